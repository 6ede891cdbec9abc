"""Alpha-beta: reads exact leaves from left to right, and pays for nothing else.

No stack is kept between queries. The intervals of the explored tree already say which subtrees are
settled for a window, so each query finds its leaf by one walk from the root. At chance nodes the
window is that of Ballard's Star1, which prunes where the problem declares a value range.
"""

import math
from fractions import Fraction

from twoffs.core.exact import Number, Ticks
from twoffs.core.intervals import TickInterval, average
from twoffs.core.rules import Rules
from twoffs.core.step import Method, Position, Step
from twoffs.core.tree import Node
from twoffs.errors import RefusalError, place
from twoffs.methods.walk import Walk

_NEEDS_EXACT_LEAVES = "it needs exact leaves"


def choose(position: Position) -> Step | None:
    """The leftmost leaf that is not cut off."""
    root, slack = position.root, position.rules.epsilon
    is_max = root.site.player == "max"
    window: TickInterval = (
        (root.low + slack, math.inf) if is_max else (-math.inf, root.high - slack)
    )
    walk = Walk([root])
    while (found := _first_unsettled(walk.route[-1], window)) is not None:
        child, window = found
        if child.site.player == "leaf":
            _require_exact(child)
            return Step(walk.route, children=(child.site.index,))
        if not walk.can_enter(child.site):
            home = child.site.identity
            reason = f"it needs a finite tree, but play can return to {place(home.names)}"
            raise RefusalError.of(ALPHA_BETA.name, reason)
        walk.enter(position.listed(child))
        walk.require_bottom()
    return None


def _first_unsettled(node: Node, window: TickInterval) -> tuple[Node, TickInterval] | None:
    """The first child whose value could still matter within the window, with its own window."""
    alpha, beta = window
    if node.site.player == "max":
        alpha = max(alpha, node.low)
    elif node.site.player == "min":
        beta = min(beta, node.high)
    for child in node.children:
        if child.low < child.high and child.site.probability:
            if node.site.player == "chance":
                return child, _outcome_window(node, child, window)
            if child.high > alpha and child.low < beta:
                return child, (alpha, beta)
    return None


def _outcome_window(node: Node, outcome: Node, window: TickInterval) -> TickInterval:
    """The values of one outcome beyond which the chance node leaves its window for certain."""
    others = [child for child in node.children if child is not outcome]
    probabilities = [child.probability for child in others]
    at_best = average(probabilities, [child.high for child in others])
    at_worst = average(probabilities, [child.low for child in others])
    return (
        _needed(window[0], at_best, outcome.probability, -math.inf),
        _needed(window[1], at_worst, outcome.probability, math.inf),
    )


def _needed(end: Ticks, others: Ticks, probability: Number, unreachable: float) -> Ticks:
    """The outcome's value that brings the mean to `end`. It may be far beyond any float."""
    if isinstance(end, float) or isinstance(others, float):
        return unreachable
    return Fraction(end - others) / probability


def _require_exact(leaf: Node) -> None:
    if leaf.site.bound_ticks:
        reason = f"{_NEEDS_EXACT_LEAVES}, and {place(leaf.site.names)} is uncertain"
        raise RefusalError.of(ALPHA_BETA.name, reason)


def _refusal(rules: Rules) -> str | None:
    if rules.model.has_gains:
        return "it takes no rewards and no discount"
    return f"{_NEEDS_EXACT_LEAVES}, and some are uncertain" if rules.model.noisy_leaves else None


ALPHA_BETA = Method("alpha-beta", choose, refusal=_refusal)
