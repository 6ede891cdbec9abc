"""Small random instances for the ties, whose exact values are known by construction."""

import math
import random
from collections import defaultdict
from fractions import Fraction
from typing import Any

from twoffs import Instance, Problem, Tree, TreeNode


def papers_tree(seed: int) -> tuple[Instance[Any], dict[str, Any]]:
    """A tree of the paper's model, and settings under which its races are short and close."""
    rng = random.Random(seed)
    depth = rng.choice([3, 4, 4, 5])
    bias = [0.0, *sorted(rng.choice([0.125, 0.25, 0.25, 0.25]) for _ in range(depth))]
    values = iter(rng.sample(range(100), 100))

    def node(height: int) -> tuple[float, TreeNode]:
        if height == 0:
            value = next(values) / 512
            return value, TreeNode(value=value)
        count = rng.choice([2, 2, 3] if height == depth else [1, 1, 2, 3 if height == 1 else 1])
        below, children = zip(*(node(height - 1) for _ in range(count)), strict=True)
        value = min(below) if (depth - height) % 2 else max(below)
        fast = value + bias[height] * rng.randint(-4, 4) / 8
        return value, TreeNode(fast=None if height == depth else fast, children=children)

    sigma, slow_cost = rng.choice([1 / 256, 1 / 128, 1 / 64]), rng.choice([1, 1.5, 2, 2.5])
    tree = Tree(root=node(depth)[1], bias=tuple(bias), sigma=sigma, slow_cost=slow_cost)
    settings = {
        "alpha_power": rng.choice([0, 0, 0, 1, 2]),
        "epsilon": rng.choice([0, 0, 1 / 8]),
        "radius": rng.choice(["union", "union", "mixture"]),
    }
    return tree.instance(), settings


def wider_problem(seed: int) -> tuple[Instance[Any], dict[str, Any]]:
    """A graph with chance, rewards and cycles, or on every third seed a tree, and any method.

    The values come first, and the rewards are then chosen so that the Bellman equations hold.
    """
    rng = random.Random(seed)
    size, is_tree = 7, seed % 3 == 0
    discount = rng.choice([Fraction(1, 2), Fraction(2, 3), Fraction(1)])
    values = [Fraction(rng.randint(-8, 8), 8) for _ in range(size)]
    players = [rng.choice(["max", "min", "chance"][: 3 if v else 2]) for v in range(size)]
    bounds = [rng.choice([0.5, 1, 1, math.inf]) for _ in range(size - 2)] + [0, 0.125]
    fast = [x + min(b, 1) * rng.choice([-1, 0, 1]) for x, b in zip(values, bounds, strict=True)]
    moves: dict[int, list[tuple[int, Fraction]]] = defaultdict(list)
    for v in range(size - 2):
        lead = Fraction(rng.randint(1, 4), 16)
        offsets = [
            2 * lead if players[v] == "chance" else 0,
            lead if players[v] == "min" else -lead,
        ]
        factor = 1 if players[v] == "chance" else discount
        children = rng.sample(range(v + 1 if is_tree else 1, size), 2)
        for u, offset in zip(children, offsets, strict=True):
            moves[v].append((u, values[v] + offset - factor * values[u]))
    problem = Problem(
        root=0,
        children=lambda v: [u for u, _ in moves[v]],
        player=players.__getitem__,
        probabilities=lambda v: [Fraction(1, 3), Fraction(2, 3)],
        key=None if is_tree else int,
        reward=lambda v, move, u: moves[v][move][1],
        discount=discount,
        value_range=rng.choice([None, (-1, 1)]),
        fast=fast.__getitem__,
        bound=bounds.__getitem__,
        slow=lambda v, draws: float(values[v]) + draws.normal(0, 1 / 64),
        sigma=1 / 64,
        slow_cost=rng.choice([1, 3]),
        slow_bias=rng.choice([0, 1 / 128]),
    )
    settings = {"method": rng.choice(["2ffs", "adaptive"]), "epsilon": rng.choice([1 / 64, 1 / 4])}
    return Instance(problem, values.__getitem__), settings | {"max_cost": 40}
