"""Random chess and Breakthrough positions with a win in three plies, and none in one.

python -m tests.benchmarks.short_wins [SEED]
"""

import random
import sys
import time

import pyspiel

import twoffs

POSITIONS, MOST_QUERIES, MOST_SECONDS = 50, 10_000, 10


def is_won(state, player):
    return state.is_terminal() and state.returns()[player] > 0


def wins_at_once(state, player):
    return any(is_won(state.child(move), player) for move in state.legal_actions())


def wins_in_three(state, move):
    player, after = state.current_player(), state.child(move)
    replies = after.legal_actions()
    return bool(replies) and all(wins_at_once(after.child(reply), player) for reply in replies)


def strategy_wins(state, node, player):
    """Plays the search's proof on OpenSpiel's own states, against every reply."""
    if state.is_terminal() or not node.children:
        return is_won(state, player)
    below = {int(child.name): child for child in node.children}
    moves = state.legal_actions()
    if state.current_player() == player:
        moves = [move for move in moves if below[move].interval[0] > 0][:1]
    return bool(moves) and all(strategy_wins(state.child(m), below[m], player) for m in moves)


def positions(name, seed):
    """The first such position in each of some random games."""
    rules, rng = pyspiel.load_game(name), random.Random(seed)
    while True:
        state = rules.new_initial_state()
        while moves := state.legal_actions():
            if not wins_at_once(state, state.current_player()) and any(
                wins_in_three(state, move) for move in moves
            ):
                yield state
                break
            state.apply_action(rng.choice(moves))


def main(seed=0):
    for name in ("chess", "breakthrough"):
        runs, right, longer = [], 0, 0
        for _, state in zip(range(POSITIONS), positions(name, seed), strict=False):
            began = time.process_time()
            result = twoffs.solve(
                twoffs.game(state), method="adaptive", max_cost=MOST_QUERIES, max_seconds=30
            )
            runs.append((result.cost, result.listings, time.process_time() - began))
            move, player = int(result.action), state.current_player()
            node = next(u for u in result.search.root.children if u.name == result.action)
            wins = result.certified and strategy_wins(state.child(move), node, player)
            longer += wins and not wins_in_three(state, move)
            if wins and runs[-1][2] <= MOST_SECONDS:
                right += 1
            else:
                print(f"  missed: {result.status}, {runs[-1]}, at {state}")
        print(f"{name}: {right} of {POSITIONS} certified, right and in time")
        print(f"  {longer} were proved by a longer win")
        for what, column in zip(
            ("queries", "listings", "CPU s"), zip(*runs, strict=True), strict=True
        ):
            print(f"  {what}: mean {sum(column) / POSITIONS:,.2f}, most {max(column):,.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
