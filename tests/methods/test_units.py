"""The cost of a search does not depend on the unit of the values, nor on their level."""

import math

import pytest

import twoffs
from tests.support.units import BOUNDS, posed

WAYS = [(1, 0), (1000, 0), (1e-6, 0), (1, -1e5), (3e30, 1e35)]


def arms(means, unit, bound=lambda arm: math.inf):
    return twoffs.Problem(
        root=None,
        children=lambda state: range(len(means)) if state is None else [],
        fast=lambda arm: unit * means[arm] if bound(arm) < math.inf else 0,
        bound=bound,
        slow=lambda arm, rng: unit * rng.normal(means[arm], 1),
        sigma=unit,
    )


@pytest.mark.parametrize("unit", [1e-30, 1, 1000, 1e60])
def test_arms_with_no_bound_are_sampled_in_turn(unit):
    result = twoffs.solve(arms((0, 3, 1), unit), epsilon=unit / 2, max_cost=500)
    assert (result.status, result.action) == ("certified", "1")


def test_one_tight_bound_does_not_set_the_precision_for_the_other_arms():
    problem = arms((0, 3, 1), 1, bound=lambda arm: math.inf if arm else 1e-6)
    result = twoffs.solve(problem, epsilon=0.5, max_cost=500)
    assert (result.status, result.action) == ("certified", "1")


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize("method", ["2ffs", "adaptive", "fast-only"])
def test_unit_and_level_hardly_change_the_cost(method, bounds):
    for seed in (1, 5, 9, 15):
        results = []
        for unit, level in WAYS:
            problem, epsilon = posed(seed, bounds, unit, level)
            results.append(twoffs.solve(problem, method=method, epsilon=epsilon, max_cost=2000))
        costs = [result.cost for result in results]
        assert max(costs) <= 2 * min(costs), (seed, costs)
        assert method == "fast-only" or all(result.certified for result in results)
