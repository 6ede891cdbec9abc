"""What an evaluator with no bound adds to the cost of proving Connect Four positions.

    python -m tests.benchmarks.guides POSITIONS [COUNT]

The file is as for `endgames`. Each position is taken seven plies earlier, where it is harder. The
network is fitted here, to the mean of random playouts.
"""

import random
import sys
import zlib
from pathlib import Path

import numpy as np
import pyspiel

import twoffs

MOST_COST, PLIES_BACK = 2_000, 7


def features(state):
    """The stones of the player to move, and then the other's."""
    planes = np.reshape(state.observation_tensor(0), (3, -1))[:2]
    return planes[:: -1 if state.current_player() else 1].ravel()


def playout(state, rng):
    mover, state = state.current_player(), state.clone()
    while not state.is_terminal():
        state.apply_action(rng.choice(state.legal_actions()))
    return state.returns()[mover]


def examples(count):
    rng, rules, rows = random.Random(0), pyspiel.load_game("connect_four"), []
    while len(rows) < count:
        state = rules.new_initial_state()
        while not state.is_terminal():
            if state.move_number() > 10:
                rows.append((features(state), np.mean([playout(state, rng) for _ in range(10)])))
            state.apply_action(rng.choice(state.legal_actions()))
    return map(np.array, zip(*rows, strict=True))


def fitted_network(count=60_000, width=128, steps=30_000):
    """One hidden layer, by stochastic gradient descent."""
    (boards, values), rng = examples(count), np.random.default_rng(0)
    first, second = rng.normal(0, 0.15, (boards.shape[1], width)), rng.normal(0, 0.05, width)
    offset, held_out = np.zeros(width), count // 10

    def forward(batch):
        hidden = np.maximum(batch @ first + offset, 0)
        return hidden, np.tanh(hidden @ second)

    for _ in range(steps):
        batch = rng.integers(held_out, len(values), 64)
        hidden, guesses = forward(boards[batch])
        slope = 0.1 * (guesses - values[batch]) * (1 - guesses**2) / 64
        inner = np.outer(slope, second) * (hidden > 0)
        second -= hidden.T @ slope
        first -= boards[batch].T @ inner
        offset -= inner.sum(axis=0)
    fit = np.corrcoef(forward(boards[:held_out])[1], values[:held_out])[0, 1]
    print(f"The network's correlation with the playouts of other games is {fit:.2f}.")
    return lambda state, player: float(
        forward(features(state))[1] * (1 if state.current_player() == player else -1)
    )


def main(path, count=60):
    guides = {
        "none": None,
        "network": fitted_network(),
        "noise": lambda state, _: zlib.crc32(str(state).encode()) / 2**31 - 1,
    }
    lines = [line[:-PLIES_BACK] for line in Path(path).read_text().split()[::2][: int(count)]]
    for name, guide in guides.items():
        evaluator = guide and twoffs.Evaluator(guide)
        games = [
            twoffs.game("connect_four", [int(column) - 1 for column in line], evaluator=evaluator)
            for line in lines
        ]
        results = [twoffs.solve(game, method="adaptive", max_cost=MOST_COST) for game in games]
        proved, cost = sum(u.certified for u in results), sum(u.cost for u in results)
        print(f"{name:8} {proved} of {len(results)} proved, for {cost:,} queries", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
