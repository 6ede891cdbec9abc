"""The CPU time of discounted chance models, and how that of keyed games grows with their states.

python -m tests.benchmarks.graphs [CASE ...]
"""

import random
import resource
import sys
import time

import twoffs

METHODS = ["2ffs", "adaptive"]


def planning(actions, moves):
    """`moves` gives a state and an action their outcomes, probabilities and reward in [0, 1]."""
    return twoffs.Problem(
        root=0,
        children=lambda s: moves[s][0] if s in moves else [(s, a) for a in range(actions)],
        is_leaf=lambda s: False,
        player=lambda s: "chance" if s in moves else "max",
        probabilities=lambda s: moves[s][1],
        reward=lambda s, move, child: moves[child][2] if child in moves else 0,
        discount=0.95,
        key=lambda s: s,
        fast=lambda s: 10,
        bound=lambda s: 10,
    )


def scattered(actions, outcomes, states=1000):
    rng, moves = random.Random(0), {}
    for move in [(s, a) for s in range(states) for a in range(actions)]:
        weights = [rng.random() for _ in range(outcomes)]
        targets = [rng.randrange(states) for _ in weights]
        moves[move] = targets, [w / sum(weights) for w in weights], rng.random()
    return planning(actions, moves)


def slippery(width, height):
    """A move goes sideways one time in five. Each square has a reward of its own."""
    rng, moves, ways = random.Random(0), {}, [(1, 0), (0, 1), (-1, 0), (0, -1)]
    for s in range(width * height):
        x, y, reward = s % width, s // width, rng.random()
        around = [(x + dx) % width + (y + dy) % height * width for dx, dy in ways]
        for a in range(4):
            moves[s, a] = [around[a], around[a - 1], around[a - 3]], [0.8, 0.1, 0.1], reward
    return planning(4, moves)


def take_away(piles, takes):
    """Who cannot move has lost. No fast value says anything but a leaf's."""

    def children(state):
        left = [tuple(n - k for n, k in zip(state[0], take, strict=True)) for take in takes]
        return [(rest, 1 - state[1]) for rest in left if min(rest) >= 0]

    return twoffs.Problem(
        root=(piles, 0),
        children=children,
        is_leaf=lambda s: not any(s[0]),
        key=lambda s: s,
        fast=lambda s: 0 if any(s[0]) else 2 * s[1] - 1,
        bound=lambda s: int(any(s[0])),
        value_range=(-1, 1),
    )


def states_of(problem):
    seen, pending = {problem.root}, [problem.root]
    while pending:
        new = set(problem.children(pending.pop())) - seen
        seen |= new
        pending += new
    return len(seen)


PLANS = {
    "3x3": lambda: scattered(3, 3),
    "4x5": lambda: scattered(4, 5),
    "slippery": lambda: slippery(40, 25),
    "ring": lambda: slippery(1000, 1),
}
NIM = [tuple(k * (i == pile) for i in range(4)) for pile in range(4) for k in (1, 2, 3)]
GAMES = {
    "subtraction": ([(1,), (2,), (3,)], (301,), (3001,)),
    "grid": ([(1, 0), (0, 1), (2, 1), (1, 2)], (20, 19), (64, 63)),
    "nim": (NIM, (4, 4, 4, 3), (8, 8, 7, 7)),
}


def solved(problem, **settings):
    began = time.process_time()
    result = twoffs.solve(problem, **settings)
    assert result.certified
    return time.process_time() - began, result.listings


def report(case, method):
    if case in PLANS:
        taken, _ = solved(PLANS[case](), method=method, epsilon=0.01)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return f"{taken:.1f} s, {peak:.0f} MiB so far; targets 60 s and 500 MB"
    takes, *sizes = GAMES[case]
    small, large = (take_away(piles, takes) for piles in sizes)
    short, few = sorted(solved(small, method=method) for _ in range(3))[1]
    long, many = solved(large, method=method)
    return (
        f"{few:,} of {states_of(small):,} states listed in {short:.2f} s, and {many:,} of "
        f"{states_of(large):,} in {long:.1f} s: {long / short:.1f} times, target 20"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or [*PLANS, *GAMES]:
        for chosen in METHODS:
            print(f"{name}, {chosen}: {report(name, chosen)}", flush=True)
