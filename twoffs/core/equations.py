"""The backup of a node of a graph. Round a cycle it is made again and again, so it must be quick.

It gives what `make_node` would, in whole numbers: the rewards, the discount and the probabilities
of a node's moves are put over one denominator, once. Unless the interval is a point, it is then
rounded outward to whole ticks. Otherwise its fractions would grow with each turn round a cycle.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import compress
from typing import Any, NamedTuple

from rpds import List

from twoffs.core.allocation import Share
from twoffs.core.evidence import Evidence
from twoffs.core.exact import Number, Ticks, reduced
from twoffs.core.intervals import WHOLE_LINE, back_up, intersect, outward
from twoffs.core.layers import Layers
from twoffs.core.model import Site
from twoffs.core.tree import can_be_asked


class Entry(NamedTuple):
    """What a graph keeps of a node: a `Node` without the move that leads to it, or its children."""

    share: Share
    evidence: Evidence
    low: Ticks
    high: Ticks
    is_open: bool
    spent: Number = 0
    note: Any = None
    is_listed: bool = False
    parents: List[Site] = List()


class Equation(NamedTuple):
    """How a listed node's value follows from those of its `moves`.

    Each of them gives (offset + factor·value)/denominator, which at a chance node includes its
    probability. There are no `terms` where that is just the value.
    """

    home: Site
    moves: Sequence[Site]
    terms: Sequence[tuple[int, int]]
    denominator: int

    @classmethod
    def of(cls, home: Site, moves: Sequence[Site]) -> Equation:
        """The equation of a node with these moves."""
        if home.player == "chance":
            moves = [move for move in moves if move.probability]
        elif not [move for move in moves if move.gain]:
            return cls(home, moves, (), 1)
        ratios = []
        for move in moves:
            reward, discount = (move.gain.reward, move.gain.discount) if move.gain else (0, 1)
            ratios += [(move.probability * x).as_integer_ratio() for x in (reward, discount)]
        common = math.lcm(*[denominator for _, denominator in ratios])
        whole = [numerator * (common // denominator) for numerator, denominator in ratios]
        return cls(home, moves, list(zip(whole[::2], whole[1::2], strict=True)), common)

    def solved(self, evidence: Evidence, entries: Layers[Entry]) -> tuple[Ticks, Ticks, bool]:
        """The node's two ends, and whether it is open, given its own evidence."""
        home, moves, terms, denominator = self
        _, _, lows, highs, are_open, _, _, _, _ = zip(*entries.at(moves), strict=True)
        own = evidence.low, evidence.high
        if terms:
            lows, highs = _applied(terms, lows, highs)
            own = _times(denominator, evidence.low), _times(denominator, evidence.high)
        if home.player == "chance":
            low, high = intersect(own, (_total(lows), _total(highs)))
            is_live = True in are_open
        elif home.player == "max":
            low, high = intersect(own, back_up(True, lows, highs))
            is_live = max(compress(highs, are_open), default=low) > low
        else:
            low, high = intersect(own, back_up(False, lows, highs))
            is_live = min(compress(lows, are_open), default=high) < high
        if low > high and home.is_tentative:
            return self.solved(Evidence(*WHOLE_LINE, evidence.fast, evidence.samples), entries)
        if low >= high:
            return _over(denominator, low), _over(denominator, high), False
        if terms or type(low) is not int or type(high) is not int:
            low, high = intersect(outward((low, high), denominator), (evidence.low, evidence.high))
        return low, high, is_live or can_be_asked(home, evidence)


def _applied(
    terms: Sequence[tuple[int, int]], lows: Sequence[Ticks], highs: Sequence[Ticks]
) -> tuple[Any, Any]:
    least, most = [], []
    for (offset, factor), low, high in zip(terms, lows, highs, strict=True):
        least.append(low if type(low) is float else offset + factor * low)
        most.append(high if type(high) is float else offset + factor * high)
    return least, most


def _total(ends: Sequence[Number]) -> Number:
    """Their sum. A whole number may be too large to be added to an infinity."""
    for end in ends:
        if type(end) is float:
            return end
    return sum(ends)


def _times(factor: int, end: Ticks) -> Number:
    return end if type(end) is float else factor * end


def _over(denominator: int, end: Number) -> Ticks:
    return (
        end if denominator == 1 or isinstance(end, float) else reduced(Fraction(end, denominator))
    )
