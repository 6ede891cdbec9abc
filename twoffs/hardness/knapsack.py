"""H* as a knapsack on a tree.

Start from the plan that never samples, at a cost of F_r. Sampling a node v with n samples, instead
of expanding all that lies below it, changes the cost by c·n − F_v and takes the mass d_v(n). The
task is to choose such nodes, none below another, so that the cost is least and the masses fit in δ.

Costs here are whole numbers of a `unit`, and masses are fractions of δ.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from twoffs.core.exact import Number, Ticks
from twoffs.hardness.masses import least_log_masses
from twoffs.hardness.outline import Outline
from twoffs.hardness.prices import Prices

Integers: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

MOST_OPTIONS = 10_000_000
"""The sample counts on all the menus together. With more, H* is only bracketed."""

_LOG_NEGLIGIBLE = -45.0
"""A smaller fraction of δ counts as no mass at all, so further samples would gain nothing."""


@frozen(eq=False, repr=False)
class Knapsack:
    """The items are the nodes that could be worth sampling, level by level after the root, item 0.

    For each item:
        branches: its index in the outline.
        parents: the nearest item above it.
        savings: F_v.
        menus: the index of its menu. Nodes with the same effective gap share one.
    levels: the items of each height, from the top. The root is in none.

    The menus' options lie end to end:
        starts: where each menu starts, and last of all where they end.
        samples, masses: each option's n and d(n).

    unit, sample_cost: the cost of a fast query and of a sample.
    rounding: a bound on the relative error of any sum of masses, or of costs and priced masses.
    """

    branches: Integers
    parents: Integers
    savings: Integers
    menus: Integers
    levels: tuple[slice, ...]
    starts: Integers
    samples: Integers
    masses: Floats
    unit: int
    sample_cost: int
    rounding: float


@frozen(eq=False)
class Choice:
    """Some items with an option for each, and the change in cost that they make together."""

    items: Integers
    options: Integers
    cost: int


def knapsack_of(outline: Outline, prices: Prices, delta: float) -> Knapsack | None:
    """The knapsack whose optimum is H*, or None if it has more than `MOST_OPTIONS`."""
    branches, log_delta = outline.branches, math.log(delta)
    savings = _fast_only_costs(outline)
    items, parents = [0], [0]
    nearest = [0] * len(branches)
    greatest_saving: dict[Ticks, int] = {}
    for index, v in enumerate(branches):
        item = nearest[index]
        if index and 0 < prices.local_cost(v.site.bound_ticks, log_delta, v.gap) < savings[index]:
            parents.append(item)
            item = len(items)
            items.append(index)
            greatest_saving[v.gap] = max(savings[index], greatest_saving.get(v.gap, 0))
        nearest[v.children.start : v.children.stop] = [item] * len(v.children)
    counts = {gap: _counts(prices, log_delta, gap, most) for gap, most in greatest_saving.items()}
    if sum(map(len, counts.values())) > MOST_OPTIONS:
        return None
    menu_of = {gap: menu for menu, gap in enumerate(counts)}
    samples = [np.arange(span.start, span.stop, dtype=np.int64) for span in counts.values()]
    masses = [_masses(prices, log_delta, *menu) for menu in zip(counts, samples, strict=True)]
    price = same_order(min(prices.slow_cost, savings[0]), savings[0])
    return Knapsack(
        branches=_integers(items),
        parents=_integers(parents),
        savings=_integers([savings[index] * price.denominator for index in items]),
        menus=_integers([0, *(menu_of[branches[index].gap] for index in items[1:])]),
        levels=_levels([branches[index].height for index in items]),
        starts=np.cumsum(_integers([0, *map(len, samples)])),
        samples=np.concatenate([_integers([]), *samples]),
        masses=np.concatenate([np.empty(0), *masses]),
        unit=price.denominator,
        sample_cost=price.numerator,
        rounding=2.0**-52 * (len(items) + 32 * (128 - log_delta)),
    )


def same_order(price: Number, most_samples: int) -> Fraction:
    """A fraction with small terms that ranks all costs a + b·`price` alike, for b ≤ `most_samples`.

    Two costs change places only at a price whose denominator is at most `most_samples`. This is the
    simplest fraction with no such price between it and the given one, by the Stern–Brocot descent.
    """
    rest = Fraction(price)
    if rest.denominator <= most_samples:
        return rest
    top, bottom, last_top, last_bottom = 1, 0, 0, 1
    while last_bottom + (steps := math.floor(rest)) * bottom <= most_samples:
        top, last_top = last_top + steps * top, top
        bottom, last_bottom = last_bottom + steps * bottom, bottom
        rest = 1 / (rest - steps)
    steps = (most_samples - last_bottom) // bottom + 1
    return Fraction(last_top + steps * top, last_bottom + steps * bottom)


def _fast_only_costs(outline: Outline) -> list[int]:
    """F_v: the cost of certifying each branch with no samples."""
    costs = [0] * len(outline.branches)
    for index in reversed(range(len(costs))):
        v = outline.branches[index]
        if index == 0 or not v.is_free:
            costs[index] = v.fanout + sum([costs[u] for u in v.children])
    return costs


def _counts(prices: Prices, log_delta: float, gap: Ticks, saving: int) -> range:
    """The sample counts from the least that all of δ allows to the last that could be of use."""
    ample = prices.samples(log_delta + _LOG_NEGLIGIBLE - 1, gap, 0)
    last = min(ample, saving // prices.slow_cost)
    return range(int(prices.samples(log_delta, gap, 0)), int(last) + 1)


def _masses(prices: Prices, log_delta: float, gap: Ticks, samples: Integers) -> Floats:
    target = prices.target(gap, 0)
    logs = least_log_masses(prices.radius, prices.sigma, target, samples) - log_delta
    return np.exp(logs, out=np.zeros_like(logs), where=logs >= _LOG_NEGLIGIBLE)


def _levels(heights: Sequence[int]) -> tuple[slice, ...]:
    firsts = [item for item in range(1, len(heights)) if heights[item] != heights[item - 1]]
    return tuple(slice(first, end) for first, end in pairwise([*firsts, len(heights)]))


def _integers(values: Sequence[int]) -> Integers:
    return np.array(values, dtype=np.int64)
