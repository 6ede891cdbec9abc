"""Random graphs with cycles, chance, rewards and samplers, and their values by value iteration."""

import math
from collections import Counter

from attrs import define, field
from hypothesis import assume, strategies as st

import twoffs

PRECISION = 1e-10
"""How near the iteration below comes to the true values."""


def one_of(*options):
    return st.sampled_from(options)


@define
class State:
    player: str
    moves: list  # Of (target, reward, weight). A leaf has none.
    value: float
    error: float = 0
    bound: float = 0
    has_slow: bool = False


@define
class Game:
    states: list
    discount: float
    declared: dict = field(factory=dict)
    calls: Counter = field(factory=Counter, repr=False)

    def worths(self, state, values=None):
        values = values or [state.value for state in self.states]
        discount = 1 if state.player == "chance" else self.discount
        return [reward + discount * values[to] for to, reward, _ in state.moves]

    def backed_up(self, state, values=None):
        worths = self.worths(state, values)
        if state.player == "chance":
            return sum(p * worth for p, worth in zip(self.odds(state), worths, strict=True))
        return (max if state.player == "max" else min)(worths)

    def odds(self, state):
        return [weight / sum(move[2] for move in state.moves) for *_, weight in state.moves]

    def iterate(self):
        """Says whether the values have settled."""
        for _ in range(3000):
            change = 0
            for state in (state for state in self.states if state.moves):
                old, state.value = state.value, self.backed_up(state)
                change = max(change, abs(state.value - old))
            if change < 1e-14:
                return True
        return False

    def least_gap_bound(self):
        """What all the fast values certify, by iterating on intervals until they settle."""
        whole = self.declared.get("value_range", (-math.inf, math.inf))
        lows, highs = [
            [edge(state.value + state.error + sign * state.bound, end) for state in self.states]
            for edge, sign, end in ((max, -1, whole[0]), (min, 1, whole[1]))
        ]
        for ends, narrower in ((lows, max), (highs, min)):
            for number, state in [*enumerate(self.states)] * 300:
                if state.moves:
                    ends[number] = narrower(ends[number], self.backed_up(state, ends))
        root = self.states[0]
        lows, highs = self.worths(root, lows), self.worths(root, highs)
        if root.player == "min":
            lows, highs = [-end for end in highs], [-end for end in lows]
        return min(max(highs[:a] + highs[a + 1 :]) - low for a, low in enumerate(lows))

    def instance(self, *, keyed=True):
        """A state is a number with the path to it, so that no two are the same object."""

        def at(place):
            return self.states[place[0]]

        def children(place):
            self.calls["children", place[0]] += 1
            return [(to, (*place[1][-3:], i)) for i, (to, *_) in enumerate(at(place).moves)]

        def fast(place):
            self.calls["fast", place[0]] += 1
            return at(place).value + at(place).error

        def slow(place, rng):
            return at(place).value + 0.05 * rng.standard_normal()

        has_rewards = any(move[1] for state in self.states for move in state.moves)
        has_chance = any(state.player == "chance" and state.moves for state in self.states)
        sampler = {"slow": slow, "sigma": 0.05, "has_slow": lambda place: at(place).has_slow}
        problem = twoffs.Problem(
            root=(0, ()),
            children=children,
            key=(lambda place: place[0]) if keyed else None,
            player=lambda place: at(place).player,
            probabilities=(lambda place: self.odds(at(place))) if has_chance else None,
            reward=(lambda place, move, _: at(place).moves[move][1]) if has_rewards else None,
            discount=self.discount,
            fast=fast,
            bound=lambda place: at(place).bound,
            **(sampler if any(state.has_slow for state in self.states) else {}),
            **self.declared,
        )
        return twoffs.Instance(problem, lambda place: at(place).value)


@st.composite
def games(draw, acyclic=False):
    size, discount = draw(one_of(5, 3, 8, 12, 1, 20)), draw(one_of(1, 1, 0.9, 0.5, 0.75))
    players = draw(one_of(("max", "min"), ("max", "chance"), ("max", "min", "chance")))
    rewards = draw(one_of((0,), (0, 1, -0.5, 0.1)))
    is_acyclic, is_sampled = acyclic or draw(one_of(False, False, True)), draw(one_of(False, True))
    bounds = draw(one_of((0.01, 0.3, 2, float("inf")), (100,), (float("inf"),), (0.3, 2)))
    states = []
    for number in range(size):
        player = draw(one_of(*players) if number else one_of("max", "min"))
        state = State(player, [], 0)
        first = number + 1 if is_acyclic else 0
        if first < size and (number == 0 or draw(st.integers(0, 3))):
            move = st.tuples(st.integers(first, size - 1), one_of(*rewards), one_of(1, 1, 2, 7))
            state.moves = draw(st.lists(move, min_size=1 if number else 2, max_size=4))
            state.bound = draw(one_of(*bounds))
        else:
            state.value = draw(st.integers(-8, 8)) / 8
            state.bound = draw(one_of(0, 0, 0.3)) if is_sampled else 0
        state.error = min(state.bound, 2) * draw(one_of(0, 0.99, -0.99)) * (state.bound < 100)
        state.has_slow = is_sampled and draw(st.booleans())
        states.append(state)
    game = Game(states, discount)
    assume(states[0].moves and game.iterate())
    for state in states:
        if state.bound >= 100:  # Its fast value says nothing, and is the same everywhere.
            state.error = -state.value
    if draw(st.booleans()):
        reach = 1 + int(max(abs(state.value) for state in states))
        game.declared["value_range"] = (-reach - 1e-6, reach + 1e-6)
    if draw(st.booleans()):
        game.declared["is_leaf"] = lambda place: not states[place[0]].moves
    return game
