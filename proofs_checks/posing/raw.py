"""A tree as its source gives it, and how a posed problem differs from that."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from statistics import fmean, pstdev
from typing import Any, Protocol

from attrs import Factory, frozen
from numpy.random import default_rng

_SAMPLES, _SAMPLED_NODES, _STANDARD_ERRORS = 300, 4, 5


@frozen(eq=False, slots=False)
class Raw:
    """A node. `probability` and `reward` are those of the move to it.

    fast: None where any finite number would do.
    mean, script: the mean of its random samples, if it has a sampler, and its first samples.
    """

    player: str
    children: Mapping[str, "Raw"] = Factory(dict)
    payoff: Fraction = Fraction(0)
    probability: Fraction = Fraction(1)
    reward: Fraction = Fraction(0)
    fast: float | None = None
    bound: float = math.inf
    mean: Fraction | None = None
    slow_bias: float = 0
    script: tuple[float, ...] = ()

    @cached_property
    def value(self) -> Fraction:
        """V*, by brute force."""
        below = self.children.values()
        if self.player == "chance":
            total = sum(child.probability for child in below)
            return Fraction(sum(child.probability * child.worth for child in below)) / total
        best = max if self.player == "max" else min
        return best((child.worth for child in below), default=self.payoff)

    @property
    def worth(self) -> Fraction:
        """What the move to it is worth."""
        return self.reward + self.value

    @cached_property
    def height(self) -> int:
        """The longest way down."""
        return max((child.height + 1 for child in self.children.values()), default=0)

    @property
    def size(self) -> int:
        """How many nodes are at it or below it."""
        return 1 + sum(child.size for child in self.children.values())

    def has_noisy_leaf(self, is_sampled: bool = False) -> bool:
        """Whether an uncertain leaf below it has a sampler on the way there."""
        if not self.children:
            return is_sampled and self.bound > 0
        below = self.children.values()
        return any(u.has_noisy_leaf(is_sampled or u.mean is not None) for u in below)


class Source(Protocol):
    """A tree file or a game."""

    @property
    def root(self) -> Raw:
        """Its whole tree."""

    @property
    def constants(self) -> Mapping[str, object]:
        """What some fields of its `Problem` must be."""

    def posed(self, twoffs: Any) -> Any:
        """The `Instance` that this package makes of it."""


def differences(source: Source, twoffs: Any) -> Iterator[str]:
    """Each way in which the posed problem is not the source's, or declares what is false."""
    instance = source.posed(twoffs)
    problem, root = instance.problem, source.root
    wanted = {**source.constants, "discount": 1, "noisy_leaves": root.has_noisy_leaf()}
    yield from (name for name, value in wanted.items() if getattr(problem, name) != value)
    if problem.size not in (None, root.size):
        yield "size"
    by_key: dict[object, Raw] = {}
    sampled: list[tuple[Any, Raw]] = []
    pending: list[tuple[tuple[str, ...], Any, Raw]] = [((), problem.root, root)]
    for path, state, raw in pending:
        found = _of_node(instance, state, raw, len(path))
        if path:
            found |= _of_oracles(problem, state, raw)
            sampled += [(state, raw)] * (raw.mean is not None)
        if problem.key:
            first = by_key.setdefault(problem.key(state), raw)
            found["key"] = all(
                getattr(first, name) == getattr(raw, name) for name in ("player", "value", "bound")
            )
        if raw.children and found["is_leaf"]:
            moves = problem.children(state)
            found["children"] = list(map(str, moves)) == list(raw.children)
            if found["children"]:
                found |= _of_moves(problem, state, raw, moves)
                pending += [((*path, str(u)), moves[u], raw.children[str(u)]) for u in moves]
        yield from (f"{name} at {path}" for name, is_right in found.items() if not is_right)
    for state, raw in sampled[:: 1 + len(sampled) // _SAMPLED_NODES]:
        if not _is_sampled_rightly(problem, state, raw, twoffs):
            yield "samples"


def _of_node(instance: Any, state: Any, raw: Raw, plies: int) -> dict[str, bool]:
    problem, depth = instance.problem, instance.problem.depth
    left = depth(state) if callable(depth) else math.inf if depth is None else depth - plies
    low, high = problem.value_range or (-math.inf, math.inf)
    return {
        "is_leaf": bool(problem.is_leaf(state)) == (not raw.children),
        "player": not raw.children or problem.player(state) == raw.player,
        "depth": left == raw.height if callable(depth) else left >= raw.height,
        "value_range": low <= raw.value <= high,
        "truth": instance.truth is None or instance.truth(state) == raw.value,
    }


def _of_oracles(problem: Any, state: Any, raw: Raw) -> dict[str, bool]:
    fast, has_sampler = problem.fast(state), bool(problem.slow or problem.slow_batch)
    bias = problem.slow_bias(state) if callable(problem.slow_bias) else problem.slow_bias
    return {
        "fast": raw.fast in (None, fast) and abs(Fraction(fast) - raw.value) <= raw.bound,
        "bound": problem.bound(state) == raw.bound,
        "has_slow": (has_sampler and problem.has_slow(state)) == (raw.mean is not None),
        "slow_bias": bias == raw.slow_bias,
    }


def _of_moves(problem: Any, state: Any, raw: Raw, moves: Mapping[Any, Any]) -> dict[str, bool]:
    below = raw.children.values()
    rewards = [problem.reward(state, *move) if problem.reward else 0 for move in moves.items()]
    return {
        "reward": rewards == [child.reward for child in below],
        "probabilities": raw.player != "chance"
        or list(problem.probabilities(state)) == [child.probability for child in below],
    }


def _is_sampled_rightly(problem: Any, state: Any, raw: Raw, twoffs: Any) -> bool:
    """The script comes first, however it is asked for. The rest has the declared law."""
    if problem.slow_batch:
        runs = (twoffs.Draws(0, (0,), *run) for run in ((0, 1), (1, _SAMPLES - 1)))
        samples = [sample for draws in runs for sample in problem.slow_batch(state, draws)]
    else:
        samples = [problem.slow(state, default_rng(number)) for number in range(_SAMPLES)]
    random = list(map(float, samples[len(raw.script) :]))
    low, high = problem.sample_range or (-math.inf, math.inf)
    scale = min(problem.sigma or math.inf, (high - low) / 2)
    error = _STANDARD_ERRORS * scale / math.sqrt(len(random))
    return (
        (len(samples), *samples[: len(raw.script)]) == (_SAMPLES, *raw.script)
        and low <= min(random) <= max(random) <= high
        and abs(fmean(random) - float(raw.mean or 0)) <= error
        and pstdev(random) <= scale + error
    )
