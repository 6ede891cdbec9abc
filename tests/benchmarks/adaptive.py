"""The time of an adaptive search on the paper's three settings, and on a line of 2,000 plies."""

import statistics

import twoffs
from tests.support import line

SETTINGS = [(5, 8), (7, 6), (10, 3)]
SEEDS = range(1000, 1030)
TARGET = 2


def papers_settings():
    twoffs.solve(twoffs.planted(5, 8), method="adaptive")
    for depth, branching in SETTINGS:
        trees = {seed: twoffs.planted(depth, branching, seed) for seed in SEEDS}
        seconds = [twoffs.solve(t, method="adaptive", seed=s).seconds for s, t in trees.items()]
        print(
            f"({depth},{branching}) adaptive, {len(SEEDS)} trees: "
            f"mean {statistics.mean(seconds):.3f} s, most {max(seconds):.3f} s, target {TARGET} s"
        )


def deep_line():
    result = twoffs.solve(line(2000), method="adaptive")
    print(f"2,000 plies, adaptive: {result.status}, cost {result.cost:,}, {result.seconds:.0f} s")


if __name__ == "__main__":
    papers_settings()
    deep_line()
