"""How often the adaptive method errs on small trees that are built to mislead it.

Run with `-s` to see the counts.
"""

import math
import random
from collections import Counter

import pytest

import twoffs
from twoffs import Instance, Problem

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
    return Instance(problem, value), str(best)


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


@pytest.mark.parametrize(
    ("shape", "exact_leaves", "epsilon"),
    [((5, 5, 1 / 16), True, 0), ((2, 2, 1 / 32), False, 0.03)],
    ids=["exact leaves", "uncertain leaves"],
)
def test_the_error_rate_is_within_delta(shape, exact_leaves, epsilon):
    counts = Counter()
    for seed in range(RUNS):
        instance, best = misleading(seed, *shape, exact_leaves=exact_leaves)
        result = twoffs.solve(instance, method="adaptive", seed=seed, delta=DELTA, epsilon=epsilon)
        counts[result.status] += 1
        counts["wrong"] += result.certified and result.action != best
        counts["decided by samples"] += result.certified and samples_decided(result, epsilon)
    print(dict(counts))
    assert counts["certified"] + counts["contradiction"] == RUNS
    assert counts["wrong"] + counts["contradiction"] <= DELTA * RUNS
    assert counts["decided by samples"] >= RUNS / 2
