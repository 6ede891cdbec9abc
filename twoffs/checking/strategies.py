"""Hypothesis strategies for trees and settings. They need the extra `verify`.

In the paper's model, numbers lie on a grid of 1/64, so ties, exact boundaries and biases on the
edge of the envelope are common, and nothing is rounded.

A tree is drawn as a ragged sketch, in which all that is said of a node is relative to its parent.
Short branches are then continued by single moves. So any branch can be cut from a sketch and leave
a tree that is much the same, which is what lets a counterexample shrink.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, Literal, TypeAlias

from attrs import evolve, frozen

from twoffs.core.checks import whole_number
from twoffs.core.radii import RadiusName, radius
from twoffs.core.rules import DEFAULT_DELTA
from twoffs.core.step import Method
from twoffs.errors import MissingExtraError, SettingsError
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.running.settings import Settings

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise MissingExtraError.of("verify", "twoffs.strategies") from error

Noise: TypeAlias = Literal["none", "edge", "off-event"]

MOST_COST = 150
"""Where a search stops if it might never end, as between tied leaves that are only sampled."""

_GRID = 64
_NOISES: tuple[Noise, ...] = ("none", "edge", "off-event")
_DRIFTS = {"none": (0,), "edge": (0, 0.999, -0.999), "off-event": (0, 0.999, -0.999, 1.5, -3)}

# A choice shrinks towards its first value. Repeats make a value more likely.
_FIRST_BOUNDS = st.sampled_from((*[16, 32, 24] * 6, 8, 12, 5, 1, 0))
_RISES = st.sampled_from((0, 0, 0, 0, 0, 0, 16, 8, 4, 2, 1, 24))
_SPREADS = st.sampled_from((4, 8, 2, 16, 32))
_ROOT_GAPS = st.sampled_from((1, 1, 1, 0))
_BRANCHES = st.sampled_from((False, *[True] * 7))
_FAST_ERRORS = st.sampled_from((0, 1, -1, 0.5, -0.5))
_SIGMAS = st.sampled_from((*[1 / 64, 1 / 128, 1 / 256] * 3, 1 / 32, 1 / 1024, 1 / 16, 0.0))
_SLOW_COSTS = st.sampled_from((*[1, 2, 1, 1.5] * 2, 3, 1.1, 5))
_WEIGHTS = st.sampled_from((1, 1, 2, 3, 0))


@frozen
class Scenario:
    """A tree, with the settings to search it under and the seed of its random samples."""

    tree: Tree
    settings: Settings
    seed: int = 0


@st.composite
def envelopes(draw: st.DrawFn, depth: int) -> tuple[float, ...]:
    """B(0) = 0 ≤ B(1) ≤ ... ≤ B(depth). Flat stretches occur, and so does B = 0 throughout."""
    bounds = [0]
    for height in range(depth):
        bounds.append(bounds[-1] + draw(_RISES if height else _FIRST_BOUNDS))
    return tuple(bound / _GRID for bound in bounds)


@st.composite
def settings(draw: st.DrawFn, *, exact: bool = False) -> Settings:
    """δ, ε, the radius and α_h = (h+1)^p for p from 0 to 2. With `exact`, ε is 0."""
    return Settings(
        alpha_power=draw(st.sampled_from((2, 1, 0, 0, 0, 0, 0.5))),
        radius=draw(st.sampled_from(("union", "mixture"))),
        delta=draw(st.sampled_from((0.05, 0.5))),
        epsilon=0 if exact else draw(st.sampled_from((0, 0, 0, 0, 0, 0, 1 / 8, 1 / 64))),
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
    """Trees of the paper's model, with uneven branching, and with four samples scripted a node.

    Values are close or tied, and fast errors go up to the very bound. σ is from 0 to 1/16, and c
    from 1 to 5.

    noises: the kinds of script to choose from. With "none" they are exact. With "edge" their
        running mean jumps about the confidence radius of `searched_with`, but stays within it.
        With "off-event" it may leave it.
    """
    whole_number("max_depth", max_depth, least=1)
    whole_number("max_branching", max_branching, least=2)
    whole_number("max_nodes", max_nodes, least=3)
    if not noises or not set(noises) <= set(_NOISES):
        raise SettingsError(f"noises must list some of {', '.join(_NOISES)}, not {noises!r}")
    deepest = min(max_depth, (max_nodes - 1) // 2)
    levels = draw(st.sampled_from([*range(2, deepest + 1), *[*range(3, deepest + 1)] * 2, deepest]))
    # The tree seldom has fewer levels than its sketch, but that lets it shrink by a whole level.
    depth = draw(st.sampled_from([*range(1, levels), *[levels] * 60]))
    bias, sigma, slow_cost = draw(envelopes(levels)), draw(_SIGMAS), draw(_SLOW_COSTS)
    widths = draw(_widths(levels, max_branching, max_nodes))
    actions = _sketches(widths[1:], draw(_SPREADS), draw(st.sampled_from(noises)))
    roots = st.builds(_root, _ROOT_GAPS, st.lists(actions, min_size=2, max_size=widths[0]))
    root = draw(roots.filter(lambda sketch: sketch.size(depth) <= max_nodes))
    given = searched_with or Settings()
    kind: RadiusName = "mixture" if given.get("radius") == "mixture" else "union"
    log_delta = math.log(given.get("delta", DEFAULT_DELTA) / (root.size(depth) - 1))
    builder = _Builder(bias, tuple(radius(kind, sigma, n, log_delta) for n in (1, 2, 3)))
    children = builder.children(root, 0.5, depth, maximising=True)
    return Tree(
        root=TreeNode(children=children), bias=bias[: depth + 1], sigma=sigma, slow_cost=slow_cost
    )


@st.composite
def wider_trees(
    draw: st.DrawFn,
    *,
    max_depth: int = 4,
    max_branching: int = 3,
    max_nodes: int = 121,
    exact_leaves: bool = False,
) -> Tree:
    """Trees with early leaves, single moves, any player, any bounds, and samplers here and there.

    exact_leaves: whether each leaf's fast value is its true value.
    """
    whole_number("max_depth", max_depth, least=1)
    whole_number("max_branching", max_branching, least=2)
    room = whole_number("max_nodes", max_nodes, least=3) - 1

    def node(depth: int, probability: Fraction | None = None) -> tuple[TreeNode, Any]:
        nonlocal room
        fields: dict[str, Any] = {"probability": probability, "slow": draw(st.booleans())}
        moves = st.integers(1 if depth == 0 else 0, min(max_branching, room))
        count = draw(moves) if depth < max_depth else 0
        room -= count
        if count:
            player = draw(st.sampled_from(["max", "min", "chance"][: 3 if depth else 2]))
            weights = [draw(_WEIGHTS) + (index == 0) for index in range(count)]
            shares = [Fraction(weight, sum(weights)) for weight in weights]
            below = [node(depth + 1, share if player == "chance" else None) for share in shares]
            children, values = zip(*below, strict=True)
            if player == "chance":
                value = sum(share * value for share, value in zip(shares, values, strict=True))
            else:
                value = (max if player == "max" else min)(values)
            fields |= {"children": children, "player": player}
        else:
            value = Fraction(draw(st.integers(0, 8)), 8)
            fields["value"] = float(value)
        bounds = [0] if exact_leaves and not count else [0.25, 0, 0.0625, 1, math.inf]
        bound, slow_bias = draw(st.sampled_from(bounds)), draw(st.sampled_from([0, 0, 0.0625]))
        if Fraction(float(value)) != value:
            bound = bound or 0.0625  # No float is within 0 of a third.
        fast = float(value) + min(bound, 1) * draw(st.sampled_from([0, 1, -1]))
        fields |= {"bound": bound, "fast": fast, "slow_bias": slow_bias}
        if slow_bias:
            fields["slow_mean"] = min(1, float(value) + slow_bias)
        return TreeNode(**fields), value

    return Tree(
        root=node(0)[0],
        sigma=draw(st.sampled_from([0.01, 0, 0.003])),
        slow_cost=draw(st.sampled_from([1, 2.5])),
        value_range=draw(st.sampled_from([None, (0, 1)])),
        sample_range=draw(st.sampled_from([None, None, (0, 1)])),
    )


@st.composite
def scenarios(
    draw: st.DrawFn,
    *,
    max_depth: int = 4,
    max_branching: int = 6,
    max_nodes: int = 80,
    noises: Sequence[Noise] = _NOISES,
    method: str | Method = "2ffs",
    wider: bool = False,
) -> Scenario:
    """A tree from `trees`, with the `settings` that its noise is aimed at, and a seed.

    method: what searches it.
    wider: whether the tree comes from `wider_trees` instead.
    """
    chosen, seed = draw(settings()), draw(st.integers(0, 999))
    if method != "2ffs":
        chosen["method"] = method
    if method != "2ffs" or wider:
        chosen["max_cost"] = MOST_COST
    if wider:
        tree = wider_trees(
            max_depth=max_depth, max_branching=min(max_branching, 3), max_nodes=max_nodes
        )
        return Scenario(draw(tree), chosen, seed)
    aimed = trees(
        max_depth=max_depth,
        max_branching=max_branching,
        max_nodes=max_nodes,
        noises=noises,
        searched_with=chosen,
    )
    return Scenario(draw(aimed), chosen, seed)


@frozen
class _Sketch:
    """A node, without its place in a tree.

    handicap: how bad it is for its parent's mover, in grid steps. The least one is the best move.
    fast_error: its fast value's error, in units of its bound.
    drifts: the errors of its running mean after 1, 2 and 3 samples, in units of the radius.
    """

    handicap: int = 0
    fast_error: float = 0
    drifts: tuple[float, ...] = (0, 0, 0)
    children: Sequence["_Sketch"] = ()

    def size(self, height: int) -> int:
        """Its number of nodes, once every branch is cut or continued to this length."""
        return 1 + (sum(child.size(height - 1) for child in self.children if height) or height)


def _root(gap: int, actions: Sequence[_Sketch]) -> _Sketch:
    """A root whose first best action leads by `gap` or more. Otherwise ties would be too common."""
    best = min(range(len(actions)), key=lambda index: actions[index].handicap)
    lead = evolve(actions[best], handicap=actions[best].handicap - gap)
    return _Sketch(children=[*actions[:best], lead, *actions[best + 1 :]])


@st.composite
def _widths(draw: st.DrawFn, levels: int, branching: int, nodes: int) -> tuple[int, ...]:
    """The most children at each level, such that a typical tree has fewer than `nodes` nodes."""
    widths, room = [], nodes / 3
    for _ in range(levels):
        widths.append(max(2, min(draw(st.integers(2, branching)), int(2 * room))))
        room /= (1 + widths[-1]) / 2
    return tuple(widths)


@cache
def _sketches(widths: tuple[int, ...], spread: int, noise: Noise) -> st.SearchStrategy[_Sketch]:
    handicaps = st.integers(0, spread)
    if not widths:
        return handicaps.map(_Sketch)
    drifts = st.sampled_from([script[::-1] for script in product(_DRIFTS[noise], repeat=3)])
    some = st.lists(_sketches(widths[1:], spread, noise), min_size=1, max_size=widths[0])
    children = _BRANCHES.flatmap(lambda branches: some if branches else st.just([]))
    return st.tuples(handicaps, _FAST_ERRORS, drifts, children).map(lambda drawn: _Sketch(*drawn))


@frozen
class _Builder:
    """Turns sketches into nodes, given the envelope and the first confidence radii."""

    bias: tuple[float, ...]
    radii: tuple[float, ...]

    def children(
        self, parent: _Sketch, value: float, height: int, *, maximising: bool
    ) -> list[TreeNode]:
        """The children of a node of this value and height. The best of them has its value."""
        sketches = parent.children or [parent]
        best, step = min(s.handicap for s in sketches), (-1 if maximising else 1) / _GRID
        return [
            self._node(sketch, value + step * (sketch.handicap - best), height - 1, not maximising)
            for sketch in sketches
        ]

    def _node(self, sketch: _Sketch, value: float, height: int, maximising: bool) -> TreeNode:
        if height == 0:
            return TreeNode(value=value)
        return TreeNode(
            children=self.children(sketch, value, height, maximising=maximising),
            fast=value + sketch.fast_error * self.bias[height],
            samples=self._samples(sketch, value),
        )

    def _samples(self, sketch: _Sketch, value: float) -> list[float]:
        """The last one brings the mean back, so that the random ones start from the truth."""
        errors = [drift * beta for drift, beta in zip(sketch.drifts, self.radii, strict=True)]
        samples: list[float] = []
        for count, error in enumerate([*errors, 0], start=1):
            samples.append(count * (value + error) - sum(samples))
        return samples
