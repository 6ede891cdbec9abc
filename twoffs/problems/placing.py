"""Fills in a written-out tree's values, heights and defaults, and checks that they agree."""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from fractions import Fraction
from numbers import Real
from reprlib import repr as brief
from typing import Any

from attrs import define, field, fields, frozen

from twoffs.core.exact import Number, as_number
from twoffs.core.intervals import average
from twoffs.core.model import Player
from twoffs.errors import ProblemError, place
from twoffs.problems.generators import within_bound
from twoffs.problems.limits import require_whole_tree
from twoffs.problems.quantities import exact_probabilities
from twoffs.problems.tree_node import TreeNode


@frozen(eq=False, weakref_slot=False, repr=False)
class Placed:
    """A `TreeNode` with its defaults filled in: the state of a `Tree`'s problem.

    Its `Layout` gives it its `children`. It is pickled without them, so it is cheap to send to
    another process, and has them again only if the layout goes with it.
    """

    name: str
    player: Player
    height: int
    value: Number
    fast: Number
    bound: float
    probability: Number | None
    slow: bool
    slow_bias: float
    slow_mean: Number
    samples: tuple[float, ...]
    move: Hashable
    reward: Number
    children: tuple["Placed", ...] = field(init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Placed, tuple(getattr(self, key.name) for key in fields(Placed) if key.init)

    @property
    def is_leaf(self) -> bool:
        """Whether it has no children."""
        return self.height == 0

    @property
    def worth(self) -> Number:
        """What the move that leads here is worth."""
        return Fraction(self.reward) + Fraction(self.value) if self.reward else self.value


class _Moves(dict[Hashable, Placed]):
    """A node's children by their moves. A child's name finds it too."""

    def __missing__(self, name: Any) -> Placed:
        return {child.name: child for child in self.values()}[name]


@frozen(eq=False, repr=False)
class Layout:
    """A whole tree: each node after those below it, and the children of each."""

    nodes: tuple[Placed, ...]
    below: tuple[tuple[Placed, ...], ...]

    def __attrs_post_init__(self) -> None:
        for node, children in zip(self.nodes, self.below, strict=True):
            object.__setattr__(node, "children", children)

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.nodes, self.below)

    def moves(self, node: Placed) -> dict[Hashable, Placed]:
        """A node's children, each by its name as it was given, or else by its index."""
        return _Moves({child.move: child for child in node.children})

    def probabilities(self, node: Placed) -> list[Number]:
        """Those of a chance node's children."""
        return [child.probability or 0 for child in node.children]


@frozen
class CommonBounds:
    """What a tree declares of all its nodes. The fields are those of `Tree`."""

    bias: tuple[float, ...] | None
    value_range: tuple[float, float] | None
    sample_range: tuple[float, float] | None


@define
class _Pending:
    """A node on the way down, with those of its children that are placed."""

    given: TreeNode
    move: Hashable
    player: Player
    done: list[Placed]


def layout_of(root: TreeNode, tree: CommonBounds) -> Layout:
    """Place every node. A loop, since a tree may be very deep."""
    _check_common_bounds(tree)
    if not isinstance(root, TreeNode):
        raise ProblemError(f"root must be a TreeNode, not {brief(root)}")
    nodes: list[Placed] = []
    below: list[tuple[Placed, ...]] = []
    stack = [_Pending(root, "", "max", [])]
    try:
        while stack:
            top = stack[-1]
            if not top.done:
                top.player = _checked_player(top.given, top.player)
            if len(top.done) < len(top.given.children):
                child = top.given.children[len(top.done)]
                move = len(top.done) if child.name is None else child.name
                move = move if isinstance(move, Hashable) else str(move)
                stack.append(_Pending(child, move, "min" if top.player == "max" else "max", []))
                continue
            nodes.append(_place(tree, top, is_root=len(stack) == 1))
            below.append(tuple(stack.pop().done))
            if stack:
                stack[-1].done.append(nodes[-1])
            require_whole_tree(len(nodes), "a tree that is written out")
    except ProblemError as error:
        names = [str(pending.move) for pending in stack[1:]]
        raise ProblemError(f"at {place(names)}: {error}") from None
    return Layout(tuple(nodes), tuple(below))


def _checked_player(node: TreeNode, default: Player) -> Player:
    """Who moves at a node, once its children are shown to be nodes."""
    if not isinstance(node.children, tuple):
        raise ProblemError(f"children must be a sequence of TreeNodes, not {brief(node.children)}")
    for index, child in enumerate(node.children):
        if not isinstance(child, TreeNode):
            raise ProblemError(f"children[{index}] must be a TreeNode, not {brief(child)}")
    if node.player is None or (isinstance(node.player, str) and not node.children):
        return default
    if not isinstance(node.player, str) or node.player not in ("max", "min", "chance"):
        raise ProblemError(f'player must be "max", "min" or "chance", not {brief(node.player)}')
    return node.player


def _place(tree: CommonBounds, pending: _Pending, *, is_root: bool) -> Placed:
    given, children = pending.given, pending.done
    _check_numbers(given)
    value = _value(given, pending.player, children)
    height = 1 + max(child.height for child in children) if children else 0
    if tree.bias is not None and height >= len(tree.bias):
        raise ProblemError(f"bias is too short: it ends before bias[{height}], this node's")
    bound = math.inf if is_root else _bound(tree, given, height)
    if is_root and given.reward:
        raise ProblemError("a reward belongs to the move that leads to a node, and none leads here")
    fast = value if given.fast is None else _inside("fast", given.fast, value, bound)
    if given.fast is None and children and not is_root:
        if bound < math.inf:
            raise ProblemError("an inner node needs a fast value, since it has a bound")
        fast = 0  # It says nothing, and must not give the true value away.
    mean = value
    if given.slow_mean is not None:
        mean = _inside("slow_mean", given.slow_mean, value, given.slow_bias)
    _check_range("value_range", tree.value_range, "the value", [value])
    if given.slow and not is_root:
        _check_range("sample_range", tree.sample_range, "the sample mean", [mean])
        _check_range("sample_range", tree.sample_range, "the sample", given.samples)
    player = pending.player if children else "leaf"
    node = (str(pending.move), player, height, value, fast, bound, given.probability)
    sampler = (given.slow, given.slow_bias, mean, given.samples)
    return Placed(*node, *sampler, pending.move, given.reward or 0)


def _bound(tree: CommonBounds, given: TreeNode, height: int) -> float:
    if given.bound is not None:
        return given.bound
    if tree.bias is None and height > 0:
        if given.fast is not None:
            raise ProblemError("an inner node needs a bound for its fast value, or the tree a bias")
        return math.inf
    return 0.0 if tree.bias is None else tree.bias[height]


def _value(given: TreeNode, player: Player, children: Sequence[Placed]) -> Number:
    if not children:
        if given.value is None and given.reward is None:
            raise ProblemError("a leaf needs a value, or a reward")
        return 0 if given.value is None else given.value
    for names in ([child.name for child in children], [child.move for child in children]):
        if len(set(names)) < len(names):
            ((twice, _),) = Counter(names).most_common(1)
            raise ProblemError(f"two of its children are named {twice!r}")
    probabilities = [child.probability for child in children]
    value: Number
    if player == "chance":
        if None in probabilities:
            raise ProblemError("each child of a chance node needs a probability")
        weights = exact_probabilities(probabilities, len(children))
        value = average(weights, [Fraction(child.worth) for child in children])
    elif any(probability is not None for probability in probabilities):
        raise ProblemError("a child has a probability, but this is not a chance node")
    else:
        value = (max if player == "max" else min)(child.worth for child in children)
    if given.value is not None and abs(given.value - float(value)) > _rounding(children):
        raise ProblemError(f"its value is {given.value}, but its children give {float(value)}")
    return value


def _rounding(children: Sequence[Placed]) -> float:
    """How far an inner value, written in decimals, may be from the one that follows exactly."""
    return 1e-12 * max(abs(float(child.value)) + abs(float(child.reward)) for child in children)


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
    for name in ("value", "fast", "slow_mean", "slow_bias", "bound", "probability", "reward"):
        number = getattr(node, name)
        if number is None and name != "slow_bias":
            continue
        if name == "bound" and isinstance(number, Real) and number == math.inf:
            continue
        if as_number(number) is None or (number < 0 and name in ("slow_bias", "bound")):
            raise ProblemError(f"{name} cannot be {brief(number)}")
    if not isinstance(node.samples, tuple):
        raise ProblemError(f"samples must be a sequence of numbers, not {brief(node.samples)}")
    if any(as_number(sample) is None for sample in node.samples):
        raise ProblemError("each of the samples must be a finite number")
    if not isinstance(node.slow, bool):
        raise ProblemError(f"slow must be True or False, not {brief(node.slow)}")


def _check_range(
    name: str, ends: tuple[float, float] | None, what: str, numbers: Sequence[Number]
) -> None:
    for number in numbers:
        if ends is not None and not ends[0] <= number <= ends[1]:
            raise ProblemError(f"{what} {float(number)} is outside the {name} {list(ends)}")


def _check_common_bounds(tree: CommonBounds) -> None:
    for name, ends in (("value_range", tree.value_range), ("sample_range", tree.sample_range)):
        is_pair = isinstance(ends, tuple) and len(ends) == 2 and None not in map(as_number, ends)
        if ends is not None and not (is_pair and ends[0] <= ends[1]):
            raise ProblemError(
                f"{name} must be (low, high), both finite and in order, not {brief(ends)}"
            )
    if not isinstance(bias := () if tree.bias is None else tree.bias, tuple):
        raise ProblemError(f"bias must be the sequence B(0), B(1), ..., not {brief(bias)}")
    for height, bound in enumerate(bias):
        if as_number(bound) is None or bound < 0:
            raise ProblemError(
                f"bias[{height}] must be a finite number, 0 or more, not {brief(bound)}"
            )
        if height and bound < bias[height - 1]:
            raise ProblemError(f"bias must not decrease, but bias[{height}] < bias[{height - 1}]")
