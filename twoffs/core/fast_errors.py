"""What a search has shown of its fast oracle's errors. Values are in ticks, as plain floats.

Where a bound promises nothing, the fast value is only a *guide*. Guides are often biased by the
parity of the ply, so that a line that has been searched one ply deeper looks better or worse for
that alone. The bias shows as a *drift* from a node's fast value to the best of its children's.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from statistics import NormalDist, fmean, median

from attrs import evolve, frozen

from twoffs.core.exact import to_ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Model, Site
from twoffs.core.tree import Node

ONE = float(to_ticks(1))
"""The problem's unit, in ticks."""

WINDOW = 16
"""About how many of the latest observations a running mean remembers."""

LOOSE = 100
"""A bound promises nothing once it is this many times the range of all the answers."""

OUTLIER = 3
"""A drift counts as no further than this many spreads from the median, as a mate's score would."""


def says_nothing(site: Site, model: Model) -> bool:
    """Whether a node's fast value may leave its interval as wide as the whole range."""
    low, high = model.value_range
    return site.bound_ticks > 0 and 2 * site.bound_ticks >= high - low


def running_mean(mean: float, count: int, observed: float) -> float:
    """The mean after `observed`, which is observation number `count`."""
    return observed if count == 1 else mean + (observed - mean) / min(count, WINDOW)


@cache
def expected_best(count: int) -> float:
    """The expected maximum of so many standard normal draws, by Blom's approximation."""
    return NormalDist().inv_cdf((count - 0.375) / (count + 0.25))


@quick_to_build
@frozen(weakref_slot=False)
class FastErrors:
    """The fast oracle's record at the nodes where it is not exact.

    half_range: half the length of the range of values.
    least, greatest: the range of its answers.
    checked: on how many errors `error` rests, counting the first guess.
    error: its mean squared error, in squared bounds. An error spread evenly would give 1/3.
    offsets: for each depth, what is added to a guide: the drifts of all the plies below.
    spreads: for each depth, the standard deviation among the fast values of a node's moves.
    """

    half_range: float
    least: float = math.inf
    greatest: float = -math.inf
    checked: int = 1
    error: float = 1 / 3
    offsets: Sequence[float] = ()
    spreads: Sequence[float] = ()

    @classmethod
    def of(cls, model: Model, levels: Sequence[Sequence[Node]]) -> FastErrors:
        """The record of the explored nodes, which are given depth by depth from the root."""
        low, high = model.value_range
        errors = cls(float(high - low) / 2)
        for level in levels:
            for node in level:
                errors = errors.after_answer(node)
        if not any(errors.is_guide(node.site) for node in levels[1]) or not errors.varies:
            return errors
        spreads: list[float] = []
        drifts: list[float] = []
        for level in levels[:-1]:
            families = [(node, worths) for node in level if (worths := _fast_worths(node))]
            spreads.append(_spread(families, spreads[-1] if spreads else 0))
            # A ply that has not been seen drifts like the last one of its parity.
            usual = drifts[-2] if len(drifts) > 2 else -drifts[-1] if drifts else 0
            guides = [(u, x) for u, x in families if u.fast is not None and errors.is_guide(u.site)]
            drifts.append(_drift(guides, spreads[-1]) if guides else usual)
        height = model.root.height
        while len(drifts) < min(len(levels) + 2, math.inf if height is None else height):
            drifts.append(drifts[-2] if len(drifts) > 2 else -drifts[-1])
        return evolve(errors, offsets=[*accumulate(drifts[::-1])][::-1], spreads=spreads)

    @property
    def varies(self) -> bool:
        """Whether it has told any two nodes apart."""
        return self.least < self.greatest

    def is_guide(self, site: Site) -> bool:
        """Whether a node's bound promises nothing."""
        bound, span = site.bound_ticks, self.greatest - self.least
        return bound > 0 and (bound >= self.half_range or 0 < LOOSE * span < bound)

    def could_settle(self, node: Node, threshold: float) -> bool:
        """Whether any answer so far, if given for this node, would put it past the threshold."""
        return max(self.greatest - threshold, threshold - self.least) >= node.site.bound_ticks

    def variance(self, site: Site) -> float:
        """The variance of its error at a node."""
        reach = self._reach(site)
        return self.error * reach * reach if reach < math.inf else math.inf

    def offset(self, depth: int) -> float:
        """What is added to a guide at this depth."""
        return self.offsets[depth] if depth < len(self.offsets) else 0.0

    def spread(self, depth: int) -> float:
        """The standard deviation among the moves of a node at this depth, or 0 if it is unknown."""
        return self.spreads[min(depth, len(self.spreads) - 1)] if self.spreads else 0.0

    def after_answer(self, node: Node) -> FastErrors:
        """The record, with a node's new fast value."""
        if (fast := node.evidence.fast) is None or not node.site.bound_ticks:
            return self
        if self.least <= (answer := fast * ONE) <= self.greatest:
            return self
        return evolve(self, least=min(self.least, answer), greatest=max(self.greatest, answer))

    def after_check(self, node: Node, mean: float, variance: float) -> FastErrors:
        """The record, with a node's fast value held against an estimate, if that is better."""
        fast, reach = node.evidence.fast, self._reach(node.site)
        if fast is None or not 3 * variance < reach * reach < math.inf:
            return self
        miss, checked = min(1.0, abs(fast * ONE - mean) / reach), self.checked + 1
        return evolve(self, checked=checked, error=running_mean(self.error, checked, miss * miss))

    def _reach(self, site: Site) -> float:
        """The node's bound. For a guide, the range of the answers stands in for it."""
        if not self.is_guide(site):
            return float(site.bound_ticks)
        return self.greatest - self.least if self.varies else math.inf


_Family = tuple[Node, list[float]]
"""A node, and what those of its moves that have fast values are worth by them."""


def _fast_worths(node: Node) -> list[float]:
    asked = [(move.site.gain, move.evidence.fast) for move in node.children]
    return [
        fast * ONE if gain is None else float(gain.reward) + float(gain.discount) * fast * ONE
        for gain, fast in asked
        if fast is not None
    ]


def _spread(families: Sequence[_Family], above: float) -> float:
    """The median of the families' standard deviations, where the depth `above` counts as one."""
    deviations = [above] if above else []
    for _, worths in families:
        mean = fmean(worths)
        if scatter := math.hypot(*[worth - mean for worth in worths]):
            deviations += [scatter / math.sqrt(len(worths) - 1)] if len(worths) > 1 else []
    return median(deviations) if deviations else 0.0


def _drift(families: Sequence[_Family], spread: float) -> float:
    """The mean step from a fast value to the backup of its children's, had all been asked."""
    steps, weights = [], []
    for node, worths in families:
        assert node.fast is not None
        unseen = spread * (expected_best(len(node.children)) - expected_best(len(worths)))
        if node.player == "chance":
            below = fmean(worths)
        else:
            below = max(worths) + unseen if node.player == "max" else min(worths) - unseen
        steps.append(below - node.fast * ONE)
        weights.append(len(worths) / len(node.children))
    middle, reach = median(steps), OUTLIER * spread
    return fmean([min(max(step, middle - reach), middle + reach) for step in steps], weights)
