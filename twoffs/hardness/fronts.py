"""The knapsack's exact optimum, from Pareto fronts of (cost, mass) that the relaxation prunes.

A pass up the tree keeps, for each subtree, the undominated choices whose excess leaves the whole
within an `allowance`. It misses no choice that costs at most the floor plus that allowance. So the
allowance is raised, pass by pass, until nothing cheaper than the best choice in hand can be missed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from attrs import define, frozen

from twoffs.hardness.knapsack import Choice, Floats, Integers, Knapsack
from twoffs.hardness.outline import Progress
from twoffs.hardness.relaxation import Relaxation, tightest

MOST_WORK = 1_000_000_000
"""The pairs of points that all passes together may try. With more, H* is only bracketed."""

_WORK_OF_A_KEPT_POINT = 100
"""So the limit on work is also one on memory."""

_PAIRS_AT_ONCE = 1 << 19
_NONE = -1


@frozen(eq=False, repr=False, weakref_slot=False)
class Front:
    """Undominated choices, by rising cost and falling mass.

    costs, masses, excesses: those of each point.
    parts: the fronts that it was made from, each with the point that each of these takes from it.
    item, options: an item, and the option that each point gives it.

    `_NONE` stands where a point takes nothing from a part, or does not sample the item.
    """

    costs: Integers
    masses: Floats
    excesses: Floats
    parts: tuple[tuple["Front", Integers], ...] = ()
    item: int = 0
    options: Integers | None = None

    def choice(self, point: int) -> Choice:
        """The items and options behind a point."""
        found, pending = [], [(self, point)]
        while pending:
            front, at = pending.pop()
            if front.options is not None and front.options[at] != _NONE:
                found.append((front.item, front.options[at]))
            pending += ((part, int(picks[at])) for part, picks in front.parts if picks[at] != _NONE)
        items, options = np.array(found, dtype=np.int64).reshape(-1, 2).T
        return Choice(items, options, int(self.costs[point]))


_NO_SAMPLES = Front(np.zeros(1, np.int64), np.zeros(1), np.zeros(1))


class _OutOfWork(Exception):
    """`MOST_WORK` is spent."""


def cheapest(knapsack: Knapsack, capacity: float, progress: Progress) -> tuple[Choice, int]:
    """A choice whose mass is within `capacity`, and a cost that no such choice is below.

    The two costs are equal, unless the limit on work was reached.
    """
    if not knapsack.levels:
        return _NO_SAMPLES.choice(0), 0
    relaxed, best = tightest(knapsack, capacity, progress)
    error = 8 * knapsack.rounding * (int(knapsack.savings[0]) + relaxed.price)
    floor = relaxed.floor(capacity) - error
    least = math.ceil(floor)
    passes = _Passes(relaxed, capacity, progress)
    allowance = knapsack.unit / 64
    while least < best.cost:
        reach = min(max(least, math.floor(floor + allowance)), best.cost - 1)
        try:
            front = passes.root_front(reach - floor + error)
        except _OutOfWork:
            break
        if len(front.costs) and front.costs[0] < best.cost:
            best = front.choice(0)
        least, allowance = reach + 1, 3 * (reach + 1 - floor)
    return best, min(least, best.cost)


@define
class _Passes:
    """Builds fronts, and counts the work."""

    relaxed: Relaxation
    capacity: float
    progress: Progress
    work: int = 0

    def root_front(self, allowance: float) -> Front:
        """The front of the choices that fit and have at most this excess."""
        relaxed, parents = self.relaxed, self.relaxed.knapsack.parents
        least, room = relaxed.least, allowance - relaxed.entry_excess()
        can_sample, passing = relaxed.local - least <= room, relaxed.below - least
        waiting: dict[int, list[Front]] = defaultdict(list)
        reachable = np.flatnonzero(room >= 0)[:0:-1].tolist()
        for done, item in enumerate(reachable):
            if can_sample[item] or item in waiting:
                self.progress(f"H*: merging fronts, {done:,} of {len(reachable):,} nodes")
                below = self._sum(waiting.pop(item, ()), room[item] - passing[item])
                front = self._with_menu(item, below, passing[item], least[item], room[item])
                waiting[int(parents[item])].append(front)
        return self._sum(waiting[0], allowance)

    def _with_menu(
        self, item: int, below: Front, passing: float, least: float, room: float
    ) -> Front:
        """An item's front: its own options, and `below` with its excesses raised by `passing`."""
        knapsack = self.relaxed.knapsack
        menu = knapsack.menus[item]
        options = np.arange(knapsack.starts[menu], knapsack.starts[menu + 1])
        own_costs = knapsack.sample_cost * knapsack.samples[options] - knapsack.savings[item]
        own_masses = knapsack.masses[options]
        own_excesses = own_costs + self.relaxed.price * own_masses - least
        costs = np.concatenate([own_costs, below.costs])
        masses = np.concatenate([own_masses, below.masses])
        excesses = np.concatenate([own_excesses, below.excesses + passing])
        kept = np.flatnonzero((excesses <= room) & (masses <= self.capacity))
        kept = kept[_undominated(costs[kept], masses[kept])]
        self._spend(len(costs) + _WORK_OF_A_KEPT_POINT * len(kept))
        is_own = kept < len(options)
        parts = ((below, np.where(is_own, _NONE, kept - len(options))),)
        chosen = np.where(is_own, kept + options[0], _NONE)
        return Front(costs[kept], masses[kept], excesses[kept], parts, item, chosen)

    def _sum(self, fronts: Sequence[Front], room: float) -> Front:
        """The front of some disjoint subtrees together. Halving keeps most operands short."""
        if len(fronts) < 2:
            return fronts[0] if fronts else _NO_SAMPLES
        half = len(fronts) // 2
        return self._convolve(self._sum(fronts[:half], room), self._sum(fronts[half:], room), room)

    def _convolve(self, one: Front, other: Front, room: float) -> Front:
        """The min-plus convolution of two fronts, a block of pairs at a time."""
        left = right = np.empty(0, np.int64)
        rows = max(1, _PAIRS_AT_ONCE // max(1, len(other.costs)))
        for first in range(0, len(one.costs), rows):
            excesses = one.excesses[first : first + rows, None] + other.excesses
            self._spend(excesses.size)
            if first:
                self.progress(f"H*: merging fronts, {first:,} of {len(one.costs):,} points")
            new_left, new_right = np.nonzero(excesses <= room)
            left = np.concatenate([left, new_left + first])
            right = np.concatenate([right, new_right])
            masses = one.masses[left] + other.masses[right]
            kept = _undominated(one.costs[left] + other.costs[right], masses)
            kept = kept[masses[kept] <= self.capacity]
            left, right = left[kept], right[kept]
        self._spend(_WORK_OF_A_KEPT_POINT * len(left))
        return Front(
            one.costs[left] + other.costs[right],
            one.masses[left] + other.masses[right],
            one.excesses[left] + other.excesses[right],
            ((one, left), (other, right)),
        )

    def _spend(self, work: int) -> None:
        self.work += work
        if self.work > MOST_WORK:
            raise _OutOfWork


def _undominated(costs: Integers, masses: Floats) -> Integers:
    """The indices of the Pareto front of some points, by rising cost."""
    if len(costs) < 2:
        return np.arange(len(costs))
    order = np.argsort(costs, kind="stable")
    lightest = np.minimum.accumulate(masses[order])
    order = order[np.concatenate([[True], lightest[1:] < lightest[:-1]])]
    kept: Integers = order[np.concatenate([costs[order[:-1]] < costs[order[1:]], [True]])]
    return kept
