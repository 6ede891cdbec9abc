"""The time of a query at a node with many outcomes or moves, against one with ten.

python -m tests.benchmarks.wide_nodes [WIDTH ...]
"""

import random
import sys
import time

import twoffs

ANSWERS = 3_000
SHAPES = [
    (player, below, is_keyed)
    for is_keyed in (False, True)
    for player in ("chance", "min", "root")
    for below in ("leaves", "subtrees", "coins")
]


def problem(width, player, below, is_keyed, seed):
    """The wide node is the root, or each of two actions. A state is its moves and its value."""
    widths = [*([width] if player == "root" else [2, width]), *[3] * (below == "subtrees")]
    players = ["max", "min"] if player == "root" else ["max", player, "max"]

    def children(state):
        moves = state[0]
        rng = random.Random(f"{seed} {moves}")
        return [((*moves, move), rng.random()) for move in range(widths[len(moves)])]

    def is_leaf(state):
        return len(state[0]) == len(widths)

    declared = {"fast": lambda state: state[1] if is_leaf(state) else 0.5}
    if below == "coins":
        declared = {
            "slow": lambda state, rng: float(rng.random() < state[1]),
            "has_slow": is_leaf,
            "sample_range": (0, 1),
        }
    if player == "chance":
        declared["probabilities"] = lambda state: [1 / width] * width
    return twoffs.Problem(
        root=((), 0),
        children=children,
        is_leaf=is_leaf,
        player=lambda state: players[len(state[0])],
        key=(lambda state: state[0]) if is_keyed else None,
        **declared,
    )


def microseconds(method, width, shape):
    answers, seed, began = 0, 0, time.process_time()
    while answers < ANSWERS:
        given, limit = problem(width, *shape, seed), max(ANSWERS, 2 * width)
        answers += twoffs.solve(given, method=method, epsilon=0.01, max_cost=limit).cost
        seed += 1
    return 1e6 * (time.process_time() - began) / answers


def main(widths):
    microseconds("adaptive", 10, SHAPES[0])
    for shape in SHAPES:
        row = []
        for method in ("adaptive", "2ffs"):
            base, *wide = (microseconds(method, width, shape) for width in (10, *widths))
            row.append(f"{method} {base:4.0f} µs, " + ", ".join(f"{t / base:4.1f}×" for t in wide))
        print(f"{shape[0]:6} over {shape[1]:8} {'keyed' * shape[2]:5}", *row, sep=" | ", flush=True)


if __name__ == "__main__":
    main([int(width) for width in sys.argv[1:]] or [500, 5_000])
