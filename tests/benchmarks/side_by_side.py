"""This checkout against another, such as the last release: time, queries and peak memory.

    python -m tests.benchmarks.side_by_side PATH_OF_THE_OTHER_CHECKOUT [METHOD ...]

Each checkout runs in a process of its own. They take turns tree by tree, and each tree counts with
its least CPU time, so that a machine whose speed wanders treats both alike.
"""

import hashlib
import json
import os
import resource
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

TREES = {"2ffs": [(5, 8, 10), (7, 6, 3), (10, 3, 5)]}
TREES["adaptive"] = [(5, 8, 8), (7, 6, 8), (10, 3, 8)]
TARGETS = {"2ffs": 1.1, "adaptive": 0.5}
REPEATS = 3
LAZY_COST = 200_000


def work(job, method, depth, branching, seed):
    import twoffs

    tree, digest = twoffs.planted(depth, branching, seed), hashlib.sha256()
    if job == "peak":
        twoffs.solve(tree, method=method, max_cost=LAZY_COST)
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    def note(search):
        if search.query and search.query.sites:
            digest.update(repr((search.query.kind, search.query.paths)).encode())

    began = time.process_time()
    result = twoffs.solve(tree, method=method, seed=seed, progress=note if job == "ask" else None)
    seconds = time.process_time() - began
    return (
        digest.hexdigest() if job == "ask" else (seconds, result.fast_queries + result.slow_queries)
    )


@contextmanager
def worker(checkout):
    paths = {"PYTHONPATH": os.pathsep.join([str(checkout), str(checkout / "spec")])}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-P", __file__], env=os.environ | paths, **pipes
    ) as child:

        def call(*job):
            print(json.dumps(job), file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield call


def compare(checkouts, method):
    with worker(checkouts[0]) as ours, worker(checkouts[1]) as theirs:
        for depth, branching, trees in TREES[method]:
            same, totals = 0, {ours: [0, 0], theirs: [0, 0]}
            for seed in range(trees):
                tree = method, depth, branching, seed
                same += ours("ask", *tree) == theirs("ask", *tree)
                runs = [{side: side("time", *tree) for side in totals} for _ in range(REPEATS)]
                for side, total in totals.items():
                    seconds, queries = min(run[side] for run in runs)
                    total[:] = total[0] + seconds, total[1] + queries
            here, there = (1e6 * seconds / queries for seconds, queries in totals.values())
            print(
                f"{method} ({depth},{branching}): {here:.0f} µs a query against {there:.0f}, ratio "
                f"{here / there:.2f}, target {TARGETS[method]}; same queries: {same} of {trees}",
                flush=True,
            )


def peak(checkouts):
    for checkout in checkouts:
        with worker(checkout) as call:
            peak = call("peak", "2ffs", 12, 10, 0)
        print(f"{checkout}: {peak:.0f} MiB on a lazy (12,10) tree at a cost of {LAZY_COST:,}")


if __name__ == "__main__":
    if len(sys.argv) == 1:
        for line in sys.stdin:
            print(json.dumps(work(*json.loads(line))), flush=True)
    else:
        both = Path(__file__).parents[2], Path(sys.argv[1]).resolve()
        for name in sys.argv[2:] or [*TREES, "peak"]:
            peak(both) if name == "peak" else compare(both, name)
