"""Connect Four middlegames, against their published outcomes and OpenSpiel's MCTS solver.

    python -m tests.benchmarks.middlegames POSITIONS [adaptive|2ffs|mcts] [COUNT]

The file is as for `endgames`. A chosen move is right if it gets the published outcome. That is
checked on a separate board, by playing the search's proof against every reply or by a plain search.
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


def secures(board, node, outcome, known):
    """Whether the move to `node`, which made this board, leaves us at least the outcome."""
    own, filled = board
    free = [column for column in range(7) if not filled & BOTTOM[column] << 5]
    if has_four(own ^ filled) or not free:
        has_moved = len(node.site.path) % 2 == 1
        return has_four(own ^ filled) * (1 if has_moved else -1) >= outcome
    if board not in known:
        below = {int(child.name): child for child in node.children}
        if len(node.site.path) % 2 == 0:
            free = [column for column in below if below[column].interval[0] >= outcome][:1]
        known[board] = bool(free and below) and all(
            secures(play(*board, column), below[column], outcome, known) for column in free
        )
    return known[board]


def by_twoffs(moves, outcome, method):
    problem, asked = twoffs.game("connect_four", moves).problem, []
    watched = attrs.evolve(problem, fast=lambda node: asked.append(node) or problem.fast(node))
    began = time.process_time()
    result = twoffs.solve(watched, method=method)
    seconds, board = time.process_time() - began, (0, 0)
    for move in (*moves, int(result.action)):
        board = play(*board, move)
    node = next(child for child in result.search.root.children if child.name == result.action)
    is_right = outcome < 0 or secures(board, node, outcome, {})
    if not is_right:  # The search may have ruled out the other moves instead.
        is_right = not reaches(*board, 1 - outcome, {})
    return seconds, {
        "certified": result.certified,
        "right": is_right,
        "queries": result.cost,
        "repeated": len(asked) - len({str(node.state) for node in asked}),
        "listings": getattr(result, "listings", 0),
    }


def by_mcts(moves, outcome, _):
    rules = pyspiel.load_game("connect_four")
    state = rules.new_initial_state()
    for move in moves:
        state.apply_action(move)
    evaluator = pyspiel.RandomRolloutEvaluator(1, 0)
    bot = pyspiel.MCTSBot(rules, evaluator, 2, MOST_SIMULATIONS, 1000, True, 0, False)
    began = time.process_time()
    root = bot.mcts_search(state)
    seconds = time.process_time() - began
    is_solved = bool(root.outcome) and root.outcome[state.current_player()] == outcome
    return seconds, {"solved": is_solved, "simulations": root.explore_count}


def main(path, method="adaptive", count=100):
    totals, times = Counter(), []
    lines = [line.split() for line in Path(path).read_text().splitlines() if line.strip()]
    for columns, score in lines[: int(count)]:
        moves = [int(column) - 1 for column in columns]
        outcome = (int(score) > 0) - (int(score) < 0)
        seconds, counts = (by_mcts if method == "mcts" else by_twoffs)(moves, outcome, method)
        times.append(seconds)
        totals.update(counts)
        if len(times) in (40, int(count), len(lines)):
            figures = ", ".join(f"{name} {number:,}" for name, number in totals.items())
            print(f"{method}, first {len(times)}: {figures}")
            print(f"  {sum(times):.1f} s of CPU, {max(times):.1f} s for the slowest", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
