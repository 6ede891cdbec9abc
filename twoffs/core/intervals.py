"""Interval arithmetic, dyadic scales and the stopping rule, on plain exact numbers.

A lower end is finite or −∞, and an upper end finite or +∞, so no width or gap is ∞ − ∞. Python
turns an exact number into a float when it meets an infinity, which makes a tiny one 0 and a huge
one an error. So wherever an exact number may be out of a float's range, infinities are set aside.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

from twoffs.core.exact import Number, reduced

Interval: TypeAlias = tuple[Number, Number]
"""(low, high). It is empty when low > high."""

TickInterval: TypeAlias = Interval
"""An interval whose ends are `Ticks`."""

WHOLE_LINE: Interval = (-math.inf, math.inf)


def intersect(first: Interval, second: Interval) -> Interval:
    """The values that lie in both intervals."""
    (low, high), (other_low, other_high) = first, second
    return low if low > other_low else other_low, high if high < other_high else other_high


def back_up(maximising: bool, lows: Sequence[Number], highs: Sequence[Number]) -> Interval:
    """The interval of a Max or a Min node, from those of its children (I^ch)."""
    best = max if maximising else min
    return best(lows), best(highs)


def weighted(probability: Number, value: Number) -> Number:
    """probability × value, for a probability that is positive, however small."""
    return value if isinstance(value, float) else probability * value


def average(probabilities: Sequence[Number], values: Sequence[Number]) -> Number:
    """The expected value at a chance node. An impossible outcome may have an infinite value."""
    total: Number = 0
    for probability, value in zip(probabilities, values, strict=True):
        if probability:
            if isinstance(value, float):
                return value
            total += probability * value
    return reduced(total)


def outward(interval: Interval, denominator: int) -> Interval:
    """The least interval of whole ticks that holds this one divided by `denominator`."""
    low, high = interval
    return (
        low if type(low) is float else low // denominator,
        high if type(high) is float else -(-high // denominator),
    )


def mirrored(interval: Interval) -> Interval:
    """The interval as the other player sees it."""
    return -interval[1], -interval[0]


def width_scale(width: Number, widest: Number, start: int = 0) -> int:
    """The k with ρ_k/2 < width ≤ ρ_k, where ρ_k = `widest`/2^k, for a positive width.

    Scale 0 also takes every width above ρ_0. Widths only shrink, so a caller who knows an earlier
    scale of the same node can `start` there.
    """
    if width > widest:  # It may be infinite.
        return start
    scale = start
    while not start and width * (1 << scale + 32) <= widest:  # ρ_0 may lie far above all widths.
        scale += 32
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
    gaps = [highs[top] - low for low, _ in intervals]
    gaps[top] = runner_up - intervals[top][0]
    return [0 if gap < 0 else gap for gap in gaps]  # Not even a NaN would pass for a gap of 0.


def recommend(intervals: Sequence[Interval]) -> tuple[int, Number]:
    """Max's best action so far, and its gap bound. The search stops at ≤ ε.

    It has the least gap bound, then the greatest lower end, then the greatest upper end, and then
    comes first. An action with both ends at least another's has no greater a gap bound, so the
    one that is chosen is never dominated.
    """
    bounds = gap_bounds(intervals)
    least = min(bounds)
    best = bounds.index(least)
    for action in range(best + 1, len(bounds)):
        if bounds[action] == least and intervals[action] > intervals[best]:
            best = action
    return best, least
