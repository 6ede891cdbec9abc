"""Connect Four middlegames, against their published outcomes and OpenSpiel's MCTS solver.

    python -m tests.benchmarks.middlegames POSITIONS [adaptive|2ffs|mcts] [COUNT]

The file is as for `endgames`. An independent search gives the outcome of each chosen move.
"""

import sys
import time
from collections import Counter
from pathlib import Path

import attrs
import pyspiel

import twoffs
from tests.benchmarks.endgames import BOTTOM, has_four, play

MOST_SIMULATIONS = 200_000


def reaches(own, filled, goal, known):
    """Whether the player to move can get an outcome of at least `goal`, which is 0 or 1."""
    if (key := (own, filled, goal)) not in known:
        free = [column for column in (3, 2, 4, 1, 5, 0, 6) if not filled & BOTTOM[column] << 5]
        nexts = [play(own, filled, column) for column in free]
        known[key] = (
            (not nexts and goal == 0)
            or any(has_four(other ^ after) for other, after in nexts)
            or any(not reaches(other, after, 1 - goal, known) for other, after in nexts)
        )
    return known[key]


def is_as_good(moves, action, outcome):
    """Whether the action gets the position's outcome. It cannot get a better one."""
    board = (0, 0)
    for move in (*moves, action):
        board = play(*board, move)
    return outcome < 0 or has_four(board[0] ^ board[1]) or not reaches(*board, 1 - outcome, {})


def by_twoffs(moves, method, outcome):
    problem, boards = twoffs.game("connect_four", moves).problem, []
    watched = attrs.evolve(problem, fast=lambda node: boards.append(node) or problem.fast(node))
    result = twoffs.solve(watched, method=method)
    low, high = result.intervals[result.action]
    repeats = len(boards) - len({str(node.state) for node in boards})
    counts = {"queries": result.cost, "repeated": repeats}
    counts |= {"listings": getattr(result, "listings", 0), "off": not low <= outcome <= high}
    return int(result.action), result.certified, counts


def by_mcts(moves, *_):
    rules = pyspiel.load_game("connect_four")
    state = rules.new_initial_state()
    for move in moves:
        state.apply_action(move)
    evaluator = pyspiel.RandomRolloutEvaluator(1, 0)
    bot = pyspiel.MCTSBot(rules, evaluator, 2, MOST_SIMULATIONS, 1000, True, 0, False)
    root = bot.mcts_search(state)
    return root.best_child().action, bool(root.outcome), {"simulations": root.explore_count}


def main(path, method="adaptive", count=100):
    totals, times = Counter(), []
    lines = [line.split() for line in Path(path).read_text().splitlines() if line.strip()]
    for columns, score in lines[: int(count)]:
        moves = [int(column) - 1 for column in columns]
        outcome = (int(score) > 0) - (int(score) < 0)
        began = time.process_time()
        action, is_sure, counts = (by_mcts if method == "mcts" else by_twoffs)(
            moves, method, outcome
        )
        times.append(time.process_time() - began)
        totals.update(counts, certified=is_sure, right=is_as_good(moves, action, outcome))
        if len(times) in (40, int(count), len(lines)):
            figures = ", ".join(f"{name} {number:,}" for name, number in totals.items())
            print(f"{method}, first {len(times)}: {figures}")
            print(f"  {sum(times):.1f} s of CPU, {max(times):.1f} s for the slowest", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
