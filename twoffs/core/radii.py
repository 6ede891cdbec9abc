"""Time-uniform confidence radii (β_v), and the samples that a precision takes (m_v).

A radius is computed in floats and then widened by `MARGIN`, which is hundreds of times all the
rounding involved, the sample mean's included. The widened float is *the* radius: intervals and
sample counts both use it, so they cannot disagree.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Literal, TypeAlias

from twoffs.core.exact import Number, float_below

RadiusName: TypeAlias = Literal["union", "mixture", "bounded", "beta", "student"]
RadiusKind: TypeAlias = RadiusName | Literal["own"]
OwnRadius: TypeAlias = Callable[..., tuple[float, float]]
"""A user's confidence sequence. docs/reference/model.md lists its keywords."""

MIXTURE_PARTS = {"bounded": 2, "beta": 32}
"""The radii that need a sample range. Each gives the mixture at least one in so many parts of δ."""

MARGIN = 1 + 2.0**-40
MIXTURE_PRIOR = 8
"""The mixture's r. Any positive value is sound; this one is tightest at about 100 samples."""

STUDENT_PRIORS = {1: 1 / 16, 16: 15 / 16}
"""Each c of `student`, with its part of δ. The first serves few samples, and the second many."""

EQUAL_SAMPLES = 10
"""Samples that are all equal show a variance of 0 only once they number this times ln(1/δ)."""

_MOST_SAMPLES = 1 << 900


def union(samples: int, log_delta: float) -> float:
    """sqrt(2·ln(π²n²/(3δ))/n): a union bound over n, for σ = 1."""
    return math.sqrt(2 * (math.log(math.pi**2 / 3) + 2 * math.log(samples) - log_delta) / samples)


def mixture(samples: int, log_delta: float) -> float:
    """sqrt((n+r)·ln((n+r)/(rδ²)))/n: Robbins' normal mixture, for σ = 1."""
    shifted = samples + MIXTURE_PRIOR
    return math.sqrt(shifted * (math.log(shifted / MIXTURE_PRIOR) - 2 * log_delta)) / samples


def student(samples: int, log_delta: float, prior: int) -> float:
    """Wang and Ramdas's radius for Gaussian samples whose mean squared deviation is 1."""
    shifted = samples + prior
    log_x = (2 * log_delta - math.log(shifted / prior)) / samples
    room = math.exp(log_x) * shifted - prior
    if 16 * room < prior:  # Nearer to 0, rounding would be magnified.
        return math.inf
    return math.sqrt(shifted * -math.expm1(log_x) / room)


def bernstein(samples: int, variance: float, log_delta: float) -> float:
    """An empirical Bernstein radius for samples in [0, 1], from bets of 1/2, 1/4, 1/8, ...

    The bet λ = 2^-j gets δ/(2j(j+1)) on each side, and rules out the mean at distance d once
    λd − ψ·(variance + d²) reaches ln(2j(j+1)/δ)/n, where ψ = λ²/(2(1−λ)). That covers every d
    from the lesser root on, since the greater root is at least (1−λ)/λ ≥ 1.
    """
    best = math.inf
    for j in range(1, samples.bit_length() // 2 + 2):
        bet = 0.5**j
        penalty = bet * bet / (2 * (1 - bet))
        needed = penalty * variance + (math.log(2 * j * (j + 1)) - log_delta) / samples
        discriminant = bet * bet - 4 * penalty * needed
        if 4 * discriminant >= bet * bet:  # Nearer to a double root, rounding would be magnified.
            best = min(best, 2 * needed / (bet + math.sqrt(discriminant)))
    return best


def radius(name: RadiusKind, sigma: float, samples: int, log_delta: float) -> float:
    """The radius after `samples` samples, or its worst case where it depends on them.

    For `student`, `sigma` is the root of the samples' mean squared deviation.
    Nothing is known of a user's own in advance, so plans count on the mixture in its place.
    """
    if log_delta == -math.inf:
        return math.inf
    if name == "union":
        return sigma * union(samples, log_delta) * MARGIN
    if name == "student":
        parts = STUDENT_PRIORS.items()
        unit = min([student(samples, log_delta + math.log(part), c) for c, part in parts])
        is_early = unit == math.inf or (not sigma and samples < EQUAL_SAMPLES * -log_delta)
        return math.inf if is_early else sigma * unit * MARGIN
    if name in MIXTURE_PARTS:
        log_delta -= math.log(MIXTURE_PARTS[name])
    return sigma * mixture(samples, log_delta) * MARGIN


def bounded_radius(
    sigma: float, span: float, samples: int, variance: float, log_delta: float
) -> float:
    """The better of the mixture and the Bernstein radius, each at half the confidence mass.

    `span` is the length of the samples' range, and `variance` is in units of its square.
    """
    adaptive = span * bernstein(samples, variance, log_delta - math.log(2)) * MARGIN
    return min(radius("bounded", sigma, samples, log_delta), adaptive)


def samples_needed(
    name: RadiusKind, sigma: float, log_delta: float, target: Fraction | float
) -> Number:
    """The least n whose radius is at most `target`, or infinity if there is none below 2^900."""
    enough, target = 1, float_below(target)  # Which changes no comparison with a float.
    while radius(name, sigma, enough, log_delta) > target:
        if target <= 0 or enough == _MOST_SAMPLES:
            return math.inf
        enough *= 2
    too_few = enough // 2
    while enough - too_few > 1:
        middle = (too_few + enough) // 2
        if radius(name, sigma, middle, log_delta) <= target:
            enough = middle
        else:
            too_few = middle
    return enough
