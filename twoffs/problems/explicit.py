"""A tree that is written out in full, as tree files and test strategies give it."""

import hashlib
import math
import struct
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Literal

from attrs import field, frozen

from twoffs.core.exact import Number
from twoffs.problems.declarations import model_of
from twoffs.problems.placing import Placed, placed
from twoffs.problems.problem import Instance, Problem
from twoffs.problems.streams import Draws


@frozen(kw_only=True, weakref_slot=False)
class TreeNode:
    """One node of a `Tree`.

    children: its children. A leaf has none.
    name: the move that leads here. The default is its index.
    value: a leaf's true value. An inner node's follows from its children's.
    fast: its fast value. A leaf's is its true value by default. The root needs none.
    bound: the greatest error of `fast`. The default is the tree's `bias` at the node's height.
    samples: its first slow answers, in order. Later ones are random.
    player: who moves here. By default the root is Max and the players alternate.
    probability: its probability, if the parent is a chance node.
    slow: whether it has a sampler.
    slow_bias: the declared greatest bias of that sampler.
    slow_mean: the mean of its random samples. The default is its true value.
    """

    children: tuple["TreeNode", ...] = field(default=(), converter=tuple["TreeNode", ...])
    name: str | None = None
    value: float | None = None
    fast: float | None = None
    bound: float | None = None
    samples: tuple[float, ...] = field(default=(), converter=tuple[float, ...])
    player: Literal["max", "min", "chance"] | None = None
    probability: Number | None = None
    slow: bool = True
    slow_bias: float = 0.0
    slow_mean: float | None = None


@frozen(kw_only=True)
class Tree:
    """A whole tree with its oracles' parameters.

    root: the top node.
    bias: B(0), B(1), ...: the bound at each height, which is the longest way down to a leaf.
    sigma: the deviation of the Gaussian slow samples. With neither this nor `sample_range` there is
        no slow oracle.
    slow_cost: the price of a slow sample.
    value_range: where every value is declared to lie.
    sample_range: where every sample lies. Random samples then take two values: the range's ends, or
        with a `sigma`, two points at most that far from the mean.
    """

    root: TreeNode
    bias: tuple[float, ...] | None = None
    sigma: float | None = None
    slow_cost: Number = 1
    value_range: tuple[float, float] | None = None
    sample_range: tuple[float, float] | None = None

    def instance(self) -> Instance[Placed]:
        """The tree as a problem with true values, once all of it is shown to be consistent."""
        nodes = list(placed(self))
        has_sampler = self.sigma is not None or self.sample_range is not None
        problem: Problem[Placed] = Problem(
            root=nodes[-1],
            children=lambda node: {child.name: child for child in node.children},
            is_leaf=lambda node: not node.children,
            player=attrgetter("player"),
            probabilities=lambda node: [child.given.probability or 0 for child in node.children],
            depth=attrgetter("height"),
            size=max(len(nodes), 2),
            value_range=self.value_range,
            fast=attrgetter("fast"),
            bound=attrgetter("bound"),
            slow_batch=self._samples if has_sampler else None,
            sigma=self.sigma,
            sample_range=self.sample_range,
            slow_cost=self.slow_cost,
            has_slow=attrgetter("given.slow"),
            slow_bias=attrgetter("given.slow_bias"),
            noisy_leaves=has_sampler and _has_noisy_leaf(nodes),
        )
        model_of(problem)
        return Instance(problem, attrgetter("value"), f"tree:{_digest(nodes)}")

    def _samples(self, node: Placed, draws: Draws) -> list[Number]:
        scripted = node.given.samples[draws.first : draws.first + draws.count]
        rest = Draws(
            draws.seed, draws.path, draws.first + len(scripted), draws.count - len(scripted)
        )
        return [
            *scripted,
            *map(self._sampler(node.slow_mean), rest.normals() if rest.count else ()),
        ]

    def _sampler(self, mean: Number) -> Callable[[float], Number]:
        """What turns a standard normal number into a sample with this mean."""
        sigma = self.sigma
        if self.sample_range is None:
            return lambda noise: mean + sigma * noise if sigma else mean
        low, high = map(Fraction, self.sample_range)
        if sigma is None:
            chance = (Fraction(mean) - low) / (high - low)
            return lambda noise: float(high if math.erfc(-noise / 2**0.5) / 2 < chance else low)
        reach = min(Fraction(sigma), Fraction(mean) - low, high - Fraction(mean))
        return lambda noise: Fraction(mean) + (reach if noise > 0 else -reach)


def _has_noisy_leaf(nodes: Sequence[Placed]) -> bool:
    """Whether an uncertain leaf has a sampler at it or above it. The last node is the root."""
    uncertain: set[Placed] = set()
    for node in nodes[:-1]:
        if not uncertain.isdisjoint(node.children) if node.children else node.bound > 0:
            if node.given.slow:
                return True
            uncertain.add(node)
    return False


def _digest(nodes: Sequence[Placed]) -> str:
    """A short name for all that decides the oracles' answers, however the tree was written."""
    digest = hashlib.blake2b(digest_size=8)
    for node in nodes:
        numbers = (node.fast, node.slow_mean, *node.given.samples)
        digest.update(struct.pack(f"<I{len(numbers)}d", len(node.children), *map(float, numbers)))
    return digest.hexdigest()
