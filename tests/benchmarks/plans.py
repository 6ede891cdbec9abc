"""The CPU time of finite decision processes, beside value iteration in plain Python.

python -m tests.benchmarks.plans [CASE ...]
"""

import random
import resource
import sys
import time

import scipy.sparse.linalg  # noqa: F401  Its import is no part of a search's time.

import twoffs

EPSILON = 0.01


def scattered(actions, outcomes, states=1000):
    """For each state and action: the outcomes, their probabilities, and a reward in [0, 1]."""
    rng, table = random.Random(0), {}
    for move in [(s, a) for s in range(states) for a in range(actions)]:
        weights = [rng.random() for _ in range(outcomes)]
        targets = [rng.randrange(states) for _ in weights]
        table[move] = targets, [w / sum(weights) for w in weights], rng.random()
    return table


def slippery(width, height):
    """A move goes sideways one time in five. Each square has a reward of its own."""
    rng, table, ways = random.Random(0), {}, [(1, 0), (0, 1), (-1, 0), (0, -1)]
    for s in range(width * height):
        x, y, reward = s % width, s // width, rng.random()
        around = [(x + dx) % width + (y + dy) % height * width for dx, dy in ways]
        for a in range(4):
            table[s, a] = [around[a], around[a - 1], around[a - 3]], [0.8, 0.1, 0.1], reward
    return table


def problem(table, discount, **declared):
    actions = 1 + max(action for _, action in table)
    return twoffs.Problem(
        root=0,
        children=lambda s: table[s][0] if s in table else [(s, a) for a in range(actions)],
        player=lambda s: "chance" if s in table else "max",
        probabilities=lambda s: table[s][1],
        reward=lambda s, move, child: table[child][2] if child in table else 0,
        discount=discount,
        key=lambda s: s,
        **declared,
    )


def value_iteration(table, discount):
    """Until the greedy action is within ε of the best."""
    options = {}
    for (state, _), (targets, odds, reward) in table.items():
        options.setdefault(state, []).append((reward, list(zip(odds, targets, strict=True))))
    values = dict.fromkeys(options, 0.0)
    while True:
        new = {
            state: max(r + discount * sum(p * values[to] for p, to in way) for r, way in ways)
            for state, ways in options.items()
        }
        change, values = max(abs(new[s] - values[s]) for s in new), new
        if change <= EPSILON * (1 - discount) / (2 * discount):
            return values


PLANS = {
    "3x3": lambda: scattered(3, 3),
    "4x5": lambda: scattered(4, 5),
    "slippery": lambda: slippery(40, 25),
    "ring": lambda: slippery(1000, 1),
    "4x5-10000": lambda: scattered(4, 5, 10_000),
    "slippery-10000": lambda: slippery(100, 100),
}


def timed(work, *arguments, **settings):
    began = time.process_time()
    return work(*arguments, **settings), time.process_time() - began


def report(case):
    table = PLANS[case]()
    values, plain = timed(value_iteration, table, 0.95)
    print(f"{case}: value iteration takes {plain:.2f} s; the target is 3 times that")
    for discount in (0.95, 0.999999):
        half = 0.5 / (1 - discount)
        for oracle in ({}, {"fast": lambda s, half=half: half, "bound": half}):
            for method in ("2ffs", "adaptive"):
                posed = problem(table, discount, **oracle)
                result, taken = timed(twoffs.solve, posed, method=method, epsilon=EPSILON)
                assert result.certified, result.reason
                low, high = result.search.root.interval
                assert discount > 0.95 or low - EPSILON <= values[0] <= high + EPSILON
                print(
                    f"  γ = {discount}, {method}, {'a bound' if oracle else 'no oracle'}: "
                    f"{taken:.2f} s, {taken / plain:.1f} times, {result.cost} queries",
                    flush=True,
                )
    print(f"  {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MiB so far")


if __name__ == "__main__":
    for name in sys.argv[1:] or PLANS:
        report(name)
