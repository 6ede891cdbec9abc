"""The seam between the engine and a method: what a method sees, and what it answers.

The engine trusts no method. From a step it reads indices, counts and notes, once each, and `follow`
builds the step that is taken from the engine's own nodes.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from attrs import evolve, field, frozen

from twoffs.core.exact import Number, Ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.graph import Graph
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.ties import refuse_endless_ties
from twoffs.core.tree import Node, listed, with_note
from twoffs.errors import place

Outcome: TypeAlias = Literal["sampled", "expanded", "descended", "blocked"]

_ASTRAY = "does not follow the explored tree from its root"


class OutOfTime(BaseException):
    """The time limit passed while a method was walking. Like Ctrl-C, it is not for the method."""


class Lull(NamedTuple):
    """The gap bound when it last halved with no query left to ask, and the backups since."""

    gap: Ticks
    backups: int


@quick_to_build
@frozen(eq=False)
class Position:
    """What has been learnt so far.

    rules: the problem's declarations and the settings.
    root: the explored tree.
    rounds: how many queries have been answered, counting a batch as one.
    fast_queries, slow_queries: how many answers each oracle has given.
    known_nodes: how many nodes have had an answer.
    memory: the frozen value that the method left in its last step.
    claimed: how much of δ the listed nodes hold, where the allocation is not the engine's own.
    listed_nodes: how many nodes the steps so far have listed.
    graph: the table of shared nodes, if the problem has keys.
    lull: how the backups are faring, once the method has had nothing more to ask.
    """

    rules: Rules = field(repr=False)
    root: Node
    rounds: int = 0
    fast_queries: int = 0
    slow_queries: int = 0
    known_nodes: int = 0
    memory: Any = None
    claimed: int = field(default=0, repr=False)
    listed_nodes: int = field(default=0, repr=False)
    graph: Graph | None = field(default=None, repr=False)
    lull: Lull | None = field(default=None, repr=False)
    _listed: dict[Node | Site, Node] = field(factory=dict, repr=False)

    @property
    def cost(self) -> Number:
        """The cost so far (C_t), exactly."""
        return self.fast_queries + self.slow_queries * self.rules.model.slow_cost

    def listed(self, node: Node) -> Node:
        """`node` with its children listed, which is free. The time limit stops a walk here."""
        if self.rules.is_late:
            raise OutOfTime
        if node.children or node.site.player == "leaf":
            return node
        graph = self.graph
        key = node if graph is None else node.site
        is_plain = type(key) in (Node, Site)  # A subclass could make itself equal to another.
        if not is_plain or (found := self._listed.get(key)) is None:
            found = listed(node, self.rules) if graph is None else graph.listed(node.site)
            refuse_endless_ties(found, self.rules)
            if is_plain:
                self._listed[key] = found
        return found if found.note is node.note else with_note(found, node.note)

    def reach(self, site: Site) -> list[Node]:
        """A route that a step may take to a move's node, with each node as it now stands."""
        graph, moves = self.graph, list[Site]()
        while site.parent is not None and not (moves and graph is not None and site in graph):
            moves.append(site)
            site = site.parent
        route = [self.root if graph is None or site.parent is None else graph.node(site)]
        for move in reversed(moves):
            route[-1] = self.listed(route[-1])
            route.append(route[-1].children[move.index])
        return route

    def listings_to_keep(self) -> "Step | None":
        """A step that keeps what a method has listed on a graph, if that alone narrowed a node.

        A method that was written for trees finds nothing to ask at such a node, and gives up.
        """
        if (graph := self.graph) is None:
            return None
        pairs = [(graph.node(node.site), node) for node in self._listed.values()]
        if all((u.low, u.high, u.is_open) == (v.low, v.high, v.is_open) for u, v in pairs):
            return None
        parts = [Step((new,)) for old, new in pairs if old.site in graph and not old.children]
        return evolve(parts[0], memory=self.memory, also=tuple(parts[1:])) if parts else None


@quick_to_build
@frozen(eq=False, weakref_slot=False)
class Call:
    """One invocation of the paper's Resolve(v, s, k, B). Certificates are the same on both sides.

    node: v, as the call found it.
    scale: k.
    cap: B, the most that the call may spend.
    cost: what it spends.
    outcome: whether it samples v, expands v, passes on a child's work, or is blocked.
    """

    node: Node
    scale: int
    cap: Number
    cost: Number
    outcome: Outcome


def _nodes(route: Iterable[Node]) -> tuple[Node, ...]:
    return tuple(route)


def _indices(children: Iterable[int]) -> tuple[int, ...]:
    return tuple(children)


@quick_to_build
@frozen(eq=False)
class Step:
    """A method's choice of the next query: fast values or slow samples, never both.

    A step that asks for neither keeps the listings on its route, which may narrow it for nothing.

    route: the nodes from the root to the target, each a child of the one before. On a graph it may
        start at any explored node.
    children: the indices of the target's children whose fast values are wanted.
    samples: how many slow samples of the target are wanted.
    calls: the chain of Resolve calls that led here, for the methods that make them.
    memory: a frozen value that the method will find in the next position.
    also: further steps for the same round and the same oracle, if `rules.parallel` is above 1.
        Their notes and their memories are not kept.
    """

    route: tuple[Node, ...] = field(converter=_nodes)
    children: tuple[int, ...] = field(default=(), converter=_indices)
    samples: int = 0
    calls: tuple[Call, ...] = ()
    memory: Any = None
    also: tuple["Step", ...] = ()


class BadStep(Exception):
    """A step cannot be taken. The message says what it does wrong."""


def follow(step: Step, position: Position) -> tuple[Step, list[Node]]:
    """The step along the engine's own nodes, and those of them that had to be listed for it."""
    first, fresh = _follow_one(step, position)
    if not (further := tuple(step.also)):
        return first, fresh
    parts, asked = [first], set(asked_sites(first))
    for given in further:
        part, new = _follow_one(given, position)
        sites = asked_sites(part)
        if asked.isdisjoint(sites):  # On a graph two routes may well lead to one node.
            parts.append(part)
            asked.update(sites)
            fresh += new
    asking = [part for part in parts if part.children or part.samples]
    if len({bool(part.samples) for part in asking}) > 1:
        raise BadStep("asks for both oracles, or for neither")
    if len(asking) > 1 and position.rules.parallel == 1:
        raise BadStep("has several parts, though parallel is 1")
    return evolve(first, also=tuple(parts[1:])), list({node.site: node for node in fresh}.values())


def asked_sites(part: Step) -> list[Site]:
    """The homes of the nodes that a step of one part asks about."""
    target = part.route[-1]
    if part.samples:
        return [target.site.identity]
    children = target.children
    return [(site := children[index].site).home or site for index in part.children]


def _follow_one(step: Step, position: Position) -> tuple[Step, list[Node]]:
    if not isinstance(step, Step):
        raise BadStep(f"is not a Step, but {step!r}")
    try:
        indices, samples = tuple(map(operator.index, step.children)), operator.index(step.samples)
    except TypeError as error:
        raise BadStep(f"has an index or a count that is not a whole number: {error}") from error
    route: list[Node] = []
    fresh: list[Node] = []
    graph = position.graph
    for given in step.route:
        if not isinstance(given, Node):
            raise BadStep(_ASTRAY)
        site, node = given.site, position.root
        if route:
            options = route[-1].children or _list_last(route, fresh, position)
            index = site.index
            node = options[index] if 0 <= index < len(options) else node
        elif graph is not None and type(site) is Site and site in graph:
            node = graph.node(site.identity)
            site = node.site
        if site is not node.site or (route and node is position.root):
            raise BadStep(_ASTRAY)
        route.append(node)
        if given is not node:
            if given.children and not node.children:
                _list_last(route, fresh, position)
            if (note := given.note) is not node.note:
                route[-1] = with_note(route[-1], note)
    if not route or samples < 0 or (indices and samples) or not (indices or samples or fresh):
        raise BadStep("asks for both oracles, or for neither")
    target = route[-1]
    if indices:
        options = target.children or _list_last(route, fresh, position)
        asked = [options[index] for index in indices if 0 <= index < len(options)]
        wanted = {u.site.home or u.site: u.site.index for u in asked if u.evidence.fast is None}
        is_new = len(wanted) == len(indices)
        if graph is not None and len(asked) == len(indices):
            # Another path may have paid for some of them, and two moves may lead to one state.
            indices = tuple(wanted.values())
            is_new = bool(indices or fresh or (target.site.parent and not target.spent))
        if not is_new:
            where = place(target.site.names)
            raise BadStep(f"asks below {where} for a fast value that is known or is not there")
    elif samples and (target.site.slow_bias_ticks is None or target.share.log_delta == -math.inf):
        where = place(target.site.names)
        raise BadStep(f"samples {where}, which has no sampler or no confidence mass")
    return Step(route, indices, samples, step.calls, step.memory), fresh


def _list_last(route: list[Node], fresh: list[Node], position: Position) -> Sequence[Node]:
    """List the last node of a route in place, and give its children."""
    route[-1] = position.listed(route[-1])
    fresh.append(route[-1])
    return route[-1].children


def _accept_all(rules: Rules) -> None:
    return None


@frozen
class Method:
    """A way to choose queries. The engine does the rest, so any method's certificate is sound.

    name: what results and tables call it.
    choose: gives the next step, or None if the method has nothing more to ask.
    radius: its confidence radius, unless the caller picks one.
    allocation: given a model and δ, its allocation, unless the caller picks one.
    refusal: given the rules, the reason why it cannot run under them, or None.
    range_radius: what takes the place of `radius` where the samples have a declared range.
    """

    name: str
    choose: Callable[[Position], Step | None] = field(repr=False)
    radius: str = "union"
    allocation: Callable[..., Any] | None = field(default=None, repr=False)
    refusal: Callable[[Rules], str | None] = field(default=_accept_all, repr=False)
    range_radius: str = field(default="bounded", repr=False)
