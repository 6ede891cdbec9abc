"""How the CPU time of keyed games grows with their states.

python -m tests.benchmarks.graphs [CASE ...]
"""

import random
import sys
import time

import twoffs

METHODS = ["2ffs", "adaptive"]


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


def chain(length):
    """One action draws at once, and the other wins at the end of a line of forced moves."""
    return twoffs.Problem(
        root=0,
        children=lambda s: [s + 1] if s else [1, -1],
        is_leaf=lambda s: s in (-1, length),
        key=lambda s: s,
        fast=lambda s: int(s == length),
        bound=lambda s: int(s not in (-1, length)),
        value_range=(-1, 1),
    )


def layered(depth, width, branching):
    """Each move leads to a random state of the next layer. Half of the last layer's are won."""

    def children(state):
        rng = random.Random(str(state))
        return [(state[0] + 1, rng.randrange(width)) for _ in range(branching)]

    return twoffs.Problem(
        root=(0, 0),
        children=children,
        is_leaf=lambda s: s[0] == depth,
        key=lambda s: s,
        fast=lambda s: (s[0] == depth) * (-1) ** s[1],
        bound=lambda s: int(s[0] < depth),
        value_range=(-1, 1),
    )


def states_of(problem):
    seen, pending = {problem.root}, [problem.root]
    while pending:
        state = pending.pop()
        new = set(() if problem.is_leaf(state) else problem.children(state)) - seen
        seen |= new
        pending += new
    return len(seen)


NIM = [tuple(k * (i == pile) for i in range(4)) for pile in range(4) for k in (1, 2, 3)]
GRID = [(1, 0), (0, 1), (2, 1), (1, 2)]
GAMES = {
    "subtraction": [take_away((n,), [(1,), (2,), (3,)]) for n in (301, 3001)],
    "grid": [take_away(piles, GRID) for piles in ((20, 19), (64, 63))],
    "nim": [take_away(piles, NIM) for piles in ((4, 4, 4, 3), (8, 8, 7, 7))],
    "nim-both-lost": [take_away(piles, NIM) for piles in ((4, 4, 3, 3), (8, 8, 6, 6))],
    "chain": [chain(length) for length in (1000, 10_000)],
    "long": [layered(depth, 8, 2) for depth in (80, 800)],
    "broad": [layered(16, width, 3) for width in (60, 600)],
}
"""Each game with few states, and with about ten times as many."""


def solved(problem, **settings):
    """The CPU time, and how many states and moves were listed."""
    began = time.process_time()
    result = twoffs.solve(problem, **settings)
    taken, model = time.process_time() - began, result.search.position.rules.model
    assert result.certified
    return taken, result.listings, sum(len(model.children(site)) for site in model.log)


def report(case, method):
    small, large = GAMES[case]
    before = [solved(small, method=method) for _ in range(3)]
    long, many, many_moves = solved(large, method=method)
    short, few, few_moves = sorted(before + [solved(small, method=method) for _ in range(2)])[2]
    return (
        f"{few:,} of {states_of(small):,} states listed in {short:.2f} s, and {many:,} of "
        f"{states_of(large):,} in {long:.1f} s: {long / short:.1f} times, target 20; "
        f"{long / short * few_moves / many_moves:.2f} times for each listed move"
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or GAMES:
        for chosen in METHODS:
            print(f"{name}, {chosen}: {report(name, chosen)}", flush=True)
