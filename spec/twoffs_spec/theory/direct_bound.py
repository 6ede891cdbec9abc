"""The direct bound: the race spends at most W_v in a subtree, with no assumption of regularity.

The race budget is compared with R_v, which is what could be spent below v. The paper compares it
with what was spent, and that step is false.
"""

from typing import Any

from twoffs_spec.theory.budgets import *
from twoffs_spec.theory.hardness import *

DIRECT_BOUND = Theory("direct_bound", BUDGETS, HARDNESS)

local_counters = DIRECT_BOUND.series("local_counters", k, M_loc(v, k, t))
race_counters = DIRECT_BOUND.series("race_counters", k, M_exp(v, k, t))

calls_are_active = DIRECT_BOUND.theorem(
    "calls_are_active",
    "A node is called only at its active scales.",
    And(A >= 0, Implies(called(v, t), And(k_v >= 0, k_v < A))),
    given=[on_event, unique_best, v != root],
    twin=Implies(called(v, t), k_v + 1 == A),
    by=[localization, well_called, positive_gap, active_scales(k=k_v), active_scales(k=0)],
)


def _ledger(name: str, text: str, total: Term, counted: Term, why: list[Any]) -> Fact:
    but = at(If(called(v, t), k_v, A), **earlier)
    return DIRECT_BOUND.theorem(
        name,
        text,
        total == Sum(counted, A),
        given=[on_event, unique_best, v != root],
        twin=total == Sum(counted, 1),
        induction=t,
        by=[
            [start, purchases, calls_are_active],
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
    "local_ledger",
    "A node's samples cost the sum of M^loc over the active scales.",
    *(
        on_samples(v, t),
        local_counters,
        [fact(**earlier) for fact in (purchases, resolve, returned)],
    ),
)

race_ledger = _ledger(
    "race_ledger",
    "What is spent below it is the sum of M^exp over the active scales.",
    *(spent_below, race_counters, [fact(**earlier) for fact in (below_step, payment)]),
)

race_total = DIRECT_BOUND.theorem(
    "race_total",
    "So that is at most α·Σ Γ_k, less what is left of the budget at any one scale j.",
    spent_below + If(j < A, alpha(h(v)) * price(j) - M_exp(v, j, t), 0)
    <= alpha(h(v)) * Sum(all_prices, A),
    given=[on_event, unique_best, v != root],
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

two_parts = DIRECT_BOUND.theorem(
    "two_parts",
    "W_v is at least Σ leak_k for the samples, plus the lesser of two bounds on what is below.",
    W(v) >= Sum(leaks, A) + lesser(alpha(h(v)) * Sum(all_prices, A), R),
    given=[on_event, unique_best, v != root],
    twin=W(v) >= Sum(leaks, A) + R,
    by=[
        [bound, calls_are_active(t=0)],
        termwise(leaks, "≤", all_prices, A, lambda k: prices(k=k)),
    ],
)

thrifty = DIRECT_BOUND.for_all("thrifty", [v, k], Implies(v != root, M_loc(v, k, t) <= leak(k)))
"""That up to time t, each node was sampled only at scales whose race budget is at most R_v."""

local_total = DIRECT_BOUND.theorem(
    "local_total",
    "In a thrifty run the samples cost at most Σ leak_k, less what is left at any one scale j.",
    on_samples(v, t) + If(j < A, leak(j) - M_loc(v, j, t), 0) <= Sum(leaks, A),
    given=[on_event, unique_best, v != root, thrifty],
    twin=on_samples(v, t) == Sum(leaks, A),
    by=[
        [local_ledger, calls_are_active],
        termwise(local_counters, "≤", leaks, A, lambda k: thrifty(k=k), but=j),
    ],
)

within_bound = DIRECT_BOUND.theorem(
    "within_bound",
    "In a thrifty run each subtree is within its bound.",
    spent(v, t) <= W(v),
    given=[on_event, unique_best, v != root, thrifty],
    twin=spent(v, t) <= R,
    induction=h(v),
    by=[
        [
            total_spent,
            own_share,
            explored,
            two_parts,
            local_total(j=A),
            race_total(j=A),
            calls_are_active,
            shape,
        ],
        termwise(
            *(child_spending, "≤", child_bounds, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
        ),
    ],
)

children_total = DIRECT_BOUND.theorem(
    "children_total",
    "So the children cost at most Σ W_u, less what is left of the bound of any one child j.",
    Sum(child_spending, moves(v)) + If(j < moves(v), W(kid(v, j)) - spent(kid(v, j), t), 0)
    <= Sum(child_bounds, moves(v)),
    given=[on_event, unique_best, thrifty],
    twin=spent_below == R,
    by=[
        shape,
        termwise(
            *(child_spending, "≤", child_bounds, moves(v)),
            lambda i: [listing(i=i), within_bound(v=kid(v, i))],
            but=j,
        ),
    ],
)


def has_slack(v: Term) -> Term:
    """If the call to v is blocked, even its whole cap would have left v within its bound."""
    return Implies(blocked(v, t), spent(v, t) + cap(v, t) < W(v))


_below = [
    [resolve, well_called, own_share, explored, shape, children_total(j=moves(v))],
    [descent, caps(u=callee), listed(u=callee), children_total(j=place(callee))],
]

fallback = DIRECT_BOUND.theorem(
    "fallback",
    "A node turns to sampling only if α·Γ_k ≤ R_v, provided that a blocked callee has slack.",
    alpha(h(v)) * price(k_v) <= R,
    given=[on_event, unique_best, turns_local, thrifty, Implies(descends(v, t), has_slack(callee))],
    twin=alpha(h(v)) * price(k_v) <= spent_below,
    by=[_below, race_counter(k=k_v), widths, constants],
)

slack = DIRECT_BOUND.theorem(
    "slack",
    "In a thrifty run, a blocked call does have slack.",
    has_slack(v),
    given=[on_event, unique_best, thrifty],
    twin=Implies(blocked(v, t), spent(v, t) + cap(v, t) + c < W(v)),
    induction=h(v),
    by=[
        [_below, smaller(v=callee), shape(v=callee), total_spent, two_parts, calls_are_active],
        # A sample did not fit the cap, so it is still left at this scale.
        [fallback, room, local_total(j=k_v), race_total(j=A)],
        # Or work below did not fit it, and the cap is less than the budget that is left.
        [race_total(j=k_v), local_total(j=A)],
    ],
)

_v, _k = thrifty.doubts

_there = {"v": _v, **earlier}

thrift = DIRECT_BOUND.theorem(
    "thrift",
    "Every run is thrifty.",
    thrifty,
    given=[on_event, unique_best],
    twin=Implies(v != root, M_loc(v, k, t) == 0),
    induction=t,
    by=[
        [counters(v=_v, k=_k), accounting(v=_v, k=_k)],
        [smaller(**earlier), thrifty(k=_k, **_there), counters(k=_k, **_there)],
        [resolve(**_there), fallback(**_there), slack(v=at(callee, **_there), **earlier)],
    ],
)

race_bound = DIRECT_BOUND.theorem(
    "race_bound",
    "The race spends at most W_v in each subtree, and at most R_r in all.",
    spent(v, t) <= If(v == root, R, W(v)),
    given=[on_event, unique_best],
    twin=spent(v, t) <= R,
    by=[thrift, within_bound, total_spent, children_total(j=moves(v)), own_share, explored, shape],
)

DIRECT_BOUND.close()
