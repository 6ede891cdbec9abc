"""`adaptive` stopped early, against iterative-deepening alpha-beta and the evaluator's favourite.

    python -m tests.benchmarks.any_time [POSITIONS [FIRST_SEED [GAME ...]]]

A cell has the share of wrong moves and the mean loss.
"""

import sys
from functools import cache, partial
from statistics import fmean

from tests.benchmarks import othello
from tests.support.deepening import Game, losses, random_walk

PARTS = (0.05, 0.15, 0.5)


def othello_game(seed, depth):
    @cache
    def children(state):
        return othello.children(state)

    return Game(othello.position(seed, depth), children, cache(othello.heuristic), depth)


GAMES = {
    "othello-4": partial(othello_game, depth=4),
    "othello-5": partial(othello_game, depth=5),
    "walk-4x5": partial(random_walk, depth=4, branching=5),
    "walk-3x8": partial(random_walk, depth=3, branching=8),
    "biased-5x6": partial(random_walk, depth=5, branching=6, noise=1, tempo=2),
    "heavy-6x4": partial(random_walk, depth=6, branching=4, noise=0.3, tail=0.8),
}


def cell(column):
    return f"{fmean(loss > 0 for loss in column):4.0%} {fmean(column):.2f}"


def main(positions=200, first=1000, *names):
    for name in names or GAMES:
        seeds = range(int(first), int(first) + int(positions))
        rows = [losses(GAMES[name](seed), PARTS) for seed in seeds]
        ours, theirs, favourite, costs = zip(*rows, strict=True)
        print(f"{name}: full cost {fmean(costs):,.0f}; favourite {cell(favourite)}")
        for who, table in (("adaptive", ours), ("alpha-beta", theirs)):
            print(f"  {who:10}", *map(cell, zip(*table, strict=True)), sep=" | ", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
