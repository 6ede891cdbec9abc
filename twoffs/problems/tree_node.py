"""One node of a tree that is written out, as its author gives it.

NumPy's numbers and arrays become Python's here. What cannot be converted is kept as it is, and is
refused when the tree is placed, where the error can name the node.
"""

from collections.abc import Iterator
from typing import Any, Literal

from attrs import field, frozen

from twoffs.core.exact import Number, as_list, as_number


def as_plain(given: Any) -> Any:
    """A number as Python's own, and anything else as it is."""
    if given is None or type(given) is float:
        return given
    number = as_number(given)
    return given if number is None else number


def as_plain_tuple(given: Any) -> Any:
    """A sequence of numbers as a tuple of Python's own, and anything else as it is."""
    items = as_list(given)
    return given if items is None else tuple(map(as_plain, items))


def _as_tuple(given: Any) -> Any:
    items = given if isinstance(given, set | frozenset) else as_list(given)
    return given if items is None else tuple(items)


def _as_flag(given: Any) -> Any:
    return bool(given) if given is None or as_number(given) is not None else given


@frozen(kw_only=True, weakref_slot=False)
class TreeNode:
    """One node of a `Tree`.

    children: its children. A leaf has none.
    name: the move that leads here. The default is its index.
    value: a leaf's true value, which is 0 by default if it has a reward. An inner node's follows
        from its children's.
    fast: its fast value. A leaf's is its true value by default. An inner node with no `fast` and
        no bound has no estimate.
    bound: the greatest error of `fast`. The default is the tree's `bias` at the node's height.
    samples: its first slow answers, in order. Later ones are random.
    player: who moves here. By default the root is Max and the players alternate.
    probability: its probability, if the parent is a chance node.
    slow: whether it has a sampler.
    slow_bias: the declared greatest bias of that sampler.
    slow_mean: the mean of its random samples. The default is its true value.
    reward: what Max gains on the move that leads here. A cost is negative.
    """

    children: tuple["TreeNode", ...] = field(default=(), converter=_as_tuple)
    name: str | None = None
    value: float | None = field(default=None, converter=as_plain)
    fast: float | None = field(default=None, converter=as_plain)
    bound: float | None = field(default=None, converter=as_plain)
    samples: tuple[float, ...] = field(default=(), converter=as_plain_tuple)
    player: Literal["max", "min", "chance"] | None = None
    probability: Number | None = field(default=None, converter=as_plain)
    slow: bool = field(default=True, converter=_as_flag)
    slow_bias: float = field(default=0.0, converter=as_plain)
    slow_mean: float | None = field(default=None, converter=as_plain)
    reward: Number | None = field(default=None, converter=as_plain)


def bottom_up(root: object) -> Iterator[TreeNode]:
    """Each distinct node at or below `root`, after its children."""
    seen: set[int] = set()
    pending = [(root, False)]
    while pending:
        node, is_ready = pending.pop()
        if not isinstance(node, TreeNode) or id(node) in seen:
            continue
        if is_ready or not isinstance(node.children, tuple):
            seen.add(id(node))
            yield node
        else:
            pending += [(node, True), *((child, False) for child in node.children)]
