"""Where 2FFS looks for work, on any tree. `conformance` says more, in the paper's model."""

import math
from collections.abc import Iterator

from twoffs_spec.hypotheses import hypothesis
from twoffs_spec.node import Node, worth_interval, worth_of
from twoffs_spec.protocols import Real, Terms
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, equal, lemma


@hypothesis("the method is 2FFS, on a tree")
def two_fidelity(run: Run) -> str | None:
    if run.terms.has_keys:
        return "states are shared by their keys"
    return None if run.terms.method == "2ffs" else f"the method is {run.terms.method}, not 2ffs"


@lemma(two_fidelity, when="query", source="ours")
def open_descent(run: Run) -> Iterator[Check]:
    """Each call goes on to the open child that holds its node's interval furthest open."""
    for call in run.calls:
        if call.inner is None:
            continue
        node, taken = call.node, call.inner.node
        yield equal(_matters(node, taken), True, "the called child can move its parent", at=taken)
        if pulls := [_pull(node, u) for u in open_children(node, run.terms) if u is not taken]:
            yield at_most(max(pulls), _pull(node, taken), "no open child pulls further", at=taken)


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


def is_left_to_samples(node: Node, terms: Terms) -> bool:
    """Whether a node has a sampler and some width, and all that matters below it is listed."""
    if node.slow_bias is None or node.is_exact:
        return False
    return all(u.player == "leaf" or u.is_listed for u in (node, *open_nodes(node, terms)))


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
