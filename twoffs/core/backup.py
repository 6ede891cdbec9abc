"""The one backup: what a node's own evidence and its children's intervals agree on.

It works on `Terms`, which have the rewards, the discount and the probabilities of a node's moves
multiplied out over one denominator. So it stays in whole numbers wherever it can.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from typing import TypeAlias

from twoffs.core.evidence import Evidence
from twoffs.core.exact import Number, Ticks, reduced
from twoffs.core.intervals import TickInterval, back_up, intersect, outward
from twoffs.core.model import Player, Site

Terms: TypeAlias = tuple[Sequence[Number], Sequence[Number], Sequence[bool], int]
"""The moves' lower worths, their upper worths, whether each is open, and the denominator. Below a
chance node a worth includes its probability."""

Ends: TypeAlias = tuple[Ticks, Ticks, bool]
"""A node's two ends, and whether it is open."""


def backed_up(site: Site, evidence: Evidence, terms: Terms, *, is_rounded: bool = False) -> Ends:
    """A listed node's ends.

    is_rounded: whether to round them outward to whole ticks, unless they meet. Round a cycle the
        fractions would otherwise grow with every turn.
    """
    lows, highs, are_open, denominator = terms
    player, own = site.player, (evidence.low, evidence.high)
    if denominator != 1:
        own = times(denominator, evidence.low), times(denominator, evidence.high)
    below = combined(player, lows, highs)
    low, high = intersect(own, below)
    if low > high and site.is_tentative:
        (low, high), evidence = (
            below,
            Evidence(-math.inf, math.inf, evidence.fast, evidence.samples),
        )
    if low >= high:
        return over(denominator, low), over(denominator, high), False
    if player == "max":
        is_open = max(compress(highs, are_open), default=low) > low
    elif player == "min":
        is_open = min(compress(lows, are_open), default=high) < high
    else:
        is_open = True in are_open
    if is_rounded:
        low, high = intersect(outward((low, high), denominator), (evidence.low, evidence.high))
    elif denominator != 1:
        low, high = over(denominator, low), over(denominator, high)
    return low, high, is_open or can_be_asked(site, evidence)


def combined(player: Player, lows: Sequence[Number], highs: Sequence[Number]) -> TickInterval:
    """What the moves say of their node's value (I^ch), times the denominator."""
    if player != "chance":
        return back_up(player == "max", lows, highs)
    return _total(lows, -math.inf), _total(highs, math.inf)


def ends_of(site: Site, evidence: Evidence) -> Ends:
    """The ends of a node that is not listed."""
    low, high = evidence.low, evidence.high
    return low, high, low < high and (site.player != "leaf" or can_be_asked(site, evidence))


def can_be_asked(site: Site, evidence: Evidence) -> bool:
    """Whether an oracle could still say something of the node itself."""
    return (site.slow_bias_ticks is not None and not evidence.samples.exhausted) or (
        evidence.fast is None and site.bound_ticks < math.inf
    )


def times(factor: int, end: Ticks) -> Number:
    """factor × end, for a positive factor. It may be too large to meet an infinity as a float."""
    return end if type(end) is float else factor * end


def over(denominator: int, end: Number) -> Ticks:
    """end / denominator, exactly."""
    if denominator == 1 or isinstance(end, float):
        return end
    return reduced(Fraction(end, denominator))


def _total(ends: Sequence[Number], infinity: float) -> Number:
    try:
        return reduced(sum(ends))
    except OverflowError:  # A whole number was too large to be added to an infinity.
        return infinity
