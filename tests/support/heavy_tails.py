"""Small games whose evaluator is biased by level, with errors that have heavy tails."""

import math
import random
from functools import cache

import twoffs


class Game:
    """A state is the tuple of its moves, or with `keyed` the same in order of size.

    players: who moves at each ply.
    sigma: if it is given, the leaves are known only by samples.
    noise: the scale of the evaluator's errors, which follow Student's t with two degrees.
    """

    def __init__(self, seed, players=("max", "min"), moves=3, keyed=False, sigma=None, noise=0.1):
        self.seed, self.players, self.moves = seed, players, moves
        self.keyed, self.sigma, self.noise = keyed, sigma, noise
        self.value, self.asked = cache(self.value), []

    def children(self, state):
        after = [(*state, move) for move in range(self.moves * (len(state) < len(self.players)))]
        return [tuple(sorted(child)) for child in after] if self.keyed else after

    def value(self, state):
        if not (below := list(map(self.value, self.children(state)))):
            return random.Random(f"{self.seed} {state}").gauss(0, 1)
        player = self.players[len(state)]
        return (
            sum(below) / len(below)
            if player == "chance"
            else {"max": max, "min": min}[player](below)
        )

    def fast(self, state):
        self.asked.append(state)
        if len(state) == len(self.players) and self.sigma is None:
            return self.value(state)
        rng = random.Random(f"error {self.seed} {state}")
        error = rng.gauss(0, 1) / math.sqrt(rng.expovariate(1))
        return self.value(state) + (-1) ** len(state) + self.noise * error

    def slow(self, state, rng):
        self.asked.append((state, noise := rng.standard_normal()))
        return self.value(state) + self.sigma * noise

    def problem(self, **declared):
        depth = len(self.players)
        if "chance" in self.players:
            declared["probabilities"] = lambda state: [1 / self.moves] * self.moves
        if self.sigma is not None:
            declared |= {"slow": self.slow, "sigma": self.sigma, "bound": math.inf}
            declared["has_slow"] = lambda state: len(state) == depth
        usual = {"fast": self.fast, "depth": depth, "key": tuple if self.keyed else None}
        return twoffs.Problem(
            root=(),
            children=self.children,
            player=lambda state: self.players[len(state) % depth],
            **usual | declared,
        )

    def loss(self, action):
        return abs(self.value(()) - self.value(self.children(())[int(action)]))
