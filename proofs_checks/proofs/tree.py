"""The paper's model: a tree, its values, its intervals and its scales (Section 2).

u and v are nodes, s is a side, and k and j are scales. Time t = 0 is just after the actions' fast
queries, and round t leads from time t to t + 1. A node that is not yet exposed is given the fast
interval that it will have, which nothing reads until then.
"""

from z3 import And, Const, Consts, DeclareSort, Function, If, Implies

from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *

Node = DeclareSort("Node")
u, v = variables("u v", Node)

root, second = Consts("root second", Node)
c, epsilon = Consts("c epsilon", Real)
parent, best = (Function(name, Node, Node) for name in ("parent", "best"))
h, moves, place = (Function(name, Node, Int) for name in ("h", "moves", "place"))
V, F, gap = (Function(name, Node, Real) for name in ("V", "F", "gap"))
B, alpha, rho = (Function(name, Int, Real) for name in ("B", "alpha", "rho"))
kid, player = Function("kid", Node, Int, Node), Function("player", Node, Bool)
D = Const("D", Int)


def child(u: Term, v: Term) -> Term:
    return And(u != root, parent(u) == v)


shape = definition(
    "Heights fall by one from D at the root, and only leaves have no moves.",
    And(h(v) >= 0, h(v) <= D, moves(v) >= 0, (moves(v) == 0) == (h(v) == 0)),
    Implies(v != root, And(h(parent(v)) == h(v) + 1, h(v) < D)),
)
constants = definition(
    "The root is a Max node with two actions or more.",
    And(h(root) == D, D >= 1, player(root), moves(root) >= 2, c > 0, epsilon >= 0, B(0) == 0),
)
listing = definition(
    "kid(v, i) is the child in place i.",
    child(kid(v, i), v),
    place(kid(v, i)) == i,
    given=[i < moves(v)],
)
listed = definition(
    "Every child has a place.",
    And(place(u) >= 0, place(u) < moves(v), kid(v, place(u)) == u),
    given=[child(u, v)],
)
minimax = definition(
    "An inner node has the value of its mover's best child.",
    And(child(best(v), v), V(v) == V(best(v))),
    Implies(child(u, v), signed(player(v), V(u)) <= signed(player(v), V(v))),
    given=[h(v) > 0],
)
root_gap = definition(
    "Δ* is the best action's lead over the second best.",
    And(child(second, root), second != best(root), gap(root) == V(root) - V(second)),
    Implies(And(child(u, root), u != best(root)), V(u) <= V(second)),
)
effective_gap = definition(
    "Δ_v is the greatest of Δ* and the steps in value on the way to v (Definition 2.4).",
    gap(v) == greater(gap(parent(v)), greater(V(v) - V(parent(v)), V(parent(v)) - V(v))),
    given=[v != root],
)
envelope = definition("B never falls.", And(B(d) >= 0, B(d) <= B(n)), given=[d <= n, n < D])
depth_budgets = definition(
    "α is at least 1, and never falls.",
    And(alpha(d) >= 1, Implies(d < D, alpha(d) <= alpha(d + 1))),
    given=[d <= D],
)

End, Local, Slow = (Function(name, Node, Bool, Int, Real) for name in ("End", "Local", "Slow"))
beta = Function("beta", Node, Int, Real)
expanded, expands, samples = (
    Function(name, Node, Int, Bool) for name in ("expanded", "expands", "samples")
)
N, pick = Function("N", Node, Int, Int), Function("pick", Node, Bool, Int, Node)


def L(v: Term, t: Term = t) -> Term:
    return End(v, LOW, t)


def U(v: Term, t: Term = t) -> Term:
    return End(v, HIGH, t)


def width(v: Term) -> Term:
    return U(v) - L(v)


def error(v: Term, side: Term = s) -> Term:
    """How far one end is beyond the true value."""
    return signed(side, End(v, side, t) - V(v))


def tighter(first: Term, second: Term) -> Term:
    """The end s of an intersection."""
    return If(s, lesser(first, second), greater(first, second))


local_width = Local(v, HIGH, t) - Local(v, LOW, t)

history = definition(
    "N counts a node's samples, and a node stays expanded.",
    And(N(v, 0) == 0, N(v, t + 1) == N(v, t) + If(samples(v, t), 1, 0)),
    expanded(v, 0) == (v == root),
    expanded(v, t + 1) == If(expands(v, t), True, expanded(v, t)),
)
confidence = definition(
    "The confidence interval after n samples has a half-width of at most β(n).",
    Slow(v, HIGH, n) - Slow(v, LOW, n) <= 2 * beta(v, n),
    given=[v != root, n >= 1],
)
local_interval = definition(
    "I^loc starts as the fast interval, and each sample intersects it with a confidence interval.",
    Local(v, s, 0) == F(v) + signed(s, B(h(v))),
    Local(v, s, t + 1)
    == If(
        samples(v, t),
        tighter(Local(v, s, t), Slow(v, s, N(v, t + 1))),
        Local(v, s, t),
    ),
    given=[v != root],
)
backup = definition(
    "The backup takes its end s from pick(v, s): the child whose end s is best for the mover.",
    child(pick(v, s, t), v),
    Implies(child(u, v), signed(player(v), End(u, s, t) - End(pick(v, s, t), s, t)) <= 0),
    given=[h(v) > 0],
)
from_below = End(pick(v, s, t), s, t)
interval = definition(
    "I = I^loc ∩ I^ch. The root has only the second, and an unexpanded node only the first.",
    End(v, s, t)
    == If(
        v == root,
        from_below,
        If(expanded(v, t), tighter(Local(v, s, t), from_below), Local(v, s, t)),
    ),
)

on_event = premise(
    "𝓔_δ",
    signed(s, V(v) - F(v)) <= B(h(v)),
    Implies(n >= 1, signed(s, Slow(v, s, n) - V(v)) >= 0),
    given=[v != root],
)
unique_best = premise("a unique best action", gap(root) > 0)

own, m = Function("own", Node, Int, Int), Function("m", Node, Real, Int)
Gamma = Function("Gamma", Node, Real, Real)


def narrow(v: Term, scale: Term = k) -> Term:
    return width(v) <= rho(scale) / 2


def price(scale: Term) -> Term:
    """Γ_v^(k)."""
    return Gamma(v, rho(scale))


grid = definition(
    "ρ_0 is the width of an action's fast interval, and each scale halves it.",
    rho(0) == 2 * B(D - 1),
    rho(k + 1) == rho(k) / 2,
)
own_scale = definition(
    "A node that is not exact has a first scale at which it is not narrow.",
    And(own(v, t) >= 0, width(v) > rho(own(v, t)) / 2),
    Implies(k < own(v, t), narrow(v)),
    given=[v != root, width(v) > 0],
)
samples_needed = definition(
    "m_v(x) is the least n ≥ 1 with β ≤ x/4.",
    And(m(v, x) >= 1, beta(v, m(v, x)) <= x / 4),
    Implies(And(n >= 1, beta(v, n) <= x / 4), m(v, x) <= n),
    given=[v != root, x > 0, B(h(v)) > x / 4],
)
local_cost = definition(
    "Γ_v(x) is nothing if the fast interval is narrow enough, and otherwise c·m_v(x).",
    Gamma(v, x) == If(B(h(v)) <= x / 4, 0, c * m(v, x)),
    given=[v != root],
)
