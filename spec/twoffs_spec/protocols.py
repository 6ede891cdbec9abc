"""All that the spec reads of a solver. It is read-only, and every number in it is exact."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, Literal, Protocol, TypeAlias

from attrs import evolve, frozen

Real: TypeAlias = int | Fraction | float
"""An exact number. A float stands for its exact binary value, or for an infinity."""

Interval: TypeAlias = tuple[Real, Real]
Side: TypeAlias = Literal["L", "U"]
SIDES: tuple[Side, Side] = ("L", "U")


@frozen(kw_only=True)
class Terms:
    """The constants of a run.

    delta, epsilon: the (ε, δ) of the guarantee.
    sigma, slow_cost: the slow oracle's σ and c. A node may have a σ of its own instead.
    radius: "union", "mixture", "bounded", "beta", "student" or "own".
    own_radius: the user's function, for "own".
    alpha: the depth budgets α_0, α_1, ...
    value_range: where every value lies; the whole line if nothing is declared.
    sample_range: where every slow sample lies, if that is declared.
    size: the number of nodes, if that is declared. With keys, the root counts as one more.
    method: the name of what chooses the queries.
    batch: the least number of slow samples in a query.
    max_cost: the cost that the search may not exceed.
    has_keys: whether states with equal keys are one node.
    endless: what play that never ends is worth, if that is declared.
    parallel: how many answers the caller can get at once.
    has_fast: whether there is a fast oracle. If not, a node whose bound is 0 is a leaf worth 0.
    """

    delta: float
    epsilon: Real
    sigma: float
    slow_cost: Real
    radius: str
    own_radius: Callable[..., Any] | None = None
    alpha: tuple[Real, ...]
    value_range: Interval
    sample_range: Interval | None
    size: int | None
    method: str
    batch: int
    max_cost: Real = math.inf
    has_keys: bool = False
    parallel: int = 1
    endless: Real | None = None
    has_fast: bool = True

    def with_sigma(self, sigma: Real | None) -> "Terms":
        """The terms for a node that may have a σ of its own."""
        return self if sigma is None else evolve(self, sigma=float(sigma))


class MoveView(Protocol):
    """What a solver has read of a move, and of the node that it leads to."""

    @property
    def name(self) -> str:
        """The move that leads here."""

    @property
    def state(self) -> Any:
        """The user's own value for it."""

    @property
    def player(self) -> str:
        """One of "max", "min", "chance" and "leaf"."""

    @property
    def height(self) -> int | None:
        """h(v), if it is known."""

    @property
    def probability(self) -> Real:
        """Its probability, below a chance node."""

    @property
    def reward(self) -> Real:
        """What Max gains on the move that leads here."""

    @property
    def discount(self) -> Real:
        """The factor on its value in that move's worth: γ, or 1 below a chance node."""

    @property
    def bound(self) -> Real:
        """The greatest error of its fast value."""

    @property
    def slow_bias(self) -> Real | None:
        """The greatest bias of its sampler, or None if it has none."""

    @property
    def log_delta(self) -> float:
        """ln δ_v."""


class NodeView(MoveView, Protocol):
    """A solver's node at one round. It never changes, so the same object means the same subtree."""

    @property
    def children(self) -> Sequence["NodeView"]:
        """Its children, if the solver has listed them."""


class SolverView(Protocol):
    """What the solver made of the problem and the settings."""

    @property
    def terms(self) -> Terms:
        """Its constants."""

    @property
    def root(self) -> NodeView:
        """Its tree before the first query."""

    def intervals(self, node: NodeView, /) -> tuple[Interval, Interval]:
        """I_v and I_v^loc, as it has them."""

    def children(self, node: MoveView, /) -> Sequence[MoveView]:
        """An inner node's children, with the masses that they have or would get."""

    def identity(self, node: MoveView, /) -> object:
        """On a graph, what stands for the shared node that a move leads to."""

    def complexity(self, **changes: Any) -> Any:
        """Its `Complexity` of the instance, with these settings or constants changed."""

    def newly_listed(self) -> Sequence[object]:
        """On a graph, the nodes that it has listed since it was last asked, in order."""

    def shared(self, identity: object, /) -> NodeView:
        """On a graph, a node as it stands after the last round."""


class MethodView(Protocol):
    """The method that the caller chose."""

    @property
    def name(self) -> str: ...
    @property
    def radius(self) -> str: ...
    @property
    def range_radius(self) -> str: ...
    @property
    def allocation(self) -> object: ...


class ResultView(Protocol):
    """The `Result` that the user gets."""

    @property
    def status(self) -> str: ...
    @property
    def certified(self) -> bool: ...
    @property
    def action(self) -> str: ...
    @property
    def gap_bound(self) -> float: ...
    @property
    def cost(self) -> float: ...
    @property
    def fast_queries(self) -> int: ...
    @property
    def slow_queries(self) -> int: ...
    @property
    def intervals(self) -> Mapping[str, tuple[float, float]]: ...
    @property
    def contradiction(self) -> str | None: ...


@frozen
class CallView:
    """One call of the solver's Resolve(v, s, k, B), in a chain that starts at a root action.

    index: which child v is, of the node of the call before.
    scale, cap, cost: k, B and the returned q.
    outcome: "sampled", "expanded", "descended" or "blocked".
    """

    index: int
    scale: int
    cap: Real
    cost: Real
    outcome: str


@frozen
class PartView:
    """What a round does at one node, its target. It may only list the nodes on its way there.

    start: the identity of the shared node at which the way starts, or None for the root.
    path: the child indices from there to the target.
    lists_target: whether the target is listed afterwards, as the nodes before it are.
    children, samples: the target's children whose fast values are asked for, or else how many
        samples of the target.
    """

    start: object
    path: tuple[int, ...]
    lists_target: bool
    children: tuple[int, ...]
    samples: int


@frozen
class WitnessView:
    """New ends on one side, for some nodes of a graph: each one's identity, end and rank."""

    side: Side
    ends: tuple[tuple[object, Real, int], ...]


@frozen
class RoundView:
    """One query, with the calls that chose it and the answers that it got.

    backups: on a graph, the identities of the nodes that were then backed up, in order.
    listings, witnesses: those that the engine listed before that, and what it showed after it.
    """

    parts: tuple[PartView, ...]
    answers: tuple[Real, ...]
    calls: tuple[CallView, ...] = ()
    backups: tuple[object, ...] = ()
    listings: tuple[object, ...] = ()
    witnesses: tuple[WitnessView, ...] = ()


@frozen
class Claim:
    """What the user's `result` says.

    action: the index of the user's move that it names, or −1 if there is none of that name.
    cost: the solver's own exact count, which the result rounds.
    """

    status: str
    action: int
    gap_bound: Real
    cost: Real
    result: ResultView

    @property
    def is_certificate(self) -> bool:
        """Whether the user is told, in either way, that the action is certified."""
        return self.status == "certified" or self.result.certified
