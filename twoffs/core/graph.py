"""The explored nodes of a problem with keys, where one node may lie on many paths.

A table keeps each node once, under its home site and without its children. What a method sees is
the graph unrolled: a node's children are looked up in the table when they are first read. So it
walks a graph just as it walks a tree, though a cycle makes the walk endless.

When a node narrows, its parents go *stale*, and are backed up in turn. Backups are monotone, so any
number of them in any order leaves the intervals valid, and one that comes late only costs
sharpness.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from heapq import heapify, heappop, heappush
from itertools import islice
from typing import Any

from attrs import define, field, frozen

from twoffs.core.equations import Entry, Equation
from twoffs.core.evidence import Evidence, blank_evidence
from twoffs.core.exact import Number, Ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.layers import Layers
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules
from twoffs.core.tree import Node, ends_of, placed


@define(eq=False)
class Shape:
    """What follows from the sites alone. It is worked out once, and all states share it.

    ranks: for each node with an equation, how many had one before it.
    """

    model: Model
    blanks: dict[Site, Entry]
    equations: dict[Site, Equation] = field(factory=dict)
    ranks: dict[Site, int] = field(factory=dict)

    def blank(self, home: Site) -> Entry:
        """A node with no evidence. Its mass comes down the path that first listed it."""
        if (entry := self.blanks.get(home)) is not None:
            return entry
        line = [home]
        while line[-1] not in self.blanks:
            assert line[-1].parent is not None
            line.append(line[-1].parent)
        for parent in line[:0:-1]:
            sites, above = self.model.children(parent), self.blanks[parent]
            shares, blanks = above.share.divide(sites), blank_evidence(sites, self.model)
            for site, share, blank in zip(sites, shares, blanks, strict=True):
                if site.home is None:
                    self.blanks[site] = Entry(share, blank, *ends_of(site, blank))
        return self.blanks[home]

    def equation(self, home: Site) -> Equation:
        """An inner node's equation. This lists it."""
        if (equation := self.equations.get(home)) is None:
            self.ranks[home] = len(self.equations)
            equation = self.equations[home] = Equation.of(home, self.model.children(home))
        return equation


@quick_to_build
@frozen(eq=False, repr=False)
class Graph:
    """One state of the table.

    entries: the nodes that are the moves of listed ones. Any other is blank.
    size: how many nodes it holds.
    stale: the nodes that wait for a backup, in the order in which they began to.
    backups: the nodes that were backed up to reach this state from the one before, in order.
    swept_to: the rank down to which a sweep has come, if one is under way.
    """

    shape: Shape
    entries: Layers[Entry]
    size: int
    stale: dict[Site, None]
    backups: tuple[Site, ...] = ()
    swept_to: float = math.inf

    @classmethod
    def of(cls, rules: Rules) -> Graph:
        """The table before any query. The root is no parent here, as each round backs it up."""
        model, nothing = rules.model, Evidence(*rules.model.value_range)
        blank = Entry(rules.share, nothing, *ends_of(model.root, nothing))
        shape = Shape(model, {model.root: blank})
        entries = Layers(shape.blank)
        entries.update({u.identity: entries[u.identity] for u in model.children(model.root)})
        return cls(shape, entries, len(entries), {})

    @property
    def is_stale(self) -> bool:
        """Whether any node waits for a backup."""
        return bool(self.stale)

    def __len__(self) -> int:
        return self.size

    def __contains__(self, site: Site) -> bool:
        return self.entries.holds(site.home or site)

    def node(self, site: Site) -> Node:
        """The node that a move leads to, as it now stands."""
        home = site.home or site
        share, evidence, low, high, is_open, spent, note, is_listed, _ = self.entries[home]
        children = _Children(self, home) if is_listed else ()
        if site.gain is None:
            return Node(site, share, evidence, children, low, high, low, high, spent, is_open, note)
        return placed(site, share, evidence, children, low, high, is_open, spent, note)

    def listed(self, site: Site) -> Node:
        """A node with its children listed. Those that are known from elsewhere may narrow it."""
        home = site.identity
        old, children = self.entries[home], _Children(self, home)
        ends = self.shape.equation(home).solved(old.evidence, self.entries)
        return placed(site, old.share, old.evidence, children, *ends, old.spent, old.note)


def open_moves(node: Node) -> list[tuple[Site, Ticks, Ticks]]:
    """The moves to a node's open children, each with its worth. On a graph it builds no `Node`."""
    children = node.children
    if type(children) is not _Children:
        return [(u.site, u.worth_low, u.worth_high) for u in children if u.is_open]
    return [
        (u, entry.low, entry.high)
        if u.gain is None
        else (u, u.gain.worth(entry.low), u.gain.worth(entry.high))
        for u, entry in children.entries()
        if entry.is_open
    ]


class _Children(Sequence[Node]):
    """A node's children in one state of the table, looked up when first read."""

    __slots__ = ("_graph", "_home", "_nodes")

    def __init__(self, graph: Graph, home: Site) -> None:
        self._graph, self._home = graph, home
        self._nodes: tuple[Node, ...] = ()

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self._nodes or self._graph.shape.model.children(self._home))

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes or self._look_up())

    def __getitem__(self, index: Any) -> Any:
        if self._nodes or isinstance(index, slice):
            return (self._nodes or self._look_up())[index]
        return self._graph.node(self._graph.shape.model.children(self._home)[index])

    def entries(self) -> Iterator[tuple[Site, Entry]]:
        sites = self._graph.shape.model.children(self._home)
        return zip(sites, self._graph.entries.at(sites), strict=True)

    def _look_up(self) -> tuple[Node, ...]:
        graph = self._graph
        self._nodes = tuple(map(graph.node, graph.shape.model.children(self._home)))
        return self._nodes


class Table:
    """A graph while one round changes it. `conflict` is the first node left with no value."""

    def __init__(self, graph: Graph) -> None:
        self.shape, self.size, self.swept_to = graph.shape, graph.size, graph.swept_to
        self.entries, self.stale = graph.entries.copy(), graph.stale.copy()
        self.backups: list[Site] = []
        self.conflict: Node | None = None

    def frozen(self) -> Graph:
        """The graph as it now stands. The table must not be changed after this."""
        backups = tuple(self.backups)
        return Graph(self.shape, self.entries, self.size, self.stale, backups, self.swept_to)

    def visit(self, seen: Node, price: Number) -> bool:
        """Keep the note and the listing of a node on a step's route. Says whether that is new."""
        home, entries = seen.site.identity, self.entries
        share, evidence, low, high, is_open, spent, _, was_listed, parents = entries[home]
        is_new = not was_listed and bool(seen.children)
        ends = low, high, is_open
        entries[home] = Entry(
            share, evidence, *ends, spent + price, seen.note, was_listed or is_new, parents
        )
        if is_new:
            for child in dict.fromkeys([u.home or u for u in self.shape.model.children(home)]):
                if (old := entries.get(child) or entries.older.get(child)) is None:
                    old, self.size = self.shape.blank(child), self.size + 1
                entries[child] = Entry._make((*old[:-1], old.parents.push_front(home)))
        return is_new

    def back_up(self, home: Site, found: Evidence | None = None) -> None:
        """Work a node out again, with any new evidence of its own, and tell its parents."""
        if self.conflict is not None:
            return
        entries, stale = self.entries, self.stale
        share, evidence, low, high, is_open, spent, note, is_listed, parents = entries[home]
        evidence = found or evidence
        if is_listed:
            ends = self.shape.equation(home).solved(evidence, entries)
        else:
            ends = ends_of(home, evidence)
        self.backups.append(home)
        if ends[0] > ends[1]:
            graph = Graph(self.shape, entries.copy(), self.size, {})
            self.conflict = placed(home, share, evidence, graph.node(home).children, *ends, 0, None)
            return
        entries[home] = Entry(share, evidence, *ends, spent, note, is_listed, parents)
        stale.pop(home, None)
        if ends != (low, high, is_open):
            for parent in parents:
                stale[parent] = None

    def catch_up(self, most: int) -> None:
        """Back up the nodes that have waited longest, but no more than `most` of them."""
        while self.conflict is None and (oldest := list(islice(self.stale, most))):
            most -= len(oldest)
            for home in oldest:
                self.back_up(home)

    def sweep(self, most: int) -> None:
        """The same, but in passes from the node that was listed last to the first.

        Children mostly come before their parents then, so one pass carries all the news up a long
        line. In the order of waiting, each piece of news would climb the whole line by itself.
        """
        ranks, stale = self.shape.ranks, self.stale
        while most and stale and self.conflict is None:
            ahead = [(-ranks[home], home) for home in stale if ranks[home] < self.swept_to]
            heapify(ahead)
            while most and ahead:
                _, home = heappop(ahead)
                self.swept_to, most = ranks[home], most - 1
                parents = [u for u in self.entries[home].parents if u not in stale]
                self.back_up(home)
                for parent in parents:
                    if parent in stale and ranks[parent] < self.swept_to:
                        heappush(ahead, (-ranks[parent], parent))
            if not ahead:
                self.swept_to = math.inf
