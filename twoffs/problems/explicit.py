"""A tree that is written out in full, as tree files and test strategies give it."""

import hashlib
import math
import struct
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Literal

from attrs import define, field, frozen

from twoffs.core.exact import Number, as_number
from twoffs.core.intervals import average
from twoffs.core.model import Player
from twoffs.errors import ProblemError, place
from twoffs.problems.declarations import exact_probabilities, model_of
from twoffs.problems.generators import within_bound
from twoffs.problems.limits import require_whole_tree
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

    def instance(self) -> Instance["Placed"]:
        """The tree as a problem with true values, once all of it is shown to be consistent."""
        _check_bias(self.bias)
        nodes = list(self._placed())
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

    def _placed(self) -> Iterator["Placed"]:
        """Each node after its children. A loop, since a tree may be very deep."""
        stack = [_Pending(self.root, "", self.root.player or "max", [])]
        count = 0
        while stack:
            top = stack[-1]
            if len(top.done) < len(top.given.children):
                child = top.given.children[len(top.done)]
                name = str(len(top.done)) if child.name is None else child.name
                player = child.player or ("min" if top.player == "max" else "max")
                stack.append(_Pending(child, name, player, []))
                continue
            try:
                node = self._place(top, is_root=len(stack) == 1)
            except ProblemError as error:
                names = [pending.name for pending in stack[1:]]
                raise ProblemError(f"at {place(names)}: {error}") from None
            stack.pop()
            if stack:
                stack[-1].done.append(node)
            count += 1
            require_whole_tree(count, "a tree that is written out")
            yield node

    def _place(self, pending: "_Pending", *, is_root: bool) -> "Placed":
        given, children = pending.given, tuple(pending.done)
        _check_numbers(given)
        value = _value(given, pending.player, children)
        height = 1 + max(child.height for child in children) if children else 0
        if self.bias is not None and height >= len(self.bias):
            raise ProblemError(f"bias is too short: it ends before bias[{height}], this node's")
        bound = math.inf if is_root else self._bound(given, height)
        if given.fast is None and children and not is_root:
            raise ProblemError("an inner node needs a fast value")
        fast = value if given.fast is None else _inside("fast", given.fast, value, bound)
        mean = value
        if given.slow_mean is not None:
            mean = _inside("slow_mean", given.slow_mean, value, given.slow_bias)
        _check_range("value_range", self.value_range, "the value", [value])
        if given.slow and not is_root:
            _check_range("sample_range", self.sample_range, "the sample mean", [mean])
            _check_range("sample_range", self.sample_range, "the sample", given.samples)
        player = pending.player if children else "leaf"
        return Placed(given, pending.name, player, height, value, fast, bound, mean, children)

    def _bound(self, given: TreeNode, height: int) -> float:
        if given.bound is not None:
            return given.bound
        if self.bias is None and height > 0:
            raise ProblemError("an inner node needs a bound, or the tree a bias")
        return 0.0 if self.bias is None else self.bias[height]

    def _samples(self, node: "Placed", draws: Draws) -> list[Number]:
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


@frozen(eq=False, weakref_slot=False, repr=False)
class Placed:
    """A `TreeNode` with its defaults filled in: the state of a `Tree`'s problem."""

    given: TreeNode
    name: str
    player: Player
    height: int
    value: Number
    fast: Number
    bound: float
    slow_mean: Number
    children: tuple["Placed", ...]


@define
class _Pending:
    """A node on the way down, with those of its children that are placed."""

    given: TreeNode
    name: str
    player: Player
    done: list[Placed]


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


def _value(given: TreeNode, player: Player, children: Sequence[Placed]) -> Number:
    if not children:
        if given.value is None:
            raise ProblemError("a leaf needs a value")
        return given.value
    if len({child.name for child in children}) < len(children):
        ((twice, _),) = Counter(child.name for child in children).most_common(1)
        raise ProblemError(f"two of its children are named {twice!r}")
    probabilities = [child.given.probability for child in children]
    value: Number
    if player == "chance":
        if None in probabilities:
            raise ProblemError("each child of a chance node needs a probability")
        weights = exact_probabilities(probabilities, len(children))
        value = average(weights, [Fraction(child.value) for child in children])
    elif any(probability is not None for probability in probabilities):
        raise ProblemError("a child has a probability, but this is not a chance node")
    else:
        value = (max if player == "max" else min)(child.value for child in children)
    if given.value is not None and abs(given.value - float(value)) > _rounding(children):
        raise ProblemError(f"its value is {given.value}, but its children give {float(value)}")
    return value


def _rounding(children: Sequence[Placed]) -> float:
    """How far an inner value, written in decimals, may be from the one that follows exactly."""
    return 1e-12 * max(abs(float(child.value)) for child in children)


def _inside(field_name: str, estimate: float, value: Number, bound: float) -> Number:
    """An estimate that is within its bound, exactly.

    One that is outside only because decimals such as 0.4 − 0.3 ≤ 0.1 are not floats is moved in.
    """
    inside = within_bound(estimate, value, bound)
    if inside == estimate:
        return estimate
    if abs(inside - estimate) > 2 * math.ulp(max(abs(estimate), abs(float(value)), bound)):
        raise ProblemError(
            f"{field_name} = {estimate} is further than its bound {bound} "
            f"from the true value {float(value)}"
        )
    return inside if abs(Fraction(inside) - Fraction(value)) <= bound else value


def _check_numbers(node: TreeNode) -> None:
    for name in ("value", "fast", "slow_mean", "slow_bias", "bound"):
        number = getattr(node, name)
        if number is None or (name == "bound" and number == math.inf):
            continue
        if as_number(number) is None or (number < 0 and name in ("slow_bias", "bound")):
            raise ProblemError(f"{name} cannot be {number!r}")
    if any(as_number(sample) is None for sample in node.samples):
        raise ProblemError("each of the samples must be a finite number")


def _check_range(
    name: str, ends: tuple[float, float] | None, what: str, numbers: Sequence[Number]
) -> None:
    for number in numbers:
        if ends is not None and not ends[0] <= number <= ends[1]:
            raise ProblemError(f"{what} {float(number)} is outside the {name} {list(ends)}")


def _check_bias(bias: Sequence[float] | None) -> None:
    for height, bound in enumerate(bias or ()):
        if as_number(bound) is None or bound < 0:
            raise ProblemError(f"bias[{height}] must be a finite number, 0 or more, not {bound!r}")
        if bias and height and bound < bias[height - 1]:
            raise ProblemError(f"bias must not decrease, but bias[{height}] < bias[{height - 1}]")
