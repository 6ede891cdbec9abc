"""Lazy trees, deep lines, a game with playouts, large files and the start-up time."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import twoffs
from tests.support import line


def lazy():
    instance = twoffs.planted(12, 10)
    short, long = (twoffs.solve(instance, max_cost=cost) for cost in (100_000, 1_000_000))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(
        f"planted (12,10): {short.seconds:.1f} s to 100,000; {long.seconds:.1f} s to {long.cost:,} "
        f"({long.status}); ratio {long.seconds / short.seconds:.1f}; peak {peak:.0f} MiB"
    )


def deep():
    for audit in (False, True):
        result = twoffs.solve(line(2000), audit=audit)
        violated = audit and len(result.audit.violated + result.audit.broken)
        print(f"2,000 plies, {audit=}: {result.status}, {violated=}, {result.seconds:.0f} s")


def opening():
    for seed in range(5):
        result = twoffs.solve(twoffs.game("connect_four", horizon=2), epsilon=0.05, seed=seed)
        print(f"Connect Four, horizon 2: {result.action}, {result.cost:,}, {result.seconds:.1f} s")


def loading():
    with tempfile.TemporaryDirectory() as folder:
        for shape in [(5, 8), (7, 6)]:
            instance = twoffs.planted(*shape)
            tree = twoffs.as_tree(instance)
            for format in ("native", "authors"):
                twoffs.write_tree(tree, path := Path(folder, "tree"), format=format, overwrite=True)
                began = time.perf_counter()
                twoffs.load(path)
                seconds, nodes = time.perf_counter() - began, instance.problem.size
                print(f"{format}, {nodes:,} nodes: {seconds:.2f} s, {1e6 * seconds / nodes:.0f} µs")


def start_up():
    times = []
    for _ in range(10):
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "twoffs", "--help"], capture_output=True, check=True)
        times.append(time.perf_counter() - began)
    print(f"twoffs --help: at most {max(times):.2f} s in 10 runs")


if __name__ == "__main__":
    for name in sys.argv[1:] or ("lazy", "opening", "loading", "start_up", "deep"):
        globals()[name]()
