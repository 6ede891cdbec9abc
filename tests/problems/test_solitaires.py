"""OpenSpiel's games for one player, against a brute force on OpenSpiel itself."""

import random

import pyspiel
import pytest

import twoffs
from tests.support import assert_clean
from twoffs.problems.game_loading import range_of_returns


def value(state):
    if state.is_terminal():
        return state.returns()[0]
    if state.is_chance_node():
        return sum(share * value(state.child(move)) for move, share in state.chance_outcomes())
    return max(value(state.child(move)) for move in state.legal_actions())


def random_play(name, seed):
    rng, states = random.Random(seed), [pyspiel.load_game(name).new_initial_state()]
    while not states[-1].is_terminal():
        states.append(states[-1].child(rng.choice(states[-1].legal_actions())))
    return states


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
@pytest.mark.parametrize(
    ("name", "moves"),
    [
        ("cliff_walking(height=2,width=3,horizon=5)", []),
        ("cliff_walking(height=3,width=4,horizon=7)", [1, 3]),
        ("cliff_walking(height=2,width=3,horizon=2)", []),
        ("catch(rows=5,columns=5)", [0, 1]),
    ],
)
def test_the_values_are_the_returns(name, moves, method):
    instance = twoffs.game(name, moves)
    state = instance.problem.root.state
    result = twoffs.solve(instance, method=method, audit=True, max_cost=300)
    assert_clean(result)
    assert result.certified and value(state.child(int(result.action))) == value(state)
    for move, (low, high) in result.intervals.items():
        assert low <= value(state.child(int(move))) <= high


@pytest.mark.parametrize(
    "name",
    [
        *(f"2048(max_tile={tile})" for tile in (4, 8, 12, 16, 64)),
        *(f"cliff_walking(height=2,width=3,horizon={horizon})" for horizon in (1, 2, 6)),
        "catch",
    ],
)
def test_the_returns_stay_in_their_range(name):
    low, high = range_of_returns(pyspiel.load_game(name))
    assert all(low <= random_play(name, seed)[-1].returns()[0] <= high for seed in range(40))


def test_2048_scores_its_merges():
    """Two 4s lie side by side. To merge them ends the game, and any other move can score more."""
    result = twoffs.solve(twoffs.game("2048(max_tile=8)", [1, 3], horizon=2), epsilon=8)
    assert result.certified and result.intervals["1"] == (8, 8)


def test_the_whole_cliff():
    result = twoffs.solve(twoffs.game("cliff_walking"), method="adaptive")
    assert (result.status, result.action, result.intervals["1"]) == ("certified", "1", (-9, -9))
