"""Backgammon over a move, the dice and the reply, with GNU Backgammon's network as the evaluator.

It needs the package `gnubg-nn`, which nothing else does. A board is the checkers of the player who
waits, and then those of the player on roll. Values are cubeless equities.
"""

import random
from fractions import Fraction

import gnubg_nn

import twoffs

ROLLS = [(high, low) for high in range(1, 7) for low in range(1, high + 1)]
ODDS = [Fraction(1 if high == low else 2, 36) for high, low in ROLLS]
_START = tuple(map(tuple, gnubg_nn.board_from_position_id("4HPwATDgc/ABMA")))
_PLAYERS = ("max", "chance", "min")


def equity(board):
    """For the player on roll."""
    win, gammon, backgammon, lose_gammon, lose_backgammon = gnubg_nn.probabilities(board, 0)
    return 2 * win - 1 + gammon + backgammon - lose_gammon - lose_backgammon


def plays(board, dice):
    """The boards that a roll can lead to, with the other player then on roll."""
    boards = [gnubg_nn.board_from_position_key(key) for key in gnubg_nn.moves(board, *dice)]
    return [after[::-1] for after in boards or [board]]


def is_over(board):
    return not all(map(any, board))


def position(seed):
    """A board and a roll that offer a choice, from the first 40 turns of the network's own play."""
    rng = random.Random(seed)
    while True:
        board = _START
        for _ in range(rng.randrange(40)):
            if not is_over(board):
                board = min(plays(board, rng.choices(ROLLS, ODDS)[0]), key=equity)
        (dice,) = rng.choices(ROLLS, ODDS)
        if not is_over(board) and len(plays(board, dice)) > 1:
            return board, dice, 0


def children(state):
    """A state is a board, the dice if they have been rolled, and the ply."""
    board, dice, ply = state
    if ply == 1:
        return [(board, roll, 2) for roll in ROLLS]
    return [(after, None, ply + 1) for after in plays(board, dice)]


def is_leaf(state):
    return state[2] == 3 or is_over(state[0])


def evaluate(state):
    """For Max. The network does not see the dice, so it says the same before the roll and after."""
    return equity(state[0]) * (1 if state[2] == 3 else -1)


def problem(seed):
    return twoffs.Problem(
        root=position(seed),
        children=children,
        is_leaf=is_leaf,
        player=lambda state: _PLAYERS[state[2]],
        probabilities=lambda state: ODDS,
        fast=evaluate,
        depth=3,
    )


def full_search(root):
    """Each action's value, and how many evaluations each took."""
    values, evaluations = [], []
    for action in children(root):
        if is_leaf(action):
            values.append(evaluate(action))
            evaluations.append(1)
            continue
        replies = [list(map(evaluate, children(rolled))) for rolled in children(action)]
        values.append(sum(float(p) * min(below) for p, below in zip(ODDS, replies, strict=True)))
        evaluations.append(sum(map(len, replies)))
    return values, evaluations
