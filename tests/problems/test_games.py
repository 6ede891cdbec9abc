"""OpenSpiel games, against OpenSpiel's own exact solvers."""

import random

import pyspiel
import pytest
from open_spiel.python.algorithms import minimax

import twoffs
from tests.support import assert_clean

PIG = "pig(winscore=4,horizon=5,diceoutcomes=3)"
ROOK_MATE = "k7/8/1K6/8/8/8/8/7R w - - 0 1"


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


@pytest.mark.parametrize("horizon", range(1, 11))
@pytest.mark.parametrize(
    ("name", "moves"), [("pig(winscore=10,horizon=4,diceoutcomes=2)", []), ("nim", [19, 14, 9])]
)
def test_leaves_are_noisy_just_if_a_game_outlasts_the_horizon(name, moves, horizon):
    def longest(state):
        return max((1 + longest(state.child(move)) for move in state.legal_actions()), default=0)

    problem = twoffs.game(name, moves, horizon=horizon).problem
    assert problem.noisy_leaves == (longest(position(name, moves)) > horizon)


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
        (["--game", "morpion_solitaire"], "faulty"),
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
        (["planted:depth=2,branching=2", "--key", "none"], "go with --game"),
        (["--game", "nim", "--key", "board"], "auto, none or file.py:name"),
        (["--game", "chess", "--moves", "e4 e4"], "move 2, e4, is not legal"),
        ([], "give an instance"),
    ],
)
def test_other_games_and_bad_moves_are_refused(cli, arguments, message):
    run = cli("solve", *arguments)
    assert (run.code, run.out) == (2, "")
    assert message in run.err


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("breakthrough(rows=1)", "rows_ > 1"),
        ("go(board_size=9,handicap=2)", "cannot load"),
        ("connect_four(rows=0)", "crashes"),
        ("havannah(board_size=-1)", "crashes"),
        ("clobber(rows=1)", "cannot load"),
        ("hex(board_size=0)", "no legal move"),
        ("misere", "Missing parameter game"),
        ("misere(game=nmi())", "no game named 'nmi'"),
        ("backgammon", "chance is to move"),
        (None, "not NoneType"),
    ],
)
def test_a_bad_game_gets_one_short_message(name, message, capfd):
    with pytest.raises(twoffs.ProblemError, match=message) as caught:
        twoffs.game(name)
    assert len(str(caught.value)) < 350
    assert "\n" not in str(caught.value)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    "fen", ["", "x", "k7/8/1K6/8/8/8/7R w - - 0 1", "k7/8/8/8/8/8/8/R6K w - - 0 1"]
)
def test_a_bad_fen(cli, fen):
    """The third has seven ranks, which crashes OpenSpiel. In the last, a king can be taken."""
    run = cli("solve", "--fen", fen)
    assert run.code == 2
    assert "not a valid FEN" in run.err


def test_a_mate_in_two():
    instance = twoffs.game("chess", "e4 e5 Nf3 d6 Bc4 Bg4 Nc3 g6 Nxe5 Bxd1")
    result = twoffs.solve(instance, method="adaptive", max_cost=10_000)
    assert result.certified
    assert int(result.action) == instance.problem.root.state.parse_move_to_action("Bxf7+")


def test_pig():
    """Rolling is worth 0.50, and stopping −0.38."""
    pig = twoffs.game("pig(winscore=10)", [0, 1])
    result = twoffs.solve(pig, method="adaptive", epsilon=0.05, max_cost=20_000)
    assert (result.status, result.action) == ("certified", "0")


def test_a_state_is_copied():
    state = pyspiel.load_game("chess").new_initial_state(ROOK_MATE)
    instance = twoffs.game(state, ["Rh2", "Kb8"])
    assert (str(state), state.history()) == (ROOK_MATE, [])
    instance = twoffs.game(state)
    state.apply_action(state.legal_actions()[0])
    assert str(instance.problem.root.state) == ROOK_MATE
    assert twoffs.solve(instance, method="adaptive", max_cost=10_000).certified


def test_a_fen_and_the_names_of_moves_on_the_command_line(cli):
    command = ("solve", "--fen", ROOK_MATE, "--method", "adaptive")
    text, found = cli(*command).out, cli(*command, "--json").json()
    assert found["action_name"] == found["action_names"][found["action"]] == "Rh8#"
    assert found["action_names"].keys() == found["intervals"].keys()
    assert f"Action {found['action']} is Rh8#." in text
    assert [found["action"], "Rh8#", "1", "1", "<-"] in map(str.split, text.splitlines())
    assert "action_name" not in cli("solve", "planted:depth=2,branching=2", "--json").json()


@pytest.mark.parametrize(
    "name",
    ["chess", "go", "nim", "pig", "backgammon", "mnk", "amazons", "mancala", "dots_and_boxes"],
)
@pytest.mark.parametrize("gap", [",", " ", ", "])
def test_moves_are_read_by_name_or_number(name, gap):
    history = random_decision(name, 6, 0).history()
    names = [position(name, history[:i]).action_to_string(move) for i, move in enumerate(history)]
    mixed = [str(move) if i % 2 else names[i] for i, move in enumerate(history)]
    for moves in (names, gap.join(names), gap.join(mixed), gap.join(map(str, history))):
        assert twoffs.game(name, moves).problem.root.state.history() == history


def test_numerals_in_a_text_are_numbers_even_where_names_look_alike():
    assert twoffs.game("gomoku", "1,2").problem.root.state.history() == [1, 2]
    assert twoffs.game("gomoku", ["1,2"]).problem.root.state.history() == [17]


def test_the_name_of_an_instance_tells_positions_apart(tmp_path):
    released = "game:tic_tac_toe(),moves=[0, 4],horizon=None,evaluator=False"
    assert twoffs.game("tic_tac_toe", [0, 4]).name == released
    assert twoffs.game(position("tic_tac_toe", [0]), ["o(1,1)"]).name == released
    chess, fens = pyspiel.load_game("chess"), (ROOK_MATE, ROOK_MATE.replace("0 1", "98 60"))
    one, other = (twoffs.game(chess.new_initial_state(fen)) for fen in fens)
    assert len({one.name, other.name, twoffs.game(chess).name}) == 3
    twoffs.solve(one, method="adaptive", record=tmp_path / "run.jsonl")
    again = twoffs.game(chess.new_initial_state(ROOK_MATE))
    assert twoffs.solve(again, method="adaptive", record=tmp_path / "run.jsonl").certified
    with pytest.raises(twoffs.FileError, match="instance"):
        twoffs.solve(other, method="adaptive", record=tmp_path / "run.jsonl")


def test_a_constant_sum_game(tmp_path):
    rules = pyspiel.load_efg_game("""EFG 2 R "ten to share" { "A" "B" } ""
        p "" 1 1 "" { "left" "right" } 0
        p "" 2 1 "" { "high" "low" } 0
        t "" 1 "" { 3.0 7.0 }
        t "" 2 "" { 6.0 4.0 }
        t "" 3 "" { 4.0 6.0 }
    """)
    assert_agrees(twoffs.solve(twoffs.game(rules)), {"0": 3, "1": 4})
    assert twoffs.solve(twoffs.game(rules, "left")).intervals == {"2": (7, 7), "3": (4, 4)}
    with pytest.raises(twoffs.SettingsError, match="name it"):  # Its text is in no name.
        twoffs.solve(twoffs.game(rules), record=tmp_path / "run.jsonl")
