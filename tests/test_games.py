"""OpenSpiel games, against OpenSpiel's own exact solvers."""

import random

import pyspiel
import pytest
from open_spiel.python.algorithms import minimax

import twoffs
from tests.support import assert_clean

PIG = "pig(winscore=4,horizon=5,diceoutcomes=3)"


def position(name, moves):
    state = pyspiel.load_game(name).new_initial_state()
    for move in moves:
        state.apply_action(move)
    return state


def random_decision(name, plies, seed):
    rng, state = random.Random(seed), position(name, [])
    while not state.is_terminal() and (len(state.history()) < plies or state.is_chance_node()):
        state.apply_action(rng.choice(state.legal_actions()))
    return random_decision(name, plies, seed + 1000) if state.is_terminal() else state


def assert_agrees(result, values, rounding=0):
    assert result.certified
    assert values[result.action] >= max(values.values()) - rounding
    assert result.intervals.keys() == values.keys()
    for action, (low, high) in result.intervals.items():
        assert low - rounding <= values[action] <= high + rounding


@pytest.mark.parametrize(("plies", "seed"), [(0, 0), *((1 + s % 6, s) for s in range(18))])
def test_tic_tac_toe_agrees_with_alpha_beta(plies, seed):
    state = random_decision("tic_tac_toe", plies, seed)
    game, mover = state.get_game(), state.current_player()
    values = {
        str(move): minimax.alpha_beta_search(game, state.child(move), maximizing_player_id=mover)[0]
        for move in state.legal_actions()
    }
    assert_agrees(twoffs.solve(twoffs.game("tic_tac_toe", state.history())), values)


@pytest.mark.parametrize("seed", range(8))
def test_a_dice_game_agrees_with_expectiminimax(seed):
    state = random_decision(PIG, seed % 4, seed)
    mover = state.current_player()
    values = {
        str(move): minimax.expectiminimax(state.child(move), 100, None, mover)[0]
        for move in state.legal_actions()
    }
    result = twoffs.solve(twoffs.game(PIG, state.history()), audit=True)
    assert_clean(result)
    assert_agrees(result, values, rounding=1e-12)  # OpenSpiel's solver works in floats.


def mean_playout(state, player):
    if state.is_terminal():
        return state.player_return(player)
    moves = state.legal_actions()
    outcomes = (
        state.chance_outcomes() if state.is_chance_node() else [(m, 1 / len(moves)) for m in moves]
    )
    return sum(chance * mean_playout(state.child(move), player) for move, chance in outcomes)


@pytest.mark.parametrize(("name", "moves"), [("tic_tac_toe", [0, 4, 8]), (PIG, [0, 1])])
def test_a_horizon_certifies_the_minimax_of_mean_playouts(name, moves):
    state = position(name, moves)
    mover = state.current_player()
    values = {
        str(move): minimax.expectiminimax(
            state.child(move), 0, lambda leaf: mean_playout(leaf, mover), mover
        )[0]
        for move in state.legal_actions()
    }
    result = twoffs.solve(twoffs.game(name, moves, horizon=1), epsilon=0.1)
    assert result.certified
    assert result.slow_queries > 0
    assert all(low <= values[move] <= high for move, (low, high) in result.intervals.items())


def test_only_positions_at_the_horizon_are_sampled(cli):
    instance = twoffs.game("connect_four", horizon=2)
    queries = [state.query for state in twoffs.states(instance, epsilon=0.05, max_cost=500)][:-1]
    assert {len(query.paths[0]) for query in queries if query.kind == "slow"} == {2}
    run = cli("solve", "--game", "connect_four", "--horizon", 2, "--epsilon", 0.05)
    assert run.code == 0
    assert "Certified: action 3 is within 0.05" in run.out
    assert "not the game's exact values" in run.out


def test_your_own_evaluator_saves_queries(cli, tmp_path):
    (tmp_path / "own.py").write_text(
        "import twoffs\n"
        "from open_spiel.python.algorithms.minimax import alpha_beta_search as solve\n"
        "def estimate(state, player):\n"
        "    return solve(state.get_game(), state, maximizing_player_id=player)[0] * 0.75\n"
        "nearly_exact = twoffs.Evaluator(estimate, bound=0.25)\n"
    )
    command = ("solve", "--game", "tic_tac_toe", "--moves", "0", "--json")
    helped, plain = cli(*command, "--evaluator", f"{tmp_path}/own.py:nearly_exact"), cli(*command)
    assert helped.json()["action"] == plain.json()["action"] == "4"
    assert helped.json()["cost"] == 8 < plain.json()["cost"]
    assert plain.json()["meaning"] == "exact game values for player 1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--game", "kuhn_poker"], "hidden information"),
        (["--game", "matrix_rps"], "not played in turns"),
        (["--game", "pig(players=3)"], "not for two players"),
        (["--game", "matrix_pd"], "not zero-sum"),
        (["--game", "conect_four"], "did you mean connect_four"),
        (["--game", "pig(colour=3)"], "cannot load"),
        (["--game", "pig", "--moves", "0"], "chance is to move"),
        (["--game", "tic_tac_toe", "--moves", "4,4"], "move 2, 4, is not legal"),
        (["--game", "tic_tac_toe", "--moves", "0,3,1,4,2"], "the game is over"),
        (["--game", "tic_tac_toe", "--moves", "a1"], "must be action numbers"),
        (["--game", "tic_tac_toe", "--horizon", "0"], "horizon must be"),
        (["--game", "connect_four", "--horizon", "2"], "Set epsilon"),
        (["planted:depth=2,branching=2", "--game", "pig"], "not both"),
        (["planted:depth=2,branching=2", "--horizon", "2"], "go with --game"),
        ([], "give an instance"),
    ],
)
def test_other_games_and_bad_moves_are_refused(cli, arguments, message):
    run = cli("solve", *arguments)
    assert (run.code, run.out) == (2, "")
    assert message in run.err
