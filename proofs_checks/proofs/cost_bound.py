"""From the direct bound to the paper's: W_v ≤ P_h·J*_v, and so C_τ ≤ P_D·H."""

from z3 import And, Consts, Function, If, Implies

from proofs_checks.proofs.algorithm import *
from proofs_checks.proofs.budgets import *
from proofs_checks.proofs.direct_bound import *
from proofs_checks.proofs.localization import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *

pre, jump = Consts("lambda_pre lambda_gap", Real)
J = Function("J", Node, Real)
P, product = (Function(name, Int, Real) for name in ("P", "product"))

child_ideals = series("child_ideals", i, J(kid(v, i)))
by_sampling, by_expanding = Gamma(v, gap(v)), moves(v) + Sum(child_ideals, moves(v))
H = at(by_expanding, v=root)

ideal = definition(
    "J* is the cheaper of the two routes. H is the route of expanding the root.",
    J(v) == If(h(v) == 0, by_sampling, lesser(by_sampling, by_expanding)),
    given=[v != root],
)
overhead = definition(
    "P_h is the recursion of Lemma 3.5, and product(h) is Π(1 + Λ_pre/α_i) for i = 1 ... h.",
    And(pre >= 1, jump >= 1, P(0) == pre * jump, product(0) == 1),
    Implies(
        d >= 1,
        And(
            P(d) == greater((1 + alpha(d)) * pre * jump, (1 + pre / alpha(d)) * P(d - 1)),
            product(d) == (1 + pre / alpha(d)) * product(d - 1),
        ),
    ),
    given=[d <= D],
)
regularity = premise(
    "Assumption 3.3",
    Sum(all_prices, k + 1) <= pre * price(k),
    Gamma(v, gap(v) / 2) <= jump * by_sampling,
    given=[v != root],
)

overhead_rises = theorem(
    "P_h is at least 1, and never falls.",
    And(P(d) >= 1, Implies(d >= 1, P(d) >= P(d - 1))),
    given=[d <= D],
    twin=P(d) == P(0),
    by=[overhead, depth_budgets],
)

explicit_overhead = theorem(
    "Lemma 3.5. P_h ≤ Λ_loc·(1 + α_h)·Π(1 + Λ_pre/α_i).",
    And(product(d) >= 1, P(d) <= pre * jump * (1 + alpha(d)) * product(d)),
    given=[d <= D],
    twin=P(d) <= pre * jump * (1 + alpha(d)),
    induction=d,
    by=[smaller(d=d - 1), overhead, depth_budgets, depth_budgets(d=d - 1)],
    proves="depth-polynomial-overhead aggregate-subtree-charging",
)

dearer = theorem(
    "A finer precision never costs less.",
    And(Gamma(v, y) >= 0, Gamma(v, y) <= Gamma(v, x)),
    given=[v != root, x > 0, x <= y],
    twin=Gamma(v, y) == Gamma(v, x),
    by=[
        [local_cost, local_cost(x=y), constants],
        [samples_needed(n=0), samples_needed(x=y, n=m(v, x))],
    ],
)

active_sum = theorem(
    "Lemma B.14. Over the active scales, Γ sums to at most Λ_loc·Γ(Δ).",
    And(by_sampling >= 0, Sum(all_prices, A) <= pre * jump * by_sampling),
    given=[v != root],
    twin=Sum(all_prices, A) <= by_sampling,
    by=[
        [positive_gap, active_scales(k=A - 1), active_scales(k=0), summation(f=all_prices, n=0)],
        [regularity(k=A - 1), dearer(x=gap(v) / 2, y=rho(A - 1))],
        [dearer(x=gap(v), y=gap(v)), overhead(d=0), constants],
    ],
    proves="aggregate-local-summation",
)

cheap_sum = theorem(
    "Lemma B.14. Over the first n scales, those Γ that are at most x/a sum to at most Λ_pre·x/a.",
    a * Sum(cheap_prices, n) <= pre * x,
    given=[v != root, a > 0, x >= 0],
    twin=a * Sum(cheap_prices, n) <= x,
    induction=n,
    by=[
        [overhead(d=0), constants, summation(f=cheap_prices), summation(f=cheap_prices, n=n - 1)],
        # If the last scale is not cheap it adds nothing. If it is, its Γ bounds the whole prefix.
        [term_of(cheap_prices, n - 1), smaller(n=n - 1), regularity(k=n - 1)],
        termwise(cheap_prices, "≤", all_prices, n, lambda k: []),
    ],
    proves="aggregate-local-summation",
)

sampling_route = theorem(
    "W_v is at most P_h times the cost of sampling v.",
    W(v) <= P(h(v)) * by_sampling,
    given=[v != root],
    twin=W(v) <= by_sampling,
    by=[
        [bound, active_sum, overhead(d=h(v)), depth_budgets(d=h(v)), shape],
        [local_cost(x=gap(v)), positive_gap, constants],
    ],
)

expanding_route = theorem(
    "If R_v is at most P_{h−1}·y, then W_v is at most P_h·y.",
    W(v) <= P(h(v)) * y,
    given=[v != root, h(v) > 0, P(h(v) - 1) * y >= R],
    twin=W(v) <= R,
    by=[
        [bound, cheap_sum(a=alpha(h(v)), x=R, n=A), direct_bound(t=0), calls_are_active(t=0)],
        [overhead(d=h(v)), overhead_rises(d=h(v) - 1), depth_budgets(d=h(v)), shape],
    ],
)

charging = theorem(
    "W_v ≤ P_h·J*_v, and R_v is at most P_{h−1} times the cost of expanding v.",
    Implies(h(v) > 0, P(h(v) - 1) * by_expanding >= R),
    Implies(v != root, W(v) <= P(h(v)) * J(v)),
    twin=Implies(v != root, W(v) <= J(v)),
    induction=h(v),
    by=[
        [ideal, sampling_route, expanding_route(y=by_expanding)],
        [overhead_rises(d=h(v) - 1), shape],
        termwise(
            *(child_bounds, "≤", child_ideals, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
            times=P(h(v) - 1),
        ),
    ],
)

subtree_charging = theorem(
    "Proposition B.15. Each subtree costs at most P_h·J*, and the run |Ch(r)| + P_{D−1}·Σ J*_a.",
    cost(v, t) <= If(v == root, moves(v) + P(D - 1) * (by_expanding - moves(v)), P(h(v)) * J(v)),
    twin=Implies(v != root, cost(v, t) <= J(v)),
    by=[
        [direct_bound, charging, constants],
        termwise(
            *(child_bounds, "≤", child_ideals, moves(v)),
            lambda i: [listing(i=i), charging(v=kid(v, i)), shape(v=kid(v, i))],
            times=P(D - 1),
        ),
    ],
    proves="aggregate-subtree-charging",
)

general_depth = theorem(
    "Theorem 3.6. At every time, C_t ≤ R_r ≤ P_D·H.",
    And(cost(root, t) <= at(R, v=root), at(R, v=root) <= P(D) * H),
    twin=cost(root, t) <= H,
    by=[
        [direct_bound(v=root), charging(v=root), constants],
        [overhead_rises(d=D), overhead_rises(d=D - 1)],
    ],
    proves="aggregate-subtree-charging budgeted-general-depth",
)
