"""The time and the peak memory of `complexity`, each instance in a process of its own."""

import multiprocessing
import resource
import sys
import time

import twoffs

TARGETS = {
    "planted:depth=5,branching=8": "4 s",
    "planted:depth=7,branching=6": "30 s and 1 GB",
}
HARDER = [
    "planted:depth=10,branching=3",
    "planted:depth=5,branching=8,sigma=0.003,slow_cost=1",
    "planted:depth=7,branching=6,seed=2,sigma=0.03,slow_cost=1",
    "planted:depth=7,branching=6,seed=2,sigma=0.1,slow_cost=3.141592653589793",
    "iid:depth=7,branching=6,slow_cost=1.1",
    "planted:depth=7,branching=8",
]


def measure(text):
    """One line on an instance. The time covers every figure, but not building an iid tree."""
    instance = twoffs.load(text)
    wall, cpu = time.perf_counter(), time.process_time()
    found = twoffs.complexity(instance)
    lower = found.lower_bound
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1 << (20 if sys.platform == "darwin" else 10))
    least = f"in {found.H_star_bracket}" if found.H_star is None else f"= {found.H_star:,.10g}"
    return (
        f"{text} ({instance.problem.size:,} nodes): H = {found.H:,.10g}, H* {least}, "
        f"lower bound {lower:.1f}, {wall:.2f} s ({cpu:.2f} s of CPU), {megabytes:.0f} MB"
    )


if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for text in [*TARGETS, *HARDER]:
            target = f"; target {TARGETS[text]}" if text in TARGETS else ""
            print(pool.apply(measure, [text]) + target, flush=True)
