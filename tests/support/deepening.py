"""Games with an evaluator and no bound, and iterative-deepening alpha-beta, in plain Python."""

import math
import random
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import twoffs


class Game(NamedTuple):
    """Max moves first, the players alternate, and every line has `depth` plies."""

    root: object
    children: Callable
    evaluate: Callable
    depth: int

    def problem(self, **declared):
        shape = {"root": self.root, "children": self.children, "depth": self.depth}
        return twoffs.Problem(**shape | {"fast": self.evaluate} | declared)

    def values(self):
        """The actions' true values."""
        search = Deepening(self)
        return [-search.value(u, self.depth - 1, -1) for u in self.children(self.root)]

    def favourite(self):
        scores = [self.evaluate(child) for child in self.children(self.root)]
        return scores.index(max(scores))


def random_walk(seed, depth, branching, noise=0, tempo=0, tail=0):
    """Each move adds to a score. The evaluator gives it with noise, and favours the last mover."""

    @cache
    def children(state):
        moves, score, _ = state
        rng, after = random.Random(f"{seed} {moves}"), []
        for move in range(branching * (len(moves) < depth)):
            new = score + rng.gauss(0, 1) * math.exp(rng.gauss(0, tail))
            after.append(((*moves, move), new, new + rng.gauss(tempo * (-1) ** len(moves), noise)))
        return after

    return Game(((), 0, 0), children, lambda state: state[2], depth)


class Deepening:
    """No state is evaluated twice, and each pass orders the moves by the last one's values."""

    def __init__(self, game):
        self.game, self.evaluated, self.last = game, {}, {}

    def value(self, state, plies, sign, alpha=-math.inf, beta=math.inf):
        """The value for the player to move, who is Max if `sign` is 1."""
        if not plies:
            if state not in self.evaluated:
                self.evaluated[state] = self.game.evaluate(state)
            best = sign * self.evaluated[state]
        else:
            best = -math.inf
            for child in sorted(self.game.children(state), key=self.rank):
                best = max(best, -self.value(child, plies - 1, -sign, -beta, -max(alpha, best)))
                if best >= beta:
                    break
        self.last[state] = best
        return best

    def rank(self, state):
        return self.last.get(state, math.inf)

    def moves(self):
        """Each (evaluations so far, best move). It switches as soon as a pass finds a better."""
        actions, history = self.game.children(self.game.root), []
        order = list(range(len(actions)))
        for plies in range(self.game.depth):
            alpha = -math.inf
            for move in order:
                if (value := -self.value(actions[move], plies, -1, beta=-alpha)) > alpha:
                    alpha, best = value, move
                    history.append((len(self.evaluated), best))
            order.sort(key=lambda move, best=best: (move != best, self.rank(actions[move])))
        return history


def losses(game, parts, **settings):
    """What `adaptive` and alpha-beta lose at each part of the former's cost, and the favourite.

    Both may always evaluate the actions, since the favourite takes that much.
    """
    values, peer = game.values(), Deepening(game).moves()
    states = list(twoffs.states(game.problem(), **{"method": "adaptive"} | settings))
    ours, theirs = [], []
    for part in parts:
        limit = max(part * states[-1].cost, len(values))
        stopped = [state for state in states if state.cost <= limit][-1].interrupted()
        ours.append(max(values) - values[int(stopped.action)])
        theirs.append(max(values) - values[[move for cost, move in peer if cost <= limit][-1]])
    return ours, theirs, max(values) - values[game.favourite()], states[-1].cost
