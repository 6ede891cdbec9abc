"""Interval arithmetic, dyadic scales and the stopping rule, on plain exact numbers."""

import math
from collections.abc import Sequence
from typing import TypeAlias

from twoffs.core.exact import Number, reduced

Interval: TypeAlias = tuple[Number, Number]
"""(low, high). It is empty when low > high."""

WHOLE_LINE: Interval = (-math.inf, math.inf)


def intersect(first: Interval, second: Interval) -> Interval:
    """The values that lie in both intervals."""
    (low, high), (other_low, other_high) = first, second
    return low if low > other_low else other_low, high if high < other_high else other_high


def back_up(maximising: bool, lows: Sequence[Number], highs: Sequence[Number]) -> Interval:
    """The interval of a Max or a Min node, from those of its children (I^ch)."""
    best = max if maximising else min
    return best(lows), best(highs)


def average(probabilities: Sequence[Number], values: Sequence[Number]) -> Number:
    """The expected value at a chance node. An impossible outcome may have an infinite value."""
    return reduced(sum(p * value for p, value in zip(probabilities, values, strict=True) if p))


def mirrored(interval: Interval) -> Interval:
    """The interval as the other player sees it."""
    return -interval[1], -interval[0]


def width_scale(width: Number, widest: Number, start: int = 0) -> int:
    """The k with ρ_k/2 < width ≤ ρ_k, where ρ_k = `widest`/2^k, for a positive width.

    Scale 0 also takes every width above ρ_0. Widths only shrink, so a caller who knows an earlier
    scale of the same node can `start` there.
    """
    scale = start
    while width * (2 << scale) <= widest:
        scale += 1
    return scale


def gap_bounds(intervals: Sequence[Interval]) -> list[Number]:
    """For each of Max's actions, the least ε at which these intervals certify it."""
    highs = [high for _, high in intervals]
    top = highs.index(max(highs))
    others = highs[:top] + highs[top + 1 :]
    if not others:
        return [0]
    runner_up = max(others)
    return [
        max(0, (runner_up if action == top else highs[top]) - low)
        for action, (low, _) in enumerate(intervals)
    ]


def recommend(intervals: Sequence[Interval]) -> tuple[int, Number]:
    """Max's first action with the least gap bound, and that bound. The search stops at ≤ ε."""
    bounds = gap_bounds(intervals)
    least = min(bounds)
    return bounds.index(least), least
