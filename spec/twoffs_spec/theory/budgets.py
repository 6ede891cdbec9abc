"""What a call may pay, what a node may spend at a scale, and that the counters miss nothing."""

from typing import Any

from twoffs_spec.theory.race import *

BUDGETS = Theory("budgets", RACE)

least_price = lesser(c, 1)

counters = BUDGETS.theorem(
    "counters",
    "M^loc and M^exp start at 0, and one of them grows by what a call at their scale pays.",
    And(M_loc(v, k, 0) == 0, M_exp(v, k, 0) == 0),
    If(
        And(called(v, t), k_v == k, samples(v, t)),
        M_loc(v, k, t + 1) == M_loc(v, k, t) + paid(v, t),
        M_loc(v, k, t + 1) == M_loc(v, k, t),
    ),
    If(
        And(called(v, t), k_v == k, Not(samples(v, t))),
        M_exp(v, k, t + 1) == M_exp(v, k, t) + paid(v, t),
        M_exp(v, k, t + 1) == M_exp(v, k, t),
    ),
    twin=M_exp(v, k, t + 1) == M_exp(v, k, t),
    by=[[count(t=0), count(t=t + 1)] for count in (local_count, race_count)],
)

purchases = BUDGETS.theorem(
    "purchases",
    "The race has paid at first for the actions' fast values, and then for what each round buys.",
    And(on_samples(v, 0) == 0, on_queries(v, 0) == If(v == root, moves(v), 0)),
    on_samples(v, t + 1) == on_samples(v, t) + If(samples(v, t), c, 0),
    on_queries(v, t + 1) == on_queries(v, t) + If(expands(v, t), unasked, 0),
    twin=on_samples(v, t + 1) == on_samples(v, t),
    by=[history, [[fact(t=0), fact(t=t + 1)] for fact in (samples_bought, queries_bought)]],
)

own_share = BUDGETS.theorem(
    "own_share",
    "It has paid for no more than was asked.",
    And(on_samples(v, t) <= c * N(v, t), on_queries(v, t) <= asked(v, t)),
    twin=on_samples(v, t) < c * N(v, t),
    induction=t,
    by=[
        [smaller(**earlier), purchases, history, constants],
        [fact(**earlier) for fact in (purchases, history, effects, queries)],
    ],
)

positive_cap = BUDGETS.theorem(
    "positive_cap",
    "Every cap is positive.",
    cap(v, t) > 0,
    given=[called(v, t), capped(v, t)],
    twin=cap(v, t) >= c,
    induction=depth,
    by=[
        well_called,
        [fact(u=v, v=parent(v)) for fact in (caps, inner_call)],
        resolve(v=parent(v)),
        upwards,
    ],
)

no_rework = BUDGETS.theorem(
    "no_rework",
    "Lemma B.5. A call on an obligation that was once complete does nothing.",
    And(paid(v, t) == 0, Not(descends(v, t))),
    given=[v != root, t0 <= t, Comp(v, s, k, t0), s_v == s, k_v == k],
    twin=Comp(v, s, k + 1, t),
    by=[stays_complete, resolve, returned],
    proves="no-same-scale-rework",
)

payment = BUDGETS.theorem(
    "payment",
    "Lemmas B.12 and B.16. A call is blocked by a cap and pays nothing, or pays within its cap.",
    If(And(called(v, t), Not(blocked(v, t))), paid(v, t) >= least_price, paid(v, t) == 0),
    Implies(blocked(v, t), And(called(v, t), capped(v, t))),
    Implies(And(called(v, t), capped(v, t)), paid(v, t) <= cap(v, t)),
    twin=Implies(called(v, t), paid(v, t) > 0),
    induction=h(v),
    by=[
        [resolve, returned, shape, positive_cap, constants, well_called, one_scale(s=s_v, k=k_v)],
        [descent, caps(u=callee), smaller(v=callee), shape(v=callee)],
    ],
    proves="budgeted-recursive-spending budgeted-positive-progress",
)

race_budget = BUDGETS.theorem(
    "race_budget",
    "Lemma B.12. M^exp ≤ α·Γ.",
    M_exp(v, k, t) <= alpha(h(v)) * price(k),
    given=[v != root],
    twin=M_exp(v, k, t) <= price(k),
    induction=t,
    by=[
        [smaller(**earlier), counters, prices],
        [fact(**earlier) for fact in (counters, resolve, returned, descent)],
        caps(u=at(callee, **earlier), **earlier),
        payment(v=at(callee, **earlier), **earlier),
    ],
    proves="budgeted-recursive-spending aggregate-obligation-accounting",
)

local_counter = BUDGETS.theorem(
    "local_counter",
    "M^loc counts only samples.",
    M_loc(v, k, t) <= on_samples(v, t),
    given=[v != root],
    twin=M_loc(v, k, t) == on_samples(v, t),
    induction=t,
    by=[
        [smaller(**earlier), counters, purchases, constants],
        [fact(**earlier) for fact in (counters, purchases, returned)],
    ],
)

local_completion = BUDGETS.theorem(
    "local_completion",
    "Lemma B.11. Spending Γ on samples completes the scale.",
    And(local_width <= rho(k) / 2, Cert(v, s, k, t), Comp(v, s, k, t)),
    given=[v != root, M_loc(v, k, t) >= price(k)],
    twin=local_width <= rho(k) / 4,
    by=[enough_samples, local_counter, own_share, constants, certificate, completion],
    proves="local-scale-completion aggregate-obligation-accounting",
)

room = BUDGETS.theorem(
    "room",
    "A node that is called has room for one more sample.",
    M_loc(v, k_v, t) + c <= price(k_v),
    given=[called(v, t)],
    twin=M_loc(v, k_v, t) + c < price(k_v),
    by=[
        well_called,
        own_scale(k=0),
        widths,
        enough_samples(k=k_v),
        local_counter(k=k_v),
        own_share,
    ],
)

accounting = BUDGETS.theorem(
    "accounting",
    "Lemma B.13. M^loc ≤ Γ, so a scale costs at most (1 + α)·Γ.",
    M_loc(v, k, t) <= price(k),
    M_loc(v, k, t) + M_exp(v, k, t) <= (1 + alpha(h(v))) * price(k),
    given=[v != root],
    twin=M_loc(v, k, t) + M_exp(v, k, t) <= price(k),
    induction=t,
    by=[
        [smaller(**earlier), counters, prices, race_budget],
        [fact(**earlier) for fact in (counters, returned, room)],
    ],
    proves="aggregate-obligation-accounting",
)

_at_start = at(child_spending, t=0)

start = BUDGETS.theorem(
    "start",
    "At the start, nothing has been paid but the actions' fast queries.",
    And(Sum(_at_start, moves(v)) == 0, spent(v, 0) == If(v == root, moves(v), 0)),
    twin=spent(v, 0) == 0,
    induction=h(v),
    by=[
        [total_spent(t=0), purchases(t=0), shape],
        termwise(
            *(_at_start, "=", _at_start, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
            times=0,
        ),
    ],
)

_goes_on, _next = If(v == root, walks(t), descends(v, t)), If(v == root, selected, callee)

one_child_is_called = BUDGETS.theorem(
    "one_child_is_called",
    "Of a node's children only one is called, and the others pay nothing.",
    Implies(_goes_on, And(child(_next, v), called(_next, t))),
    Implies(And(child(u, v), Not(And(_goes_on, u == _next))), paid(u, t) == 0),
    twin=Implies(child(u, v), paid(u, t) == 0),
    by=[selection, descent, root_obligation, inner_call, payment(v=u)],
)

_but = If(_goes_on, place(_next), moves(v))


def _growth(name: str, text: str, total: Any, children: Term, given: Any, why: Any) -> Fact:
    returns = If(v == root, If(walks(t), paid(selected, t), 0), paid(v, t))
    return BUDGETS.theorem(
        name,
        text,
        total(v, t + 1) - total(v, t) == returns,
        given=given,
        twin=total(v, t + 1) == total(v, t) + paid(v, t),
        induction=h(v),
        by=[
            [why, resolve, returned, root_obligation, shape],
            [listed(u=_next), smaller(v=_next), shape(v=_next), payment(v=_next)],
            termwise(
                *(at(children, t=t + 1), "=", children, moves(v)),
                lambda i: [
                    [listing(i=i), one_child_is_called(u=kid(v, i))],
                    [smaller(v=kid(v, i)), shape(v=kid(v, i))],
                ],
                but=_but,
            ),
        ],
    )


spent_step = _growth(
    "spent_step",
    "The race's spending in a subtree grows by what its call returns, or at the root the action's.",
    *(spent, child_spending, [], [total_spent, total_spent(t=t + 1), purchases]),
)
cost_step = _growth(
    "cost_step",
    "So does the real cost, in a round that asks for nothing else.",
    *(cost, child_costs, [race_alone], [total_cost, total_cost(t=t + 1), history, race_alone]),
)

below_step = BUDGETS.theorem(
    "below_step",
    "What is spent below a node grows by all that its call returns, but for its own samples.",
    at(spent_below, t=t + 1) == spent_below + If(samples(v, t), 0, paid(v, t)),
    given=[v != root],
    twin=at(spent_below, t=t + 1) == spent_below + paid(v, t),
    by=[spent_step, total_spent, total_spent(t=t + 1), purchases, returned],
)

race_counter = BUDGETS.theorem(
    "race_counter",
    "M^exp counts only what was spent below.",
    M_exp(v, k, t) <= spent_below,
    given=[v != root],
    twin=M_exp(v, k, t) == spent_below,
    induction=t,
    by=[
        [smaller(**earlier), counters, start, purchases, constants],
        [fact(**earlier) for fact in (counters, below_step, payment)],
    ],
)

within_factor = BUDGETS.for_all(
    "within_factor",
    [v],
    c * N(v, t) + asked(v, t) <= a * (on_samples(v, t) + on_queries(v, t)),
    "At each node, all that was asked costs at most a times what the race has paid there.",
)
extras = BUDGETS.theorem(
    "extras",
    "The same is then true of each subtree, and of the whole run.",
    cost(v, t) <= a * spent(v, t),
    given=[within_factor],
    twin=cost(v, t) < a * spent(v, t),
    induction=h(v),
    by=[
        [within_factor, total_cost, total_spent, shape],
        termwise(
            *(child_costs, "≤", child_spending, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
            times=a,
        ),
    ],
)

print_as("least_price", least_price)

BUDGETS.close()
