"""Work happens only where it matters: no node is called at a scale much finer than its gap.

The paper states some of these for ε = 0. A run with ε > 0 is a prefix of that run, so they hold.
The two about a node's ends are checked wherever the last answer changed one, and at each call.
"""

from collections.abc import Iterator
from itertools import product

from twoffs_spec.hypotheses import on_event, paper_algorithm, unique_best
from twoffs_spec.intervals import distance
from twoffs_spec.protocols import SIDES
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, lemma


@lemma(paper_algorithm, on_event, when="query", source="Lemma B.6")
def capped_endpoint_control(run: Run) -> Iterator[Check]:
    """A node's end is within ρ_j of its value, at j = K_s^{≤k}; within ρ_k/2 if j = ∞."""
    rho = run.scales.precision
    for side in SIDES:
        for cap, node in product((call.scale for call in run.calls[:1]), run.changed_explored):
            j = int(min(run.certificates.capped_scale(node, side, cap), cap + 1))
            yield at_most(node.error(side), rho(j), f"{side}'s error ≤ ρ_{j}", at=node)
        for call in run.calls[1:]:
            error = call.node.error(side)
            yield at_most(error, rho(call.scale), f"{side}'s error ≤ the call's ρ", at=call.node)


@lemma(paper_algorithm, on_event, when="query", source="Lemma B.7")
def capped_one_step_localization(run: Run) -> Iterator[Check]:
    """A child is called at a scale k_u ≤ k, and its value is within ρ_{k_u} of its parent's."""
    for call in run.calls:
        if (inner := call.inner) is not None:
            yield at_most(inner.scale, call.scale, "k_u ≤ k", at=inner.node)
            step, rho = (
                distance(inner.node.value, call.node.value),
                run.scales.precision(inner.scale),
            )
            yield at_most(step, rho, "|V*(u) − V*(v)| ≤ ρ_{k_u}", at=inner.node)


@lemma(paper_algorithm, on_event, when="query", source="Lemma B.8")
def active_scale_endpoint_control(run: Run) -> Iterator[Check]:
    """A node's end is within ρ_k of its value, at k = K_s, and exact if K_s is infinite."""
    rho = run.scales.precision
    for side in SIDES:
        for node in run.changed_explored:
            scale = run.certificates.active_scale(node, side)
            limit = rho(scale) if isinstance(scale, int) else 0
            yield at_most(node.error(side), limit, f"{side}'s error ≤ ρ_{scale}", at=node)
        for call in run.calls[:1]:
            error = call.node.error(side)
            yield at_most(error, rho(call.scale), f"{side}'s error ≤ the call's ρ", at=call.node)


@lemma(paper_algorithm, on_event, unique_best, when="query", source="Lemma B.9")
def root_active_call_localization(run: Run) -> Iterator[Check]:
    """The root action that a round selects at scale k has an effective gap of at most 2ρ_k."""
    for call in run.calls[:1]:
        limit = 2 * run.scales.precision(call.scale)
        yield at_most(call.node.effective_gap, limit, f"Δ ≤ 2ρ_{call.scale}", at=call.node)


@lemma(paper_algorithm, on_event, unique_best, when="query", source="Proposition B.10")
def active_call_localization(run: Run) -> Iterator[Check]:
    """Every node that is called at scale k, at any depth, has an effective gap of at most 2ρ_k."""
    for call in run.calls:
        limit = 2 * run.scales.precision(call.scale)
        yield at_most(call.node.effective_gap, limit, f"Δ ≤ 2ρ_{call.scale}", at=call.node)
