"""The walk down the explored nodes that every method takes, and what it may list on its way."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from twoffs.core.model import Site
from twoffs.core.step import Position
from twoffs.core.tree import Node
from twoffs.errors import LimitError, place
from twoffs.methods import tuning

MOST_PLIES = 100_000


class Walk:
    """A way down that never comes back to a state, though the problem may have cycles.

    route: its nodes, each a child of the one before. A method may swap one for a listed copy.
    behind: the homes of those nodes, and of any others that it keeps off.
    """

    __slots__ = ("behind", "route")

    def __init__(self, route: Iterable[Node] = (), behind: Iterable[Site] | None = None) -> None:
        self.route = list(route)
        self.behind = {u.site.identity for u in self.route} if behind is None else set(behind)

    def enter(self, node: Node) -> None:
        """Go down to a move of the last node."""
        self.route.append(node)
        self.behind.add(node.site.home or node.site)

    def leave(self) -> Node:
        """Go back up. Another way may lead to the node that is left, and it is given."""
        self.behind.remove((node := self.route.pop()).site.identity)
        return node

    def branch(self) -> Walk:
        """A copy, which can go on by itself."""
        return Walk(self.route, self.behind)

    def can_enter(self, move: Site) -> bool:
        """Whether a move leads to a state that is not behind it."""
        return (move.home or move) not in self.behind

    def ahead(self, moves: Sequence[Node]) -> list[Node]:
        """Those of some moves that it can enter."""
        behind = self.behind
        return [move for move in moves if (move.site.home or move.site) not in behind]

    def require_bottom(self) -> None:
        """Listing is free, so nothing else would stop a walk down a line that has no end."""
        if len(self.route) > MOST_PLIES:
            action = next(node for node in self.route if node.site.parent is not None)
            raise LimitError(
                f"the method needs a leaf, and found none in {MOST_PLIES:,} plies "
                f"below {place(action.site.names)}"
            )


def unasked(node: Node) -> list[int]:
    """The indices of those of a node's children that have no fast value yet."""
    return [child.site.index for child in node.children if child.evidence.fast is None]


def is_expanded(node: Node) -> bool:
    """Whether a node is listed and its children have their fast values, if only that is asked."""
    return bool(node.spent or (node.children and not unasked(node)))


def must_pay_to_list(node: Node, position: Position, listings: int = 0, answers: int = 0) -> bool:
    """Whether listings are too far ahead of answers, with so many more of each in this round."""
    answers += position.fast_queries + position.slow_queries
    is_ahead = position.listed_nodes + listings >= tuning.LISTINGS_A_QUERY * answers
    return is_ahead and node.evidence.fast is None


def most_listings(position: Position) -> int:
    """How many nodes one round may list."""
    return tuning.LISTINGS_A_ROUND + (position.rules.model.root.height or 0)
