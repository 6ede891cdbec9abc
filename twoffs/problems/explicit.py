"""A tree that is written out in full, as tree files and test strategies give it."""

import hashlib
import math
import struct
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any

from attrs import asdict, field, frozen

from twoffs.core.exact import Number
from twoffs.problems.declarations import model_of
from twoffs.problems.placing import CommonBounds, Placed, layout_of
from twoffs.problems.problem import Instance, Problem, WrittenOut, declares_slow
from twoffs.problems.streams import Draws
from twoffs.problems.tree_node import TreeNode, as_plain, as_plain_tuple, bottom_up

__all__ = ["Tree", "TreeNode"]


@frozen(kw_only=True)
class Tree(WrittenOut):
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
    bias: tuple[float, ...] | None = field(default=None, converter=as_plain_tuple)
    sigma: float | None = field(default=None, converter=as_plain)
    slow_cost: Number = field(default=1, converter=as_plain)
    value_range: tuple[float, float] | None = field(default=None, converter=as_plain_tuple)
    sample_range: tuple[float, float] | None = field(default=None, converter=as_plain_tuple)

    def instance(self) -> Instance[Placed]:
        """The tree as a problem with true values, once all of it is shown to be consistent."""
        layout = layout_of(self.root, CommonBounds(self.bias, self.value_range, self.sample_range))
        has_sampler = declares_slow(self)
        problem: Problem[Placed] = Problem(
            root=layout.nodes[-1],
            children=layout.moves,
            is_leaf=attrgetter("is_leaf"),
            player=attrgetter("player"),
            probabilities=layout.probabilities,
            depth=attrgetter("height"),
            size=max(len(layout.nodes), 2),
            value_range=self.value_range,
            fast=attrgetter("fast"),
            bound=attrgetter("bound"),
            slow_batch=_SlowOracle(self.sigma, self.sample_range) if has_sampler else None,
            sigma=self.sigma,
            sample_range=self.sample_range,
            slow_cost=self.slow_cost,
            has_slow=attrgetter("slow"),
            slow_bias=attrgetter("slow_bias"),
            reward=_reward if any(node.reward for node in layout.nodes) else None,
            noisy_leaves=has_sampler and _has_noisy_leaf(layout.nodes),
        )
        model_of(problem)
        return Instance(problem, attrgetter("value"), f"tree:{_digest(layout.nodes)}")

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle and deepcopy recurse only into what they have not met, so children go first.
        return _unpickled, (list(bottom_up(self.root)), asdict(self, recurse=False))


def _reward(_: Placed, move: object, child: Placed) -> Number:
    return child.reward


def _unpickled(_: Sequence[TreeNode], fields: dict[str, Any]) -> Tree:
    return Tree(**fields)


@frozen
class _SlowOracle:
    """A tree's sampler. It holds no node, so it is cheap to send to another process."""

    sigma: float | None
    sample_range: tuple[float, float] | None

    def __call__(self, node: Placed, draws: Draws) -> list[Number]:
        scripted = node.samples[draws.first : draws.first + draws.count]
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
        if node.bound > 0 if node.is_leaf else not uncertain.isdisjoint(node.children):
            if node.slow:
                return True
            uncertain.add(node)
    return False


def _digest(nodes: Sequence[Placed]) -> str:
    """A short name for all that decides the oracles' answers, however the tree was written."""
    digest = hashlib.blake2b(digest_size=8)
    for node in nodes:
        numbers = (node.fast, node.slow_mean, *node.samples, *filter(None, [node.reward]))
        digest.update(struct.pack(f"<I{len(numbers)}d", len(node.children), *map(float, numbers)))
    return digest.hexdigest()
