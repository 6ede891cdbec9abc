"""`adaptive` at parallel=16 against 1, and the price of a process pool.

`rounds` counts rounds and cost over several seeds. `clock` times one seed of each case with oracles
that sleep for 20 ms an answer. Name the parts to run, or none for all.
"""

import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

from attrs import evolve
from distributed import Client, LocalCluster

import twoffs

WIDTH, SECONDS, SEEDS = 16, 0.02, range(1000, 1005)
CASES = {
    "planted(5,8)": (lambda seed: twoffs.planted(5, 8, seed), 0),
    "coins(2,5)": (lambda seed: twoffs.bernoulli(2, 5, seed), 0.15),
    "Connect Four": (lambda seed: twoffs.game("connect_four", [seed % 7], horizon=2), 0.9),
}


def solve(case, seed, prepare=lambda problem: problem, **settings):
    make, epsilon = CASES[case]
    problem = prepare(make(seed).problem)
    result = twoffs.solve(problem, method="adaptive", seed=seed, epsilon=epsilon, **settings)
    assert result.certified
    return result


def answers(result):
    return result.fast_queries + result.slow_queries


def rounds():
    for case in CASES:
        narrow, wide = ([solve(case, seed, parallel=n) for seed in SEEDS] for n in (1, WIDTH))
        count = sum(result.search.position.rounds for result in wide)
        print(
            f"{case}: {sum(map(answers, narrow)) / count:.1f} times fewer rounds than answers "
            f"(target 5), for {sum(u.cost for u in wide) / sum(u.cost for u in narrow):.2f} "
            "times the cost (target 1.6)",
            flush=True,
        )


def after_sleep(oracle, state, *given):
    time.sleep(SECONDS * (given[0].count if given and isinstance(given[0], twoffs.Draws) else 1))
    return oracle(state, *given)


def sleeping(problem):
    oracles = {name: getattr(problem, name) for name in ("fast", "slow", "slow_batch")}
    return evolve(problem, **{name: f and partial(after_sleep, f) for name, f in oracles.items()})


def clock():
    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=WIDTH,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    with ThreadPoolExecutor(WIDTH) as threads, cluster, Client(cluster) as client:
        for case in CASES:
            solve(case, SEEDS[0], parallel=WIDTH, executor=client)  # The worker's imports.
            serial = solve(case, SEEDS[0], sleeping)
            print(f"{case}: {answers(serial):,} answers in {serial.seconds:.1f} s", flush=True)
            for name, executor in (("threads", threads), ("Dask", client)):
                wide = solve(case, SEEDS[0], sleeping, parallel=WIDTH, executor=executor)
                count = wide.search.position.rounds
                print(
                    f"  {name}: {answers(wide):,} in {count} rounds of "
                    f"{1000 * wide.seconds / count:.0f} ms, "
                    f"{serial.seconds / wide.seconds:.1f} times less wall time (target 4.5)",
                    flush=True,
                )
            print(f"  a round of bare sleeps on Dask: {1000 * bare_round(client):.0f} ms")


def bare_round(client, rounds=30):
    began = time.perf_counter()
    for _ in range(rounds):
        client.gather(client.map(time.sleep, [SECONDS] * WIDTH, pure=False))
    return (time.perf_counter() - began) / rounds


def pool():
    tree = twoffs.as_tree(twoffs.planted(4, 8))
    with ProcessPoolExecutor(2) as processes:
        *_, alone, pooled = (twoffs.solve(tree, executor=u) for u in (processes, None, processes))
    print(
        f"a written-out (4,8) tree: {alone.seconds:.2f} s alone, and {pooled.seconds:.2f} s in a "
        f"process pool, or {1000 * pooled.seconds / answers(pooled):.2f} ms an answer"
    )


if __name__ == "__main__":
    for part in (rounds, clock, pool):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
