"""The explored nodes of a problem with keys, where one node may lie on many paths.

A table keeps each node once, under its home site and without its children. What a method sees is
the graph unrolled: a node's children are looked up in the table when they are first read. So it
walks a graph just as it walks a tree, though a cycle makes the walk endless.

When a node narrows, its parents go *stale*, and each round backs up a few of them. Backups are
monotone, so any number of them in any order leaves the intervals valid, and one that comes late
only costs sharpness. Now and then a round of its own finishes them, and solves the cycles
(cycles/).
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeAlias

from attrs import define, field, frozen

from twoffs.core.backup import Ends, Terms, backed_up, can_be_asked, ends_of
from twoffs.core.cycles.witness import Witness
from twoffs.core.equations import Entry, Equation
from twoffs.core.evidence import Evidence, blank_evidence
from twoffs.core.exact import Number, Ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.layers import Layers
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules
from twoffs.core.store import Found
from twoffs.core.tree import Node, listed, make_node, placed

Pause: TypeAlias = Literal["interim", "last", "limit"]
"""Why a graph is solved: it is due, the search would stop, or it has come to its cost limit."""

BACKUPS_A_STEP = 48
"""How many stale nodes a step backs up beyond its own route. Cycles could take any number."""


@define(eq=False)
class Cache:
    """What follows from the sites alone. It is worked out once, and all states share it."""

    model: Model
    blanks: dict[Site, Entry]
    equations: dict[Site, Equation] = field(factory=dict)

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
            equation = self.equations[home] = Equation.of(home, self.model.children(home))
        return equation


class Schedule(NamedTuple):
    """When the graph is solved next.

    steps, due: how many steps have changed it, and after how many that is.
    is_solved: whether it has been solved in full since the last step.
    reach: how many moves the engine has looked at.
    distances: how far each action was from the end of play, when it last was.
    """

    steps: int = 0
    due: int = 4
    is_solved: bool = False
    reach: int = 0
    distances: tuple[float, ...] = ()


class Changes(NamedTuple):
    """What led to a state from the one before, in this order, for the audit to follow.

    listings: the nodes that the engine listed by itself.
    """

    listings: Sequence[Site] = ()
    backups: Sequence[Site] = ()
    witnesses: Sequence[Witness] = ()


@quick_to_build
@frozen(eq=False, repr=False)
class Graph:
    """One state of the table. It is a `Store`.

    entries: the nodes that are the moves of listed ones. Any other is blank. The root is none.
    stale: the nodes that wait for a backup, in the order in which they began to.
    """

    cache: Cache
    entries: Layers[Entry]
    stale: dict[Site, None]
    schedule: Schedule = Schedule()  # noqa: RUF009
    changes: Changes = Changes()  # noqa: RUF009

    shares_nodes = True

    @classmethod
    def of(cls, rules: Rules) -> Graph:
        """The table before any query. The root is no parent here, as each round backs it up."""
        model, nothing = rules.model, Evidence(*rules.model.value_range)
        cache = Cache(
            model, {model.root: Entry(rules.share, nothing, *ends_of(model.root, nothing))}
        )
        entries = Layers(cache.blank)
        entries.update({u.identity: entries[u.identity] for u in model.children(model.root)})
        return cls(cache, entries, {})

    def __contains__(self, site: Site) -> bool:
        return self.entries.holds(site.home or site)

    @property
    def distances(self) -> Sequence[float]:
        return self.schedule.distances

    def root(self, spent: Number = 0, note: Any = None) -> Node:
        """The root, as it now stands."""
        site = self.cache.model.root
        share, evidence, *_ = self.cache.blanks[site]
        return make_node(site, share, evidence, _Children(self, site), spent, note)

    def node(self, site: Site) -> Node:
        """The node that a move leads to, as it now stands."""
        home = site.home or site
        share, evidence, low, high, is_open, spent, note, is_listed, _ = self.entries[home]
        children = _Children(self, home) if is_listed else ()
        return placed(site, share, evidence, children, low, high, is_open, spent, note)

    def explored(self, site: Site) -> Node | None:
        return self.node(site.home or site) if site in self else None

    def key(self, node: Node) -> Hashable:
        return node.site

    def listed(self, node: Node, rules: Rules) -> Node:
        """Children that are known from elsewhere may narrow it."""
        site, home = node.site, node.site.identity
        old, children = self.entries[home], _Children(self, home)
        ends = _backed_up(home, old.evidence, old, children.terms)
        return placed(site, old.share, old.evidence, children, *ends, old.spent, old.note)

    def peeked(self, node: Node, rules: Rules) -> Node:
        blanks = listed(node, rules, rules.model.peek(node.site)).children
        children = tuple([self.node(u.site) if u.site in self else u for u in blanks])
        return make_node(node.site, node.share, node.evidence, children, node.spent, node.note)

    def worth_keeping(self, listings: Iterable[Node]) -> list[Node]:
        """A method that was written for trees gives up at a node that its listing has settled."""
        pairs = [(self.node(node.site), node) for node in listings]
        if all((u.low, u.high, u.is_open) == (v.low, v.high, v.is_open) for u, v in pairs):
            return []
        return [new for old, new in pairs if old.site in self and not old.children]

    def wants_solving(self, *, is_stopping: bool) -> bool:
        steps, due, is_solved, _, _ = self.schedule
        return not is_solved and (is_stopping or steps >= due)

    def update(self, root: Node) -> GraphUpdate:
        return GraphUpdate(self)

    def children_first(self) -> tuple[list[Site], bool]:
        """The listed nodes, each after those below it, and whether a cycle prevents that."""
        entries, root = self.entries, self.cache.model.root
        order: list[Site] = []
        are_done, is_cyclic = {root: False}, False
        line = [(root, iter(self.cache.equation(root).moves))]
        while line:
            for move in line[-1][1]:
                if (home := move.home or move) in are_done:
                    is_cyclic = is_cyclic or not are_done[home]
                elif entries[home].is_listed:
                    are_done[home] = False
                    line.append((home, iter(self.cache.model.children(home))))
                    break
            else:
                order.append(line.pop()[0])
                are_done[order[-1]] = True
        return order[:-1], is_cyclic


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


def _backed_up(home: Site, evidence: Evidence, old: Entry, terms: Terms) -> Ends:
    """A backup, which keeps what a witness has given the node."""
    if not home.is_tentative and (old.low > evidence.low or old.high < evidence.high):
        low, high = max(old.low, evidence.low), min(old.high, evidence.high)
        evidence = Evidence(low, high, evidence.fast, evidence.samples)
    return backed_up(home, evidence, terms, is_rounded=True)


class _Children(Sequence[Node]):
    """A node's children in one state of the table. Each is looked up when it is first read."""

    __slots__ = ("_graph", "_home", "_nodes", "_some")

    def __init__(self, graph: Graph, home: Site) -> None:
        self._graph, self._home = graph, home
        self._nodes: tuple[Node, ...] = ()
        self._some: dict[Site, Node] | None = None

    @property
    def terms(self) -> Terms:
        return self._graph.cache.equation(self._home).terms_in(self._graph.entries)

    def __bool__(self) -> bool:
        return True

    def __len__(self) -> int:
        return len(self._nodes or self._sites())

    def __iter__(self) -> Iterator[Node]:
        return iter(self._nodes or self._look_up())

    def __getitem__(self, index: Any) -> Any:
        if self._nodes or isinstance(index, slice):
            return (self._nodes or self._look_up())[index]
        site, self._some = self._sites()[index], self._some or {}
        return self._some.get(site) or self._some.setdefault(site, self._graph.node(site))

    def entries(self) -> Iterator[tuple[Site, Entry]]:
        sites = self._sites()
        return zip(sites, self._graph.entries.at(sites), strict=True)

    def _sites(self) -> tuple[Site, ...]:
        return self._graph.cache.model.children(self._home)

    def _look_up(self) -> tuple[Node, ...]:
        node, some = self._graph.node, self._some or {}
        self._nodes = tuple([some.get(site) or node(site) for site in self._sites()])
        return self._nodes


class GraphUpdate:
    """A graph while one round changes it. `conflict` is the first node left with no value."""

    def __init__(self, graph: Graph) -> None:
        self.cache, self.schedule = graph.cache, graph.schedule
        self.entries, self.stale = graph.entries.copy(), graph.stale.copy()
        self.listings: list[Site] = []
        self.conflict: Site | None = None
        self._backups: list[Site] = []
        self._witnesses: list[Witness] = []
        self._found: list[tuple[Node, Evidence]] = []
        self._visited: list[Site] = []
        self._steps = 0

    def graph(self) -> Graph:
        """The graph as it now stands. It is good only until the next change."""
        changes = Changes(tuple(self.listings), tuple(self._backups), tuple(self._witnesses))
        return Graph(self.cache, self.entries, self.stale, self.schedule, changes)

    def refreshed(self, route: Sequence[Node]) -> Sequence[Node]:
        return route

    def take(self, route: Sequence[Node], found: Found, price: Number, *, is_local: bool) -> None:
        """Keep the notes and the listings on a route. The backups wait for the round's end."""
        self._steps += 1
        self._found += found
        homes = []
        for seen in route[route[0].site.parent is None :]:
            home = seen.site.home or seen.site
            if seen.children and not self.entries[home].is_listed:
                self._list(home)
            share, evidence, low, high, is_open, spent, _, is_listed, parents = self.entries[home]
            # A step that finds all its answers known still counts as work below its route.
            spent += 0 if is_local and seen is route[-1] else max(price, 1)
            ends = low, high, is_open
            self.entries[home] = Entry(share, evidence, *ends, spent, seen.note, is_listed, parents)
            homes.append(home)
        self._visited += reversed(homes)

    def finish(self, root: Node, price: Number, note: Any) -> tuple[Graph, Node, Node | None]:
        """Back up the nodes that were asked about, then the routes, and then a few others."""
        for node, evidence in self._found:
            self.back_up(node.site.identity, evidence)
        for home in self._visited:
            if home in self.stale:
                self.back_up(home)
        if self._steps:
            self.catch_up(BACKUPS_A_STEP * self._steps)
            steps, due, _, reach, distances = self.schedule
            self.schedule = Schedule(steps + self._steps, due, False, reach, distances)
        graph = self.graph()
        conflict = None if self.conflict is None else graph.node(self.conflict)
        return graph, graph.root(root.spent + price, note), conflict

    def list_children(self, home: Site) -> None:
        """List a node that no step has come to."""
        if not self.entries[home].is_listed:
            self._list(home)
            self.listings.append(home)

    def back_up(self, home: Site, found: Evidence | None = None) -> None:
        """Work a node out again, with any new evidence of its own."""
        if self.conflict is None:
            old = self.entries[home]
            evidence = found or old.evidence
            if old.is_listed:
                terms = self.cache.equation(home).terms_in(self.entries)
                ends = _backed_up(home, evidence, old, terms)
            else:
                ends = ends_of(home, evidence)
            self._backups.append(home)
            self.stale.pop(home, None)
            self._set(home, old, evidence, ends)

    def catch_up(self, most: int) -> None:
        """Back up the nodes that have waited longest, but no more than `most` of them."""
        while self.conflict is None and (oldest := list(islice(self.stale, most))):
            most -= len(oldest)
            for home in oldest:
                self.back_up(home)

    def narrow(self, witness: Witness) -> None:
        """Take in a witness that has passed its check."""
        if self.conflict is None and witness.ends:
            self._witnesses.append(witness)
            for home, end, _ in witness.ends:
                old = self.entries[home]
                low = max(old.low, end) if witness.sign == 1 else old.low
                high = old.high if witness.sign == 1 else min(old.high, end)
                self._set(home, old, old.evidence, (low, high, old.is_open and low < high))

    def close_cycles(self, homes: Iterable[Site]) -> None:
        """A cycle keeps itself open. Close these listed nodes, unless they lead to some query."""
        entries = self.entries
        doubtful = {home: entry for home in homes if (entry := entries[home]).is_open}
        above: dict[Site, list[Site]] = {}
        kept = [home for home, entry in doubtful.items() if can_be_asked(home, entry.evidence)]
        for home in doubtful.keys() - kept:
            for child in self.cache.equation(home).contenders(entries):
                above.setdefault(child, []).append(home)
        kept += [home for home in above if home not in doubtful and entries[home].is_open]
        for home in kept:
            doubtful.pop(home, None)
            kept += above.pop(home, ())
        for home, entry in doubtful.items():
            entries[home] = Entry(*entry[:4], False, *entry[5:])

    def _list(self, home: Site) -> None:
        entries = self.entries
        entries[home] = Entry(*(old := entries[home])[:7], True, old.parents)
        self.stale[home] = None
        for child in dict.fromkeys([u.home or u for u in self.cache.model.children(home)]):
            old = entries[child]
            entries[child] = Entry._make((*old[:-1], old.parents.push_front(home)))

    def _set(self, home: Site, old: Entry, evidence: Evidence, ends: Ends) -> None:
        share, _, low, high, is_open, spent, note, is_listed, parents = old
        self.entries[home] = Entry(share, evidence, *ends, spent, note, is_listed, parents)
        if ends[0] > ends[1]:
            self.conflict = self.conflict or home
        elif ends != (low, high, is_open):
            for parent in parents:
                self.stale[parent] = None
