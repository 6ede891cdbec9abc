"""No strategy of the adaptive method is lured far by a cycle or an infinite end."""

import math
from unittest.mock import patch

import pytest

import twoffs
from tests.benchmarks.lures import CONSTANT, MULTIPLE, costs
from twoffs import Step
from twoffs.methods.adaptive import leaves
from twoffs.methods.adaptive.rounds import Proposal


def test_a_cycle_with_no_finite_bound():
    below = {"root": {"a": "w", "b": "y"}, "w": {"wait": "w", "go": "x"}}
    value = {"x": 0.6, "y": 0.4}
    problem = twoffs.Problem(
        root="root",
        children=lambda state: below.get(state, {}),
        key=lambda state: state,
        player=lambda state: "max",
        discount=0.9,
        fast=lambda state: 0.5,
        bound=lambda state: 0.25 if state in value else math.inf,
        has_slow=lambda state: state in value,
        sigma=0.05,
        slow=lambda state, rng: rng.normal(value[state], 0.05),
    )
    paper, ours = (twoffs.solve(problem, method=u, epsilon=0.02) for u in ("2ffs", "adaptive"))
    assert ours.certified and ours.cost <= MULTIPLE * paper.cost


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_small_random_graphs():
    pairs = [pair for seed in range(80) if (pair := costs(seed))]
    assert len(pairs) > 60
    assert all(ours <= MULTIPLE * paper + CONSTANT for ours, paper in pairs)


def test_the_hedge_ends_a_search_whose_strategy_samples_one_leaf_for_ever():
    def stubborn(position, _):
        return [Proposal(Step((position.root, position.root.children[0]), samples=5))]

    arms = twoffs.Problem(
        root=None,
        children=lambda state: range(3) if state is None else [],
        slow=lambda arm, rng: rng.normal((0, 3, 1)[arm], 1),
        sigma=1,
    )
    with patch.object(leaves, "sampling_round", stubborn):
        result = twoffs.solve(arms, method="adaptive", epsilon=0.01, max_cost=5_000)
    assert (result.status, result.action) == ("certified", "1")
    assert result.search.root.children[0].samples > 0.9 * result.cost
