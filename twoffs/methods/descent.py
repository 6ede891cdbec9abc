"""The walk from an action down to the node that holds its interval open."""

from collections.abc import Callable
from typing import TypeAlias

from attrs import evolve

from twoffs.core.model import Site
from twoffs.core.step import Position
from twoffs.core.tree import Node, with_note
from twoffs.errors import LimitError, place
from twoffs.methods.two_fidelity import child_obligation, onward

Line: TypeAlias = tuple[Node, ...]
"""Nodes from an action downwards, each a child of the one before."""

Verdict: TypeAlias = Callable[[Node, int], bool | None]
"""Of a node and its depth: True to stop there, False to give it up, None to go on below it."""

MOST_PLIES = 100_000


def descend(action: Node, position: Position, verdict: Verdict) -> Line:
    """The line to the first node that `verdict` stops at, or nothing if there is none.

    It follows the highest upper end at Max nodes and the lowest lower end at Min nodes, and turns
    back where the method can do no more. A node's note holds the children that were given up.
    On a graph it enters no node twice.
    """
    line: list[Node] = []
    entered: set[Site] = set()
    node: Node | None = action
    while True:
        if node is not None and position.graph is not None:
            entered.add(node.site.identity)
        stop = False if node is None else verdict(node, len(line) + 1)
        if node is not None and stop:
            return (*line, node)
        if node is not None and stop is None:
            line.append(node if node.children else position.listed(node))
            require_bottom(line)
        else:
            given_up = node or line.pop()
            if not line:
                return ()
            line[-1] = without(line[-1], given_up)
        last = _remaining(line[-1])
        node = onward(last, entered) if entered else child_obligation(last)


def without(parent: Node, child: Node) -> Node:
    """`parent`, with a note that this child has been given up."""
    return with_note(parent, (parent.note or frozenset()) | {child.site.index})


def require_bottom(line: list[Node]) -> None:
    """Listing is free, so nothing else would stop a walk down a line that has no end."""
    if len(line) > MOST_PLIES:
        raise LimitError(
            f"the method needs a leaf, and found none in {MOST_PLIES:,} plies "
            f"below {place(line[0].site.names)}"
        )


def _remaining(node: Node) -> Node:
    if not node.note:
        return node
    kept = tuple(child for child in node.children if child.site.index not in node.note)
    return evolve(node, children=kept)
