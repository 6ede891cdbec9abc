"""What a call may pay, what a node may spend at a scale, and that the counters miss nothing."""

from z3 import And, If, Implies, Not

from proofs_checks.proofs.algorithm import *
from proofs_checks.proofs.collapse import *
from proofs_checks.proofs.localization import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *
from proofs_checks.proofs.validity import *

least_price = lesser(c, 1)
earlier = {"t": t - 1}

payment = theorem(
    "Lemmas B.12 and B.16. A call is blocked by a cap and pays nothing, or pays within its cap.",
    If(And(called(v, t), Not(blocked(v, t))), paid(v, t) >= least_price, paid(v, t) == 0),
    Implies(blocked(v, t), And(called(v, t), capped(v, t))),
    Implies(And(called(v, t), capped(v, t)), paid(v, t) <= cap(v, t)),
    twin=Implies(called(v, t), paid(v, t) > 0),
    induction=h(v),
    by=[
        [resolve, returned, shape, constants, well_called, one_scale(s=s_v, k=k_v)],
        [descent, inner_call(u=callee), smaller(v=callee), shape(v=callee)],
    ],
    proves="budgeted-recursive-spending budgeted-positive-progress",
)

prices = theorem(
    "Γ is never negative. Where the fast interval is too wide, it pays for m samples.",
    And(price(k) >= 0, alpha(h(v)) * price(k) >= 0),
    Implies(B(h(v)) > rho(k) / 4, And(rho(k) > 0, price(k) == c * m(v, rho(k)))),
    given=[v != root],
    twin=price(k) > 0,
    by=[
        [local_cost(x=rho(k)), samples_needed(x=rho(k), n=0), halving(j=0), widths(t=0)],
        [constants, depth_budgets(d=h(v)), shape],
    ],
)

race_budget = theorem(
    "Lemma B.12. M^exp ≤ α·Γ.",
    M_exp(v, k, t) <= alpha(h(v)) * price(k),
    given=[v != root],
    twin=M_exp(v, k, t) <= price(k),
    induction=t,
    by=[
        [smaller(**earlier), counters, prices],
        [fact(**earlier) for fact in (counters, resolve, returned, descent)],
        inner_call(u=at(callee, **earlier), **earlier),
        payment(v=at(callee, **earlier), **earlier),
    ],
    proves="budgeted-recursive-spending aggregate-obligation-accounting",
)

running_intersection = theorem(
    "After n samples or more, the local width is at most 2β(n). β need not be monotone.",
    local_width <= 2 * beta(v, n),
    given=[v != root, n >= 1, n <= N(v, t)],
    twin=local_width <= beta(v, n),
    induction=t,
    by=[
        smaller(**earlier),
        confidence,
        history,
        history(**earlier),
        both(local_interval, **earlier),
    ],
)

enough_samples = theorem(
    "A node that is not locally narrow has a whole sample to go before it has spent Γ.",
    c * N(v, t) + c <= price(k),
    given=[v != root, local_width > rho(k) / 2],
    twin=c * N(v, t) + c < price(k),
    by=[
        [widths, prices, constants],
        [samples_needed(x=rho(k), n=0), running_intersection(n=m(v, rho(k)))],
    ],
)

local_counter = theorem(
    "M^loc counts only samples.",
    M_loc(v, k, t) <= c * N(v, t),
    given=[v != root],
    twin=M_loc(v, k, t) == c * N(v, t),
    induction=t,
    by=[
        [smaller(**earlier), counters, history, constants],
        [fact(**earlier) for fact in (counters, history, returned)],
    ],
)

local_completion = theorem(
    "Lemma B.11. Spending Γ on samples completes the scale.",
    And(local_width <= rho(k) / 2, Cert(v, s, k, t), Comp(v, s, k, t)),
    given=[v != root, M_loc(v, k, t) >= price(k)],
    twin=local_width <= rho(k) / 4,
    by=[enough_samples, local_counter, constants, certificate, completion],
    proves="local-scale-completion aggregate-obligation-accounting",
)

room = theorem(
    "A node that is called has room for one more sample.",
    M_loc(v, k_v, t) + c <= price(k_v),
    given=[called(v, t)],
    twin=M_loc(v, k_v, t) + c < price(k_v),
    by=[well_called, own_scale(k=0), widths, enough_samples(k=k_v), local_counter(k=k_v)],
)

accounting = theorem(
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

_at_start = at(child_costs, t=0)
start = theorem(
    "At the start, nothing has been paid but the actions' fast queries.",
    And(Sum(_at_start, moves(v)) == 0, cost(v, 0) == If(v == root, moves(v), 0)),
    twin=cost(v, 0) == 0,
    induction=h(v),
    by=[
        [total_cost(t=0), history(t=0), shape],
        termwise(
            *(_at_start, "=", _at_start, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
            times=0,
        ),
    ],
)

_goes_on, _next = If(v == root, running(t), descends(v, t)), If(v == root, selected, callee)
one_child_is_called = theorem(
    "Of a node's children only one is called, and the others pay nothing.",
    Implies(_goes_on, And(child(_next, v), called(_next, t))),
    Implies(And(child(u, v), Not(And(_goes_on, u == _next))), paid(u, t) == 0),
    twin=Implies(child(u, v), paid(u, t) == 0),
    by=[selection, descent, root_obligation, inner_call, payment(v=u)],
)

_but = If(_goes_on, place(_next), moves(v))
cost_step = theorem(
    "A subtree's cost grows by what its call returns, and the run's by what the action's does.",
    cost(v, t + 1) - cost(v, t) == If(v == root, If(running(t), paid(selected, t), 0), paid(v, t)),
    twin=cost(v, t + 1) == cost(v, t) + paid(v, t),
    induction=h(v),
    by=[
        [total_cost, total_cost(t=t + 1), history, resolve, returned, root_obligation, shape],
        [listed(u=_next), smaller(v=_next), shape(v=_next), payment(v=_next)],
        termwise(
            *(at(child_costs, t=t + 1), "=", child_costs, moves(v)),
            lambda i: [
                [listing(i=i), one_child_is_called(u=kid(v, i))],
                [smaller(v=kid(v, i)), shape(v=kid(v, i))],
            ],
            but=_but,
        ),
    ],
)

below_step = theorem(
    "What is spent below a node grows by all that its call returns, but for its own samples.",
    at(spent_below, t=t + 1) == spent_below + If(samples(v, t), 0, paid(v, t)),
    given=[v != root],
    twin=at(spent_below, t=t + 1) == spent_below + paid(v, t),
    by=[cost_step, total_cost, total_cost(t=t + 1), history, returned],
)

race_counter = theorem(
    "M^exp counts only what was spent below.",
    M_exp(v, k, t) <= spent_below,
    given=[v != root],
    twin=M_exp(v, k, t) == spent_below,
    induction=t,
    by=[
        [smaller(**earlier), counters, start, history, constants],
        [fact(**earlier) for fact in (counters, below_step, payment)],
    ],
)

rounds = theorem(
    "Each round costs at least min(c, 1).",
    cost(root, t) >= t * least_price,
    given=[running(t)],
    twin=cost(root, t) <= moves(root) + t,
    induction=t,
    by=[
        [smaller(**earlier), start(v=root), constants, going_on(**earlier)],
        [cost_step(v=root, **earlier), selection(**earlier)],
        payment(v=at(selected, **earlier), **earlier),
    ],
)
