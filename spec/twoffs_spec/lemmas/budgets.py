"""What one node may spend at one scale, and that each round spends something."""

import math
from collections.abc import Iterator

from twoffs_spec.hypotheses import on_event, paper_algorithm, single_samples
from twoffs_spec.lemmas.soundness import telling_scales
from twoffs_spec.protocols import SIDES
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, equal, lemma


@lemma(paper_algorithm, single_samples, on_event, source="Lemma B.11")
def local_scale_completion(run: Run) -> Iterator[Check]:
    """Once M^loc has reached Γ_v^(k), the local interval's width is at most ρ_k/2."""
    local_cost, rho = run.scales.local_cost, run.scales.precision
    for node, scales in telling_scales(run) + [(call.node, [call.scale]) for call in run.calls]:
        for scale in scales:
            if node.local_spent.get(scale, 0) >= local_cost(node, scale):
                yield at_most(node.local_width, rho(scale + 1), f"width ≤ ρ_{scale}/2", at=node)


@lemma(paper_algorithm, single_samples, source="Lemma B.12")
def budgeted_recursive_spending(run: Run) -> Iterator[Check]:
    """A call pays at most its cap, a blocked call pays nothing, and M^exp ≤ α_h·Γ_v^(k)."""
    for call in run.calls:
        node, scale = call.node, call.scale
        yield at_most(0, call.cost, "0 ≤ q", at=node)
        yield at_most(call.cost, call.cap, "q ≤ B", at=node)
        yield equal(call.cost, call.paid, "q = what is paid at or below the node", at=node)
        if call.outcome == "blocked":
            yield equal(call.cost, 0, "a blocked call's cost", at=node)
        budget = run.scales.race_budget(node, scale)
        yield at_most(node.recursive_spent[scale], budget, f"M^exp ≤ α·Γ at scale {scale}", at=node)


@lemma(paper_algorithm, single_samples, on_event, source="Lemma B.13")
def aggregate_obligation_accounting(run: Run) -> Iterator[Check]:
    """M^loc ≤ Γ_v^(k) and M^exp ≤ α_h·Γ_v^(k), and once M^loc = Γ_v^(k) both sides are complete."""
    for call in run.calls:
        node, scale = call.node, call.scale
        spent, local_cost = node.local_spent[scale], run.scales.local_cost(node, scale)
        yield at_most(spent, local_cost, f"M^loc ≤ Γ at scale {scale}", at=node)
        budget = run.scales.race_budget(node, scale)
        yield at_most(node.recursive_spent[scale], budget, f"M^exp ≤ α·Γ at scale {scale}", at=node)
        if spent >= local_cost:
            complete = all(run.certificates.comp(node, side, scale) for side in SIDES)
            yield equal(complete, True, f"Comp(v,{scale}) once M^loc = Γ", at=node)


@lemma(when="query", source="Lemma B.16")
def budgeted_positive_progress(run: Run) -> Iterator[Check]:
    """Every call is blocked or pays at least min(c, 1), and a call with no cap always pays."""
    least = min(run.terms.slow_cost, 1)
    for call in run.calls:
        if call.outcome != "blocked" or call.cap == math.inf:
            yield at_most(least, min(call.cost, call.paid), "min(c, 1) ≤ q", at=call.node)
