"""One random graph, posed in the many ways that users have, and a brute force for any `Problem`."""

from types import SimpleNamespace
from typing import NamedTuple

from attrs import frozen

import twoffs
from tests.support.graphs import Game

SIGMA = 0.05


class Visit(NamedTuple):
    """A state with baggage: only its `place` bears on the future."""

    place: int
    score: float = 0
    path: tuple = ()


@frozen
class Posing:
    """A game whose values are multiplied by `scale` and raised by `shift`. It can be pickled.

    carries: "score" if a state has the running score, from which rewards are read, "path" if it has
        the moves so far, and otherwise "nothing".
    """

    game: Game
    scale: float = 1
    shift: float = 0
    carries: str = "nothing"
    is_keyed: bool = True

    def at(self, visit):
        return self.game.states[visit.place]

    def in_units(self, value):
        return self.scale * value + self.shift

    def gain(self, visit, index):
        """The discount takes some of the shift away on each move, and the reward restores it."""
        state = self.at(visit)
        lost = 0 if state.player == "chance" else 1 - self.game.discount
        return self.scale * state.moves[index][1] + lost * self.shift

    def children(self, visit):
        return {
            f"m{index}": Visit(
                place,
                visit.score + self.gain(visit, index) if self.carries == "score" else 0,
                (*visit.path, index) if self.carries == "path" else (),
            )
            for index, (place, _, _) in enumerate(self.at(visit).moves)
        }

    def reward(self, visit, move, child):
        if self.carries == "score":
            return child.score - visit.score
        if self.carries == "path":
            assert child.path[:-1] == visit.path, "the child is another state's"
        return self.gain(visit, int(move[1:]))

    def key(self, visit):
        return visit.place

    def player(self, visit):
        return self.at(visit).player

    def probabilities(self, visit):
        return self.game.odds(self.at(visit))

    def fast(self, visit):
        return self.in_units(self.at(visit).value + self.at(visit).error)

    def bound(self, visit):
        return self.scale * self.at(visit).bound

    def slow(self, visit, rng):
        return self.in_units(self.at(visit).value + SIGMA * rng.standard_normal())

    def has_slow(self, visit):
        return self.at(visit).has_slow

    def problem(self):
        game, declared = self.game, {}
        if any(state.player == "chance" and state.moves for state in game.states):
            declared["probabilities"] = self.probabilities
        if any(
            self.gain(Visit(n), i) for n, u in enumerate(game.states) for i in range(len(u.moves))
        ):
            declared["reward"] = self.reward
        if any(state.has_slow for state in game.states):
            declared |= {"slow": self.slow, "sigma": self.scale * SIGMA, "has_slow": self.has_slow}
        if "value_range" in game.declared:
            declared["value_range"] = tuple(map(self.in_units, game.declared["value_range"]))
        return twoffs.Problem(
            root=Visit(0),
            children=self.children,
            key=self.key if self.is_keyed else None,
            player=self.player,
            discount=game.discount,
            fast=self.fast,
            bound=self.bound,
            **declared,
        )


def true_worths(problem, key):
    """Each action's worth, by value iteration on what the problem's own functions return.

    An uncertain leaf is worth a sample with no noise.
    """
    noiseless = SimpleNamespace(standard_normal=lambda: 0)
    values, equations, pending = {}, {}, [problem.root]
    while pending:
        if key(state := pending.pop()) in values:
            continue
        moves = problem.children(state)
        values[key(state)] = problem.slow(state, noiseless) if problem.slow else problem.fast(state)
        if not moves:
            if not problem.bound(state):
                values[key(state)] = problem.fast(state)
            continue
        player, reward = problem.player(state), problem.reward or (lambda *_: 0)
        odds = problem.probabilities(state) if player == "chance" else None
        gains = [(reward(state, move, child), key(child)) for move, child in moves.items()]
        equations[key(state)] = player, odds, gains
        pending += moves.values()

    def worths(player, odds, gains):
        return [gain + (1 if odds else problem.discount) * values[to] for gain, to in gains]

    for _ in range(3000):
        before = values.copy()
        for name, (player, odds, gains) in equations.items():
            below = worths(player, odds, gains)
            if odds:
                values[name] = sum(p * worth for p, worth in zip(odds, below, strict=True))
            else:
                values[name] = max(below) if player == "max" else min(below)
        if values == before:
            break
    names = problem.children(problem.root)
    return dict(zip(names, worths(*equations[key(problem.root)]), strict=True))
