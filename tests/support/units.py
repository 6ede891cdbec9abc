"""Random problems that can be posed in any unit and at any level, with the same random draws."""

import math
import random

from twoffs import Problem

BOUNDS = ("infinite", "loose", "mixed", "low down")
"""Infinite; 10^12 in every unit; infinite, wide or tiny by the node; finite only lower down."""


def posed(seed, bounds, unit=1, level=0):
    """A problem whose values are level + unit·x, and its ε. A state is its moves so far."""
    rng = random.Random(seed)
    depth, is_keyed, is_guided = rng.choice((1, 2, 3)), rng.random() < 0.3, rng.random() < 0.5
    samplers = rng.choice(("all", "leaves", "none") if depth > 1 else ("all",))
    has_exact_leaves = samplers == "none" or (samplers == "all" and depth > 1 and seed % 2)
    players, branching = rng.choices(("max", "min", "chance"), k=depth), (0, 10, 4, 3)[depth]
    players[0] = rng.choice(("max", "min"))

    def luck(state, purpose):
        return random.Random(f"{seed} {purpose} {state}").random()

    def children(state):
        moves = [(*state, move) for move in range(branching * (len(state) < depth))]
        return [tuple(sorted(child)) for child in moves] if is_keyed else moves

    def value(state):
        if not (below := [value(child) for child in children(state)]):
            return round(luck(state, "value") * 64) / 8
        return {"max": max, "min": min}.get(players[len(state)], lambda x: sum(x) / len(x))(below)

    def bound(state):
        if has_exact_leaves and len(state) == depth:
            return 0
        return {
            "infinite": math.inf,
            "loose": max(1e12, 1e3 * unit, 2 * abs(level)),
            "mixed": unit * (math.inf, 2, 2**-12)[int(3 * luck(state, "bound"))],
            "low down": unit * 2 if len(state) > 1 else math.inf,
        }[bounds]

    def fast(state):
        reach = bound(state) / unit
        if reach > 2 and not is_guided:
            return 0
        return level + unit * (value(state) + min(reach, 2) * (luck(state, "fast") - 0.5))

    sampler = {
        "slow": lambda state, rng: level + unit * (value(state) + rng.standard_normal()),
        "sigma": unit,
        "has_slow": lambda state: samplers == "all" or len(state) == depth,
    }
    chance = {"probabilities": lambda state: [1 / branching] * branching}
    problem = Problem(
        root=(),
        children=children,
        player=lambda state: players[len(state)],
        key=tuple if is_keyed else None,
        fast=fast,
        bound=bound,
        **(chance if "chance" in players else {}),
        **({} if samplers == "none" else sampler),
    )
    return problem, unit * 0.7
