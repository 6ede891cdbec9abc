"""How often the adaptive method errs on small trees that are built to mislead it.

Run with `-s` to see the counts.
"""

import math
import random
from collections import Counter

import pytest
from attrs import evolve

import twoffs
from twoffs import Problem

RUNS = 500
DELTA = 0.2
BOUND = 0.25


def misleading(seed, depth, branching, gap, *, exact_leaves):
    """One action is better than the rest by `gap`, and below an action all values are the same.

    Each fast value is on the edge of its envelope, or else anywhere in it. On the edge, the best
    action's are too low and the others' too high. Returns the best action's name too.
    """
    rng = random.Random(seed)
    best, on_edge = rng.randrange(3), seed % 4 > 0

    def value(path):
        return gap if not path or path[0] == best else 0.0

    def bound(path):
        return 0 if exact_leaves and len(path) == depth else BOUND

    def fast(path):
        lean = -1 if path[0] == best else 1
        luck = lean if on_edge else random.Random(f"{seed}{path}").uniform(-1, 1)
        return value(path) + luck * bound(path)

    problem = Problem(
        root=(),
        children=lambda path: [(*path, move) for move in range(branching if path else 3)],
        is_leaf=lambda path: len(path) == depth,
        depth=depth,
        bound=bound,
        fast=fast,
        slow_batch=lambda path, draws: [value(path) + noise / 32 for noise in draws.normals()],
        sigma=1 / 32,
    )
    return problem, str(best)


def interval_without_samples(node):
    low, high = -math.inf, math.inf
    if node.fast is not None:
        low, high = node.fast - node.bound, node.fast + node.bound
    if node.children:
        lows, highs = zip(*map(interval_without_samples, node.children), strict=True)
        better = max if node.player == "max" else min
        low, high = max(low, better(lows)), min(high, better(highs))
    return low, high


def samples_decided(result, epsilon):
    """Whether the certificate would fail on the fast values alone."""
    intervals = {a.name: interval_without_samples(a) for a in result.search.root.children}
    low, _ = intervals.pop(result.action)
    return max(high for _, high in intervals.values()) - low > epsilon


def outcomes(runs, shape, epsilon, *, exact_leaves, **false_declarations):
    counts = Counter()
    for seed in range(runs):
        problem, best = misleading(seed, *shape, exact_leaves=exact_leaves)
        problem = evolve(problem, **false_declarations)
        result = twoffs.solve(problem, method="adaptive", seed=seed, delta=DELTA, epsilon=epsilon)
        counts[result.status] += 1
        counts["wrong"] += result.certified and result.action != best
        counts["decided by samples"] += result.certified and samples_decided(result, epsilon)
    print(dict(counts))
    return counts


@pytest.mark.parametrize(
    ("shape", "epsilon", "exact_leaves"),
    [((5, 5, 1 / 16), 0, True), ((2, 2, 1 / 32), 0.03, False)],
    ids=["exact leaves", "uncertain leaves"],
)
def test_the_error_rate_is_within_delta(shape, epsilon, exact_leaves):
    counts = outcomes(RUNS, shape, epsilon, exact_leaves=exact_leaves)
    assert counts["certified"] + counts["contradiction"] == RUNS
    assert counts["wrong"] + counts["contradiction"] <= DELTA * RUNS
    assert counts["decided by samples"] >= RUNS / 2


def test_these_trees_would_expose_intervals_that_are_too_narrow():
    counts = outcomes(200, (2, 2, 1 / 32), 0.03, exact_leaves=False, sigma=1 / 512)
    assert counts["wrong"] + counts["contradiction"] > DELTA * 200
