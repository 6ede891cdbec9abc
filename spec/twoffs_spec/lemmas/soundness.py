"""What the scale certificates mean, and that there is always an open one to work on."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import product

from twoffs_spec.hypotheses import on_event, paper_algorithm
from twoffs_spec.node import Node
from twoffs_spec.protocols import SIDES, Real
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, equal, lemma, less


def telling_scales(run: Run) -> list[tuple[Node, Sequence[int]]]:
    """Each explored node that changed, with the scales where a certificate could go wrong.

    Those are the scale of its width, the two beside it, and the scale of the round's first call.
    """
    if run.scales.precision(0) == 0:
        return []
    first, width_scale = run.calls[0].scale if run.calls else 0, run.certificates.width_scale
    return [(node, _around(width_scale(node), first)) for node in run.changed_explored]


@lru_cache(maxsize=1024)
def _around(own: int | None, first: int) -> Sequence[int]:
    return (first,) if own is None else tuple(sorted({first, max(own - 1, 0), own, own + 1}))


@lemma(paper_algorithm, on_event, source="Lemma B.3")
def cert_soundness(run: Run) -> Iterator[Check]:
    """Where Comp_s(v,k) holds, the end s of v's interval is within ρ_k/2 of the true value."""
    comp, rho = run.certificates.comp, run.scales.precision
    for node, scales in telling_scales(run):
        for scale, side in product(scales, SIDES):
            if comp(node, side, scale):
                claim = f"{side}'s error ≤ ρ_{scale}/2"
                yield at_most(node.error(side), rho(scale + 1), claim, at=node)


@lemma(paper_algorithm, source="ours")
def certificate_collapse(run: Run) -> Iterator[Check]:
    """On either side, Comp_s(v,k) holds exactly when v's width is at most ρ_k/2."""
    comp, rho = run.certificates.comp, run.scales.precision
    for node, scales in telling_scales(run):
        for scale in scales:
            narrow = node.width <= rho(scale + 1)
            for side in SIDES:
                claim = f"Comp_{side}(v,{scale}) ⇔ width ≤ ρ/2"
                yield equal(comp(node, side, scale), narrow, claim, at=node)


@lemma(paper_algorithm, when="query", source="Lemma B.4")
def capped_recursive_progress(run: Run) -> Iterator[Check]:
    """An open call at an expanded node, with budget left, goes on to a child's open obligation."""
    certificates = run.certificates
    for call in run.calls:
        node, scale = call.node, call.scale
        if not node.expanded or node.recursive_spent[scale] >= run.scales.race_budget(node, scale):
            continue
        taken: Real = math.inf
        if call.inner is not None:
            taken = min([certificates.capped_scale(call.inner.node, s, scale) for s in SIDES])
        for side in SIDES:
            if certificates.comp(node, side, scale):
                continue
            offered = [k for _, k in certificates.child_obligations(node, side, scale)]
            yield at_most(max(offered) if offered else math.inf, scale, "K^{≤k}(u) ≤ k", at=node)
            yield at_most(taken, scale, "the called child's K^{≤k} ≤ k", at=node)


@lemma(paper_algorithm, when="query", source="Lemma B.5")
def no_same_scale_rework(run: Run) -> Iterator[Check]:
    """No call pays, calls a child or is blocked on an obligation that is already complete."""
    for call in run.calls:
        for side in SIDES:
            complete = run.certificates.comp(call.node, side, call.scale)
            yield equal(complete, False, f"Comp_{side}(v,{call.scale}) at work", at=call.node)


@lemma(paper_algorithm, on_event, source="Lemma B.17", when="query")
def finite_selected_side(run: Run) -> Iterator[Check]:
    """Until it stops, each round selects a root action at a finite scale that is still open."""
    if run.round == 1:
        return
    for action, scale in run.certificates.root_obligations(run.root):
        yield less(scale, math.inf, "RootObligation's scale is finite", at=action)
    yield less(0, len(run.calls), "the round calls Resolve")
    for call in run.calls[:1]:
        complete = all(run.certificates.comp(call.node, side, call.scale) for side in SIDES)
        yield equal(complete, False, f"Comp(x,{call.scale}) when selected", at=call.node)
