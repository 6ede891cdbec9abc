"""What a search has shown of its fast oracle's errors. Values are in ticks, as plain floats.

Where a bound promises nothing, the fast value is only a *guide*. Guides are often biased by the
parity of the ply, so that a line that has been searched one ply deeper looks better or worse for
that alone. The bias shows as a *drift* from a node's fast value to the best of its children's.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from itertools import accumulate
from statistics import NormalDist, StatisticsError, correlation, fmean, median
from typing import NamedTuple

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

LEAST_CORRELATION, FEWEST_TRIALS = 0.2, 16
"""Guides are dropped if, over that many nodes, they agree less than this with one more ply."""

_NINE_IN_TEN = NormalDist().inv_cdf(0.9)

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
    is_useless: whether the guides have proved to be no better than chance.
    """

    half_range: float
    least: float = math.inf
    greatest: float = -math.inf
    checked: int = 1
    error: float = 1 / 3
    offsets: Sequence[float] = ()
    spreads: Sequence[float] = ()
    is_useless: bool = False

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
        trials: list[list[_Trial]] = []
        for level in levels[:-1]:
            families = [(node, worths) for node in level if (worths := _fast_worths(node))]
            spreads.append(_spread(families, spreads[-1] if spreads else 0))
            # A ply that has not been seen drifts like the last one of its parity.
            usual = drifts[-2] if len(drifts) > 2 else -drifts[-1] if drifts else 0
            guides = [(u, x) for u, x in families if u.fast is not None and errors.is_guide(u.site)]
            trials.append([_trial(*family, spreads[-1]) for family in guides])
            drifts.append(_drift(trials[-1], spreads[-1]) if guides else usual)
        if _foretell_nothing(trials):
            return evolve(errors, is_useless=True)
        height = model.root.height
        while len(drifts) < min(len(levels) + 2, math.inf if height is None else height):
            drifts.append(drifts[-2] if len(drifts) > 2 else -drifts[-1])
        return evolve(errors, offsets=[*accumulate(drifts[::-1])][::-1], spreads=spreads)

    @property
    def varies(self) -> bool:
        """Whether it has told any two nodes apart, and to some purpose."""
        return self.least < self.greatest and not self.is_useless

    def is_guide(self, site: Site) -> bool:
        """Whether a node's bound promises nothing."""
        bound, span = float(site.bound_ticks), self.greatest - self.least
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


class _Trial(NamedTuple):
    """A guide, what its children's fast values would back up to, and the part of them asked."""

    guide: float
    backup: float
    weight: float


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


def _trial(node: Node, worths: Sequence[float], spread: float) -> _Trial:
    assert node.fast is not None
    unseen = spread * (expected_best(len(node.children)) - expected_best(len(worths)))
    if node.player == "chance":
        backup = fmean(worths)
    else:
        backup = max(worths) + unseen if node.player == "max" else min(worths) - unseen
    return _Trial(node.fast * ONE, backup, len(worths) / len(node.children))


def _drift(trials: Sequence[_Trial], spread: float) -> float:
    """The mean step from a guide to the backup of its children's."""
    steps = [trial.backup - trial.guide for trial in trials]
    middle, reach = median(steps), OUTLIER * spread
    steps = [min(max(step, middle - reach), middle + reach) for step in steps]
    return fmean(steps, [trial.weight for trial in trials])


def _foretell_nothing(trials: Sequence[Sequence[_Trial]]) -> bool:
    """Whether, depth by depth, a better guide has plainly not meant a better backup.

    It goes by the correlation of their ranks, which no outlier can sway.
    """
    total = freedom = 0.0
    for level in trials:
        with suppress(StatisticsError):  # There are too few, or they are all equal.
            guides, backups = _ranks([u.guide for u in level]), _ranks([u.backup for u in level])
            total += correlation(guides, backups) * (len(level) - 1)
            freedom += len(level) - 1
    if freedom < FEWEST_TRIALS:
        return False
    at_most = total / freedom + _NINE_IN_TEN / math.sqrt(freedom)
    return at_most < LEAST_CORRELATION


def _ranks(values: Sequence[float]) -> list[int]:
    ordered = sorted(values)
    return [bisect_left(ordered, value) + bisect_right(ordered, value) for value in values]
