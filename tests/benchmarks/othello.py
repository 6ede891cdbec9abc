"""Othello on bitboards, with a plain heuristic: mobility, and corners at ten moves each."""

import math
import random

import twoffs

_ALL, _INSIDE, _CORNERS = 2**64 - 1, 0x7E7E7E7E7E7E7E7E, 0x8100000000000081
_LINES = ((1, _INSIDE), (7, _INSIDE), (9, _INSIDE), (8, _ALL))


def legal(mine, theirs):
    """The squares on which the owner of `mine` can play."""
    squares = 0
    for shift, mask in _LINES:
        between = theirs & mask
        run = between & (mine << shift)
        while run:
            squares |= (run := run << shift)
            run &= between
        run = between & (mine >> shift)
        while run:
            squares |= (run := run >> shift)
            run &= between
    return squares & ~(mine | theirs) & _ALL


def flipped(mine, theirs, square):
    discs = 0
    for shift, mask in _LINES:
        between = theirs & mask
        run, at = 0, square << shift
        while at & between:
            run, at = run | at, at << shift
        discs |= run if at & mine else 0
        run, at = 0, square >> shift
        while at & between:
            run, at = run | at, at >> shift
        discs |= run if at & mine else 0
    return discs


def children(state):
    """A state is the mover's discs, the other's, 1 if Max moves or else -1, and the plies left."""
    mine, theirs, sign, left = state
    squares, after = legal(mine, theirs) if left else 0, []
    while squares:
        square = squares & -squares
        squares ^= square
        discs = flipped(mine, theirs, square)
        after.append((theirs ^ discs, mine | discs | square, -sign, left - 1))
    return after or [(theirs, mine, -sign, left - 1)] * (left > 0)  # With no move, one passes.


def heuristic(state):
    mine, theirs, sign, _ = state
    mobility = legal(mine, theirs).bit_count() - legal(theirs, mine).bit_count()
    corners = (mine & _CORNERS).bit_count() - (theirs & _CORNERS).bit_count()
    return float(sign * (mobility + 10 * corners))


def position(seed, depth):
    """The state after 10 to 40 random plies, if it offers a choice."""
    rng = random.Random(seed)
    while True:
        state = (0x0810000000, 0x1008000000, 1, 99)
        for _ in range(rng.randint(10, 40)):
            state = rng.choice(children(state))
        if len(children(root := (*state[:2], 1, depth))) > 1:
            return root


def is_leaf(state):
    return not state[3]


def problem(seed, depth, **declared):
    root = position(seed, depth)
    return twoffs.Problem(
        root=root, children=children, is_leaf=is_leaf, fast=heuristic, depth=depth, **declared
    )


class AlphaBeta:
    """Alpha-beta, with the moves ordered by the heuristic. No state is evaluated twice."""

    def __init__(self):
        self.evaluated = {}

    def evaluate(self, state):
        if state not in self.evaluated:
            self.evaluated[state] = heuristic(state)
        return self.evaluated[state]

    def value(self, state, alpha=-math.inf, beta=math.inf):
        """The value for the player to move."""
        sign, left = state[2:]
        if not left:
            return sign * self.evaluate(state)
        best = -math.inf
        for child in self.ordered(state):
            best = max(best, -self.value(child, -beta, -max(alpha, best)))
            if best >= beta:
                break
        return best

    def ordered(self, state):
        """Leaves are taken as they come, as to order them would evaluate them all."""
        moves = children(state)
        if state[3] > 1 and len(moves) > 1:
            moves.sort(key=lambda child: -state[2] * self.evaluate(child))
        return moves

    def move(self, root):
        best, alpha = None, -math.inf
        for child in self.ordered(root):
            if (value := -self.value(child, -math.inf, -alpha)) > alpha:
                best, alpha = child, value
        return children(root).index(best)


def loss(root, move, best):
    """How much worse a move is than the best one."""
    values = [-AlphaBeta().value(children(root)[index]) for index in {move, best} if move != best]
    return max(values, default=0) - min(values, default=0)
