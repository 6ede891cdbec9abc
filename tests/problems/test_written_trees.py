"""Trees that users write out: from arrays, with wrong fields, and sent to other processes."""

import copy
import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve, fields

import twoffs
from tests.support import CASES, assert_clean, inner, leaf, tree
from twoffs import LimitError, ProblemError, Tree, TreeNode, TwoffsError
from twoffs.files.trees import tree_from_text, tree_text

SMALL = tree(inner(0.5, 0.45, 0.6), inner(0.41, 0.5, 0.7), bias=(0, 0.1), sigma=0.01, slow_cost=2)
LEAVES = [[0.45, 0.6], [0.5, 0.7]]
ORACLES = {"bias": [0, 0.1, 0.1], "sigma": 0.01, "slow_cost": 2}


def line(plies):
    node = leaf(0.5)
    for _ in range(plies - 1):
        node = inner(0.5, node)
    return node


def test_a_tree_is_accepted_wherever_an_instance_is():
    instance = SMALL.instance()
    assert twoffs.solve(SMALL, audit=True) == twoffs.solve(instance, audit=True)
    assert twoffs.start(SMALL).query.paths == twoffs.start(instance).query.paths
    assert list(twoffs.states(SMALL))[-1].action == "1"
    assert twoffs.complexity(SMALL) == twoffs.complexity(instance)
    assert twoffs.optimal_allocation(SMALL) == twoffs.optimal_allocation(instance)
    assert twoffs.as_tree(SMALL) == twoffs.as_tree(instance)


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.float16, np.int64, np.uint8])
def test_numpy_numbers_and_arrays_are_plain_ones(kind):
    def built(number, array):
        nodes = [TreeNode(value=number(value), slow=number(1)) for value in (100, 200)]
        action = TreeNode(children=nodes, fast=number(101), samples=array([99, 102]))
        return Tree(
            root=TreeNode(children=[action, TreeNode(value=number(90), bound=number(0))]),
            bias=array([0, 20, 20]),
            sigma=number(1),
            slow_cost=number(2),
            value_range=array([0, 250]),
        )

    given, plain = built(kind, lambda items: np.array(items, kind)), built(int, tuple)
    assert tree_from_text(tree_text(given)) == given == plain
    assert twoffs.solve(given) == twoffs.solve(plain)


JUNK = [
    *("", "0.5", b"1", 1j, math.nan, -math.inf, -1, 0, 10**400, None, object(), {0: 0.1}, {0.1}),
    *([], [0.1], [0.2, 0.1], ["a", "b"], [None, None], [[0, 1], [0, 1]], len, np.float32("inf")),
    *(np.array(0.5), np.array([]), np.array([0.1, 0.2]), np.zeros((2, 2)), np.array(["max"] * 2)),
]


def with_junk(name, junk):
    """`SMALL` with one field changed: its own, or that of the root, an action or a leaf."""
    if name not in {field.name for field in fields(TreeNode)}:
        yield evolve(SMALL, **{name: junk})
        return
    first, second = SMALL.root.children
    bad_leaf = evolve(first, children=[evolve(first.children[0], **{name: junk})])
    yield evolve(SMALL, root=evolve(SMALL.root, **{name: junk}))
    for action in (evolve(first, **{name: junk}), bad_leaf):
        yield evolve(SMALL, root=TreeNode(children=[action, second]))


@pytest.mark.parametrize("name", [field.name for field in (*fields(Tree), *fields(TreeNode))])
def test_any_value_in_any_field_is_solved_or_refused_in_words(name):
    refused = 0
    for bad in (bad for junk in JUNK for bad in with_junk(name, junk)):
        try:
            assert twoffs.solve(bad, max_cost=20).action
            tree_text(bad)
        except TwoffsError:
            refused += 1
    assert refused or name == "name"


def test_a_wrong_field_is_named_with_its_node(tmp_path):
    bad = tree(inner(0.5, 0.4, TreeNode(children=[0.5], name="b"), name="a"), 0.3)
    with pytest.raises(ProblemError, match=r"at node a/b: children\[0\] must be a TreeNode"):
        twoffs.write_tree(bad, tmp_path / "bad.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("leaves", [LEAVES, np.array(LEAVES), tuple(map(np.array, LEAVES))])
@pytest.mark.parametrize("fast", [[np.array([0.5, 0.41])], {0: 0.5, (1,): 0.41}])
def test_leaves_make_the_tree_that_nodes_would(leaves, fast):
    assert twoffs.as_tree(twoffs.tree(leaves, fast=fast, **ORACLES)) == twoffs.as_tree(SMALL)


def test_an_array_is_a_game_of_alternating_players():
    leaves = np.random.default_rng(0).random((3, 2, 4, 2))
    instance = twoffs.tree(leaves, bias=np.linspace(0, 0.4, 5), sigma=0.01)
    values = leaves.min(axis=3).max(axis=2).min(axis=1)
    result = twoffs.solve(instance, audit=True)
    assert_clean(result)
    assert result.action == str(values.argmax())
    assert twoffs.complexity(instance).root_gap == np.diff(np.sort(values))[-1]


def test_keys_name_the_moves_and_depths_may_differ(tmp_path):
    leaves = {"hold": Fraction(1, 2), "raise": {"fold": 1, "call": [0.2, 0.7]}}
    instance = twoffs.tree(leaves, fast=[{"raise": 0.3}, {"raise": {"call": 0.1}}])
    twoffs.write_tree(instance, tmp_path / "tree.json")
    result = twoffs.solve(twoffs.read_tree(tmp_path / "tree.json"))
    assert (result.action, result.intervals["raise"]) == ("raise", (0.7, 0.7))


@pytest.mark.parametrize(
    ("leaves", "options", "message"),
    [
        (0.5, {}, "no move to choose"),
        ([[0.1], []], {}, "at node 1: expected a finite number"),
        ({"a": {"b": "0.1"}}, {}, "at node a/b: expected a finite number"),
        (np.array([[0, 1], [math.nan, 1]]), {}, "at node 1/0: expected a finite number"),
        ({1: 0, "1": 1}, {}, "two of its children are named '1'"),
        (LEAVES, {"bias": "wide"}, "bias must be the sequence"),
        (LEAVES, {"bias": -1}, r"bias\[1\] must be a finite number, 0 or more"),
        (LEAVES, {"fast": 0.5}, "fast must be a list of levels or a dict"),
        (LEAVES, {"fast": [0.5, 0.5]}, r"at the root: fast\[0\] does not match"),
        (LEAVES, {"fast": [[0.5] * 3]}, r"at the root: fast\[0\] does not match"),
        (LEAVES, {"fast": {(0, 2): 0.5}}, r"fast names \(0, 2\)"),
        (LEAVES, {"fast": [[0.5, 0.9]], "bias": 0.1}, "at node 1: fast = 0.9 is further"),
    ],
)
def test_wrong_leaves_are_refused_with_their_place(leaves, options, message):
    with pytest.raises(ProblemError, match=message):
        twoffs.tree(leaves, **options)


def test_a_list_that_holds_itself_meets_the_limit_on_depth():
    endless = []
    endless.append(endless)
    with pytest.raises(LimitError, match="10,000 plies"):
        twoffs.tree(endless)


def test_a_deep_tree_its_instance_and_its_complexity_can_be_pickled():
    root = TreeNode(children=[line(1200), line(1200)])
    deep = Tree(root=root, bias=[0, *[0.1] * 1200], sigma=0.01)
    for again in (pickle.loads(pickle.dumps(deep)), copy.deepcopy(deep)):
        assert tree_text(again) == tree_text(deep)
    found = twoffs.complexity(pickle.loads(pickle.dumps(deep.instance())))
    again = pickle.loads(pickle.dumps(found))
    assert (again, again.cut, again.effective_gap(0, 0)) == (found, found.cut, 0)
    assert found.H == 2400


def test_a_sample_is_sent_to_a_worker_without_the_tree():
    problem = twoffs.tree(np.zeros((4,) * 5), sigma=0.1).problem
    action, draws = problem.children(problem.root)["2"], twoffs.Draws(0, (2,), 0, 3)
    sent = pickle.dumps((problem.fast, problem.slow_batch, action))
    assert len(sent) < 600
    _, slow_batch, state = pickle.loads(sent)
    assert slow_batch(state, draws) == problem.slow_batch(action, draws)


def test_the_authors_format_is_written_with_all_that_their_code_reads():
    theirs = json.loads((CASES / "authors-format.json").read_text())
    ours = json.loads(tree_text(tree_from_text(json.dumps(theirs)), "authors"))
    assert {key: ours[key] for key in theirs.keys() - {"tree_id", "nodes", "bias_envelope"}} == {
        key: theirs[key] for key in theirs.keys() - {"tree_id", "nodes", "bias_envelope"}
    }
    by_id = [{node["id"]: node for node in file["nodes"]} for file in (ours, theirs)]
    assert by_id[0]["r"] == by_id[1]["r"]
    assert by_id[0]["n10"].keys() == by_id[1]["n10"].keys()
    assert (ours["branching"], ours["node_count"], ours["leaf_count"]) == (3, 40, 27)
    assert (ours["root_value"], ours["root_gap"]) == (0.514766553, 0.514766553 - 0.5112580612)
    assert ours["bias_envelope"]["B_h"] == {"0": 0, "1": 0.15, "2": 0.3, "3": 0.3}
    assert ours["tree_id"].startswith("tree-")


def test_an_action_may_have_the_name_of_another_node_in_the_authors_format():
    instance = twoffs.tree({"r": [0.1, 0.2], "n4": [0.3, 0.4], "_r": [0, 1]}, sigma=0.1)
    text = tree_text(twoffs.as_tree(instance), "authors")
    assert json.loads(text)["root"] == "__r"
    assert twoffs.solve(tree_from_text(text)).action == "n4"


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_a_search_that_is_under_way_can_be_pickled(method):
    search = twoffs.start(twoffs.tree([[0.25, 0.5], [0.75, 1]], bias=1), method=method)
    again = pickle.loads(pickle.dumps(search))
    assert again.tell([0.5, 0.5]).query.paths == search.tell([0.5, 0.5]).query.paths
