"""How a user describes a tree and its two oracles."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

from attrs import field, frozen

from twoffs.core.exact import Number
from twoffs.core.model import Noise
from twoffs.errors import ProblemError
from twoffs.problems.streams import Draws

if TYPE_CHECKING:
    from numpy.random import Generator

State = TypeVar("State")
_Radius = TypeVar("_Radius")


@frozen(kw_only=True, eq=False)
class Problem(Generic[State]):
    """A minimax tree with a fast and a slow oracle. A node is any state of your own.

    The tree:
        root: the state in which the decision is made.
        children: a state's successors, as a sequence or as a mapping from the names of the moves.
            A leaf has none. It must give the same every time, and is not charged for.
        player: "max", "min" or "chance" at an inner state. By default the root is Max and the
            players alternate.
        probabilities: at a chance state, the probability of each child, in order.
        is_leaf: a quicker test than listing a state's children.
        depth: the plies from the root to the deepest leaf, or a function that gives the plies left
            below a state. Leave it out if you do not know.
        size: the number of nodes, the root included, if you know it.
        value_range: (low, high), if every state's value is known to lie there. One may be infinite.

    Graphs and rewards, which are optional:
        key: a hashable for a state. States with equal keys must have the same player, moves,
            declarations and value. They are one node, which is listed and paid for once, and they
            may form cycles. `size` then counts the distinct states.
        reward: given a state, a move and its child, what Max gains on that move. The move is the
            key of the mapping that `children` gave, or the index in its sequence.
        discount: γ in (0, 1]. It applies on leaving a Max or a Min state, but not a chance state.
            A move is worth reward + γ·V(child). Oracles and bounds are about a state's own value.
        endless: with keys and no discount, what play that never ends is worth to Max, on top of its
            rewards. It is 0 where that is a draw. By default nothing is assumed.

    Both oracles give values for Max, whoever is to move, unless you say otherwise:
        values_for: "max", or "mover" if they speak for the player to move at the state, as in
            negamax. `player` is then also asked at the leaves, and there may be no chance states.
            Rewards, ranges and results are still Max's.

    The fast oracle, which costs 1. With neither it nor a `bound` there is no fast query, and with
    no slow oracle either a leaf is worth 0, so that the rewards give the values:
        fast: an estimate of a state's minimax value.
        fast_batch: instead of `fast`, the estimates of a list of states in one call.
        bound: the greatest error of that estimate: a number for every state, leaves included, a
            function of the state, or a sequence B(h) indexed by the plies left. It is 0 at an exact
            leaf, and may be infinite. If you leave it out, the leaves are exact, and above them
            the estimate only guides the search. With both oracles it must be given.

    The slow oracle, which is optional:
        slow: one independent sample of a state's minimax value, drawn with the given generator.
        slow_batch: instead of `slow`, all the samples that a `Draws` asks for at once.
        sigma: the samples' sub-Gaussian scale; for Gaussian noise, its standard deviation. It may
            be a function of the state. "unknown" says that each state's samples are Gaussian,
            with a variance of their own.
        sample_range: (low, high), if every sample lies there. It can replace `sigma`.
        slow_cost: the price of a sample, at least 1.
        has_slow: whether a state has a sampler. By default all have.
        slow_bias: how far the samples' mean may be from the value: a number, or a function.
        noisy_leaves: say True if some leaves are uncertain and sampled, so that a search that
            could run for ever is refused before its first query rather than at the first such leaf.

    Any oracle may be `async`. To answer the queries from your own loop, leave them out.
    """

    root: State
    children: Callable[[State], Mapping[Any, State] | Iterable[State]]
    bound: Callable[[State], Number] | Sequence[Number] | Number | None = None
    fast: Callable[[State], Any] | None = None
    fast_batch: Callable[[list[State]], Any] | None = None
    slow: Callable[[State, "Generator"], Any] | None = None
    slow_batch: Callable[[State, Draws], Any] | None = None
    sigma: float | Callable[[State], float] | Literal["unknown"] | None = None
    slow_cost: Number = 1
    player: Callable[[State], str] | None = None
    probabilities: Callable[[State], Sequence[Number]] | None = None
    is_leaf: Callable[[State], bool] | None = None
    depth: int | Callable[[State], int] | None = None
    size: int | None = None
    value_range: tuple[Number, Number] | None = None
    sample_range: tuple[Number, Number] | None = None
    has_slow: Callable[[State], bool] | None = None
    slow_bias: Number | Callable[[State], Number] = 0
    noisy_leaves: bool = False
    key: Callable[[State], Hashable] | None = None
    reward: Callable[[State, Any, State], Number] | None = None
    discount: Number = 1
    values_for: Literal["max", "mover"] = "max"
    endless: Number | None = None


@frozen(eq=False)
class Instance(Generic[State]):
    """A problem, with what the solver must never see.

    problem: the tree and its oracles.
    truth: each state's true minimax value (V*), for the audit and for the complexity.
    name: what identifies the instance, in reports and in run records.
    meaning: what the values mean, where a result should say so.

    The true values may be floats below a chance node, because the audit backs exact values up from
    the leaves. Where it cannot, on a cycle or beyond 100,000 nodes or 5,000 plies, it allows each a
    relative rounding error of 10⁻⁹.
    """

    problem: Problem[State]
    truth: Callable[[State], Number] | None = field(default=None, repr=False)
    name: str = ""
    meaning: str = ""


class WrittenOut(ABC):
    """A description that makes its own instance, as a `Tree` does."""

    __slots__ = ()

    @abstractmethod
    def instance(self) -> Instance[Any]:
        """The problem and its true values."""


def as_instance(given: object) -> Instance[Any]:
    """An instance, from whichever of the three a caller has."""
    if isinstance(given, WrittenOut):
        return given.instance()
    if isinstance(given, Problem):
        return Instance(given)
    if isinstance(given, Instance) and isinstance(given.problem, Problem):
        return given
    raise ProblemError(f"expected a Problem or an Instance, or a Tree, not {type(given).__name__}")


def has_fast(problem: Problem[Any]) -> bool:
    """Whether the problem has a fast oracle, in either form."""
    return problem.fast is not None or problem.fast_batch is not None


def declares_fast(problem: Problem[Any]) -> bool:
    """Whether it has fast queries. With a `bound` and no oracle, the user's loop answers them."""
    return has_fast(problem) or problem.bound is not None


def is_built_in(problem: Problem[Any]) -> bool:
    """Whether twoffs itself made the states, as for a `Tree`, a generator or a game."""
    return type(problem.root).__module__.startswith("twoffs.")


def declares_slow(given: Any) -> bool:
    """Whether a problem, a `Tree` or a tree file's header declares a slow oracle."""
    return given.sigma is not None or given.sample_range is not None


def noise_of(problem: Problem[Any]) -> Noise:
    """In which of its three forms σ is given."""
    if isinstance(problem.sigma, str) and problem.sigma == "unknown":
        return "unknown"
    return "by state" if callable(problem.sigma) else "common"


def radius_for(
    problem: Problem[Any], chosen: _Radius | None, usual: str = "union", ranged: str = "bounded"
) -> _Radius | str:
    """The caller's radius, or else the one that suits what is declared of the samples."""
    if chosen is not None:
        return chosen
    if noise_of(problem) == "unknown":
        return "student"
    return usual if problem.sample_range is None else ranged
