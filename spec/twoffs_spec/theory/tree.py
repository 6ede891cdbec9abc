"""The paper's instance: a tree, its values, its scales and their prices (Section 2).

u and v are nodes, s is a side, k and j are scales, and d is a height. Nothing here is random.
"""

from twoffs_spec.theory.sums import *

TREE = Theory("tree", SUMS)

Node = TREE.sorts("Node")
u, v = TREE.variables("u v", Node)

root, second = TREE.constants("root second", Node)
c, epsilon = TREE.constants("c epsilon", Real)
D = TREE.constants("D", Int)
parent, best = TREE.functions("parent best", Node, Node)
h, moves, place = TREE.functions("h moves place", Node, Int)
V, F, gap = TREE.functions("V F gap", Node, Real)
B, alpha = TREE.functions("B alpha", Int, Real)
kid, player = TREE.functions("kid", Node, Int, Node), TREE.functions("player", Node, Bool)
beta, m = TREE.functions("beta", Node, Int, Real), TREE.functions("m", Node, Real, Int)


def child(u: Term, v: Term) -> Term:
    return And(u != root, parent(u) == v)


shape = TREE.assume(
    "shape",
    "Heights fall by one from D at the root, and only leaves have no moves.",
    And(h(v) >= 0, h(v) <= D, moves(v) >= 0, (moves(v) == 0) == (h(v) == 0)),
    Implies(v != root, And(h(parent(v)) == h(v) + 1, h(v) < D)),
)
constants = TREE.assume(
    "constants",
    "The root is a Max node with two actions or more.",
    And(h(root) == D, D >= 1, player(root), moves(root) >= 2, c > 0, epsilon >= 0, B(0) == 0),
)
listing = TREE.assume(
    "listing",
    "kid(v, i) is the child in place i.",
    child(kid(v, i), v),
    place(kid(v, i)) == i,
    given=[i < moves(v)],
)
listed = TREE.assume(
    "listed",
    "Every child has a place.",
    And(place(u) >= 0, place(u) < moves(v), kid(v, place(u)) == u),
    given=[child(u, v)],
)
minimax = TREE.assume(
    "minimax",
    "An inner node has the value of its mover's best child.",
    And(child(best(v), v), V(v) == V(best(v))),
    Implies(child(u, v), signed(player(v), V(u)) <= signed(player(v), V(v))),
    given=[h(v) > 0],
)
root_gap = TREE.assume(
    "root_gap",
    "Δ* is the best action's lead over the second best.",
    And(child(second, root), second != best(root), gap(root) == V(root) - V(second)),
    Implies(And(child(u, root), u != best(root)), V(u) <= V(second)),
)
effective_gap = TREE.assume(
    "effective_gap",
    "Δ_v is the greatest of Δ* and the steps in value on the way to v (Definition 2.4).",
    gap(v) == greater(gap(parent(v)), greater(V(v) - V(parent(v)), V(parent(v)) - V(v))),
    given=[v != root],
)
envelope = TREE.assume(
    "envelope", "B never falls.", And(B(d) >= 0, B(d) <= B(n)), given=[d <= n, n < D]
)
depth_budgets = TREE.assume(
    "depth_budgets",
    "α is at least 1, and never falls.",
    And(alpha(d) >= 1, Implies(d < D, alpha(d) <= alpha(d + 1))),
    given=[d <= D],
)
samples_needed = TREE.assume(
    "samples_needed",
    "m_v(x) is the least n ≥ 1 with β ≤ x/4.",
    And(m(v, x) >= 1, beta(v, m(v, x)) <= x / 4),
    Implies(And(n >= 1, beta(v, n) <= x / 4), m(v, x) <= n),
    given=[v != root, x > 0, B(h(v)) > x / 4],
)

rho, halved = TREE.define(
    "rho",
    "ρ_0 is the width of an action's fast interval, and each scale halves it.",
    [k],
    lambda rho: If(k == 0, 2 * B(D - 1), rho(k - 1) / 2),
    measure=k,
)
Gamma, local_cost = TREE.define(
    "Gamma",
    "Γ_v(x) is nothing if the fast interval is narrow enough, and otherwise c·m_v(x).",
    [v, x],
    If(B(h(v)) <= x / 4, 0, c * m(v, x)),
)


def price(scale: Term) -> Term:
    """Γ_v^(k)."""
    return Gamma(v, rho(scale))


unique_best = gap(root) > 0
true_bounds = TREE.for_all(
    "true_bounds",
    [v, s],
    Implies(v != root, signed(s, V(v) - F(v)) <= B(h(v))),
    "Each fast value is within its declared bound.",
)

depth = D - h(v)

upwards = [smaller(v=parent(v)), shape, shape(v=parent(v))]
"""The induction hypothesis at the parent, in an induction on depth."""

grid = TREE.theorem(
    "grid",
    "The scales start at 2·B(D − 1), and halve.",
    And(rho(0) == 2 * B(D - 1), rho(k + 1) == rho(k) / 2),
    twin=rho(k + 1) == rho(k),
    by=[halved(k=0), halved(k=k + 1)],
)

halving = TREE.theorem(
    "halving",
    "A finer scale has at most half the tolerance.",
    And(rho(k) >= 0, Implies(rho(0) > 0, rho(k) > 0), Implies(j < k, rho(k) <= rho(j) / 2)),
    twin=Implies(j <= k, rho(k) <= rho(j) / 2),
    induction=k,
    by=[smaller(k=k - 1), grid, grid(k=k - 1), envelope(d=D - 1, n=D - 1), constants],
)

fast_width = TREE.theorem(
    "fast_width",
    "No fast interval is wider than ρ_0.",
    And(B(h(v)) >= 0, 2 * B(h(v)) <= rho(0)),
    given=[v != root],
    twin=2 * B(h(v)) < rho(0),
    by=[grid(k=0), envelope(d=h(v), n=D - 1), shape],
)

prices = TREE.theorem(
    "prices",
    "Γ is never negative. Where the fast interval is too wide, it pays for m samples.",
    And(price(k) >= 0, alpha(h(v)) * price(k) >= 0),
    Implies(B(h(v)) > rho(k) / 4, And(rho(k) > 0, price(k) == c * m(v, rho(k)))),
    given=[v != root],
    twin=price(k) > 0,
    by=[
        [local_cost(x=rho(k)), samples_needed(x=rho(k), n=0), halving(j=0), fast_width],
        [constants, depth_budgets(d=h(v)), shape],
    ],
)

dearer = TREE.theorem(
    "dearer",
    "A finer precision never costs less.",
    And(Gamma(v, y) >= 0, Gamma(v, y) <= Gamma(v, x)),
    given=[v != root, x > 0, x <= y],
    twin=Gamma(v, y) == Gamma(v, x),
    by=[
        [local_cost, local_cost(x=y), constants],
        [samples_needed(n=0), samples_needed(x=y, n=m(v, x))],
    ],
)

positive_gap = TREE.theorem(
    "positive_gap",
    "Every effective gap is positive.",
    gap(v) > 0,
    given=[unique_best],
    twin=gap(v) == gap(root),
    induction=depth,
    by=[effective_gap, upwards],
)

print_as("child", child(u, v), u, v)
print_as("price", price(k), k)
print_as("unique_best", unique_best)

TREE.close()
