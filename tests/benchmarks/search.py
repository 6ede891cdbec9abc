"""The time of a search and of an audit on the paper's trees, and how it grows with the tree."""

import statistics
import time

import twoffs

TARGETS = [(5, 8, False, 30, 0.2), (7, 6, False, 10, 1.5), (10, 3, False, 10, 1.5)]
TARGETS += [(5, 8, True, 10, 10)]


def whole_runs():
    twoffs.solve(twoffs.planted(5, 8))
    for depth, branching, audit, trees, target in TARGETS:
        seconds = [
            twoffs.solve(twoffs.planted(depth, branching, seed), seed=seed, audit=audit).seconds
            for seed in range(trees)
        ]
        print(
            f"({depth},{branching}) {'audit ' if audit else 'search'}, {trees} trees: "
            f"mean {statistics.mean(seconds):.3f} s, most {max(seconds):.3f} s, target {target} s"
        )


def growth(audit, cost):
    """The time of a round, for each ply that it descends, in each fifth of one long run."""
    marks = []

    def mark(search):
        marks.append((time.perf_counter(), len(search.step.route) if search.step else 0))

    twoffs.solve(twoffs.planted(9, 8, 1), audit=audit, max_cost=cost, progress=mark)
    fifth = (len(marks) - 1) // 5
    parts = [marks[i * fifth : (i + 1) * fifth + 1] for i in range(5)]
    rounds = [f"{1e6 * (part[-1][0] - part[0][0]) / fifth:,.0f}" for part in parts]
    plies = [f"{statistics.mean(depth for _, depth in part):.1f}" for part in parts]
    print(f"{'audit ' if audit else 'search'} to cost {cost:,}: µs a round {rounds}, plies {plies}")


if __name__ == "__main__":
    whole_runs()
    growth(audit=False, cost=200_000)
    growth(audit=True, cost=40_000)
