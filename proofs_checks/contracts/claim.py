"""What a contract returns, the bounds within which it is proved, and the words it is written in."""

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import and_, or_
from typing import TypeAlias

from attrs import frozen

from twoffs.core.allocation import Uniform
from twoffs.core.evidence import Evidence
from twoffs.core.model import Player, Site
from twoffs.core.tree import Node

MOST_CHILDREN = 3
FINEST_SCALE = 10
FINEST_ROOT_SCALE = 1
LONGEST_CHAIN = 3

Ends: TypeAlias = tuple[int, int]
"""(L, U)."""

Valued: TypeAlias = tuple[int, int, int]
"""(L, V*, U)."""


@frozen
class Claim:
    """A contract's conclusion, and a false twin of it that differs as little as possible.

    Both rest on the same hypotheses, so refuting the twin also shows that those can be met.
    """

    holds: bool
    twin: bool


Contract: TypeAlias = Callable[..., Claim]

UNMET = Claim(holds=True, twin=True)
"""What a contract returns where its hypotheses fail."""


def every(conditions: Iterable[bool]) -> bool:
    """`all`, as one formula. Like `&`, it spares CrossHair a path for each condition."""
    return reduce(and_, conditions, True)


def some(conditions: Iterable[bool]) -> bool:
    """`any`, as one formula."""
    return reduce(or_, conditions, False)


def are_valid(nodes: Sequence[Valued]) -> bool:
    """Whether each interval contains its value."""
    return every((low <= value) & (value <= high) for low, value, high in nodes)


def may_stop(actions: Sequence[Ends], epsilon: int) -> bool:
    """The paper's stopping rule: some action's L is at least every other's U − ε."""
    return some(
        every(low >= high - epsilon for rival, (_, high) in enumerate(actions) if rival != action)
        for action, (low, _) in enumerate(actions)
    )


def node_of(player: Player, ends: Ends, children: Sequence[Node] = (), index: int = 0) -> Node:
    """An exposed node with this interval. It has a sampler, so it is open unless it is exact."""
    site, (low, high) = Site(None, index, "", None, player, 1, 1, 0, 1), ends
    return Node(site, _SHARE, _EVIDENCE, tuple(children), low, high, low, high, 0, low < high, None)


def parent_of(maximising: bool, ends: Ends, intervals: Sequence[Ends]) -> Node:
    """An expanded Max or Min node whose children have these intervals."""
    children = [
        node_of("min" if maximising else "max", interval, index=index)
        for index, interval in enumerate(intervals)
    ]
    return node_of("max" if maximising else "min", ends, children)


_SHARE, _EVIDENCE = Uniform(-1.0), Evidence(0, 1, fast=0)
