"""The paper's Minimax-fast: the descent of 2FFS, with no sampling."""

from collections.abc import Iterator

from twoffs.core.exact import Ticks
from twoffs.core.step import Method, Position, Step
from twoffs.core.tree import Node, live_children
from twoffs.methods.descent import descend, without
from twoffs.methods.two_fidelity import coarsest_precision, root_obligation
from twoffs.methods.walk import is_expanded, unasked


def choose(position: Position) -> Step | None:
    """The next node to expand. The memory is ρ_0."""
    root = position.root
    if position.memory is None and (actions := unasked(root)):
        return Step((root,), children=actions)
    widest = position.memory or coarsest_precision(position)
    for action in _contenders(root, widest):
        if action.site.index in (root.note or ()):
            continue
        if line := descend(action, position, _stop_at_unexpanded):
            target = position.listed(line[-1])
            return Step((root, *line[:-1], target), children=unasked(target), memory=widest)
        root = without(root, action)
    return None


def _contenders(root: Node, widest: Ticks) -> Iterator[Node]:
    """The action that 2FFS would take, and then the others, in case only samples can narrow it."""
    if (first := root_obligation(root, widest)) is not None:
        yield first
    live = live_children(root.site.player, (root.low, root.high), root.children)
    yield from sorted(live, key=lambda action: action.low - action.high)


def _stop_at_unexpanded(node: Node, depth: int) -> bool | None:
    if node.site.player == "leaf":
        return False
    return None if is_expanded(node) else True


FAST_ONLY = Method("fast-only", choose)
