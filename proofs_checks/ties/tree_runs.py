"""Runs on trees of the paper's model, as models of the theory."""

import random
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import twoffs
from twoffs import Instance, Tree, TreeNode
from twoffs_spec import Check, Lemma, Run, equal
from twoffs_spec.ties.history import follow
from twoffs_spec.ties.world import TreeWorld


def world_of(instance: Instance[Any], **settings: Any) -> TreeWorld:
    """Search an instance with the audit on."""
    runs: list[Run] = []

    def keep(run: Run) -> Iterator[Check]:
        runs.append(run)
        yield equal(len(runs), 1)

    keeper = Lemma("keeper", "ours", "The run is kept.", (), "end", keep, follow)
    twoffs.solve(instance, lemmas=[keeper], **settings)
    return TreeWorld(runs[0])


def wide_or_deep_tree(seed: int) -> tuple[Instance[Any], dict[str, Any]]:
    """A tree with up to eight moves at a node, or of depth up to eight, and settings for it.

    Prices and α are small whole numbers, and a few samples certify a scale. So a race budget or a
    cap is often exactly the price of the next query.
    """
    rng = random.Random(seed)
    depth = rng.choice([2, 3, 3, 4, 4, 5, 6, 8])
    bias = [0.0, *sorted(rng.choice([0.125, 0.25, 0.25, 0.25]) for _ in range(depth))]
    widths = [1, 1, 1, 2, 2, 3] if depth > 4 else [1, 2, 2, 4, 5, 6, 8]

    def node(height: int, value: Fraction) -> TreeNode:
        if height == 0:
            return TreeNode(value=float(value))
        count = max(rng.choice(widths), 2 * (height == depth))
        worse = 1 if (depth - height) % 2 else -1
        values = [value + worse * Fraction(rng.randint(1, 48), 256) for _ in range(count)]
        values[rng.randrange(count)] = value
        fast = None if height == depth else float(value) + bias[height] * rng.randint(-4, 4) / 4
        return TreeNode(fast=fast, children=[node(height - 1, below) for below in values])

    sigma, slow_cost = rng.choice([1 / 256, 1 / 128, 1 / 64]), rng.choice([1, 1, 2, 3])
    tree = Tree(root=node(depth, Fraction(0)), bias=tuple(bias), sigma=sigma, slow_cost=slow_cost)
    return tree.instance(), {"alpha_power": rng.choice([0, 0, 1, 1, 2]), "max_cost": 120}
