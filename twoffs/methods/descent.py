"""The walk from an action down to the node that holds its interval open."""

from collections.abc import Callable
from typing import TypeAlias

from attrs import evolve

from twoffs.core.step import Position
from twoffs.core.tree import Node, with_note
from twoffs.methods.two_fidelity import onward
from twoffs.methods.walk import Walk

Line: TypeAlias = tuple[Node, ...]
"""Nodes from an action downwards, each a child of the one before."""

Verdict: TypeAlias = Callable[[Node, int], bool | None]
"""Of a node and its depth: True to stop there, False to give it up, None to go on below it."""


def descend(action: Node, position: Position, verdict: Verdict) -> Line:
    """The line to the first node that `verdict` stops at, or nothing if there is none.

    It follows the highest upper end at Max nodes and the lowest lower end at Min nodes, and turns
    back where the method can do no more. A node's note holds the children that were given up.
    It enters no node twice.
    """
    walk = Walk()
    line = walk.route
    node: Node | None = action
    while True:
        stop = False if node is None else verdict(node, len(line) + 1)
        if node is not None and stop:
            return (*line, node)
        if node is not None and stop is None:
            walk.enter(node if node.children else position.listed(node))
            walk.require_bottom()
        else:
            given_up = node or line.pop()  # It stays behind, so no other way is tried to it.
            if not line:
                return ()
            line[-1] = without(line[-1], given_up)
        node = onward(_remaining(line[-1]), walk)


def without(parent: Node, child: Node) -> Node:
    """`parent`, with a note that this child has been given up."""
    return with_note(parent, (parent.note or frozenset()) | {child.site.index})


def _remaining(node: Node) -> Node:
    if not node.note:
        return node
    kept = tuple(child for child in node.children if child.site.index not in node.note)
    return evolve(node, children=kept)
