"""Random stochastic games with cycles that play can keep to, and their exact values.

The values share no code and no method with the solver. Both players' strategies come from strategy
iteration in fractions, where each move ends play with a chance of 10^-40. They are then evaluated
with no such chance.
"""

import math
import random
from fractions import Fraction

from attrs import define

import twoffs


@define
class Game:
    players: list  # "max", "min", "chance", or a leaf's value.
    moves: list  # For each state, its (target, reward, probability).
    discount: Fraction
    endless: Fraction | None

    def factor(self, state):
        return 1 if self.players[state] == "chance" else self.discount

    def worths(self, state, values):
        return [reward + self.factor(state) * values[to] for to, reward, _ in self.moves[state]]

    def evaluate(self, choices, endless, leak=0):
        """The values of a pair of strategies, by Gauss-Jordan elimination."""
        count, rows = len(self.moves), []
        for state, moves in enumerate(self.moves):
            row = [Fraction(0)] * count + [leak * endless if moves else self.players[state]]
            taken = moves if self.players[state] == "chance" else moves[choices[state] :][:1]
            for to, reward, probability in taken:
                row[to] -= (1 - leak) * probability * self.factor(state)
                row[-1] += (1 - leak) * probability * reward
            row[state] += 1
            rows.append(row)
        for state in range(count):
            if not rows[state][state]:  # Play never leaves this state's class.
                assert not rows[state][-1]
                rows[state][state], rows[state][-1] = Fraction(1), endless
            pivot = rows[state] = [x / rows[state][state] for x in rows[state]]
            for other, row in enumerate(rows):
                if other != state and (weight := row[state]):
                    rows[other] = [
                        x - weight * y if y else x for x, y in zip(row, pivot, strict=True)
                    ]
        return [row[-1] for row in rows]

    def values(self, endless=None):
        endless = (self.endless or 0) if endless is None else endless
        choices = [0] * len(self.moves)
        while True:
            values = self.evaluate(choices, endless, Fraction(1, 10**40))
            if not any(self._improve(choices, values, player) for player in ("min", "max")):
                return self.evaluate(choices, endless)

    def _improve(self, choices, values, player):
        before = list(choices)
        for state in (s for s, who in enumerate(self.players) if who == player):
            worths = self.worths(state, values)
            if worths[choices[state]] != (best := (max if player == "max" else min)(worths)):
                choices[state] = worths.index(best)
        return choices != before

    def problem(self, root=0, **declared):
        moves, players = self.moves, self.players
        has_rewards = any(reward for below in moves for _, reward, _ in below)
        fields = {
            "root": root,
            "children": lambda state: [to for to, _, _ in moves[state]],
            "key": lambda state: state,
            "player": lambda state: players[state] if moves[state] else "max",
            "reward": (lambda state, move, _: moves[state][move][1]) if has_rewards else None,
            "discount": self.discount,
            "endless": self.endless,
            "fast": lambda state: 0 if moves[state] else players[state],
            "bound": lambda state: math.inf if moves[state] else 0,
        }
        if "chance" in players:
            fields["probabilities"] = lambda state: [p for _, _, p in moves[state]]
        return twoffs.Problem(**fields | declared)


def random_game(seed, most=12):
    """With no discount, only moves that lie on no cycle have rewards."""
    rng = random.Random(seed)
    count = rng.randint(2, most)
    kinds = rng.choice(
        [["max", "chance"], ["min", "chance"], ["max", "min"], *[["max", "min", "chance"]] * 3]
    )
    unit, leaves = Fraction(rng.choice([1, 1, 1, 1000, "1/1000"])), rng.choice([0.1, 0.2, 0.4])
    players = [rng.choice(kinds[:2] if "min" in kinds[1:] else kinds[:1])]
    players += [
        unit * Fraction(rng.randint(-4, 4), 4) if rng.random() < leaves else rng.choice(kinds)
        for _ in range(count - 1)
    ]
    targets = [
        [rng.randrange(count) for _ in range(rng.randint(1 + (not state), 3))] * (who in kinds)
        for state, who in enumerate(players)
    ]
    discount = Fraction(rng.choice([1, 1, 1, 1, "1/2", "99/100", "999999/1000000"]))
    pays, moves = rng.random() < 0.5, []
    for state, below in enumerate(targets):
        weights = [rng.choice([1, 1, 2, 9, 999]) for _ in below]
        odds = [Fraction(w, sum(weights)) if players[state] == "chance" else 1 for w in weights]
        may_pay = [
            (discount < 1 and players[state] != "chance") or state not in _reached(targets, to)
            for to in below
        ]
        rewards = [unit * Fraction(rng.randint(-3, 3), 3) * (pays and may) for may in may_pay]
        moves.append(list(zip(below, rewards, odds, strict=True)))
    endless = unit * Fraction(rng.choice([0, 0, -1, 1, "1/3"])) if discount == 1 else None
    return Game(players, moves, discount, endless), unit


def _reached(targets, start):
    states = [start]
    for state in states:
        states += sorted(set(targets[state]) - set(states))
    return states


def faults(game, result, epsilon, endless=None):
    """What is untrue in a result, given the game's exact values."""
    values, seen, nodes = game.values(endless), set(), list(result.search.root.children)
    if result.status == "contradiction":
        yield result.reason
    for node in nodes:
        if not node.interval[0] <= values[node.state] <= node.interval[1]:
            yield f"{node} misses {float(values[node.state])}"
        if node.state not in seen:
            seen.add(node.state)
            nodes += node.children
    root = result.search.root.state
    loss = abs(values[root] - game.worths(root, values)[int(result.action)])
    if loss > (epsilon if result.certified else result.gap_bound):
        yield f"action {result.action} loses {float(loss)}"
