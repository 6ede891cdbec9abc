"""What a graph keeps of a node, and how a listed node's value follows from its moves'."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rpds import List

from twoffs.core.allocation import Share
from twoffs.core.backup import Terms, combined
from twoffs.core.evidence import Evidence
from twoffs.core.exact import Number, Ticks
from twoffs.core.layers import Layers
from twoffs.core.model import Site


class Entry(NamedTuple):
    """A `Node` without the move that leads to it, or its children."""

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
    """A listed node's moves, but for the impossible ones.

    Each gives (offset + factor·value)/denominator, which at a chance node includes its probability.
    There are no `coefficients` where that is just the value.
    """

    home: Site
    moves: Sequence[Site]
    coefficients: Sequence[tuple[int, int]]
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
            part, whole = move.probability.as_integer_ratio()
            for number in (move.gain.reward, move.gain.discount) if move.gain else (0, 1):
                numerator, denominator = number.as_integer_ratio()
                ratios.append((part * numerator, whole * denominator))
        common = math.lcm(*{denominator for _, denominator in ratios})
        scaled = [numerator * (common // denominator) for numerator, denominator in ratios]
        return cls(home, moves, list(zip(scaled[::2], scaled[1::2], strict=True)), common)

    def terms_in(self, entries: Layers[Entry]) -> Terms:
        """The terms of its backup, as the entries stand."""
        _, _, lows, highs, are_open, _, _, _, _ = zip(*entries.at(self.moves), strict=True)
        if not self.coefficients:
            return lows, highs, are_open, 1
        least, most = [], []
        for (offset, factor), low, high in zip(self.coefficients, lows, highs, strict=True):
            least.append(low if type(low) is float else offset + factor * low)
            most.append(high if type(high) is float else offset + factor * high)
        return least, most, are_open, self.denominator

    def contenders(self, entries: Layers[Entry], *, with_ties: bool = False) -> list[Site]:
        """The homes of the moves that could be better than the best is known to be, or as good."""
        homes = [move.home or move for move in self.moves]
        if self.home.player == "chance":
            return homes
        lows, highs, _, _ = self.terms_in(entries)
        low, high = combined(self.home.player, lows, highs)
        if self.home.player == "min":
            low, highs = -high, [-end for end in lows]
        pairs = zip(homes, highs, strict=True)
        return [home for home, end in pairs if end > low or (with_ties and end == low)]
