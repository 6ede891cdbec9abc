"""The CPU time of an audited search, over that of the same search with no audit.

    python -m tests.benchmarks.audit [graph] [5,8] [7,6] [10,3]

An audit's tree has cycles, so the collector frees it later. That time is given separately.
"""

import gc
import sys
import time
from functools import cache
from random import Random

import twoffs

TARGET = 12


def ring(size=60, discount=0.8):
    """A game on a ring, with cycles, chance, rewards and shared states, and its true values."""
    rewards = [Random(state).randrange(-8, 9) / 8 for state in range(size)]

    def moves(state):
        return [(state + step) % size for step in (1, 5, size - 2)]

    def player(state):
        return ("max", "min", "max", "chance")[state % 4]

    @cache
    def value(state, plies=170):
        if not plies:
            return 0.0
        if player(state) == "chance":
            return sum(rewards[to] + value(to, plies - 1) for to in moves(state)) / 3
        worths = (rewards[to] + discount * value(to, plies - 1) for to in moves(state))
        return (max if player(state) == "max" else min)(worths)

    problem = twoffs.Problem(
        root=0,
        children=moves,
        key=lambda state: state,
        player=player,
        probabilities=lambda state: [1 / 3] * 3,
        reward=lambda state, move, to: rewards[to],
        discount=discount,
        fast=value,
        bound=lambda state: 2,
    )
    return twoffs.Instance(problem, value)


def seconds(work, *arguments, **keywords):
    began = time.process_time()
    result = work(*arguments, **keywords)
    return time.process_time() - began, result


def plain_seconds(instance):
    gc.collect()
    return seconds(twoffs.solve, instance)[0]


def compare(name, instances):
    """The plain search runs twice before the audited one and twice after, as speed drifts."""
    plain = audited = freeing = checks = 0
    for instance in instances:
        plain += (plain_seconds(instance) + plain_seconds(instance)) / 4
        spent, result = seconds(twoffs.solve, instance, audit=True)
        audited, freeing = audited + spent, freeing + seconds(gc.collect)[0]
        plain += (plain_seconds(instance) + plain_seconds(instance)) / 4
        assert not result.audit.violated and not result.audit.broken
        checks += sum(finding.checks for finding in result.audit.findings)
    print(
        f"{name}: plain {plain:.2f} s, audited {audited:.2f} s, {audited / plain:.1f} times "
        f"(target {TARGET}), {checks:,} checks; freed in {freeing:.2f} s",
        flush=True,
    )


def trees(depth, branching, count):
    instances = [twoffs.planted(depth, branching, seed) for seed in range(count)]
    compare(f"({depth},{branching}), seeds 0 to {count - 1}", instances)


CASES = {
    "graph": lambda: compare("a ring of 60 states, three times", [ring()] * 3),
    "5,8": lambda: trees(5, 8, 3),
    "7,6": lambda: trees(7, 6, 2),
    "10,3": lambda: trees(10, 3, 3),
}

if __name__ == "__main__":
    twoffs.solve(ring(), audit=True, max_cost=10)  # Imports what the runs need.
    twoffs.solve(twoffs.planted(3, 3), audit=True)
    for case in sys.argv[1:] or CASES:
        CASES[case]()
