"""The CPU time of an audited search, over that of the same search with no audit."""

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


def seconds(instance, **settings):
    gc.collect()  # Or a plain run would pay for clearing away the audit before it.
    began = time.process_time()
    result = twoffs.solve(instance, **settings)
    return time.process_time() - began, result


def compare(name, instances, **settings):
    """The plain search runs before and after the audited one, as a machine's speed drifts."""
    plain = audited = checks = 0
    for instance in instances:
        before, _ = seconds(instance, **settings)
        between, result = seconds(instance, audit=True, **settings)
        after, _ = seconds(instance, **settings)
        assert not result.audit.violated and not result.audit.broken
        plain, audited = plain + (before + after) / 2, audited + between
        checks += sum(finding.checks for finding in result.audit.findings)
    print(
        f"{name}: plain {plain:.2f} s, audited {audited:.2f} s, "
        f"{audited / plain:.1f} times (target {TARGET}), {checks:,} checks"
    )


CASES = {
    "graph": lambda: compare("a ring of 60 states", [ring()] * 3),
    "5,8": lambda: compare("(5,8), 3 trees", [twoffs.planted(5, 8, seed) for seed in range(3)]),
    "7,6": lambda: compare("(7,6), 1 tree", [twoffs.planted(7, 6)]),
}

if __name__ == "__main__":
    twoffs.solve(ring(), audit=True, max_cost=10)  # Imports what the runs need.
    twoffs.solve(twoffs.planted(3, 3), audit=True)
    for case in sys.argv[1:] or CASES:
        CASES[case]()
