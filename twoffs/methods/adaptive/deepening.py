"""Iterative deepening, for an evaluator that promises nothing.

No bound then cuts a line short, so a proof would go straight down its first line, and know little
of the other moves until its end. Instead the plan first proves its claim under *provisional*
intervals. A node at the horizon is taken at its estimate, and one above it within a margin that
grows with each ply. So lines that are far from the threshold stay shallow, as in futility pruning.

When that proof is complete, the horizon moves down. No answer is lost, and each orders the moves of
the next pass. Once the horizon has passed the whole explored tree, the true intervals take over.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

from attrs import define

from twoffs.core.estimates import Estimates
from twoffs.core.exact import Number, Ticks
from twoffs.core.intervals import WHOLE_LINE
from twoffs.core.layers import Layers
from twoffs.core.tree import Node
from twoffs.methods import tuning

Ends: TypeAlias = tuple[Ticks, Ticks]
"""An interval. The ends of a provisional one are plain floats, in ticks."""


@define(eq=False)
class Horizon:
    """One pass, with its provisional intervals. Only a copy that nobody has seen may be revised.

    plies: the depth at which an estimate is taken as it is.
    margin: what is added on either side for each ply above that.
    refit_at: the cost at which all is estimated anew.
    """

    plies: int
    margin: float
    refit_at: Number
    _intervals: Layers[Ends]

    @classmethod
    def at(
        cls, plies: int, estimates: Estimates, levels: Sequence[Sequence[Node]], cost: Number
    ) -> Horizon:
        """The pass to this depth, over the explored nodes of each depth."""
        fast = estimates.fast
        margin = tuning.MARGIN_A_PLY * (fast.spread(0) or fast.greatest - fast.least)
        horizon = cls(plies, margin, tuning.REFIT_GROWTH * cost, Layers(lambda _: WHOLE_LINE))
        for depth in range(len(levels) - 1, 0, -1):
            for node in levels[depth]:
                if node.evidence.fast is not None or node.children:
                    horizon.revise(node, depth, estimates)
        return horizon

    def copy(self) -> Horizon:
        """The same pass, ready to be revised."""
        return Horizon(self.plies, self.margin, self.refit_at, self._intervals.copy())

    def of_moves(self, moves: Sequence[Node]) -> list[Ends]:
        """The provisional intervals of what some moves are worth, each within the true one."""
        worths = []
        for move in moves:
            if not move.is_open:
                worths.append((move.worth_low, move.worth_high))
                continue
            low, high = self._intervals[move.site.home or move.site]
            if (gain := move.site.gain) is not None:
                reward, discount = float(gain.reward), max(float(gain.discount), math.ulp(0))
                low, high = reward + discount * low, reward + discount * high
            worths.append(_clipped((low, high), (move.worth_low, move.worth_high)))
        return worths

    def revise(self, node: Node, depth: int, estimates: Estimates) -> None:
        """Work a node's provisional interval out again. Its children overrule its own estimate."""
        ends: Ends = WHOLE_LINE
        if node.children:
            ends = backed_up(node, self.of_moves(node.children))
        mean, variance = estimates.of_node(node)
        if (
            variance < math.inf
            and node.site.player != "leaf"
            and estimates.fast.is_guide(node.site)
        ):
            margin = self.margin * max(self.plies - depth, 0)
            ends = _clipped((mean - margin, mean + margin), ends)
        self._intervals[node.site.identity] = ends


def backed_up(node: Node, worths: Sequence[Ends]) -> Ends:
    """A node's interval by those of all its moves, in floats."""
    lows, highs = zip(*worths, strict=True)
    if node.site.player != "chance":
        best = max if node.site.player == "max" else min
        return float(best(lows)), float(best(highs))
    odds = [float(outcome.site.probability) for outcome in node.children]
    low, high = (
        sum([p * float(end) for p, end in zip(odds, ends, strict=True) if p])
        for ends in (lows, highs)
    )
    return low, high


def _clipped(ends: Ends, outer: Ends) -> Ends:
    (low, high), (least, most) = ends, outer
    return min(max(low, least), most), max(min(high, most), least)
