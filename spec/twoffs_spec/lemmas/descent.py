"""Where the built-in methods look for work. `conformance` says more of 2FFS, on a paper's tree."""

import math
from collections.abc import Iterator

from twoffs_spec.hypotheses import hypothesis
from twoffs_spec.intervals import WHOLE_LINE
from twoffs_spec.node import Node, worth_interval, worth_of
from twoffs_spec.protocols import Real, Terms
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, equal, lemma

FAIR = ("2ffs", "adaptive")
"""The methods that may use either oracle anywhere, and so stall only if no query is of use."""

_BUILT_IN = (*FAIR, "bai-mcts", "slow-only", "root-only", "fast-only", "alpha-beta")


@hypothesis("the method is a built-in one, on a tree")
def built_in_method(run: Run) -> str | None:
    if run.terms.has_keys:
        return "states are shared by their keys"
    is_known = run.terms.method.partition(":")[0] in _BUILT_IN
    return None if is_known else f"the method {run.terms.method} is the user's own"


@lemma(built_in_method, when="query", source="ours")
def open_descent(run: Run) -> Iterator[Check]:
    """Each move on the way to a query could move its parent, and 2FFS takes the most open one."""
    if run.terms.method != "2ffs":
        yield from _ways_to_the_query(run)
    for call in run.calls:
        if call.inner is None:
            continue
        node, taken = call.node, call.inner.node
        yield equal(_matters(node, taken), True, "the called child can move its parent", at=taken)
        if pulls := [_pull(node, u) for u in open_children(node, run.terms) if u is not taken]:
            yield at_most(max(pulls), _pull(node, taken), "no open child pulls further", at=taken)


def _ways_to_the_query(run: Run) -> Iterator[Check]:
    """Fast values may be asked for a whole family, so for them the way ends at the parent.

    Nothing is said of the first move where a range may lift the root above every action, or for
    the adaptive method, which holds the actions against a guess and may work on a beaten one.
    """
    actions = run.root.children
    has_gains = any(action.reward or action.discount != 1 for action in actions)
    is_lifted = has_gains and run.terms.value_range != WHOLE_LINE
    seen = set(actions if is_lifted or run.terms.method == "adaptive" else ())
    for asked in run.asked:
        node = asked if run.kind == "slow" else asked.parent
        while node is not None and node.parent is not None and node not in seen:
            seen.add(node)
            yield equal(_matters(node.parent, node), True, "it can move its parent", at=node)
            node = node.parent


def open_nodes(root: Node, terms: Terms) -> Iterator[Node]:
    """The nodes that a query can plainly narrow, and to which a way of moves that matter leads."""
    pending, seen = [root], {root}
    while pending:
        node = pending.pop()
        for child in open_children(node, terms):
            if child.log_delta > -math.inf or (child.player != "leaf" and not child.is_listed):
                yield child
        for move in node.children:
            if move.home not in seen and move.is_listed and _matters(node, move):
                seen.add(move.home)
                pending.append(move.home)


def open_children(node: Node, terms: Terms) -> Iterator[Node]:
    """The children that could move the node's interval, and that a query can plainly narrow.

    Such a child has moves that are not listed yet, or a sampler that cannot be exhausted yet.
    """
    for child in node.children:
        is_fresh = child.player != "leaf" and not child.is_listed
        is_tireless = child.slow_bias == 0 and terms.epsilon == 0
        can_sample = child.slow_bias is not None and (is_tireless or not child.evidence.count)
        if (is_fresh or can_sample) and _matters(node, child):
            yield child


def _matters(node: Node, child: Node) -> bool:
    if node.player == "chance":
        return not child.is_exact and child.probability > 0
    low, high = worth_interval(child, child.interval)
    overlaps = high > node.low if node.player == "max" else low < node.high
    return overlaps and not child.is_exact


def _pull(node: Node, child: Node) -> Real:
    """The upper end at a Max node, minus the lower at a Min node, or probability × width."""
    if node.player == "chance":
        return child.width if child.width == math.inf else child.probability * child.width
    return worth_of(child, child.high) if node.player == "max" else -worth_of(child, child.low)
