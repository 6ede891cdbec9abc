"""The random trees: `planted`, which is the paper's benchmark, `iid` and `bernoulli`."""

import hashlib
import math
import struct
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import evolve, frozen

from twoffs.core.checks import at_least, whole_number
from twoffs.core.exact import Number, float_above, float_below
from twoffs.errors import LimitError
from twoffs.problems.limits import MOST_BRANCHING, MOST_DEPTH, require_whole_tree
from twoffs.problems.problem import Instance, Problem
from twoffs.problems.streams import Draws

_UNIT = 2.0**-64
_BEST_VALUE = (0.45, 0.65)
_ROOT_GAP = (0.002, 0.012)
_MARGIN = (0.0005, 0.006)


class Generated(NamedTuple):
    """A node of a random tree. `key` decides all that lies below it."""

    key: int
    height: int
    value: float
    fast: float


def planted(
    depth: int,
    branching: int,
    seed: int = 0,
    *,
    beta: float = 0.45,
    sigma: float = 0.01,
    slow_cost: float = 2,
) -> Instance[Generated]:
    """The paper's benchmark tree, built lazily from the top, so that it may be of any size.

    The best action is worth 0.45 to 0.65, the next 0.002 to 0.012 less, and the others less again
    by a margin of 0.0005 to 0.006. Below, one child inherits its parent's value and each sibling is
    worse for the mover by such a margin. B(h) = beta·h/depth, and the bias is uniform within it.
    """
    family = _Family.of(depth, branching, seed, beta, sigma, slow_cost)
    key, luck = _words(f"planted {family.seed}", 2)
    best = _uniform(luck, _BEST_VALUE)
    root = Generated(key, depth, best, best)
    return family.instance("planted", root, family.planted_children)


def iid(
    depth: int,
    branching: int,
    seed: int = 0,
    *,
    beta: float = 0.45,
    sigma: float = 0.01,
    slow_cost: float = 2,
) -> Instance[Generated]:
    """A tree with independent leaves, uniform in [0, 1], and the oracles of `planted`."""
    family = _Family.of(depth, branching, seed, beta, sigma, slow_cost)
    require_whole_tree(family.size, "the iid generator")
    values = [word * _UNIT for word in _words(f"iid {family.seed}", branching**depth)]
    levels = []
    for height in range(depth + 1):
        lucks = _words(f"iid {family.seed} {height}", len(values))
        levels.append(tuple(family.nodes(range(len(values)), height, values, lucks)))
        best = min if (depth - height) % 2 == 0 else max
        values = [best(values[i : i + branching]) for i in range(0, len(values), branching)]
    return family.instance("iid", levels[depth][0], _Levels(tuple(levels), branching).children)


def bernoulli(
    depth: int, branching: int, seed: int = 0, *, slow_cost: float = 1
) -> Instance[Generated]:
    """The tree of `iid`, where each leaf is a coin of that mean and nothing else can be asked."""
    exact = iid(depth, branching, seed, beta=0, slow_cost=slow_cost)
    problem = evolve(
        exact.problem,
        fast=_half,
        bound=[0.5] * (depth + 1),
        value_range=(0, 1),
        slow_batch=_tosses,
        has_slow=_is_leaf,
        sigma=None,
        sample_range=(0, 1),
        noisy_leaves=True,
    )
    name = f"bernoulli:depth={depth},branching={branching},seed={seed},"
    name += f"slow_cost={float(slow_cost)}"
    return Instance(problem, _value, name)


def within_bound(estimate: float, value: Number, bound: Number) -> float:
    """`estimate` if it is within `bound` of `value`, exactly, or else the nearest float that is."""
    if estimate == value or abs(estimate - value) < 0.999 * bound - 2 * math.ulp(estimate):
        return estimate
    low, high = Fraction(value) - Fraction(bound), Fraction(value) + Fraction(bound)
    return min(max(estimate, float_above(low)), float_below(high))


@frozen(eq=False)
class _Levels:
    """A whole tree, level by level from the leaves up. A node's key is its place in its level."""

    levels: tuple[tuple[Generated, ...], ...]
    branching: int

    def children(self, node: Generated) -> tuple[Generated, ...]:
        first = node.key * self.branching
        return self.levels[node.height - 1][first : first + self.branching] if node.height else ()


@frozen
class _Family:
    """The parameters and the oracles that the generators share."""

    depth: int
    branching: int
    seed: int
    beta: float
    sigma: float
    slow_cost: float

    @classmethod
    def of(
        cls, depth: int, branching: int, seed: int, beta: float, sigma: float, slow_cost: float
    ) -> "_Family":
        family = cls(
            whole_number("depth", depth, least=1),
            whole_number("branching", branching, least=2),
            whole_number("seed", seed, least=0),
            float(at_least("beta", beta, 0)),
            float(at_least("sigma", sigma, 0)),
            float(at_least("slow_cost", slow_cost, 1)),
        )
        if depth > MOST_DEPTH or branching > MOST_BRANCHING:
            raise LimitError(
                f"a generator's depth is limited to {MOST_DEPTH:,} "
                f"and its branching to {MOST_BRANCHING:,}"
            )
        return family

    @property
    def size(self) -> int:
        return int((self.branching ** (self.depth + 1) - 1) // (self.branching - 1))

    def bound(self, height: int) -> float:
        return self.beta * height / self.depth

    def nodes(
        self, keys: Sequence[int], height: int, values: Sequence[float], lucks: Sequence[int]
    ) -> list[Generated]:
        """Nodes of one height, each with the fast value that its luck gives it."""
        bound, nodes = self.bound(height), []
        for key, value, luck in zip(keys, values, lucks, strict=True):
            fast = value
            if bound:
                fast = within_bound(value + bound * (2 * _UNIT * luck - 1), value, bound)
            nodes.append(tuple.__new__(Generated, (key, height, value, fast)))  # In half the time.
        return nodes

    def planted_children(self, node: Generated) -> list[Generated]:
        if node.height == 0:
            return []
        count = self.branching
        words = _words(str(node.key), 3 * count + 2)
        keys, lucks, margins = words[:count], words[count : 2 * count], words[2 * count : -2]
        heir = words[-1] % count
        if node.height == self.depth:
            second = node.value - _uniform(margins[heir], _ROOT_GAP)
            values = [second - _uniform(margin, _MARGIN) for margin in margins]
            values[(heir + 1 + words[-2] % (count - 1)) % count] = second
        else:
            worse = -1 if (self.depth - node.height) % 2 == 0 else 1
            values = [node.value + worse * _uniform(margin, _MARGIN) for margin in margins]
        values[heir] = node.value
        return self.nodes(keys, node.height - 1, values, lucks)

    def samples(self, node: Generated, draws: Draws) -> list[float]:
        return [node.value + self.sigma * noise for noise in draws.normals()]

    def instance(
        self, kind: str, root: Generated, children: Callable[[Generated], Any]
    ) -> Instance[Generated]:
        problem = Problem(
            root=root,
            children=children,
            is_leaf=_is_leaf,
            size=self.size,
            fast=_fast,
            bound=[self.bound(height) for height in range(self.depth + 1)],
            slow_batch=self.samples,
            sigma=self.sigma,
            slow_cost=self.slow_cost,
        )
        name = (
            f"{kind}:depth={self.depth},branching={self.branching},seed={self.seed},"
            f"beta={self.beta},sigma={self.sigma},slow_cost={self.slow_cost}"
        )
        return Instance(problem, _value, name)


def _words(key: str, count: int) -> tuple[int, ...]:
    """Random 64-bit words. A hash is quick to start, and is the same in every Python."""
    return struct.unpack(f"<{count}Q", hashlib.shake_128(key.encode()).digest(8 * count))


def _uniform(word: int, ends: tuple[float, float]) -> float:
    return ends[0] + (ends[1] - ends[0]) * (word * _UNIT)


def _tosses(node: Generated, draws: Draws) -> list[float]:
    return [float(math.erfc(noise / 2**0.5) < 2 * node.value) for noise in draws.normals()]


def _half(node: Generated) -> float:
    return 0.5


def _is_leaf(node: Generated) -> bool:
    return node.height == 0


def _fast(node: Generated) -> float:
    return node.fast


def _value(node: Generated) -> float:
    return node.value
