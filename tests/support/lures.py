"""Small random graphs from a seed, with cycles, infinite bounds and samplers here and there."""

import math
import random

from tests.support.graphs import Game, State


def small_graph(seed):
    """A game whose values have settled."""
    rng = random.Random(seed)
    while True:
        size, discount = rng.choice((3, 5, 8, 12)), rng.choice((1, 0.9, 0.9, 0.5, 0.75))
        players = rng.choice(
            (("max",), ("max", "min"), ("max", "chance"), ("max", "min", "chance"))
        )
        rewards = rng.choice(((0,), (0, 1, -0.5, 0.1)))
        bounds = rng.choice(((0.01, 0.3, 2, math.inf), (100,), (math.inf,), (0.3, 2)))
        samplers, states = rng.choice(("none", "leaves", "leaves", "some", "all")), []
        for number in range(size):
            state = State(rng.choice(players) if number else rng.choice(("max", "min")), [], 0)
            if number == 0 or rng.random() < 0.65:
                state.moves = [
                    (rng.randrange(size), rng.choice(rewards), rng.choice((1, 2, 7)))
                    for _ in range(rng.randint(1 if number else 2, 4))
                ]
                state.bound = rng.choice(bounds)
                state.has_slow = samplers == "all" or (samplers == "some" and rng.random() < 0.5)
            else:
                state.value, state.has_slow = rng.randint(-8, 8) / 8, samplers != "none"
                state.bound = rng.choice((0, 0.3, math.inf)) if state.has_slow else 0
            state.error = min(state.bound, 2) * rng.uniform(-0.99, 0.99)
            states.append(state)
        game = Game(states, discount)
        if game.iterate():
            break
    for state in states if rng.random() < 0.5 else ():
        if state.bound >= 100:  # Its fast value says nothing, and is the same everywhere.
            state.error = -state.value
    if rng.random() < 0.5:
        reach = 1.000001 + int(max(abs(state.value) for state in states))
        game.declared["value_range"] = (-reach, reach)
    return game
