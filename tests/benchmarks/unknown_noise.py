"""Ten arms of unknown, unequal variances, against Kim and Nelson's procedure.

Run it as `python -m tests.benchmarks.unknown_noise [SETS [FIRST_SEED]]`.
"""

import sys

import numpy as np

import twoffs

ARMS, EPSILON, DELTA = 10, 0.2, 0.05


def arms(seed):
    """Standard normal means, and deviations that are log-uniform from 0.3 to 4."""
    rng = np.random.default_rng(seed)
    return rng.standard_normal(ARMS), np.exp(rng.uniform(np.log(0.3), np.log(4), ARMS))


def kim_nelson(means, deviations, rng, first):
    """The chosen arm and the samples taken, with a first stage of `first` samples for each arm.

    It is Kim and Nelson's fully sequential procedure of 2001, with its constant c = 1.
    """
    count = len(means)
    drawn = rng.normal(means, deviations, (first, count))
    h_squared = (first - 1) * ((2 * DELTA / (count - 1)) ** (-2 / (first - 1)) - 1)
    variances = (drawn[:, :, None] - drawn[:, None, :]).var(axis=0, ddof=1)
    sums, rounds, samples, alive = drawn.sum(axis=0), first, drawn.size, np.arange(count)
    while True:
        slack = h_squared * variances[np.ix_(alive, alive)] / EPSILON - EPSILON * rounds
        leads = sums[alive, None] - sums[None, alive]
        alive = alive[(leads >= -np.maximum(slack, 0) / 2).all(axis=1)]
        if len(alive) == 1:
            return alive[0], samples
        sums[alive] += rng.normal(means[alive], deviations[alive])
        rounds, samples = rounds + 1, samples + len(alive)


def searched(means, deviations, seed, method, sigma="unknown"):
    problem = twoffs.Problem(
        root=None,
        children=lambda state: range(len(means)) if state is None else [],
        slow=lambda arm, rng: rng.normal(means[arm], deviations[arm]),
        sigma=sigma,
    )
    result = twoffs.solve(problem, method=method, epsilon=EPSILON, delta=DELTA, seed=seed)
    assert result.certified
    return int(result.action), result.slow_queries


def main(sets=200, first_seed=0):
    peers = {
        f"Kim and Nelson, first stage {first}": lambda m, d, seed, first=first: kim_nelson(
            m, d, np.random.default_rng([seed, first]), first
        )
        for first in (10, 20, 30, 50)
    } | {
        "adaptive": lambda m, d, seed: searched(m, d, seed, "adaptive"),
        "2ffs": lambda m, d, seed: searched(m, d, seed, "2ffs"),
        "adaptive, each true σ": lambda m, d, seed: searched(m, d, seed, "adaptive", d.__getitem__),
        "adaptive, the largest σ": lambda m, d, seed: searched(m, d, seed, "adaptive", d.max()),
    }
    for name, peer in peers.items():
        wrong = total = 0
        for seed in range(first_seed, first_seed + sets):
            means, deviations = arms(seed)
            arm, samples = peer(means, deviations, seed)
            wrong, total = wrong + (means[arm] < means.max() - EPSILON), total + samples
        print(f"{name:32} {total / sets:9,.0f} samples, {wrong} of {sets} wrong", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
