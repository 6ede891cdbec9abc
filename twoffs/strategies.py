"""Hypothesis strategies for trees and settings. They need the extra `verify`.

Numbers lie on a grid of 1/64, so ties, exact boundaries and biases on the edge of the envelope are
common, and nothing is rounded. Every choice shrinks towards a smaller, plainer tree.
"""

import math
from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from attrs import evolve, frozen

from twoffs.core.radii import RadiusName, radius
from twoffs.driver import Settings
from twoffs.errors import MissingExtraError
from twoffs.problems.explicit import Tree, TreeNode

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise MissingExtraError.of("verify", "twoffs.strategies") from error

__all__ = ["Scenario", "envelopes", "scenarios", "settings", "trees"]

Noise: TypeAlias = Literal["none", "edge", "off-event"]

_GRID = 64
_NOISES: tuple[Noise, ...] = ("none", "edge", "off-event")
_SIGMAS = (1 / 256, 1 / 128, 1 / 64, 1 / 32, 1 / 1024, 1 / 16, 0.0)
_SLOW_COSTS = (1, 2, 1.5, 3, 1.1)


@frozen
class Scenario:
    """A tree, with the settings to search it under."""

    tree: Tree
    settings: Settings


@st.composite
def envelopes(draw: st.DrawFn, depth: int) -> tuple[float, ...]:
    """B(0) = 0 ≤ B(1) ≤ ... ≤ B(depth). Flat stretches occur, and so does B = 0 throughout."""
    bounds = [0]
    for _ in range(depth):
        bounds.append(bounds[-1] + draw(st.sampled_from((16, 0, 8, 4, 12, 2, 24, 5, 1))))
    return tuple(bound / _GRID for bound in bounds)


@st.composite
def settings(draw: st.DrawFn, *, exact: bool = False) -> Settings:
    """δ, ε, the radius and α. With `exact`, ε is 0."""
    return Settings(
        alpha_power=draw(st.sampled_from((0, 0, 0.5, 1, 2))),
        radius=draw(st.sampled_from(("union", "mixture"))),
        delta=draw(st.sampled_from((0.05, 0.5))),
        epsilon=0 if exact else draw(st.sampled_from((0, 0, 0, 1 / 64, 1 / 8))),
    )


@st.composite
def trees(
    draw: st.DrawFn,
    *,
    max_depth: int = 4,
    max_branching: int = 6,
    max_nodes: int = 80,
    noises: Sequence[Noise] = _NOISES,
    searched_with: Settings | None = None,
) -> Tree:
    """Trees of the paper's model, with uneven branching, and with the first samples scripted.

    noises: the kinds of script to choose from. With "none" they are exact. With "edge" their
        running mean jumps about the confidence radius of `searched_with`, but stays within it.
        With "off-event" it may leave it.
    """
    # Half of the trees are close races: deep, narrow and cheap to sample, so that budgets run out.
    is_race = max_depth >= 3 and draw(st.booleans())
    depths = (3, 4, 5, 6) if is_race else (2, 3, 4, 5, 6, 1)
    depth = draw(st.sampled_from([depth for depth in depths if depth <= max_depth]))
    bias = (0.0, *[0.25] * depth) if is_race else draw(envelopes(depth))
    spread = draw(st.sampled_from((16, 8, 3, 32)))
    branching = min(max_branching, 3) if is_race else max_branching
    shape = _grow(draw, depth, branching, max_nodes, spread)
    sigma = draw(st.sampled_from(_SIGMAS[:3] if is_race else _SIGMAS))
    noise = draw(st.sampled_from(noises))
    given = searched_with or Settings()
    mass = given.get("delta", 0.05) / (_size(shape) - 1)
    script = _Script(sigma, noise, given.get("radius") or "union", mass)
    root, _ = _dress(draw, shape, bias, script.samples, depth, maximising=True)
    slow_cost = draw(st.sampled_from(_SLOW_COSTS))
    return Tree(
        root=evolve(root, fast=None, samples=()), bias=bias, sigma=sigma, slow_cost=slow_cost
    )


@st.composite
def scenarios(
    draw: st.DrawFn, *, max_depth: int = 4, noises: Sequence[Noise] = _NOISES
) -> Scenario:
    """A tree from `trees`, with the `settings` that its noise is aimed at."""
    chosen = draw(settings())
    return Scenario(draw(trees(max_depth=max_depth, noises=noises, searched_with=chosen)), chosen)


def _grow(draw: st.DrawFn, depth: int, branching: int, nodes: int, spread: int) -> TreeNode:
    """A balanced shape with leaf values. Once `nodes` are used up, it goes on in single moves."""
    left = nodes

    def grow(height: int) -> TreeNode:
        nonlocal left
        if height == 0:
            return TreeNode(value=draw(st.integers(0, spread)) / _GRID)
        least = 2 if height == depth else 1
        count = draw(st.integers(least, max(least, min(branching, left // height))))
        left -= count
        return TreeNode(children=[grow(height - 1) for _ in range(count)])

    return grow(depth)


def _size(node: TreeNode) -> int:
    return 1 + sum(map(_size, node.children))


def _dress(
    draw: st.DrawFn,
    node: TreeNode,
    bias: Sequence[float],
    samples: Callable[[st.DrawFn, float], list[float]],
    height: int,
    *,
    maximising: bool,
) -> tuple[TreeNode, float]:
    """The shape with fast values and samples, and its true value."""
    if node.value is not None:
        return node, node.value
    below = [
        _dress(draw, child, bias, samples, height - 1, maximising=not maximising)
        for child in node.children
    ]
    value = (max if maximising else min)(value for _, value in below)
    fast = value + bias[height] * draw(st.sampled_from((0, 1, -1, 0.5, -0.5)))
    children = [child for child, _ in below]
    return TreeNode(children=children, fast=fast, samples=samples(draw, value)), value


@frozen
class _Script:
    """Writes the first samples of a node, so that their running mean goes where it is sent."""

    sigma: float
    noise: Noise
    radius: str
    mass: float

    def samples(self, draw: st.DrawFn, value: float) -> list[float]:
        if self.noise == "none":
            return [value] * 4
        reaches = (0, 0.999, -0.999) if self.noise == "edge" else (0, 0.999, -0.999, 1.5, -3)
        samples: list[float] = []
        for n, reach in enumerate(draw(st.lists(st.sampled_from(reaches), max_size=4)), start=1):
            kind: RadiusName = "union" if self.radius == "union" else "mixture"
            mean = value + reach * radius(kind, self.sigma, n, math.log(self.mass))
            samples.append(n * mean - sum(samples))
        # One more sample brings the mean back, so that the random ones start from the truth.
        return [*samples, (len(samples) + 1) * value - sum(samples)] if samples else []
