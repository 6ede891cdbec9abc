"""Equal keys have equal futures, in each game whose positions are merged by default."""

import random
import runpy

import pyspiel
import pytest

import twoffs
from tests.support import CASES, assert_clean
from twoffs.problems.game_keys import MERGED

SMALL = [
    "cliff_walking(height=3,width=4,horizon=9)",
    "breakthrough(rows=4,columns=2)",
    "breakthrough(rows=3,columns=3)",
    "clobber(rows=3,columns=3)",
    "connect_four(rows=3,columns=3,x_in_row=3,egocentric_obs_tensor=true)",
    "connect_four(rows=2,columns=4)",
    "dots_and_boxes(num_rows=1,num_cols=3,utility_margin=true)",
    "dots_and_boxes(num_rows=2,num_cols=1)",
    "gomoku(size=3,connect=2)",
    "hex(num_rows=2,num_cols=3)",
    "hex(board_size=3)",
    "mnk(m=2,n=4,k=3)",
    "nim(pile_sizes=2;3;4,is_misere=false)",
    "nim",
    "tic_tac_toe",
]
DEALT = {"catch(rows=4,columns=3)": [0], "2048(max_tile=8)": [1, 3]}


def first_difference(problem, pairs, rng=None):
    """Walks on from pairs of nodes with equal keys: down every move, or with `rng` down one.

    Without `rng`, each node is also paired with the first of its key. If all such pairs agree on
    the player, the return, the moves and the children's keys, so by induction do their futures.
    """

    def outlook(node):
        state = node.state
        moves = {move: problem.key(child) for move, child in children(node).items()}
        return state.current_player(), state.is_terminal() and state.returns(), moves

    def children(node):
        return {} if problem.is_leaf(node) else problem.children(node)

    outlooks, merges = {}, 0
    for one, other in pairs:
        if rng:
            if outlook(one) != outlook(other):
                return one.state.history(), other.state.history()
            if ours := children(one):
                move = rng.choice(list(ours))
                pairs.append((ours[move], children(other)[move]))
        elif (key := problem.key(one)) not in outlooks:
            outlooks[key] = one, outlook(one)
            pairs += [(child, None) for child in children(one).values()]
        elif outlooks[key][1] != outlook(one):
            return outlooks[key][0].state.history(), one.state.history()
        else:
            merges += 1
    assert rng or merges
    return None


def exhaust(instance):
    return first_difference(instance.problem, [(instance.problem.root, None)])


def transpositions(problem, rng, count):
    """Pairs with equal keys and different histories, a few plies below random positions."""
    pairs = []
    while len(pairs) < count:
        line = [problem.root]
        while not problem.is_leaf(line[-1]) and len(line) < 80:
            state, plies = line[-1]
            line.append(type(line[0])(state.child(rng.choice(state.legal_actions())), plies + 1))
        nodes, first = [rng.choice(line)], {}
        for node in nodes:
            if (other := first.setdefault(problem.key(node), node)) is not node:
                pairs.append((other, node))
                break
            if len(nodes) < 300 and not problem.is_leaf(node):
                moves = node.state.legal_actions()[:4]
                nodes += [type(node)(node.state.child(move), node.plies + 1) for move in moves]
    return pairs


@pytest.mark.parametrize("name", SMALL)
def test_every_position_of_a_small_game(name):
    assert exhaust(twoffs.game(name)) is None


@pytest.mark.parametrize("name", DEALT)
def test_every_position_after_a_deal(name):
    assert exhaust(twoffs.game(name, DEALT[name], horizon=4)) is None


@pytest.mark.parametrize("seed", range(3))
def test_every_position_of_an_othello_ending(seed):
    rng, state = random.Random(seed), pyspiel.load_game("othello").new_initial_state()
    for _ in range(53):
        state.apply_action(rng.choice(state.legal_actions()))
    assert exhaust(twoffs.game(state)) is None


@pytest.mark.parametrize("name", MERGED)
def test_random_transpositions_of_a_large_game(name):
    sizes = {"gomoku": "(size=7)", "mnk": "(m=6,n=7)", "hex": "(board_size=6)"}
    moves = {"2048": [0, 2], "catch": [0]}.get(name, [])
    problem, rng = twoffs.game(name + sizes.get(name, ""), moves).problem, random.Random(0)
    assert first_difference(problem, transpositions(problem, rng, 10), rng) is None


def test_each_merged_parameter_is_tried():
    tried = {
        (name.partition("(")[0], parameter)
        for name in (*SMALL, *DEALT)
        for parameter in pyspiel.game_parameters_from_string(name)
    }
    assert {(name, parameter) for name in MERGED for parameter in MERGED[name]} <= tried


def test_the_checks_reject_a_board_where_moves_are_limited_or_counted():
    assert exhaust(twoffs.game("pig(winscore=4,horizon=5,diceoutcomes=3)", key=str))
    ending = pyspiel.load_game("chess").new_initial_state("k7/p7/P7/8/8/8/8/7K w - - 0 1")
    problem, rng = twoffs.game(ending, key=lambda s: str(s).split()[0]).problem, random.Random(0)
    assert first_difference(problem, transpositions(problem, rng, 10), rng)


@pytest.mark.parametrize(
    "name",
    ["chess", "go(board_size=5)", "pig", "hex(swap=true)", "gomoku(dims=3)", "misere(game=nim())"],
)
def test_other_games_and_parameters_are_not_merged(name):
    assert twoffs.game(name).problem.key is None


def test_the_key_has_the_player_and_the_plies_to_a_horizon():
    def keys(**options):
        problem = twoffs.game("nim", key=lambda state: 0, **options).problem
        nodes = [problem.root]
        for _ in range(3):
            nodes.append(next(iter(problem.children(nodes[-1]).values())))
        return len(set(map(problem.key, nodes)))

    assert (keys(), keys(horizon=5)) == (2, 4)
    assert exhaust(twoffs.game("nim", horizon=4)) is None


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "fast-only", "alpha-beta"])
def test_a_position_is_paid_for_once(method):
    def cost(key):
        search = list(twoffs.states(twoffs.game("tic_tac_toe", [0, 4], key=key), method=method))
        assert search[-1].status == "certified"
        boards = [str(node.state) for s in search if s.query for node in s.query.states]
        return len(boards), len(set(boards))

    (merged, distinct), (unmerged, _) = cost("auto"), cost(None)
    assert merged == distinct < unmerged


def test_an_evaluator_may_read_the_history():
    def bound(state):
        return 1 + state.history()[-1] % 2

    evaluator = twoffs.Evaluator(lambda state, player: bound(state) - 1, bound)
    result = twoffs.solve(twoffs.game("tic_tac_toe", [0, 1, 2], evaluator=evaluator), audit=True)
    assert_clean(result)
    assert (result.status, result.action) == ("certified", "4")


def test_a_key_on_the_command_line(cli, tmp_path):
    (tmp_path / "own.py").write_text("def board(state):\n    return str(state)\n")
    command = ("solve", "--game", "misere(game=tic_tac_toe())", "--moves", "0 1 2", "--json")
    plain, keyed = cli(*command).json(), cli(*command, "--key", f"{tmp_path}/own.py:board").json()
    assert keyed["status"] == "certified"
    assert keyed["cost"] < plain["cost"]
    command = ("solve", "--game", "tic_tac_toe", "--moves", "0 4", "--json", "--key")
    assert cli(*command, "auto").json()["cost"] < cli(*command, "none").json()["cost"]


def test_a_method_that_was_written_for_trees_gets_one_unless_a_key_is_given():
    own = runpy.run_path(str(CASES.parents[1] / "docs/examples/own_method.py"))["breadth_first"]
    moves = [0, 4, 8]
    default, plain = (
        twoffs.solve(twoffs.game("tic_tac_toe", moves, key=key), method=own, audit=True)
        for key in ("auto", None)
    )
    assert default.certified and default.cost == plain.cost and not default.audit.violated
    assert twoffs.start(twoffs.game("tic_tac_toe", moves, key=str), method=own).position.graph
