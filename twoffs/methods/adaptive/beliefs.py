"""Guesses at the nodes' values. They steer the plan, and no certificate rests on them.

Everything here is in ticks, as plain floats.
"""

import math
from collections.abc import Sequence
from typing import TypeAlias

from twoffs.core.exact import Ticks, to_ticks
from twoffs.core.model import Gain
from twoffs.core.tree import Node

Estimate: TypeAlias = tuple[float, float]
"""A guess at a value, and its variance. A plain pair, since each round makes dozens of them."""

VAGUE: Estimate = (0.0, math.inf)

ONE = float(to_ticks(1))
"""The problem's unit, in ticks."""


def precision(estimate: Estimate) -> float:
    """One over the variance."""
    return 1 / estimate[1] if estimate[1] else math.inf


def merged(first: Estimate, second: Estimate) -> Estimate:
    """What two independent estimates of one value say together."""
    (mean, variance), (its_mean, its_variance) = first, second
    if its_variance == math.inf or variance == 0:
        return first
    if variance == math.inf:
        return second
    mine = its_variance / (variance + its_variance)
    return mean + (1 - mine) * (its_mean - mean), mine * variance


def within(estimate: Estimate, low: Ticks, high: Ticks) -> Estimate:
    """The estimate, moved into an interval."""
    mean, variance = estimate
    return estimate if low <= mean <= high else (float(low if mean < low else high), variance)


def with_gain(estimate: Estimate, gain: Gain) -> Estimate:
    """The estimate of a move's worth, from that of the value of the node that it leads to."""
    (mean, variance), discount = estimate, float(gain.discount)
    if variance == math.inf:
        return estimate
    return float(gain.reward) + discount * mean, discount**2 * variance


def from_samples(node: Node, sigma: float) -> Estimate:
    """What a node's own slow samples say, if it has had any."""
    samples, deviation, bias = node.evidence.samples, sigma * ONE, node.site.slow_bias_ticks or 0
    noise = deviation * deviation / samples.count
    return float(samples.total / samples.count), noise + float(bias) * float(bias) / 3


def from_children(node: Node, guesses: Sequence[Estimate], spread: float) -> Estimate:
    """What a node's moves say, if their worths lie within about `spread` of each other.

    Each child is first drawn towards its siblings' mean. Otherwise the best of many rough guesses,
    which is mostly luck, would drown a sibling that is known well.
    """
    known = [index for index, guess in enumerate(guesses) if guess[1] < math.inf]
    if not known:
        return VAGUE
    scatter = spread * spread if spread < math.inf else 0.0
    centre, doubt = guesses[known[0]]
    doubt += scatter
    for index in known[1:]:
        mean, variance = guesses[index]
        mine = (variance + scatter) / (doubt + variance + scatter) if doubt else 1
        centre, doubt = centre + (1 - mine) * (mean - centre), mine * doubt
    if (player := node.site.player) == "chance":
        return _expected(node, guesses, (centre, doubt + scatter))
    children, prior, drawn = node.children, (centre, spread * spread), []
    for index in known:
        guess, child = guesses[index], children[index]
        mean, low, high = merged(guess, prior)[0], child.worth_low, child.worth_high
        drawn.append((mean if low <= mean <= high else float(low if mean < low else high), guess))
    best, (_, variance) = max(drawn) if player == "max" else min(drawn)
    return best, variance + scatter if len(known) < len(guesses) else variance


def _expected(node: Node, guesses: Sequence[Estimate], typical: Estimate) -> Estimate:
    """A chance node's estimate. An outcome of which nothing is known counts as `typical`."""
    mean = variance = 0.0
    for child, guess in zip(node.children, guesses, strict=True):
        its_mean, its_variance = guess if guess[1] < math.inf else typical
        weight = float(child.probability)
        mean += weight * its_mean
        variance += weight * weight * its_variance
    return mean, variance
