"""Tree files with no estimates, and with rewards and costs on their branches."""

import json

import numpy as np
import pytest
from attrs import evolve

import twoffs
from tests.support import STORED, assert_clean
from twoffs import Tree, TreeNode

WELL = STORED / "tree-2.json"


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_the_stored_decision_tree(method):
    result = twoffs.solve(twoffs.load(WELL), method=method, audit=True)
    assert_clean(result)
    assert (result.action, result.intervals) == ("drill", {"sell": (90, 90), "drill": (100, 100)})


def test_a_file_of_the_first_version_needs_no_estimate(tmp_path):
    wells = [{"value": 700, "probability": 0.25}, {"value": -100, "probability": 0.75}]
    moves = [{"value": 90}, {"name": "drill", "player": "chance", "children": wells}]
    path = tmp_path / "tree.json"
    path.write_text(json.dumps({"format": "twoffs-tree/1", "root": {"children": moves}}))
    assert twoffs.solve(twoffs.read_tree(path)).action == "drill"


def test_only_a_tree_that_needs_the_second_version_is_written_in_it(tmp_path):
    for version in (1, 2):
        tree, path = twoffs.read_tree(STORED / f"tree-{version}.json"), tmp_path / str(version)
        twoffs.write_tree(tree, path)
        assert json.loads(path.read_text())["format"] == f"twoffs-tree/{version}"
        assert twoffs.read_tree(path) == tree
    with pytest.raises(twoffs.FileError, match="cannot hold a reward"):
        twoffs.write_tree(evolve(tree, sigma=1), tmp_path / "authors", format="authors")


def test_a_problem_with_rewards_is_written_out(tmp_path):
    twoffs.write_tree(twoffs.load(WELL), tmp_path / "again.json")
    assert twoffs.solve(twoffs.load(tmp_path / "again.json")).intervals["drill"] == (100, 100)


def test_a_reward_is_part_of_a_trees_name():
    trees = (Tree(root=TreeNode(children=[TreeNode(reward=gain)])) for gain in (1, 2))
    assert len({tree.instance().name for tree in trees}) == 2


@pytest.mark.parametrize(
    ("root", "message"),
    [
        ({"cost": 1, "children": [{"value": 1}]}, "the root: a reward belongs to the move"),
        ({"children": [{"reward": "inf"}]}, "node 0: reward cannot be inf"),
        ({"children": [{"cost": "5"}]}, '"cost": expected a finite number'),
        ({"children": [{"name": "a"}]}, "node a: a leaf needs a value, or a reward"),
        ({"children": [{"bound": 1, "children": [{"value": 1}]}]}, "needs a fast value"),
        ({"children": [{"fast": 1, "children": [{"value": 1}]}]}, "needs a bound"),
        ({"value": 1, "children": [{"value": 1, "cost": 3}]}, "its children give -2"),
    ],
)
def test_what_is_wrong_is_named(root, message, tmp_path):
    (tmp_path / "tree.json").write_text(json.dumps({"format": "twoffs-tree/2", "root": root}))
    with pytest.raises(twoffs.TwoffsError, match=message):
        twoffs.read_tree(tmp_path / "tree.json")


def test_the_moves_of_nested_values_are_their_indices_and_keys():
    problem = twoffs.tree({(0, 1): np.eye(2), "b": 3}).problem
    moves = problem.children(problem.root)
    assert (list(moves), list(problem.children(moves[0, 1]))) == ([(0, 1), "b"], [0, 1])
    assert moves["(0, 1)"] is moves[0, 1]
