"""Tries to refute a confidence sequence: exactly on laws of two values, and else by simulation."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, Literal, TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from twoffs.core.checks import whole_number
from twoffs.core.evidence import confidence_interval
from twoffs.core.exact import Number, Ticks, from_ticks, to_ticks
from twoffs.core.intervals import TickInterval
from twoffs.core.radii import OwnRadius
from twoffs.core.rules import DEFAULT_DELTA, Rules, make_rules
from twoffs.problems.declarations import model_of
from twoffs.problems.problem import Problem

_Sequence: TypeAlias = Callable[[int, Ticks, Number], TickInterval]

_RISK = 1e-3
_CHANCES = (1 / 2, 1 / 8, 1 / 32)


@frozen
class Coverage:
    """How often a confidence sequence ever missed the mean.

    exact: for each law of two values, the probability of a miss.
    simulated: for each other law, the fraction of the streams with a miss.
    refuted: the laws on which it misses more often than δ. A simulation refutes a sound sequence
        with a chance of at most 0.001.
    """

    exact: dict[str, float]
    simulated: dict[str, float]
    refuted: tuple[str, ...]

    @property
    def passed(self) -> bool:
        """Whether no law refuted it. That is evidence, and no proof."""
        return not self.refuted


def coverage(
    radius: str | OwnRadius,
    *,
    delta: float = DEFAULT_DELTA,
    sample_range: tuple[float, float] | None = None,
    sigma: float | Literal["unknown"] | None = None,
    samples: int = 200,
    streams: int = 400,
    seed: int = 0,
) -> Coverage:
    """Check a radius on laws that fit a problem's `sample_range` and `sigma`, or else on [0, 1].

    With sigma="unknown", which the radius "student" implies, the laws are all Gaussian.

    samples: the length of a stream. The time grows as its square.
    streams: how many are simulated for each law.
    """
    samples, streams = whole_number("samples", samples, 1), whole_number("streams", streams, 1)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    sigma = "unknown" if sigma is None and radius == "student" else sigma
    span = (0, 1) if sample_range is None and sigma is None else sample_range
    problem = Problem(
        root=1,
        children=range,
        bound=[0, 0],
        fast=float,
        slow=lambda *_: 0,
        sigma=sigma,
        sample_range=span,
    )
    rules = make_rules(model_of(problem), delta=delta, radius=radius)
    if is_unknown := rules.model.noise == "unknown":
        rules = evolve(rules, model=evolve(rules.model, sigma=math.inf))

    def sequence(count: int, total: Ticks, squares: Number) -> TickInterval:
        return confidence_interval(count, total, squares, math.log(rules.delta), rules)

    exact = {} if is_unknown else dict(_two_valued(cache(sequence), *_support(rules), samples))
    misses = {
        name: sum(_misses(sequence, stream, mean) for stream in drawn.tolist())
        for name, mean, drawn in _simulated(rules, rng, (streams, samples))
    }
    refuted = [name for name, chance in exact.items() if chance > rules.delta]
    refuted += [name for name, n in misses.items() if _tail(n, streams, rules.delta) < _RISK]
    return Coverage(exact, {name: n / streams for name, n in misses.items()}, tuple(refuted))


def _support(rules: Rules) -> tuple[float, float]:
    """A stretch of the range that is at most 2σ long, so that every law on it fits."""
    sigma, span = rules.model.sigma, rules.model.sample_range
    if span is None:
        return -sigma, sigma
    low, high = (float(from_ticks(end)) for end in span)
    return low, min(high, low + 2 * sigma)


def _two_valued(
    sequence: _Sequence, low: float, high: float, samples: int
) -> Iterator[tuple[str, float]]:
    """Coins, and laws of small variance with a rare outlier. `k` counts the rare value."""
    middle = (low + high) / 2
    for usual, rare in ((low, high), (high, low), (middle, low), (middle, high)):
        a, b = to_ticks(usual), to_ticks(rare)
        for chance in _CHANCES:
            mean = a + (b - a) * from_ticks(to_ticks(chance))
            covered, missed = {0: 1.0}, 0.0
            for count in range(1, samples + 1):
                reached: defaultdict[int, float] = defaultdict(float)
                for k, weight in covered.items():
                    reached[k] += weight * (1 - chance)
                    reached[k + 1] += weight * chance
                covered = {}
                for k, weight in reached.items():
                    rest = count - k
                    least, most = sequence(count, rest * a + k * b, rest * a * a + k * b * b)
                    if least <= mean <= most:
                        covered[k] = weight
                    else:
                        missed += weight
            yield f"{rare:g} with chance 1/{1 / chance:g}, or else {usual:g}", missed


def _simulated(
    rules: Rules, rng: np.random.Generator, shape: tuple[int, int]
) -> Iterator[tuple[str, float, NDArray[Any]]]:
    if rules.model.noise == "unknown":
        for mean, scale in ((0, 1), (1, 1e-3), (-5, 1e3)):
            yield f"Gaussian of deviation {scale:g}", mean, rng.normal(mean, scale, shape)
        return
    low, high = _support(rules)
    for name, power in (("uniform", 1), ("skewed", 7)):
        drawn = np.clip(low + (high - low) * rng.random(shape) ** power, low, high)
        yield name, low + (high - low) / (power + 1), drawn
    if rules.model.sample_range is None:
        yield "Gaussian", 0, rules.model.sigma * rng.standard_normal(shape)


def _misses(sequence: _Sequence, stream: list[float], mean: float) -> bool:
    """Whether the mean is ever left out. It is looked for whenever the count has grown by 5%."""
    total: Ticks = 0
    squares: Number = 0
    truth, due = to_ticks(mean), 1
    for count, sample in enumerate(map(to_ticks, stream), start=1):
        total, squares = total + sample, squares + sample * sample
        if count == due:
            low, high = sequence(count, total, squares)
            if not low <= truth <= high:
                return True
            due += 1 + count // 20
    return False


def _tail(events: int, trials: int, chance: float) -> float:
    """The probability of at least so many events."""
    return sum(
        math.exp(
            (math.lgamma(trials + 1) - math.lgamma(k + 1) - math.lgamma(trials - k + 1))
            + k * math.log(chance)
            + (trials - k) * math.log1p(-chance)
        )
        for k in range(events, trials + 1)
    )
