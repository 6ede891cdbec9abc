"""At a node with hundreds of moves, a round reads a shortlist, and the answers stay right."""

import math
from unittest.mock import patch

import pytest

import twoffs
from tests.benchmarks.wide_nodes import SHAPES, problem
from tests.support import assert_clean
from twoffs.core.estimates import Estimates
from twoffs.methods import tuning


def worth(given, state):
    if given.is_leaf(state):
        return state[1]
    below = [worth(given, child) for child in given.children(state)]
    return {"max": max, "min": min}.get(given.player(state), lambda x: sum(x) / len(x))(below)


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
@pytest.mark.parametrize("shape", [u for u in SHAPES if u[1] != "leaves"], ids=str)
def test_a_good_action_is_certified(shape, method):
    given, epsilon = problem(60, *shape, seed=0), 0.5 if shape[1] == "coins" else 0.01
    result = twoffs.solve(given, method=method, epsilon=epsilon, batch=16)
    values = [worth(given, action) for action in given.children(given.root)]
    assert result.certified and values[int(result.action)] >= max(values) - epsilon


@pytest.mark.parametrize("sigma", [0.002, 0.05])
def test_2ffs_asks_the_same_with_and_without_its_shortlists(sigma):
    def queries(seed):
        states = twoffs.states(twoffs.iid(3, 12, seed, sigma=sigma), max_cost=1200)
        return [(state.query.kind, state.query.paths) for state in states if state.query]

    usual = [queries(seed) for seed in range(3)]
    with patch.object(tuning, "WIDE", 3):
        assert [queries(seed) for seed in range(3)] == usual
        assert_clean(twoffs.solve(twoffs.iid(3, 9, sigma=sigma), audit=True))


@pytest.mark.parametrize("player", ["chance", "min", "root"])
def test_the_estimates_that_a_query_reads_grow_as_the_root_of_the_width(player):
    read, of_moves = [], Estimates.of_moves

    def counted(self, moves):
        read.append(len(moves))
        return of_moves(self, moves)

    with patch.object(Estimates, "of_moves", counted):
        result = twoffs.solve(problem(400, player, "subtrees", False, 0), method="adaptive")
    assert sum(read) < 8 * math.sqrt(400) * result.cost
