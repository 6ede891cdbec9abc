"""The knapsack with a price λ on mass instead of a limit, which one pass up the tree solves.

A choice's *score* is its cost plus λ times its mass, and its *excess* is how far that lies above
the least score. A choice that fits costs at least the `floor`, least score − λ·capacity, plus its
excess. So whatever costs little more than the floor has little excess, in every subtree.
"""

import math

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from twoffs.hardness.knapsack import Choice, Floats, Integers, Knapsack
from twoffs.hardness.outline import Progress

_LEAST_PRICE = 2.0**-10
_BISECTIONS = 28


@frozen(eq=False, repr=False)
class Relaxation:
    """The least scores at one price of mass (λ).

    For each item:
        options: the best option on its menu.
        local: its score with that option.
        below: its least score if it is not sampled itself.
    """

    knapsack: Knapsack
    price: float
    options: Integers
    local: Floats
    below: Floats

    @property
    def least(self) -> Floats:
        """Each item's least score."""
        return np.minimum(self.local, self.below)

    def floor(self, capacity: float) -> float:
        """A cost that no choice within this capacity is below, rounding aside."""
        return float(self.below[0]) - self.price * capacity

    def entry_excess(self) -> Floats:
        """For each item, the least excess of a choice that samples nothing above it."""
        entry, passing = np.zeros_like(self.below), self.below - self.least
        for level in self.knapsack.levels:
            parents = self.knapsack.parents[level]
            entry[level] = entry[parents] + passing[parents]
        return entry

    def choice(self) -> Choice:
        """A choice with the least score."""
        knapsack = self.knapsack
        is_sampled = self.local < self.below
        is_covered: NDArray[np.bool_] = np.zeros_like(is_sampled)
        for level in knapsack.levels:
            parents = knapsack.parents[level]
            is_covered[level] = is_covered[parents] | is_sampled[parents]
        items = np.flatnonzero(is_sampled & ~is_covered)
        options = self.options[items]
        costs = knapsack.sample_cost * knapsack.samples[options] - knapsack.savings[items]
        return Choice(items, options, int(costs.sum()))


def relax(knapsack: Knapsack, price: float) -> Relaxation:
    """The least scores at this price."""
    scores = knapsack.sample_cost * knapsack.samples + price * knapsack.masses
    starts = knapsack.starts[:-1]
    lowest = np.repeat(np.minimum.reduceat(scores, starts), np.diff(knapsack.starts))
    winners = np.flatnonzero(scores == lowest)
    options = winners[np.searchsorted(winners, starts)][knapsack.menus]
    local = scores[options] - knapsack.savings
    local[0] = math.inf
    below = np.zeros_like(local)
    for level in reversed(knapsack.levels):
        np.add.at(below, knapsack.parents[level], np.minimum(local[level], below[level]))
    return Relaxation(knapsack, price, options, local, below)


def tightest(knapsack: Knapsack, capacity: float, progress: Progress) -> tuple[Relaxation, Choice]:
    """The relaxation with about the highest floor, and the cheapest choice seen that fits.

    The floor is concave in the price, and rises as long as the best choice has too much mass.
    """
    cheap, dear = _LEAST_PRICE * knapsack.unit, 2.0 * int(knapsack.savings[0])
    best = relax(knapsack, cheap)
    fitting = Choice(np.empty(0, np.int64), np.empty(0, np.int64), 0)
    for step in range(_BISECTIONS):
        progress(f"H*: pricing the confidence mass, step {step + 1} of {_BISECTIONS}")
        relaxed = relax(knapsack, math.sqrt(cheap * dear))
        choice = relaxed.choice()
        if knapsack.masses[choice.options].sum() <= capacity:
            dear, fitting = relaxed.price, choice
        else:
            cheap = relaxed.price
        best = max(best, relaxed, key=lambda candidate: candidate.floor(capacity))
    return best, fitting
