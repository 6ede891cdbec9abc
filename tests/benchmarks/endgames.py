"""Connect Four endgames, against their published outcomes and an independent solver.

Give it a file of Pascal Pons's test positions. Each line has the columns played (1 to 7), and a
score whose sign is the outcome for the player to move.
"""

import sys
import time
from functools import cache
from pathlib import Path

import twoffs

BOTTOM = [1 << 7 * column for column in range(7)]


def has_four(stones):
    return any((pairs := stones & stones >> step) & pairs >> 2 * step for step in (1, 6, 7, 8))


def play(own, filled, column):
    """The stones of the next player to move, and all the stones."""
    return own ^ filled, filled | filled + BOTTOM[column]


def move_values(own, filled):
    for column in range(7):
        if not filled & BOTTOM[column] << 5:
            other, after = play(own, filled, column)
            yield str(column), 1 if has_four(other ^ after) else -value(other, after)


@cache
def value(own, filled):
    best = None
    for _, outcome in move_values(own, filled):
        if outcome == 1:
            return 1
        best = outcome if best is None else max(best, outcome)
    return best or 0


def main(path):
    seconds, cost, right, matters, forced = 0, 0, 0, 0, 0
    lines = Path(path).read_text().split("\n")
    positions = [line.split() for line in lines if line.strip()]
    for columns, score in positions:
        moves, board = [int(column) - 1 for column in columns], (0, 0)
        began = time.perf_counter()
        result = twoffs.solve(twoffs.game("connect_four", moves))
        seconds, cost = seconds + time.perf_counter() - began, cost + result.cost
        for move in moves:
            board = play(*board, move)
        values = dict(move_values(*board))
        outcome = (int(score) > 0) - (int(score) < 0)
        holds = all(low <= values[move] <= high for move, (low, high) in result.intervals.items())
        right += (
            result.certified and holds and values[result.action] == max(values.values()) == outcome
        )
        matters, forced = matters + (len(set(values.values())) > 1), forced + (len(values) == 1)
    print(f"{right} of {len(positions)} certified and right: {seconds:.1f} s, cost {cost:,}")
    print(f"the choice matters in {matters}, and {forced} have one legal move")


if __name__ == "__main__":
    main(sys.argv[1])
