"""The instance's two cost bounds: the direct bound W, and the paper's P_h·J*, which is never less.

No method appears here.
"""

from twoffs_spec.theory.tree import *

HARDNESS = Theory("hardness", TREE)

W, J = HARDNESS.functions("W J", Node, Real)
A = HARDNESS.functions("A", Node, Int)(v)
pre, jump = HARDNESS.constants("lambda_pre lambda_gap", Real)

all_prices = HARDNESS.series("all_prices", k, price(k))
cheap_prices = HARDNESS.series("cheap_prices", k, If(a * price(k) <= x, price(k), 0))
child_bounds = HARDNESS.series("child_bounds", i, W(kid(v, i)))
child_ideals = HARDNESS.series("child_ideals", i, J(kid(v, i)))

R = moves(v) + Sum(child_bounds, moves(v))
leaks = at(cheap_prices, a=alpha(h(v)), x=R)
by_sampling, by_expanding = Gamma(v, gap(v)), moves(v) + Sum(child_ideals, moves(v))
H = at(by_expanding, v=root)


def leak(k: Term) -> Term:
    """Γ_k at a scale whose race budget could run out, and otherwise nothing."""
    return If(alpha(h(v)) * price(k) <= R, price(k), 0)


active_scales = HARDNESS.assume(
    "active_scales",
    "The scales with Δ_v ≤ 2ρ_k are the first A_v.",
    And(A >= 0, (k < A) == (gap(v) <= 2 * rho(k))),
    given=[v != root, gap(v) > 0],
)

bound = HARDNESS.assume(
    "bound",
    "W_v = min((1 + α)·Σ Γ_k, R_v + Σ leak_k), over the active scales.",
    W(v) == lesser((1 + alpha(h(v))) * Sum(all_prices, A), R + Sum(leaks, A)),
    given=[v != root],
)

ideal = HARDNESS.assume(
    "ideal",
    "J* is the cheaper of the two routes. H is the route of expanding the root.",
    J(v) == If(h(v) == 0, by_sampling, lesser(by_sampling, by_expanding)),
    given=[v != root],
)

lambdas = HARDNESS.assume("lambdas", "Λ_pre and Λ_gap are at least 1.", pre >= 1, jump >= 1)
P, overhead = HARDNESS.define(
    "P",
    "P_h is the recursion of Lemma 3.5.",
    [d],
    lambda P: If(
        d == 0, pre * jump, greater((1 + alpha(d)) * (pre * jump), (1 + pre / alpha(d)) * P(d - 1))
    ),
    measure=d,
)
product, factors = HARDNESS.define(
    "product",
    "product(h) is Π(1 + Λ_pre/α_i) for i = 1 ... h.",
    [d],
    lambda product: If(d == 0, 1, (1 + pre / alpha(d)) * product(d - 1)),
    measure=d,
)
regularity = HARDNESS.for_all(
    "regularity",
    [v, k],
    Implies(
        v != root,
        And(Sum(all_prices, k + 1) <= pre * price(k), Gamma(v, gap(v) / 2) <= jump * by_sampling),
    ),
    "Assumption 3.3.",
)

bounds_are_not_negative = HARDNESS.theorem(
    "bounds_are_not_negative",
    "W_v and R_v are never negative.",
    And(R >= 0, Implies(v != root, W(v) >= 0)),
    given=[unique_best],
    twin=R > 0,
    induction=h(v),
    by=[
        [bound, shape, positive_gap, active_scales(k=0), depth_budgets(d=h(v))],
        [not_negative(terms, A, lambda k: prices(k=k)) for terms in (all_prices, leaks)],
        not_negative(
            *(child_bounds, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
        ),
    ],
)

_local, _step = (1 + alpha(d)) * (pre * jump), 1 + pre / alpha(d)
growth = HARDNESS.theorem(
    "growth",
    "The factor of one ply is at least 1, and α times it is α + Λ_pre.",
    And(_step >= 1, alpha(d) * _step == alpha(d) + pre, pre * jump >= 1),
    given=[d <= D],
    twin=_step >= 2,
    by=[lambdas, depth_budgets],
)

overhead_rises = HARDNESS.theorem(
    "overhead_rises",
    "P_h is at least 1, and never falls.",
    And(P(d) >= 1, Implies(d >= 1, P(d) >= P(d - 1))),
    given=[d <= D],
    twin=P(d) == P(0),
    by=[overhead, growth, depth_budgets],
)

explicit_overhead = HARDNESS.theorem(
    "explicit_overhead",
    "Lemma 3.5. P_h ≤ Λ_loc·(1 + α_h)·Π(1 + Λ_pre/α_i).",
    And(product(d) >= 1, P(d) <= pre * jump * (1 + alpha(d)) * product(d)),
    given=[d <= D],
    twin=P(d) <= pre * jump * (1 + alpha(d)),
    induction=d,
    by=[
        [smaller(d=d - 1), overhead, factors, growth, depth_budgets, depth_budgets(d=d - 1)],
        [scaling(a=pre * jump, x=less, y=1 + alpha(d)) for less in (1, 1 + alpha(d - 1))],
        scaling(a=product(d - 1), x=at(_local, d=d - 1), y=_local),
        [
            scaling(a=_step, x=1, y=product(d - 1)),
            scaling(a=_step, x=P(d - 1), y=_local * product(d - 1)),
        ],
        [scaling(a=_local, x=less, y=product(d)) for less in (1, _step * product(d - 1))],
    ],
    proves="depth-polynomial-overhead aggregate-subtree-charging",
)

active_sum = HARDNESS.theorem(
    "active_sum",
    "Lemma B.14. Over the active scales, Γ sums to at most Λ_loc·Γ(Δ).",
    And(by_sampling >= 0, Sum(all_prices, A) <= pre * jump * by_sampling),
    given=[unique_best, regularity, v != root],
    twin=Sum(all_prices, A) <= by_sampling,
    by=[
        [positive_gap, active_scales(k=A - 1), active_scales(k=0), summation(f=all_prices, n=0)],
        [regularity(k=A - 1), dearer(x=gap(v) / 2, y=rho(A - 1))],
        [dearer(x=gap(v), y=gap(v)), lambdas, constants],
    ],
    proves="aggregate-local-summation",
)

cheap_sum = HARDNESS.theorem(
    "cheap_sum",
    "Lemma B.14. Over the first n scales, those Γ that are at most x/a sum to at most Λ_pre·x/a.",
    a * Sum(cheap_prices, n) <= pre * x,
    given=[regularity, v != root, a > 0, x >= 0],
    twin=a * Sum(cheap_prices, n) <= x,
    induction=n,
    by=[
        [lambdas, summation(f=cheap_prices), summation(f=cheap_prices, n=n - 1)],
        # If the last scale is not cheap it adds nothing. If it is, its Γ bounds the whole prefix.
        [term_of(cheap_prices, n - 1), smaller(n=n - 1), regularity(k=n - 1)],
        termwise(cheap_prices, "≤", all_prices, n, lambda k: []),
        [
            scaling(x=Sum(cheap_prices, n), y=more)
            for more in (0, Sum(cheap_prices, n - 1), pre * price(n - 1))
        ],
        [scaling(a=pre, x=less, y=x) for less in (0, a * price(n - 1))],
    ],
    proves="aggregate-local-summation",
)

sampling_route = HARDNESS.theorem(
    "sampling_route",
    "W_v is at most P_h times the cost of sampling v.",
    W(v) <= P(h(v)) * by_sampling,
    given=[unique_best, regularity, v != root],
    twin=W(v) <= by_sampling,
    by=[
        [bound, active_sum, overhead(d=h(v)), depth_budgets(d=h(v)), shape],
        [local_cost(x=gap(v)), positive_gap, constants],
        scaling(a=1 + alpha(h(v)), x=Sum(all_prices, A), y=pre * jump * by_sampling),
        scaling(a=by_sampling, x=at(_local, d=h(v)), y=P(h(v))),
    ],
)

leakage = HARDNESS.theorem(
    "leakage",
    "A leak x of at most Λ_pre·y/α raises y by no more than the factor of one ply.",
    x + y <= _step * y,
    given=[d <= D, y >= 0, alpha(d) * x <= pre * y],
    twin=x + y < _step * y,
    by=[
        [depth_budgets, growth, scaling(a=y, x=alpha(d) + pre, y=alpha(d) * _step)],
        cancelling(a=alpha(d), x=x + y, y=_step * y),
    ],
)

expanding_route = HARDNESS.theorem(
    "expanding_route",
    "If R_v is at most P_{h−1}·y, then W_v is at most P_h·y.",
    W(v) <= P(h(v)) * y,
    given=[unique_best, regularity, v != root, h(v) > 0, P(h(v) - 1) * y >= R],
    twin=W(v) <= R,
    by=[
        [bound, cheap_sum(a=alpha(h(v)), x=R, n=A), bounds_are_not_negative, shape],
        [positive_gap, active_scales(k=0), leakage(d=h(v), x=Sum(leaks, A), y=R)],
        [fact(d=h(v)) for fact in (overhead, growth, depth_budgets)],
        overhead_rises(d=h(v) - 1),
        scaling(a=at(_step, d=h(v)), x=R, y=P(h(v) - 1) * y),
        scaling(a=y, x=at(_step * P(d - 1), d=h(v)), y=P(h(v))),
    ],
)

charging = HARDNESS.theorem(
    "charging",
    "W_v ≤ P_h·J*_v, and R_v is at most P_{h−1} times the cost of expanding v.",
    Implies(h(v) > 0, P(h(v) - 1) * by_expanding >= R),
    Implies(v != root, W(v) <= P(h(v)) * J(v)),
    given=[unique_best, regularity],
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

root_charging = HARDNESS.theorem(
    "root_charging",
    "At the root, R_r ≤ |Ch(r)| + P_{D−1}·Σ J*_a, and R_r ≤ P_D·H.",
    moves(v) + P(D - 1) * (H - moves(v)) >= R,
    P(D) * H >= R,
    given=[unique_best, regularity, v == root],
    twin=R <= H,
    by=[
        [
            charging,
            bounds_are_not_negative,
            constants,
            overhead_rises(d=D),
            overhead_rises(d=D - 1),
        ],
        termwise(
            *(child_bounds, "≤", child_ideals, moves(v)),
            lambda i: [listing(i=i), charging(v=kid(v, i)), shape(v=kid(v, i))],
            times=P(D - 1),
        ),
    ],
)

print_as("R", R)
print_as("by_expanding", by_expanding)
print_as("H", H)
print_as("leak", leak(k), k)

HARDNESS.close()
