"""The solver's own chain of calls, held against the paper's Algorithms 2 to 5, line by line."""

import math
from collections.abc import Iterator
from operator import attrgetter

from twoffs_spec.hypotheses import paper_algorithm, single_samples
from twoffs_spec.intervals import gap_bound
from twoffs_spec.protocols import SIDES, Real
from twoffs_spec.run import Call, Run
from twoffs_spec.statement import Check, among, equal, lemma, less


@lemma(paper_algorithm, single_samples, when="query", source="ours")
def conformance(run: Run) -> Iterator[Check]:
    """Each query is one that the literal algorithm of Appendix B.3 permits."""
    root = run.root
    if run.round == 1:
        yield equal((run.kind, run.asked), ("fast", root.children), "the first query", at=root)
        return
    intervals = [action.interval for action in root.children]
    # No action has a lesser gap bound than both that of the greatest L and that of the greatest U.
    contenders = {max(root.children, key=attrgetter(end)).index for end in ("low", "high")}
    least_gap = min(gap_bound("max", intervals, action) for action in contenders)
    yield less(run.terms.epsilon, least_gap, "ε < every gap bound, as the search goes on")
    yield less(0, len(run.calls), "the round calls Resolve")
    top = run.calls[0]
    yield among((top.node, top.scale), run.certificates.root_obligations(root), "RootObligation")
    yield equal(top.cap, math.inf, "the outermost cap", at=top.node)
    for call in run.calls:
        yield from _resolve(run, call)


def _resolve(run: Run, call: Call) -> Iterator[Check]:
    """One call makes the child call that Resolve makes, and returns what Resolve returns."""
    node, scale, inner = call.node, call.scale, call.inner
    remaining = run.scales.race_budget(node, scale) - node.recursive_spent[scale]
    recurses = node.expanded and remaining > 0
    yield equal(inner is not None, recurses, "whether a child is called", at=node)
    if inner is not None:
        yield equal(inner.cap, min(call.cap, remaining), "the child's cap = min(B, R)", at=node)
        for side in SIDES:
            permitted = run.certificates.child_obligations(node, side, scale)
            yield among((inner.node, inner.scale), permitted, f"ChildObligation, {side}", at=node)
    outcome = _outcome(call, remaining, run.terms.slow_cost)
    yield equal(call.outcome, outcome, "the call's outcome", at=node)
    yield equal(call.cost, 0 if outcome == "blocked" else run.price, "the call's cost", at=node)
    if outcome == "expanded":
        yield equal((run.kind, run.asked), ("fast", node.children), "the query", at=node)
    if outcome == "sampled":
        query = (run.kind, run.asked, run.price)
        yield equal(query, ("slow", [node], run.terms.slow_cost), "the query", at=node)


def _outcome(call: Call, remaining: Real, slow_cost: Real) -> str:
    node, cap = call.node, call.cap
    local_step = "blocked" if cap < slow_cost else "sampled"
    if node.player == "leaf" or remaining <= 0:
        return local_step
    if call.inner is None:
        if len(node.children) > remaining:
            return local_step
        return "blocked" if len(node.children) > cap else "expanded"
    if call.inner.outcome == "blocked":
        return "blocked" if cap < remaining else local_step
    return "descended"
