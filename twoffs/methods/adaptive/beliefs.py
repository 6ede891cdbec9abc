"""Guesses at the nodes' values. They steer the plan, and no certificate rests on them.

Everything here is in ticks, as plain floats.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from twoffs.core.exact import Number, to_ticks
from twoffs.core.tree import Node


class Estimate(NamedTuple):
    """A guess at a value, and its variance."""

    mean: float
    variance: float

    @property
    def precision(self) -> float:
        """One over the variance."""
        return 1 / self.variance if self.variance else math.inf

    def merged(self, other: tuple[float, float]) -> "Estimate":
        """What two independent estimates of one value say together."""
        (mean, variance), (its_mean, its_variance) = self, other
        if its_variance == math.inf or variance == 0:
            return self
        if variance == math.inf:
            return Estimate(its_mean, its_variance)
        mine = its_variance / (variance + its_variance)
        return Estimate(mean + (1 - mine) * (its_mean - mean), mine * variance)

    def near(self, centre: float, spread: float) -> "Estimate":
        """The estimate, given that such values lie within about `spread` of `centre`."""
        return self.merged((centre, spread * spread))

    def mean_near(self, centre: float, spread: float) -> float:
        """The mean of `near`, for a finite variance."""
        mean, variance = self
        if not variance or (scatter := spread * spread) == math.inf:
            return mean
        return mean + (1 - scatter / (variance + scatter)) * (centre - mean)

    def within(self, low: Number, high: Number) -> "Estimate":
        """The estimate, moved into an interval."""
        if low <= self.mean <= high:
            return self
        return Estimate(float(low if self.mean < low else high), self.variance)

    def of_move(self, node: Node) -> "Estimate":
        """The estimate of the move's worth, from that of the value of the node that it leads to."""
        if (gain := node.site.gain) is None or self.variance == math.inf:
            return self
        discount = float(gain.discount)
        return Estimate(float(gain.reward) + discount * self.mean, discount**2 * self.variance)


VAGUE = Estimate(0.0, math.inf)


def from_samples(node: Node, sigma: float) -> Estimate:
    """What a node's own slow samples say."""
    samples = node.evidence.samples
    if not samples.count:
        return VAGUE
    deviation, bias = float(to_ticks(sigma)), float(node.site.slow_bias_ticks or 0)
    noise = deviation * deviation / samples.count
    return Estimate(float(samples.total / samples.count), noise + bias * bias / 3)


def from_children(node: Node, guesses: Sequence[Estimate], spread: float) -> Estimate:
    """What a node's moves say, if their worths lie within about `spread` of each other.

    Each child is first drawn towards its siblings' mean. Otherwise the best of many rough guesses,
    which is mostly luck, would drown a sibling that is known well.
    """
    known = [
        (child, guess)
        for child, guess in zip(node.children, guesses, strict=True)
        if guess.variance < math.inf
    ]
    if not known:
        return VAGUE
    scatter = spread * spread if spread < math.inf else 0.0
    common = _pooled([guess for _, guess in known], scatter)
    if node.site.player == "chance":
        return _expected(node, guesses, Estimate(common.mean, common.variance + scatter))
    drawn = []
    for child, guess in known:
        mean, low, high = guess.mean_near(common.mean, spread), child.worth_low, child.worth_high
        drawn.append((mean if low <= mean <= high else float(low if mean < low else high), guess))
    best, own = max(drawn) if node.site.player == "max" else min(drawn)
    unseen = scatter if len(known) < len(guesses) else 0.0
    return Estimate(best, own.variance + unseen)


def _pooled(guesses: Sequence[Estimate], scatter: float) -> Estimate:
    """What they all say together, if each has `scatter` more variance."""
    mean, variance = guesses[0].mean, guesses[0].variance + scatter
    for other, own in guesses[1:]:
        mine = (own + scatter) / (variance + own + scatter) if variance else 1
        mean, variance = mean + (1 - mine) * (other - mean), mine * variance
    return Estimate(mean, variance)


def _expected(node: Node, guesses: Sequence[Estimate], typical: Estimate) -> Estimate:
    """A chance node's estimate. An outcome of which nothing is known counts as `typical`."""
    mean = variance = 0.0
    for child, own in zip(node.children, guesses, strict=True):
        guess = own if own.variance < math.inf else typical
        weight = float(child.probability)
        mean += weight * guess.mean
        variance += weight * weight * guess.variance
    return Estimate(mean, variance)
