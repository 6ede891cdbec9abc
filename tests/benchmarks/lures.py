"""The worst ratios of `adaptive`'s cost to that of `2ffs`, on small random graphs.

python -m tests.benchmarks.lures [GRAPHS [FIRST_SEED]]
"""

import sys
import warnings
from statistics import geometric_mean

import twoffs
from tests.support.lures import small_graph

MULTIPLE, CONSTANT, MOST_COST = 20, 50, 2_000


def costs(seed):
    """Both costs, or None unless `2ffs` certifies within its limit."""
    given, settings = small_graph(seed).instance().problem, {"epsilon": 0.05, "seed": seed}
    paper = twoffs.solve(given, max_cost=MOST_COST, **settings)
    if not paper.certified:
        return None
    most = 2 * (MULTIPLE * paper.cost + CONSTANT)
    ours = twoffs.solve(given, method="adaptive", max_cost=most, **settings)
    return ours.cost if ours.certified else most, paper.cost


def main(graphs=3_000, first=0):
    warnings.simplefilter("ignore")
    rows = [(*pair, seed) for seed in range(first, first + graphs) if (pair := costs(seed))]
    over = [row for row in rows if row[0] > MULTIPLE * row[1] + CONSTANT]
    mean = geometric_mean(max(ours, 1) / max(paper, 1) for ours, paper, _ in rows)
    print(f"{len(rows):,} graphs: mean ratio {mean:.2f}; {len(over)} over {MULTIPLE}× + {CONSTANT}")
    for ours, paper, seed in sorted(rows, key=lambda row: -row[0] / max(row[1], 1))[:8]:
        print(f"  seed {seed}: {ours:,} against {paper:,}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
