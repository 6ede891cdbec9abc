"""Fills in a written-out tree's values, heights and defaults, and checks that they agree."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from attrs import define, frozen

from twoffs.core.exact import Number, as_number
from twoffs.core.intervals import average
from twoffs.core.model import Player
from twoffs.errors import ProblemError, place
from twoffs.problems.declarations import exact_probabilities
from twoffs.problems.generators import within_bound
from twoffs.problems.limits import require_whole_tree

if TYPE_CHECKING:
    from twoffs.problems.explicit import Tree, TreeNode


@frozen(eq=False, weakref_slot=False, repr=False)
class Placed:
    """A `TreeNode` with its defaults filled in: the state of a `Tree`'s problem."""

    given: "TreeNode"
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

    given: "TreeNode"
    name: str
    player: Player
    done: list[Placed]


def placed(tree: "Tree") -> Iterator[Placed]:
    """Each node after its children. A loop, since a tree may be very deep."""
    _check_bias(tree.bias)
    stack = [_Pending(tree.root, "", tree.root.player or "max", [])]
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
            node = _place(tree, top, is_root=len(stack) == 1)
        except ProblemError as error:
            names = [pending.name for pending in stack[1:]]
            raise ProblemError(f"at {place(names)}: {error}") from None
        stack.pop()
        if stack:
            stack[-1].done.append(node)
        count += 1
        require_whole_tree(count, "a tree that is written out")
        yield node


def _place(tree: "Tree", pending: _Pending, *, is_root: bool) -> Placed:
    given, children = pending.given, tuple(pending.done)
    _check_numbers(given)
    value = _value(given, pending.player, children)
    height = 1 + max(child.height for child in children) if children else 0
    if tree.bias is not None and height >= len(tree.bias):
        raise ProblemError(f"bias is too short: it ends before bias[{height}], this node's")
    bound = math.inf if is_root else _bound(tree, given, height)
    if given.fast is None and children and not is_root:
        raise ProblemError("an inner node needs a fast value")
    fast = value if given.fast is None else _inside("fast", given.fast, value, bound)
    mean = value
    if given.slow_mean is not None:
        mean = _inside("slow_mean", given.slow_mean, value, given.slow_bias)
    _check_range("value_range", tree.value_range, "the value", [value])
    if given.slow and not is_root:
        _check_range("sample_range", tree.sample_range, "the sample mean", [mean])
        _check_range("sample_range", tree.sample_range, "the sample", given.samples)
    player = pending.player if children else "leaf"
    return Placed(given, pending.name, player, height, value, fast, bound, mean, children)


def _bound(tree: "Tree", given: "TreeNode", height: int) -> float:
    if given.bound is not None:
        return given.bound
    if tree.bias is None and height > 0:
        raise ProblemError("an inner node needs a bound, or the tree a bias")
    return 0.0 if tree.bias is None else tree.bias[height]


def _value(given: "TreeNode", player: Player, children: Sequence[Placed]) -> Number:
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


def _check_numbers(node: "TreeNode") -> None:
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
