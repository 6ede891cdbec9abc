"""The seam between the engine and a method: what a method sees, and what it answers."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any, Literal, TypeAlias

from attrs import evolve, field, frozen

from twoffs.core.exact import Number
from twoffs.core.frozen import quick_to_build
from twoffs.core.graph import Graph, Pause
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.store import TREE, Store
from twoffs.core.ties import refuse_endless_ties
from twoffs.core.tree import Node, with_note

Outcome: TypeAlias = Literal["sampled", "expanded", "descended", "blocked"]


class OutOfTime(BaseException):
    """The time limit passed while a method was walking. Like Ctrl-C, it is not for the method."""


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
    pause: why the next round goes to solving the graph, if it does.
    is_spent: whether the cost limit has cut a round on a graph short.
    listed: what the method has listed while it chooses. An onlooker's position has None.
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
    pause: Pause | None = field(default=None, repr=False)
    is_spent: bool = field(default=False, repr=False)
    _listed: dict[Hashable, Node] | None = field(factory=dict, repr=False)

    @property
    def store(self) -> Store:
        """Where the nodes are kept."""
        return TREE if self.graph is None else self.graph

    @property
    def cost(self) -> Number:
        """The cost so far (C_t), exactly."""
        return self.fast_queries + self.slow_queries * self.rules.model.slow_cost

    def listed(self, node: Node) -> Node:
        """`node` with its children listed, which is free. The time limit stops a method here."""
        rules, known = self.rules, self._listed
        if known is not None and rules.is_late:
            raise OutOfTime
        if node.children or node.site.player == "leaf":
            return node
        store = self.store
        if known is None:
            return store.peeked(node, rules)
        key = store.key(node)
        is_plain = type(key) in (Node, Site)  # A subclass could make itself equal to another.
        if not is_plain or (found := known.get(key)) is None:
            found = store.listed(node, rules)
            refuse_endless_ties(found, rules)
            if is_plain:
                known[key] = found
        return found if found.note is node.note else with_note(found, node.note)

    def reach(self, site: Site) -> list[Node]:
        """A route that a step may take to a move's node, with each node as it now stands."""
        store, moves, start = self.store, list[Site](), None
        while site.parent is not None and start is None:
            moves.append(site)
            site = site.parent
            start = store.explored(site)
        route = [start or self.root]
        for move in reversed(moves):
            route[-1] = self.listed(route[-1])
            route.append(route[-1].children[move.index])
        return route

    def listings_to_keep(self) -> "Step | None":
        """A step that keeps what a method has listed, if it has given up and that is of use."""
        parts = [Step((u,)) for u in self.store.worth_keeping((self._listed or {}).values())]
        return evolve(parts[0], memory=self.memory, also=tuple(parts[1:])) if parts else None

    def shown(
        self,
        claimed: int | None = None,
        listings: int = 0,
        pause: Pause | None = None,
        is_spent: bool = False,
    ) -> "Position":
        """The position as a `Search` holds it, where to look changes nothing."""
        return Position(
            self.rules,
            self.root,
            self.rounds,
            self.fast_queries,
            self.slow_queries,
            self.known_nodes,
            self.memory,
            self.claimed if claimed is None else claimed,
            self.listed_nodes + listings,
            self.graph,
            pause,
            is_spent or self.is_spent,
            None,
        )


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
