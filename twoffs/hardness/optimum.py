"""H*, held from both sides.

From below: the knapsack is solved with a hair more than δ, which covers all its rounding, so no
allocation does better. From above: its solution becomes an `Allocation`, whose H is computed from
the radius itself, as for any other. H* is called exact only if the two agree.
"""

import math
from fractions import Fraction

from attrs import frozen

from twoffs.core.allocation import Allocation, Uniform
from twoffs.core.exact import Number
from twoffs.hardness.cuts import Plan, plan_at
from twoffs.hardness.fronts import cheapest
from twoffs.hardness.knapsack import Choice, Knapsack, knapsack_of
from twoffs.hardness.outline import Outline, Progress
from twoffs.hardness.prices import Prices


@frozen(eq=False)
class Optimum:
    """The best allocation found, its plan, and a cost that H* is proven not to be below."""

    allocation: Allocation
    plan: Plan
    least: Number


def optimum_of(outline: Outline, prices: Prices, delta: float, progress: Progress) -> Optimum:
    """Minimise H over all the allocations of δ."""
    progress("H*: listing the sample counts")
    knapsack = knapsack_of(outline, prices, delta)
    allocation = None
    if knapsack is None:
        least = plan_at(outline, prices, Uniform(math.log(delta))).hardness
    else:
        choice, floor = cheapest(knapsack, 1 + knapsack.rounding, progress)
        least = _true_floor(knapsack, choice, floor, prices.slow_cost)
        allocation = _allocation(outline, knapsack, choice, delta)
        if allocation is None:  # Its masses sum to δ to within rounding, so it may not fit.
            choice, _ = cheapest(knapsack, 1 - 4 * knapsack.rounding, progress)
            allocation = _allocation(outline, knapsack, choice, delta)
    allocation = allocation or Allocation({})
    progress("H*: checking the allocation")
    plan = plan_at(outline, prices, allocation.share(outline.model, delta))
    return Optimum(allocation, plan, least)


def _true_floor(knapsack: Knapsack, choice: Choice, floor: int, slow_cost: Number) -> Number:
    """The knapsack's lower bound as a cost, at the true price of a sample."""
    fast_only = int(knapsack.savings[0])
    if floor == choice.cost:
        fast_queries = (fast_only - int(knapsack.savings[choice.items].sum())) // knapsack.unit
        return fast_queries + slow_cost * int(knapsack.samples[choice.options].sum())
    discount = min(1, slow_cost / Fraction(knapsack.sample_cost, knapsack.unit))
    return Fraction(fast_only + floor, knapsack.unit) * discount


def _allocation(
    outline: Outline, knapsack: Knapsack, choice: Choice, delta: float
) -> Allocation | None:
    """Each sampled node gets what it needs, and all nodes share the rest, if there is any."""
    needs = (knapsack.masses[choice.options] * (1 + knapsack.rounding)).tolist()
    spare = (1 - math.fsum(needs)) / ((outline.model.size or outline.listed + 1) - 1)
    masses = [delta * (need + spare) for need in needs]
    if spare <= 0 or 0 in masses or math.fsum(masses) >= delta:
        return None
    sites = [outline.branches[index].site for index in knapsack.branches[choice.items].tolist()]
    return Allocation([(site.names, mass) for site, mass in zip(sites, masses, strict=True)])
