"""Keeps a round quick at a node with hundreds of moves.

To rank n moves takes n steps, and a round may ask only one query. So they are ranked once, and the
next √n rounds choose among the best √n alone.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from attrs import define

from twoffs.core.model import Site
from twoffs.core.tree import Node
from twoffs.methods import tuning

_Choice = TypeVar("_Choice")


def is_wide(node: Node) -> bool:
    """Whether a node has too many moves to read them all in each round."""
    return len(node.children) > tuning.WIDE


def shortlist_length(node: Node) -> int:
    """How many of a wide node's moves are kept in view."""
    return math.isqrt(len(node.children))


class _Shortlist(NamedTuple):
    """The indices of the moves, and how many more rounds may choose among them."""

    indices: Sequence[int]
    uses: int


@define(eq=False)
class Shortlists:
    """The shortlists of one search. Only a copy that nobody else has seen may be used.

    least: the least length of one, so that it can fill a parallel round.
    """

    least: int
    _lists: dict[Site, _Shortlist]

    def copy(self) -> Shortlists:
        """The same shortlists, ready for another round."""
        return Shortlists(self.least, self._lists.copy())

    def is_current(self, node: Node) -> bool:
        """Whether a node's moves have been ranked lately, and need not all be read again."""
        return bool(self._lists) and self._lists.get(node.site.identity, ((), 0))[1] > 0

    def pick(
        self,
        node: Node,
        choose: Callable[[Sequence[Node]], _Choice],
        rank: Callable[[Sequence[Node]], Sequence[Node]],
    ) -> _Choice:
        """What `choose` makes of a node's moves, or of a wide node's first few by `rank`.

        They are ranked again as soon as it finds nothing among those, which is any false value.
        """
        if len(moves := node.children) <= tuning.WIDE:
            return choose(moves)
        home = node.site.identity
        if self.is_current(node):
            indices, uses = self._lists[home]
            if choice := choose([moves[index] for index in indices]):
                self._lists[home] = _Shortlist(indices, uses - 1)
                return choice
        best = rank(moves)[: max(shortlist_length(node), self.least)]
        self._lists[home] = _Shortlist([u.site.index for u in best], shortlist_length(node))
        return choose(best)
