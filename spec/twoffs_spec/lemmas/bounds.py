"""The bounds on a run's cost. Costs only grow, so a bound that holds at the end held throughout.

The paper states them for ε = 0. A run with ε > 0 is a prefix of that run, so they hold for it too;
only "returns a*" does not.
"""

from collections.abc import Iterator
from functools import cache, partial
from itertools import accumulate
from operator import mul

from twoffs_spec.costs import explicit_overhead, overheads
from twoffs_spec.hypotheses import (
    exact_identification,
    on_event,
    paper_algorithm,
    paper_model,
    ran_to_the_end,
    regularity,
    single_samples,
    unique_best,
)
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, equal, lemma

_RACE = (paper_algorithm, single_samples, on_event, unique_best)


@lemma(paper_model, unique_best, regularity, when="end", source="Lemma 3.5")
def depth_polynomial_overhead(run: Run) -> Iterator[Check]:
    """P_h ≤ Λ_loc·(1+α_h)·Π(1 + Λ_pre/α_i), which is O(h²) for α_h = (h+1)².

    It needs an α that never falls. That is no hypothesis here, as the solver must refuse any other.
    """
    ideal, alpha = run.ideal, run.solver.terms.alpha
    for height, overhead in enumerate(overheads(ideal.lambda_pre, ideal.lambda_gap, alpha)):
        limit = explicit_overhead(ideal.lambda_pre, ideal.lambda_gap, alpha[: height + 1])
        yield at_most(overhead, limit, f"P_{height} ≤ the explicit product")


@lemma(*_RACE, regularity, when="end", source="Theorem 3.6")
def budgeted_general_depth(run: Run) -> Iterator[Check]:
    """C_τ ≤ P_D·H(δ); and unless it is cut short, the search certifies: at ε = 0, the best."""
    assert run.claim is not None
    yield at_most(run.cost, run.ideal.overheads[-1] * run.ideal.hardness, "C ≤ P_D·H")
    if ran_to_the_end.failure(run):
        return
    yield equal(run.claim.status, "certified", "the status")
    if run.terms.epsilon == 0:
        action = run.root.children[run.claim.action]
        yield equal(action.value, run.root.value, "V*(â) = V*(a*)", at=action)


@lemma(*_RACE, regularity, when="end", source="Lemma B.14")
def aggregate_local_summation(run: Run) -> Iterator[Check]:
    """Γ_v^(k) sums to at most Λ_loc·Γ_v(Δ_v) over the active scales, and Λ_pre·x over those ≤ x."""
    ideal, scales = run.ideal, run.scales
    lambda_loc = ideal.lambda_pre * ideal.lambda_gap
    times_lambda_pre = cache(partial(mul, ideal.lambda_pre))
    for node in run.nodes:
        if node.player == "leaf":
            continue
        limit = lambda_loc * ideal.gap_cost(node)
        active = ideal.active_costs(node)
        yield at_most(sum(active), limit, "Σ Γ over the active scales ≤ Λ_loc·Γ(Δ)", at=node)
        spent = (*node.local_spent.items(), *node.recursive_spent.items())
        worked = sum(scales.local_cost(node, k) for k in {k for k, cost in spent if cost})
        yield at_most(worked, limit, "Σ Γ over the scales worked at ≤ Λ_loc·Γ(Δ)", at=node)
        for prefix, x in zip(accumulate(active), active, strict=True):
            yield at_most(prefix, times_lambda_pre(x), "Σ Γ up to x ≤ Λ_pre·x", at=node)


@lemma(*_RACE, regularity, when="end", source="Proposition B.15")
def aggregate_subtree_charging(run: Run) -> Iterator[Check]:
    """Each subtree is charged at most P_h·J*_v, and C_T ≤ |Ch(r)| + P_{D−1}·Σ J*_a ≤ P_D·H(δ).

    The paper's charge is either all the cost in the subtree, or nothing if an ancestor absorbs it.
    We check all the cost in every subtree, which is at least as strict.
    """
    ideal, actions = run.ideal, run.root.children
    for node in run.nodes:
        limit = ideal.overheads[node.height or 0] * ideal.subtree_cost(node)
        yield at_most(node.cost, limit, "the subtree's cost ≤ P_h·J*", at=node)
    total = len(actions) + ideal.overheads[-2] * sum(map(ideal.subtree_cost, actions))
    yield at_most(run.cost, total, "C ≤ |Ch(r)| + P_{D−1}·Σ J*")
    yield at_most(total, ideal.overheads[-1] * ideal.hardness, "|Ch(r)| + P_{D−1}·Σ J* ≤ P_D·H")


@lemma(
    *_RACE, exact_identification, ran_to_the_end, regularity, when="end", source="Proposition B.18"
)
def budgeted_finite_stopping(run: Run) -> Iterator[Check]:
    """The search halts, within P_D·H(δ) rounds, by certifying the best action."""
    assert run.claim is not None
    action = run.root.children[run.claim.action]
    yield equal(run.claim.status, "certified", "the status")
    yield equal(action.value, run.root.value, "V*(â) = V*(a*)", at=action)
    yield at_most(run.round, run.ideal.overheads[-1] * run.ideal.hardness, "rounds ≤ P_D·H")


@lemma(*_RACE, when="end", source="ours")
def direct_bound(run: Run) -> Iterator[Check]:
    """Each subtree costs at most W_v, and the run at most R_r, with no regularity assumption."""
    for node in run.nodes:
        yield at_most(node.cost, run.ideal.direct_bound(node), "the subtree's cost ≤ W", at=node)
    yield at_most(run.cost, run.ideal.direct_bound(run.root), "C ≤ R_r", at=run.root)
