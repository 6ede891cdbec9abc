"""Where only leaves can be sampled: stopping early, parallel rounds, and Connect Four.

`twoffs bench leaves` gives the costs. Name the parts to run, or none for all.
"""

import sys
from statistics import fmean

import twoffs
from twoffs.experiments.cases import cases_named
from twoffs.experiments.sources import instance_source, load_instance

FIRST_SEED = 1000


def solve(case, seed, **settings):
    given = {"method": "adaptive", "max_cost": case.max_cost} | settings
    instance = load_instance(instance_source(case), seed)
    return twoffs.solve(instance, seed=seed, delta=case.delta, epsilon=case.epsilon, **given)


def coins():
    for case in cases_named("leaves"):
        rows = []
        for seed in range(FIRST_SEED, FIRST_SEED + case.trees):
            cost, wide = solve(case, seed).cost, solve(case, seed, parallel=16)
            gaps = [
                solve(case, seed, method=method, max_cost=cost // 2).gap_bound
                for method in ("adaptive", "2ffs")
            ]
            rows.append((cost, *gaps, wide.cost, wide.search.position.rounds))
        cost, ours, theirs, wide_cost, rounds = map(fmean, zip(*rows, strict=True))
        print(
            f"{case.name}: cost {cost:,.0f}; gap bound at half {ours:.3f}, for 2ffs {theirs:.3f}; "
            f"at parallel=16, {wide_cost / cost:.2f} times the cost in {rounds:,.0f} rounds",
            flush=True,
        )


def connect_four():
    for seed in range(FIRST_SEED, FIRST_SEED + 5):
        game = twoffs.game("connect_four", horizon=4)
        settings = {"seed": seed, "epsilon": 0.1, "batch": 16}
        result = twoffs.solve(game, method="adaptive", **settings)
        ours, theirs = (
            twoffs.solve(game, method=method, max_cost=result.cost // 2, **settings).gap_bound
            for method in ("adaptive", "2ffs")
        )
        print(
            f"Connect Four: {result.status} {result.action}, cost {result.cost:,}, target 120,000; "
            f"gap bound at half {ours:.3f}, for 2ffs {theirs:.3f}",
            flush=True,
        )


if __name__ == "__main__":
    for part in (coins, connect_four):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
