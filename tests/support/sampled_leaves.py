"""Random problems in which only the leaves can be sampled, with values worked out by recursion."""

import math
import random
from functools import cache

from twoffs import Instance, Problem

FEATURES = ("chance", "min", "fast", "keys", "rewards", "ragged", "gaussian", "biased", "smooth")


def sampled_leaves(seed, features=(), depth=3, branching=3):
    """A state is its moves so far. With keys, their order does not matter."""

    def luck(state, purpose):
        return random.Random(f"{seed} {purpose} {state}").random()

    def is_leaf(state):
        is_early = "ragged" in features and len(state) > 1 and luck(state, "end") < 0.3
        return len(state) == depth or is_early

    def is_exact(state):
        return "ragged" in features and is_leaf(state) and luck(state, "exact") < 0.3

    def children(state):
        moves = [] if is_leaf(state) else [(*state, move) for move in range(branching)]
        return [tuple(sorted(child)) for child in moves] if "keys" in features else moves

    def player(state):
        if "chance" in features and state and luck(state, "chance") < 0.4:
            return "chance"
        return ("max", "min")[(len(state) + ("min" in features)) % 2]

    def reward(state, move, child):
        return round(luck(state, move) * 16) / 64 if "rewards" in features else 0

    chances = [1 / 2] + [1 / (2 * branching - 2)] * (branching - 1)

    @cache
    def value(state):
        if is_leaf(state):
            return round(luck(state, "value") * 768 + 128) / 1024
        discount = 0.75 if "rewards" in features and player(state) != "chance" else 1
        worths = [reward(state, i, u) + discount * value(u) for i, u in enumerate(children(state))]
        if player(state) == "chance":
            return sum(p * worth for p, worth in zip(chances, worths, strict=True))
        return max(worths) if player(state) == "max" else min(worths)

    def bound(state):
        return 0 if is_exact(state) else 0.2 if "fast" in features else math.inf

    def fast(state):
        error = (2 * luck(state, "fast") - 1) * 0.99 * bound(state)
        return value(state) + error if math.isfinite(error) else 0

    def samples(state, draws):
        mean, normals = value(state) + 0.01 * ("biased" in features), draws.normals()
        if "gaussian" in features:
            return [mean + z / 3 for z in normals]
        if "smooth" in features:
            return [mean + math.tanh(z) / 10 for z in normals]
        return [float(math.erfc(z / 2**0.5) / 2 < mean) for z in normals]

    extras = {"sigma": 1 / 3} if "gaussian" in features else {"sample_range": (0, 1)}
    if "keys" in features:
        extras["key"] = tuple
    if "rewards" in features:
        extras |= {"reward": reward, "discount": 0.75}
    problem = Problem(
        root=(),
        children=children,
        player=player,
        probabilities=lambda state: chances,
        fast=fast,
        bound=bound,
        slow_batch=samples,
        has_slow=lambda state: is_leaf(state) and not is_exact(state),
        slow_bias=0.01 * ("biased" in features),
        **extras,
    )
    return Instance(problem, value, f"sampled leaves {seed} {features}")
