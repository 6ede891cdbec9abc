"""The direct bound: a subtree costs at most W_v, with no assumption of regularity.

The race budget is compared with R_v, which is what could be spent below v. The paper compares it
with what was spent, and that step is false.
"""

from z3 import And, Function, If, Implies

from proofs_checks.proofs.algorithm import *
from proofs_checks.proofs.budgets import *
from proofs_checks.proofs.collapse import *
from proofs_checks.proofs.localization import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *
from proofs_checks.proofs.validity import *

W, A = Function("W", Node, Real), Function("A", Node, Int)(v)

all_prices = series("all_prices", k, price(k))
cheap_prices = series("cheap_prices", k, If(a * price(k) <= x, price(k), 0))
child_bounds = series("child_bounds", i, W(kid(v, i)))
local_counters = series("local_counters", k, M_loc(v, k, t))
race_counters = series("race_counters", k, M_exp(v, k, t))

R = moves(v) + Sum(child_bounds, moves(v))
leaks = at(cheap_prices, a=alpha(h(v)), x=R)


def leak(k: Term) -> Term:
    """Γ_k at a scale whose race budget could run out, and otherwise nothing."""
    return If(alpha(h(v)) * price(k) <= R, price(k), 0)


active_scales = definition(
    "The scales with Δ_v ≤ 2ρ_k are the first A_v.",
    And(A >= 0, (k < A) == (gap(v) <= 2 * rho(k))),
    given=[v != root, gap(v) > 0],
)
bound = definition(
    "W_v = min((1 + α)·Σ Γ_k, R_v + Σ leak_k), over the active scales.",
    W(v) == lesser((1 + alpha(h(v))) * Sum(all_prices, A), R + Sum(leaks, A)),
    given=[v != root],
)

calls_are_active = theorem(
    "A node is called only at its active scales.",
    And(A >= 0, Implies(called(v, t), And(k_v >= 0, k_v < A))),
    given=[v != root],
    twin=Implies(called(v, t), k_v + 1 == A),
    by=[localization, well_called, positive_gap, active_scales(k=k_v), active_scales(k=0)],
)


def _ledger(text: str, total: Term, counted: Term, why: list[Use]) -> Theorem:
    but = at(If(called(v, t), k_v, A), **earlier)
    return theorem(
        text,
        total == Sum(counted, A),
        given=[v != root],
        twin=total == Sum(counted, 1),
        induction=t,
        by=[
            [start, history, calls_are_active],
            termwise(counted, "=", counted, A, lambda k: counters(k=k), times=0),
            [smaller(**earlier), calls_are_active(**earlier), counters(k=but, **earlier), why],
            termwise(
                *(counted, "=", at(counted, **earlier), A),
                lambda k: counters(k=k, **earlier),
                but=but,
            ),
        ],
    )


local_ledger = _ledger(
    "A node's samples cost the sum of M^loc over the active scales.",
    *(c * N(v, t), local_counters, [fact(**earlier) for fact in (history, resolve, returned)]),
)
race_ledger = _ledger(
    "What is spent below it is the sum of M^exp over the active scales.",
    *(spent_below, race_counters, [fact(**earlier) for fact in (below_step, payment)]),
)

race_total = theorem(
    "So that is at most α·Σ Γ_k, less what is left of the budget at any one scale j.",
    spent_below + If(j < A, alpha(h(v)) * price(j) - M_exp(v, j, t), 0)
    <= alpha(h(v)) * Sum(all_prices, A),
    given=[v != root],
    twin=spent_below <= Sum(all_prices, j),
    by=[
        [race_ledger, calls_are_active],
        termwise(
            *(race_counters, "≤", all_prices, A),
            lambda k: race_budget(k=k),
            times=alpha(h(v)),
            but=j,
        ),
    ],
)

two_parts = theorem(
    "W_v is at least Σ leak_k for the samples, plus the lesser of two bounds on what is below.",
    W(v) >= Sum(leaks, A) + lesser(alpha(h(v)) * Sum(all_prices, A), R),
    given=[v != root],
    twin=W(v) >= Sum(leaks, A) + R,
    by=[
        [bound, calls_are_active(t=0)],
        termwise(leaks, "≤", all_prices, A, lambda k: prices(k=k)),
    ],
)

thrifty = for_all("thrifty", [v, k], Implies(v != root, M_loc(v, k, t) <= leak(k)))
"""That up to time t, each node was sampled only at scales whose race budget is at most R_v."""

local_total = theorem(
    "In a thrifty run the samples cost at most Σ leak_k, less what is left at any one scale j.",
    c * N(v, t) + If(j < A, leak(j) - M_loc(v, j, t), 0) <= Sum(leaks, A),
    given=[v != root, thrifty.holds],
    twin=c * N(v, t) == Sum(leaks, A),
    by=[
        [local_ledger, calls_are_active],
        termwise(local_counters, "≤", leaks, A, lambda k: thrifty(k=k), but=j),
    ],
)

within_bound = theorem(
    "In a thrifty run each subtree is within its bound.",
    cost(v, t) <= W(v),
    given=[v != root, thrifty.holds],
    twin=cost(v, t) <= R,
    induction=h(v),
    by=[
        [total_cost, two_parts, local_total(j=A), race_total(j=A), calls_are_active, shape],
        termwise(
            *(child_costs, "≤", child_bounds, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
        ),
    ],
)

children_total = theorem(
    "So the children cost at most Σ W_u, less what is left of the bound of any one child j.",
    Sum(child_costs, moves(v)) + If(j < moves(v), W(kid(v, j)) - cost(kid(v, j), t), 0)
    <= Sum(child_bounds, moves(v)),
    given=[thrifty.holds],
    twin=spent_below == R,
    by=[
        shape,
        termwise(
            *(child_costs, "≤", child_bounds, moves(v)),
            lambda i: [listing(i=i), within_bound(v=kid(v, i))],
            but=j,
        ),
    ],
)


def has_slack(v: Term) -> Term:
    """If the call to v is blocked, even its whole cap would have left v within its bound."""
    return Implies(blocked(v, t), cost(v, t) + cap(v, t) < W(v))


_below = [
    [resolve, well_called, shape, children_total(j=moves(v))],
    [descent, inner_call(u=callee), listed(u=callee), children_total(j=place(callee))],
]
fallback = theorem(
    "A node turns to sampling only if α·Γ_k ≤ R_v, provided that a blocked callee has slack.",
    alpha(h(v)) * price(k_v) <= R,
    given=[turns_local, thrifty.holds, Implies(descends(v, t), has_slack(callee))],
    twin=alpha(h(v)) * price(k_v) <= spent_below,
    by=[_below, race_counter(k=k_v), widths, constants],
)

slack = theorem(
    "In a thrifty run, a blocked call does have slack.",
    has_slack(v),
    given=[thrifty.holds],
    twin=Implies(blocked(v, t), cost(v, t) + cap(v, t) + c < W(v)),
    induction=h(v),
    by=[
        [_below, smaller(v=callee), shape(v=callee), total_cost, two_parts, calls_are_active],
        # A sample did not fit the cap, so it is still left at this scale.
        [fallback, room, local_total(j=k_v), race_total(j=A)],
        # Or work below did not fit it, and the cap is less than the budget that is left.
        [race_total(j=k_v), local_total(j=A)],
    ],
)

_v, _k = thrifty.doubts
_there = {"v": _v, **earlier}
thrift = theorem(
    "Every run is thrifty.",
    thrifty.holds,
    twin=Implies(v != root, M_loc(v, k, t) == 0),
    induction=t,
    by=[
        [counters(v=_v, k=_k), accounting(v=_v, k=_k)],
        [smaller(**earlier), thrifty(k=_k, **_there), counters(k=_k, **_there)],
        [resolve(**_there), fallback(**_there), slack(v=at(callee, **_there), **earlier)],
    ],
)

direct_bound = theorem(
    "The direct bound. Each subtree costs at most W_v, and the run at most R_r.",
    And(cost(v, t) <= If(v == root, R, W(v)), R >= 0),
    twin=cost(v, t) <= R,
    by=[
        [thrift, within_bound, total_cost, children_total(j=moves(v)), explored, shape],
        [thrift(t=0), children_total(j=moves(v), t=0), start],
    ],
    proves="direct-bound",
)

halting = theorem(
    "Proposition B.18. The search stops, since no round begins after time R_r/min(c, 1).",
    t * least_price <= at(R, v=root),
    given=[running(t)],
    twin=t * least_price <= moves(root),
    by=[rounds, direct_bound(v=root)],
    proves="budgeted-finite-stopping budgeted-general-depth",
)
