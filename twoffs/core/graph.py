"""The explored nodes of a problem with keys, where one node may lie on many paths.

A table keeps each node once, under its home site and without its children. What a method sees is
the graph unrolled: a node's children are looked up in the table when they are first read. So it
walks a graph just as it walks a tree, though a cycle makes the walk endless.

When a node narrows, its parents go *stale*, and are backed up in turn. Backups are monotone, so any
number of them in any order leaves the intervals valid, and one that comes late only costs
sharpness. Unless an interval is a point, it is rounded outward to whole ticks. Otherwise its
fractions would grow with each turn round a cycle.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from attrs import define, frozen
from rpds import HashTrieMap, List

from twoffs.core.allocation import Share
from twoffs.core.evidence import Evidence
from twoffs.core.exact import Number
from twoffs.core.intervals import intersect, outward
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.tree import Node, make_node, placed


class _Entry(NamedTuple):
    node: Node
    parents: List[Site]
    is_listed: bool = False
    is_stale: bool = False


@frozen(eq=False, repr=False)
class Graph:
    """One state of the table.

    shares: each home's confidence mass. It follows from the site alone, so all states share it.
    sweep, later: the nodes that wait for a backup: first these in order, then those from the end.
    backups: the nodes that were backed up to reach this state from the one before, in order.
    """

    rules: Rules
    shares: dict[Site, Share]
    entries: HashTrieMap[Site, _Entry]
    sweep: List[Site]
    later: List[Site]
    backups: tuple[Site, ...] = ()

    @classmethod
    def of(cls, rules: Rules) -> Graph:
        """The table before any query, which holds the root's actions."""
        root = rules.model.root
        table = Table(cls(rules, {root: rules.share}, HashTrieMap(), List(), List()))
        table.add(rules.model.children(root), None)
        return table.frozen()

    @property
    def is_stale(self) -> bool:
        """Whether any node waits for a backup."""
        return bool(self.sweep or self.later)

    def __len__(self) -> int:
        return len(self.entries)

    def __contains__(self, site: Site) -> bool:
        return site.identity in self.entries

    def node(self, site: Site) -> Node:
        """The node that a move leads to, as it now stands."""
        home = site.home or site
        if (entry := self.entries.get(home)) is None:
            return placed(self.blank(home), site, ())
        return placed(entry.node, site, _Children(self, home) if entry.is_listed else ())

    def listed(self, site: Site) -> Node:
        """A node with its children listed. Those that are known from elsewhere may narrow it."""
        node, children = self.node(site), _Children(self, site.identity)
        return backed_up(node, node.evidence, children, children)

    def blank(self, home: Site) -> Node:
        """A node with no evidence. Its mass comes down the path that first listed it."""
        line = [home]
        while line[-1] not in self.shares:
            assert line[-1].parent is not None
            line.append(line[-1].parent)
        for parent in reversed(line[1:]):
            sites = self.rules.model.children(parent)
            self.shares.update(zip(sites, self.shares[parent].divide(sites), strict=True))
        return make_node(home, self.shares[home], Evidence(*self.rules.model.value_range))


class _Children(Sequence[Node]):
    """A node's children in one state of the table, looked up when first read."""

    __slots__ = ("_graph", "_home", "_nodes")

    def __init__(self, graph: Graph, home: Site) -> None:
        self._graph, self._home = graph, home
        self._nodes: tuple[Node, ...] = ()

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self._nodes or self._graph.rules.model.children(self._home))

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes or self._look_up())

    def __getitem__(self, index: Any) -> Any:
        if self._nodes or isinstance(index, slice):
            return (self._nodes or self._look_up())[index]
        return self._graph.node(self._graph.rules.model.children(self._home)[index])

    def _look_up(self) -> tuple[Node, ...]:
        graph = self._graph
        self._nodes = tuple(map(graph.node, graph.rules.model.children(self._home)))
        return self._nodes


def backed_up(
    node: Node, evidence: Evidence, children: Sequence[Node], kept: Sequence[Node] = ()
) -> Node:
    """The node with this evidence and these children's intervals, and `kept` as its children."""
    new = make_node(node.site, node.share, evidence, children, node.spent, node.note)
    interval = new.low, new.high
    if new.low < new.high:
        interval = intersect(outward(interval), (evidence.low, evidence.high))
    return placed(new, new.site, kept, interval)


@define(init=False)
class Table:
    """A graph while one round changes it. `conflict` is the first node left with no value."""

    before: Graph
    entries: HashTrieMap[Site, _Entry]
    sweep: List[Site]
    later: List[Site]
    backups: list[Site]
    conflict: Node | None

    def __init__(self, graph: Graph) -> None:
        self.before, self.backups, self.conflict = graph, [], None
        self.entries, self.sweep, self.later = graph.entries, graph.sweep, graph.later

    def frozen(self) -> Graph:
        """The graph as it now stands."""
        rules, shares = self.before.rules, self.before.shares
        return Graph(rules, shares, self.entries, self.sweep, self.later, tuple(self.backups))

    def add(self, children: Sequence[Site], parent: Site | None) -> None:
        """Take in a node's moves. The root is no parent here, as it is backed up every round."""
        for home in dict.fromkeys([site.identity for site in children]):
            node, parents, *flags = self.entries.get(home) or (self.before.blank(home), List())
            parents = parents if parent is None else parents.push_front(parent)
            self.entries = self.entries.insert(home, _Entry(node, parents, *flags))

    def visit(self, seen: Node, price: Number) -> bool:
        """Keep the note and the listing of a node on a step's route. Says whether it is stale."""
        home = seen.site.identity
        if is_new := bool(seen.children) and not self.entries[home].is_listed:
            self.add(self.before.rules.model.children(home), home)
        old, parents, is_listed, is_stale = self.entries[home]
        node = old.with_progress((), old.spent + price, seen.note)
        entry = _Entry(node, parents, is_listed or is_new, is_stale)
        self.entries = self.entries.insert(home, entry)
        return is_new

    def is_stale(self, site: Site) -> bool:
        """Whether a child has changed since the node's last backup."""
        return self.entries[site.identity].is_stale

    def back_up(self, site: Site, evidence: Evidence | None = None) -> None:
        """Work a node out again, with any new evidence of its own, and tell its parents."""
        if self.conflict is not None:
            return
        home, entries = site.identity, self.entries
        old, parents, is_listed, _ = entries[home]
        moves = self.before.rules.model.children(home) if is_listed else ()
        children = [placed(entries[move.home or move].node, move, ()) for move in moves]
        new = backed_up(old, evidence or old.evidence, children)
        self.backups.append(home)
        if new.low > new.high:
            self.conflict = placed(new, home, tuple(children))
            return
        entries = entries.insert(home, _Entry(new, parents, is_listed))
        if new.low != old.low or new.high != old.high or new.is_open != old.is_open:
            for parent in parents:
                above = entries[parent]
                if not above.is_stale:
                    entries = entries.insert(parent, _Entry(above.node, above.parents, True, True))
                    self.later = self.later.push_front(parent)
        self.entries = entries

    def catch_up(self, most: int) -> None:
        """Back up the nodes that have waited longest, but no more than `most` of them."""
        most += len(self.backups)
        while (self.sweep or self.later) and len(self.backups) < most and self.conflict is None:
            if not self.sweep:
                self.sweep, self.later = List(list(self.later)[::-1]), List()
            home, self.sweep = next(iter(self.sweep)), self.sweep.drop_first()
            if self.entries[home].is_stale:
                self.back_up(home)
