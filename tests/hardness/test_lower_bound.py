"""The lower bound, against a linear program over every alternative, and against real methods."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
from attrs import evolve
from scipy.optimize import linprog

import twoffs
from tests.support import inner, tree
from twoffs import Instance
from twoffs.hardness.lower import unit_of, worths_tried

NUDGE = Fraction(1, 2**40)


def values_of(leaves, depth):
    """Every node's minimax value, by its path."""
    values = dict(leaves)
    for length in reversed(range(depth)):
        for path in {leaf[:length] for leaf in leaves}:
            below = [v for p, v in values.items() if len(p) == length + 1 and p[:length] == path]
            values[path] = min(below) if length % 2 else max(below)
    return values


def random_case(seed):
    """A ragged tree on a coarse grid, so that values and ends often sit exactly on a target."""
    rng = random.Random(seed)
    while True:
        depth, paths = rng.choice([1, 2, 3, 3, 3, 4, 4, 4]), [(0,), (1,), (2,)][: rng.randint(2, 3)]
        for _ in range(depth - 1):
            paths = [(*path, move) for path in paths for move in range(rng.randint(1, 3))]
        leaves = {path: Fraction(rng.randint(0, 3), 8) for path in paths}
        if len(leaves) > 16 or max(sum(p[0] == a for p in paths) for a in range(3)) > 7:
            continue
        values = values_of(leaves, depth)
        if [v for p, v in values.items() if len(p) == 1].count(values[()]) == 1:
            break
    steps = [0, *sorted(rng.choice([0, 1, 2, 4, 8, 16, 16, 32]) for _ in range(depth))]
    fast = {
        p: v + Fraction(rng.randint(-steps[depth - len(p)], steps[depth - len(p)]), 8)
        for p, v in values.items()
        if p
    }
    return leaves, fast, [Fraction(step, 8) for step in steps]


def nested(leaves, path=()):
    if path in leaves:
        return float(leaves[path])
    moves = sorted({leaf[len(path)] for leaf in leaves if leaf[: len(path)] == path})
    return [nested(leaves, (*path, move)) for move in moves]


def alternatives(leaves, depth, action):
    """How far each node moves, for each set of an action's leaves whose move unseats the best."""
    values = values_of(leaves, depth)
    actions = sorted((p for p in values if len(p) == 1), key=values.get)
    best = actions[-1]
    to = values[actions[-2]] - NUDGE if action == best else values[best] + NUDGE
    own = [leaf for leaf in leaves if leaf[:1] == action]
    for size in range(1, len(own) + 1):
        for moved in itertools.combinations(own, size):
            other = values_of(leaves | dict.fromkeys(moved, to), depth)
            if other[best] < other[()]:
                yield {p: (values[p], other[p]) for p in values if p and other[p] != values[p]}


def least_cost(rows, fast, bias, sigma, price, delta, p):
    """The least cost of expected counts that gather A nats against each alternative."""
    q = 1 - delta - p
    worth = math.log(q / delta) - math.log((1 - q) / (1 - delta))
    needed = q * math.log(q / delta) + (1 - q) * math.log((1 - q) / (1 - delta)) + worth * p
    nodes, matrix = list(fast), np.zeros((len(rows), 2, len(fast)))
    for row, changes in zip(matrix, rows, strict=True):
        for path, (old, new) in changes.items():
            nats = float(new - old) ** 2 / (2 * sigma**2) if sigma else math.inf
            is_invalid = abs(fast[path] - new) > bias[len(bias) - 1 - len(path)]
            row[:, nodes.index(path)] = worth * is_invalid, min(nats, worth)
    prices = [1] * len(nodes) + [price] * len(nodes)
    return linprog(prices, -matrix.reshape(len(rows), -1) / needed, [-1] * len(rows)).fun


@pytest.mark.parametrize("seed", range(100))
def test_the_bound_is_the_optimum_of_a_linear_program(seed, monkeypatch):
    monkeypatch.setattr("twoffs.hardness.lower._STEPS", 4)
    leaves, fast, bias = random_case(seed)
    rng = random.Random(-seed)
    sigma, price = rng.choice([0, 0.04, 0.08, 0.12, 0.2, 1]), rng.choice([1, 1.25, 1.5, 3])
    delta = rng.choice([1e-4, 0.05, 0.2, 0.4])
    expected = 0
    for action in {leaf[:1] for leaf in leaves}:
        rows = list(alternatives(leaves, len(bias) - 1, action))
        chances = [(1 - 2 * delta) * step / 4 for step in range(4)]
        expected += max(least_cost(rows, fast, bias, sigma, price, delta, p) for p in chances)
    estimates = {path: float(value) for path, value in fast.items()}
    instance = twoffs.tree(nested(leaves), bias=bias, sigma=sigma, slow_cost=price, fast=estimates)
    assert twoffs.complexity(instance, delta=delta).lower_bound == pytest.approx(expected, rel=1e-6)


def covers(values, fast, path, target, worths, is_raised):
    """The recursion as it is stated, with nothing pruned, where B = 1/2, σ = 1/16 and c = 5/4."""
    sign = 1 if is_raised else -1
    if len(path) == 5 or sign * (fast[path] - target) + 0.5 <= 0:
        return np.ones_like(worths)
    children = [(*path, u) for u in range(3) if sign * (values[*path, u] - target) <= 0]
    below = [covers(values, fast, child, target, worths, is_raised) for child in children]
    one_suffices = (len(path) % 2 == 0) == is_raised
    with np.errstate(divide="ignore"):
        own = 1.25 * np.maximum(2 * worths / (16 * (values[path] - target)) ** 2, 1)
    return np.minimum(own, np.sum(below, axis=0) if one_suffices else np.min(below, axis=0))


@pytest.mark.parametrize("seed", range(30))
def test_pruning_changes_nothing_on_larger_trees(seed):
    rng = np.random.default_rng(seed)
    leaves = rng.integers(0, 16, (3,) * 5) / 32
    leaves[0] += 1 / 64 + (seed % 3) / 16
    values = values_of(dict(np.ndenumerate(leaves)), 5)
    fast = {p: v + rng.integers(-16, 17) / 32 for p, v in values.items() if 0 < len(p) < 5}
    second, best = sorted(values[a,] for a in range(3))[-2:]
    worths, expected = np.array(worths_tried(0.05)), 0
    for action in ((0,), (1,), (2,)):
        is_raised = values[action] < best
        cover = covers(values, fast, action, best if is_raised else second, worths, is_raised)
        expected += max(cover * [unit_of(worth, 0.05) for worth in worths])
    instance = twoffs.tree(leaves, bias=0.5, sigma=1 / 16, slow_cost=1.25, fast=fast)
    found = twoffs.complexity(instance).lower_bound
    assert found == pytest.approx(expected if second < best else 0, rel=2e-9)
    assert found < expected


def test_a_child_exactly_at_the_target_must_be_moved_too():
    """Were it left out, the bound would be 3 units, or 2.7, where a correct method pays 2."""
    best, rival = inner(1, inner(1, 1)), inner(0, inner(1, 1), inner(0, 0, 0))
    instance = tree(best, rival, bias=(0, 2), sigma=100)
    result = twoffs.solve(instance, method="alpha-beta")
    assert (result.certified, result.cost) == (True, 2)
    assert twoffs.complexity(instance).lower_bound == pytest.approx(2 * 0.9, rel=0.01)


def test_a_sample_with_no_noise_tells_a_move_of_any_size():
    """The rival's first child is at the target, so 2σ²/d² is 0/0 there. One sample covers it."""
    rival = inner(0, inner(1, 1, 1, 1), inner(0, 0, 0, 0))
    instance = tree(inner(1, inner(1, 1)), rival, bias=(0, 2), sigma=0, slow_cost=2)
    assert twoffs.complexity(instance).lower_bound == pytest.approx(3 * 0.9, rel=0.01)


@pytest.mark.parametrize("delta", [5e-324, 1e-300, 1e-9, 0.05, 1 / 3, 0.45, 0.5 - 2**-54])
def test_on_two_leaves_the_bound_is_all_but_attained(delta):
    """To guess with a chance of 2δ, and otherwise to read both leaves, is δ-correct."""
    attained = 2 * (1 - 2 * Fraction(delta))
    found = twoffs.complexity(twoffs.tree([0, 1], sigma=1), delta=delta).lower_bound
    assert found <= attained
    assert found >= 0.99 * attained or delta > 0.4999
    assert all(0 <= unit_of(worth, delta) <= attained / 2 for worth in worths_tried(delta))


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "alpha-beta", "root-only"])
def test_no_built_in_method_costs_less(method):
    for seed in range(4):
        instance = twoffs.iid(3, 3, seed, beta=0.2, sigma=0.01, slow_cost=1)
        cost = twoffs.solve(instance, method=method, max_cost=300).cost
        assert 2.6 < twoffs.complexity(instance).lower_bound < cost


@pytest.mark.parametrize("unit", [2.0**-300, 2.0**300])
def test_the_bound_does_not_depend_on_the_unit(unit):
    leaves = np.random.default_rng(1).random((3, 3, 3))
    plain, scaled = (twoffs.tree(leaves * u, bias=u, sigma=u / 8) for u in (1, unit))
    assert twoffs.complexity(scaled).lower_bound == twoffs.complexity(plain).lower_bound > 3


PLANTED = twoffs.planted(3, 3)


def planted_with(**fields):
    return Instance(evolve(PLANTED.problem, **fields), PLANTED.truth)


@pytest.mark.parametrize(
    ("instance", "delta", "reason"),
    [
        (PLANTED, 0.5, "δ < 1/2"),
        (twoffs.tree([[1, 2], [1, 3]], sigma=1), 0.05, "not unique"),
        (planted_with(sample_range=(0, 1)), 0.05, "Gaussian samples"),
        (planted_with(key=lambda state: state.key), 0.05, "states with a key"),
        (planted_with(fast=None), 0.05, "the fast values"),
        (planted_with(fast=lambda state: 1 / 0), 0.05, "raised ZeroDivisionError at node 0"),
        (planted_with(fast=lambda state: 9), 0.05, "node 0 is outside its bound"),
    ],
)
def test_where_the_theorem_does_not_apply_the_bound_is_zero_with_a_reason(instance, delta, reason):
    found = twoffs.complexity(instance, delta=delta)
    assert found.lower_bound == 0
    assert reason in found.lower_bound_caveat


def test_no_fast_value_is_asked_for_until_the_bound_is_read():
    asked = []
    found = twoffs.complexity(planted_with(fast=lambda state: asked.append(state) or state.fast))
    assert not asked
    assert found.lower_bound == twoffs.complexity(PLANTED).lower_bound
    assert 0 < len(asked) == len(set(asked))


def test_the_command_line_rounds_the_bound_down(cli):
    exact = cli("complexity", "planted:depth=3,branching=3", "--json").json()["lower_bound"]
    assert exact == twoffs.complexity(PLANTED).lower_bound
    lines = cli("complexity", "planted:depth=3,branching=3").out.splitlines()
    (shown,) = (float(line.split()[2]) for line in lines if line.startswith("lower bound"))
    assert 0.999 * exact < shown <= exact
