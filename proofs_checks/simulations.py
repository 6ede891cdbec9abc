"""How often the radii and the certificates are wrong, by seeded simulation and, on coins, exactly.

`python -m proofs_checks.simulations` prints the figures of docs/evidence/checks.md.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

import twoffs
from proofs_checks.binomial import Count
from proofs_checks.coins import ConfidenceSequence, miss_chance
from proofs_checks.faults.fault import Fault, Shipped, fault, injected
from twoffs import Allocation, Draws, Problem
from twoffs.core import beta, radii
from twoffs.core.radii import RadiusName

Floats: TypeAlias = NDArray[np.floating[Any]]

DELTA = 0.05
RADII: tuple[RadiusName, ...] = ("union", "mixture", "bounded")
"""The symmetric radii that take a σ. `beta` has checks of its own."""


def shortened(function: str, factor: float) -> Fault:
    """The fault that multiplies a function of `core.radii` by a factor."""

    def shorten(shipped: Shipped, *arguments: object) -> object:
        return shipped(*arguments) * factor

    return fault(f"core.radii.{function}")(shorten)


def quartered(radius: str) -> Fault:
    """The fault that makes a radius four times too small."""
    return shortened("bounded_radius" if radius == "bounded" else radius, 1 / 4)


@frozen
class Source:
    """A distribution of samples, with its mean and its sub-Gaussian scale."""

    name: str
    mean: float
    sigma: float
    draw: Callable[[np.random.Generator, int], Floats]


def _coin(chance: float) -> Source:
    return Source(f"coin, p = {chance}", chance, 0.5, lambda rng, n: 1.0 * (rng.random(n) < chance))


GAUSSIAN = Source("Gaussian", 0, 1, lambda rng, n: rng.standard_normal(n))
FAIR_COIN, RARE_COIN = _coin(0.5), _coin(0.02)
COVERAGE_CASES: tuple[tuple[RadiusName, Source], ...] = (
    ("union", GAUSSIAN),
    ("union", FAIR_COIN),
    ("mixture", GAUSSIAN),
    ("mixture", FAIR_COIN),
    ("bounded", FAIR_COIN),
    ("bounded", RARE_COIN),
    ("student", GAUSSIAN),
)
STREAMS, HORIZON = 5_000, 1_000


def escapes(radius: RadiusName, source: Source) -> Count:
    """How many streams have a running mean that is ever outside the radius."""
    rng = np.random.default_rng(0)
    totals, squares, escaped = np.zeros(STREAMS), np.zeros(STREAMS), np.zeros(STREAMS, dtype=bool)
    for n in range(1, HORIZON + 1):
        samples = source.draw(rng, STREAMS)
        totals, squares = totals + samples, squares + samples**2
        means = totals / n
        escaped |= abs(means - source.mean) > _radii(radius, source.sigma, n, means, squares / n)
    return Count(int(escaped.sum()), STREAMS)


def _radii(
    radius: RadiusName, sigma: float, n: int, means: Floats, mean_squares: Floats
) -> Floats | float:
    """Each stream's radius. The bounded one is for coins, whose variance follows from the mean."""
    if radius == "student":
        unit = radii.radius(radius, 1, n, math.log(DELTA))
        return unit if unit == math.inf else unit * np.sqrt(mean_squares - means**2)
    if radius != "bounded":
        return radii.radius(radius, sigma, n, math.log(DELTA))
    distinct, which = np.unique(means, return_inverse=True)
    variances = (distinct * (1 - distinct)).tolist()
    betas = [radii.bounded_radius(sigma, 1, n, variance, math.log(DELTA)) for variance in variances]
    return np.array(betas)[which]


SHORT_BERNSTEIN = shortened("bernstein", 0.7)
EXACT_DELTAS = (DELTA, 1e-6)
EXACT_MEANS = (Fraction(1, 2), Fraction(1, 8), Fraction(1, 32))
TOSSES = 500


def bounded_sequence(delta: float) -> ConfidenceSequence:
    """The intervals that the `bounded` radius gives a coin."""

    def interval(tosses: int, heads: int) -> tuple[float, float]:
        mean = heads / tosses
        radius = radii.bounded_radius(0.5, 1, tosses, mean * (1 - mean), math.log(delta))
        return mean - radius, mean + radius

    return interval


def spent(delta: float, mean: Fraction) -> Fraction:
    """The exact chance that the `bounded` radius ever misses a coin's mean, as a multiple of δ."""
    return miss_chance(bounded_sequence(delta), mean, TOSSES) / Fraction(delta)


def beta_spent(delta: float, mean: Fraction) -> Fraction:
    """The same for the beta mixture alone, given all of δ, which leaves it least slack."""

    def interval(tosses: int, heads: int) -> tuple[float, float]:
        tails, mass = tosses - heads, math.log(delta)
        rise, fall = beta.mixture_end(heads, tails, mass), beta.mixture_end(tails, heads, mass)
        return rise / beta.STEPS, 1 - fall / beta.STEPS

    return miss_chance(interval, mean, BETA_TOSSES) / Fraction(delta)


def greedy(function: str, factor: float) -> Fault:
    """The fault that gives a part of `beta` a multiple of its confidence mass."""

    def overspend(shipped: Shipped, *arguments: Any) -> object:
        return shipped(*arguments[:-1], arguments[-1] + math.log(factor))

    return fault(f"core.beta.{function}")(overspend)


BETA_TOSSES = 200
GREEDY_MIXTURE, GREEDY_BETS = greedy("mixture_end", 3), greedy("betting_end", 300)


def beta_coverage() -> twoffs.Coverage:
    """The whole of `beta`, as the engine computes it, on laws that are not coins too."""
    return twoffs.coverage("beta", delta=DELTA, sample_range=(-1, 3), samples=80)


@frozen
class Searches:
    """What became of many searches of one problem, each with its own seed.

    wrong: those that certified an action more than ε from the best.
    contradicted: those that ended in a contradiction.
    by_samples: those that certified with no fast value below the actions, so by samples alone.
    """

    wrong: Count
    contradicted: Count
    by_samples: Count


_VALUES = {"worse": 0.375, "better": 0.625}
_EPSILON = 0.24
_MOVES = 240
SEARCHES = 300


def searches(radius: RadiusName) -> Searches:
    """Run 2FFS on a close call. The actions have nearly all of δ, which leaves it least slack."""
    problem = _close_call(coins=radius == "bounded")
    allocation = Allocation([((action,), 0.499 * DELTA) for action in _VALUES])
    wrong = contradicted = by_samples = 0
    for seed in range(SEARCHES):
        result = twoffs.solve(
            problem,
            seed=seed,
            delta=DELTA,
            epsilon=_EPSILON,
            radius=radius,
            alpha_power=0,
            allocation=allocation,
        )
        wrong += result.certified and max(_VALUES.values()) - _VALUES[result.action] > _EPSILON
        contradicted += result.status == "contradiction"
        by_samples += result.certified and result.fast_queries == len(_VALUES)
    return Searches(*(Count(events, SEARCHES) for events in (wrong, contradicted, by_samples)))


def _close_call(*, coins: bool) -> Problem[tuple[str, ...]]:
    """Two actions that the fast oracle cannot tell apart, with so many replies that samples pay."""

    def children(state: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
        return {move: (*state, move) for move in (map(str, range(_MOVES)) if state else _VALUES)}

    def samples(state: tuple[str, ...], draws: Draws) -> list[float]:
        value = _VALUES[state[0]]
        if coins:
            return [float(math.erfc(z / math.sqrt(2)) / 2 < value) for z in draws.normals()]
        return [value + z / 2 for z in draws.normals()]

    return Problem(
        root=(),
        children=children,
        is_leaf=lambda state: len(state) == 2,
        size=1 + len(_VALUES) * (1 + _MOVES),
        fast=lambda state: _VALUES[state[0]] if len(state) == 2 else 0.5,
        bound=[0, 1.5, 1.5],
        slow_batch=samples,
        sigma=0.5,
        sample_range=(0, 1) if coins else None,
    )


def main() -> None:
    for radius, source in COVERAGE_CASES:
        shipped = escapes(radius, source)
        with injected(quartered(radius)):
            faulty = escapes(radius, source)
        print(f"| `{radius}` | {source.name} | {_at_most(shipped)} | {_at_least(faulty)} |")
    for delta, mean in product(EXACT_DELTAS, EXACT_MEANS):
        with injected(SHORT_BERNSTEIN):
            short = spent(delta, mean)
        print(f"| {delta:g} | {mean} | {float(spent(delta, mean)):.2g} | {float(short):.2g} |")
    for delta, mean in product(EXACT_DELTAS, EXACT_MEANS):
        with injected(GREEDY_MIXTURE):
            over = beta_spent(delta, mean)
        print(f"| {delta:g} | {mean} | {float(beta_spent(delta, mean)):.2g} | {float(over):.2g} |")
    with injected(GREEDY_BETS):
        control = beta_coverage()
    print(beta_coverage(), control, sep="\n")
    for radius in RADII:
        good = searches(radius)
        with injected(quartered(radius)):
            bad = searches(radius)
        counts = f"{good.by_samples.events} | {good.contradicted.events}"
        print(f"| `{radius}` | {counts} | {_at_most(good.wrong)} | {_at_least(bad.wrong)} |")


def _at_most(count: Count) -> str:
    return f"{count.events:,} (≤ {count.upper_bound:.1%})"


def _at_least(count: Count) -> str:
    return f"{count.events:,} (≥ {count.lower_bound:.1%})"


if __name__ == "__main__":
    main()
