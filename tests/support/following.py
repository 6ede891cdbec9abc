"""Random games with chance and rewards, and what a strategy earns in one against every reply.

It shares no code with the solver. The graphs may have cycles with no discount. Their rewards then
lie only on the moves into leaves, and play that never ends is worth 0.
"""

import math
import random

import twoffs

SWEEPS = 2_000


class RandomGame:
    """`moves[state]` maps each move to (child, reward, probability). A leaf has a `payoff`."""

    def __init__(self, seed, shape, *, informed=False):
        rng = self.rng = random.Random(f"{seed} {shape}")
        self.shape, self.informed = shape, informed
        self.discount = rng.choice((0.5, 0.875)) if shape == "discounted" else 1
        kinds = rng.choice((["max", "min"], ["max", "chance"], ["max", "min", "chance"]))
        size, is_free = rng.choice((4, 7, 12, 25)), rng.random() < 0.3
        self.players, self.moves, self.payoff = {}, {}, {}
        newest = 0
        for state in range(1_000):
            if state > (newest if shape == "tree" else size):
                break
            if state and (state >= size or rng.random() < 0.3):
                self.payoff[state] = rng.randint(-4, 4) / 4
                continue
            self.players[state] = rng.choice(kinds if state else ["max", "min"])
            self.moves[state] = {}
            for number, odds in enumerate(rng.choice(([0.25, 0.75], [0.5, 0.125, 0.375]))):
                newest += 1
                first = state + 1 if shape == "acyclic" else 0
                child = newest if shape == "tree" else rng.randint(first, size)
                reward = 0 if is_free else rng.randint(-2, 2) / 4
                self.moves[state][("m", number)] = child, reward, odds
        for state, moves in self.moves.items():
            if shape == "cyclic" or (shape, self.players[state]) == ("discounted", "chance"):
                moves |= {u: (to, 0, p) for u, (to, _, p) in moves.items() if to in self.moves}
        self.values = self.iterated({})

    def iterated(self, fixed, choices=None):
        """Values from 0, where some states are `fixed` and some have only their one choice."""
        values = dict.fromkeys(self.moves, 0.0) | self.payoff | fixed
        for _ in range(SWEEPS):
            before = dict(values)
            for state in reversed(self.moves.keys()):
                if state not in fixed:
                    values[state] = self.backed_up(state, values, (choices or {}).get(state))
            if max(abs(values[state] - before[state]) for state in values) < 1e-13:
                break
        return values

    def backed_up(self, state, values, choice=None):
        moves, player = self.moves[state], self.players[state]
        if player == "chance":
            return sum(p * (reward + values[to]) for to, reward, p in moves.values())
        options = moves.values() if choice is None else [moves[choice]]
        best = max if player == "max" else min
        return best(reward + self.discount * values[to] for to, reward, _ in options)

    def problem(self, **changes):
        """If it is `informed`, some inner states have estimates that are nearly exact."""
        bounds = dict.fromkeys(self.payoff, 0)
        for state in self.moves:
            bounds[state] = self.rng.choice((0.01, 0.3, math.inf)) if self.informed else math.inf
        reach = 16 if self.shape != "tree" else None
        fields = {
            "root": 0,
            "children": lambda state: {u: to for u, (to, *_) in self.moves.get(state, {}).items()},
            "player": self.players.get,
            "reward": lambda state, move, _: self.moves[state][move][1],
            "discount": self.discount,
            "key": None if self.shape == "tree" else int,
            "fast": lambda state: self.values[state] if bounds[state] < math.inf else 0,
            "bound": bounds.get,
            "value_range": reach and (-reach, reach),
        }
        if "chance" in self.players.values():
            fields["probabilities"] = lambda state: [p for *_, p in self.moves[state].values()]
        return twoffs.Problem(**fields | changes)

    def followed(self, move_at):
        """The player's move, or None, wherever `move_at(state, moves so far)` can lead."""
        choices, paths = {}, {0: ()}
        for state in (order := [0]):
            moves = self.moves.get(state, {})
            if self.players.get(state) == self.players[0]:
                choices[state] = move = move_at(state, paths[state])
                moves = {} if move is None else {move: moves[move]}
            for move, (to, *_) in moves.items():
                if to not in paths:
                    paths[to] = (*paths[state], move)
                    order.append(to)
        return choices

    def earned(self, choices):
        """What each state earns against the best replies. One with no move counts at its value."""
        unplayed = {state: self.values[state] for state, move in choices.items() if move is None}
        return self.iterated(unplayed, choices)
