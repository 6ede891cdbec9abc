"""A game in which each move changes the score, by less as the end nears."""

import random

import twoffs


def children(state):
    score, plies_left = state
    rng = random.Random(score)
    return [
        (score + rng.gauss(0, 2**plies_left), plies_left - 1) for _ in range(6 * (plies_left > 0))
    ]


def position(seed):
    """The evaluator is the score so far. It is exact at the end, and has no bound before."""
    root = (random.Random(seed).gauss(0, 10), 3)
    return twoffs.Problem(root=root, children=children, fast=lambda state: state[0])


past = [position(seed) for seed in range(60)]
today = position(1000)
