"""The adaptive method: sound and terminating everywhere, and cheap where its rivals are."""

import math
import random
import statistics
import sys
from collections import Counter
from itertools import pairwise

import pytest
from attrs import evolve
from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import assert_clean, inner, leaf, line, tree
from twoffs import Problem
from twoffs.strategies import wider_trees


def solve(problem, **options):
    return twoffs.solve(problem, method="adaptive", **options)


def can_be_narrowed(node):
    """Whether a query is left at a node, or below it at one that could move its interval."""
    low, high = node.interval
    if low == high:
        return False
    if node.can_sample or (node.fast is None and node.bound < math.inf):
        return True
    if not node.children:
        return node.player != "leaf"
    return any(can_be_narrowed(child) for child in node.children if could_move(child, node))


def could_move(child, parent):
    if parent.player == "chance":
        return child.probability > 0
    return child.high > parent.low if parent.player == "max" else child.low < parent.high


def test_audited_searches_of_wider_trees_stop_soundly_and_stall_only_when_they_must():
    reached = Counter()

    @settings(max_examples=200)
    @given(wider_trees(), st.sampled_from([None, "uniform"]), st.sampled_from([1, 1, 5]))
    def search(tree, allocation, batch):
        options = {"epsilon": 0.05, "allocation": allocation, "batch": batch}
        result = solve(tree.instance(), audit=True, **options)
        assert_clean(result)
        root = result.search.root
        if result.status == "stalled":
            contested = [action for action in root.children if could_move(action, root)]
            assert not any(map(can_be_narrowed, contested))
        assert result.status in ("certified", "stalled") or not result.audit.on_event
        reached.update([result.status, "sampled" if result.slow_queries else "unsampled"])

    search()
    assert min(reached[key] for key in ("certified", "stalled", "sampled")) >= 10


@settings(max_examples=100)
@given(wider_trees(exact_leaves=True))
def test_exact_leaves_are_always_certified_at_epsilon_zero(tree):
    result = solve(tree.instance(), audit=True)
    assert_clean(result)
    assert result.certified or not result.audit.on_event


@pytest.mark.parametrize(
    ("kind", "parameters", "rival", "ratio"),
    [
        (twoffs.planted, {"slow_cost": 100}, "alpha-beta", 0.8),
        (twoffs.planted, {"sigma": 0.002}, "root-only", 1.5),
        (twoffs.planted, {"beta": 0.01, "sigma": 1}, "fast-only", 1),
        (twoffs.iid, {}, "2ffs", 0.6),
    ],
)
def test_it_keeps_up_with_the_rival_that_suits_the_regime(kind, parameters, rival, ratio):
    def cost(method):
        trees = [(kind(5, 5, seed, **parameters), seed) for seed in range(6)]
        return statistics.mean(twoffs.solve(t, seed=seed, method=method).cost for t, seed in trees)

    assert cost("adaptive") <= ratio * cost(rival)


def test_it_samples_where_expansion_is_hopeless():
    instance = twoffs.planted(40, 10, seed=2)
    result = solve(instance, audit=True)
    assert_clean(result)
    assert result.certified
    assert result.cost <= 1.5 * twoffs.solve(instance, method="root-only").cost


def test_it_expands_where_samples_never_separate_the_actions():
    def subtree(height):
        return inner(0.5, *[subtree(height - 1)] * 3) if height else leaf(0.5)

    tied = tree(subtree(4), subtree(4), bias=(0, *[0.25] * 5), sigma=0.001)
    result = solve(tied.instance())
    assert (result.status, result.gap_bound) == ("certified", 0)
    assert result.slow_queries > 0
    assert result.cost < 2 * 3**4


def test_it_orders_moves_by_an_evaluator_that_has_no_bound():
    def cost(fast):
        problems = [twoffs.iid(5, 5, seed, beta=0.02, slow_cost=1000).problem for seed in range(4)]
        unbounded = {"bound": lambda node: math.inf if node.height else 0, "fast": fast}
        return sum(solve(evolve(problem, **unbounded)).cost for problem in problems)

    assert cost(lambda node: node.fast) < 0.8 * cost(lambda node: 0 if node.height else node.fast)


@pytest.mark.parametrize("unit", [2.0**-200, 2.0**300])
def test_the_unit_of_value_does_not_matter(unit):
    problem = twoffs.iid(4, 4, seed=1).problem
    scaled = evolve(
        problem,
        fast=lambda node: unit * node.fast,
        bound=[unit * bound for bound in problem.bound],
        slow_batch=lambda node, draws: [unit * x for x in problem.slow_batch(node, draws)],
        sigma=unit * problem.sigma,
    )
    assert solve(scaled).cost == solve(problem).cost


def test_a_min_root_is_searched_as_the_mirror_image():
    problem = twoffs.iid(4, 4, seed=3).problem
    mirror = evolve(
        problem,
        player=lambda node: "max" if node.height % 2 else "min",
        fast=lambda node: -node.fast,
        slow_batch=lambda node, draws: [-x for x in problem.slow_batch(node, draws)],
    )
    plain, mirrored = solve(problem), solve(mirror)
    assert plain.slow_queries > 0
    assert (mirrored.action, mirrored.cost) == (plain.action, plain.cost)


def test_an_old_state_goes_on_as_it_did_the_first_time():
    states = list(twoffs.states(twoffs.iid(4, 4), method="adaptive"))
    assert len(states) > 10
    for before, after in reversed(list(pairwise(states[:-1]))):
        assert before.tell(after.answers).query.paths == after.query.paths


def test_a_deep_line_needs_no_stack_and_is_not_taken_for_a_bushy_tree():
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(150)
    try:
        result = solve(line(200))
    finally:
        sys.setrecursionlimit(limit)
    assert (result.status, result.action, result.slow_queries) == ("certified", "1", 0)


@pytest.mark.parametrize("branching", [1, 3])
def test_a_tree_with_no_bottom_is_certified_by_its_shrinking_bounds(branching):
    def children(state):
        path, value = state
        step = (0.1 if len(path) % 2 else -0.1) * 0.9 ** len(path)
        return [((*path, i), value + i * step) for i in range(branching if path else 2)]

    def bound(state):
        return 1 if len(state[0]) < 60 and branching == 1 else 0.5 ** len(state[0])

    def fast(state):
        return state[1] + bound(state) * random.Random(str(state)).uniform(-0.5, 0.5)

    result = solve(Problem(root=((), 0.0), children=children, bound=bound, fast=fast))
    assert (result.status, result.action) == ("certified", "0")


@pytest.mark.parametrize(
    ("name", "moves"), [("tic_tac_toe", [0]), ("pig(winscore=4,horizon=5,diceoutcomes=3)", [])]
)
def test_games_are_solved_for_less_than_by_2ffs(name, moves):
    ours, theirs = solve(twoffs.game(name, moves)), twoffs.solve(twoffs.game(name, moves))
    assert (ours.status, ours.action) == ("certified", theirs.action)
    assert ours.cost < theirs.cost / 2


def game_with_endless_checks(seed):
    """Max has 24 moves. Three leave a single reply, and one at the root wins in three plies."""
    winner = random.Random(seed).randrange(24)

    def children(path):
        checks = random.Random(str((seed, path[:-1]))).sample(range(24), 3)
        is_check = len(path) % 2 and path[-1] in checks and path != (winner,)
        return [(*path, move) for move in range(1 if is_check else 24)]

    def is_mate(path):
        return len(path) == 3 and path[0] == winner and path[1] == path[2]

    ends = {"fast": lambda path: int(is_mate(path)), "bound": lambda path: 1 - is_mate(path)}
    return Problem(root=(), children=children, is_leaf=is_mate, value_range=(-1, 1), **ends), winner


@pytest.mark.parametrize("seed", range(6))
def test_a_short_win_in_a_wide_game_is_found_before_long_lines_of_checks(seed):
    problem, winner = game_with_endless_checks(seed)
    result = solve(problem, max_cost=100)
    assert (result.status, result.action) == ("certified", str(winner))
