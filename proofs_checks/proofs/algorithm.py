"""2FFS, literally as Appendix B.3 has it: certificates, obligations and Resolve.

Each round is one chain of calls, so a node has one side, scale and cap at a time. Ties are left
open, and what is proved holds however they are broken.
"""

from z3 import And, Function, If, Implies, Not, Or

from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *

NEVER = -1
"""The scale that the paper writes as +∞."""

Cert, Comp = (Function(name, Node, Bool, Int, Int, Bool) for name in ("Cert", "Comp"))
latched, K_capped = (Function(name, Node, Bool, Int, Int, Int) for name in ("latched", "K_capped"))
K = Function("K", Node, Bool, Int, Int)

farthest = pick(v, player(v), t)
"""A child of v with the greatest U under Max, or the least L under Min."""


def reach(u: Term) -> Term:
    return signed(player(v), End(u, player(v), t))


def is_witness(u: Term, side: Term = s, scale: Term = k) -> Term:
    """Whether Cert asks for u's Comp: in a selector case, and then in a comparison case."""
    assured = signed(player(v), End(pick(v, Not(player(v)), t), Not(player(v)), t))
    beyond = reach(u) > assured + rho(scale) / 2
    return And(child(u, v), If(side == player(v), reach(u) == reach(farthest), beyond))


def is_active(u: Term, side: Term = s, scale: Term = k) -> Term:
    return And(is_witness(u, side, scale), Not(Comp(u, side, scale, t)))


settled = for_all("settled", [u], Not(is_active(u)))
certificate = definition(
    "Cert: v is narrow, or locally narrow, or all its witnesses are complete.",
    Cert(v, s, k, t)
    == Or(narrow(v), local_width <= rho(k) / 2, And(expanded(v, t), settled.holds)),
    given=[v != root],
)
_then = latched(v, s, k, t)
completion = definition(
    "Comp: Cert holds, or it held at an earlier time and was latched.",
    Implies(Cert(v, s, k, t), Comp(v, s, k, t)),
    Implies(Comp(v, s, k, t), And(_then >= 0, _then <= t, Cert(v, s, k, _then))),
    given=[v != root],
)


def _first_open(first: Term, allowed: Term) -> Term:
    is_open = And(allowed, Not(Comp(v, s, j, t)))
    return And(
        Implies(first != NEVER, And(first >= 0, at(is_open, j=first))),
        Implies(is_open, And(first != NEVER, first <= j)),
    )


active_scale = definition(
    "K_s is the first open scale, from that of the node's width on.",
    _first_open(K(v, s, t), And(width(v) > 0, j >= own(v, t))),
    given=[v != root],
)
capped_scale = definition(
    "K_s^{≤k} is the first open scale up to k.",
    _first_open(K_capped(v, s, k, t), j <= k),
    given=[v != root],
)

running = Function("running", Int, Bool)
leader, challenger, answer = (Function(x, Int, Node)(t) for x in ("leader", "challenger", "answer"))
called, side, capped, descends, blocked = (
    Function(name, Node, Int, Bool) for name in ("called", "side", "capped", "descends", "blocked")
)
cap, paid, cost = (Function(name, Node, Int, Real) for name in ("cap", "paid", "cost"))
M_loc, M_exp = (Function(name, Node, Int, Int, Real) for name in ("M_loc", "M_exp"))
scale, callee = Function("scale", Node, Int, Int), Function("callee", Node, Int, Node)(v, t)

contenders = definition(
    "The leader has the greatest L, and the challenger the greatest U among the rest.",
    And(child(leader, root), child(challenger, root), leader != challenger),
    Implies(child(u, root), And(L(u) <= L(leader), Or(u == leader, U(u) <= U(challenger)))),
)
going_on = definition(
    "The search runs only while the stopping rule refuses the leader, and never starts again.",
    Implies(running(t), L(leader) < U(challenger) - epsilon),
    Implies(running(t + 1), running(t)),
)
stopping_rule = definition(
    "It stops only with an answer whose L is within ε of every other action's U.",
    child(answer, root),
    Implies(And(child(u, root), u != answer), L(answer) >= U(u) - epsilon),
    given=[Not(running(t))],
)


def _is_coarser(first: Term, second: Term) -> Term:
    return And(first != NEVER, Or(second == NEVER, first <= second))


_contended = Not(_is_coarser(K(challenger, LOW, t), K(challenger, HIGH, t)))
_takes_leader = _is_coarser(K(leader, LOW, t), K(challenger, _contended, t))
selected = If(_takes_leader, leader, challenger)

root_obligation = definition(
    "Each round calls the coarser of the leader's L and the challenger's coarser side, uncapped.",
    Not(called(root, t)),
    Implies(child(u, root), called(u, t) == And(running(t), u == selected)),
    Implies(
        And(child(u, root), called(u, t)),
        And(
            side(u, t) == If(_takes_leader, LOW, _contended),
            scale(u, t) == K(u, side(u, t), t),
            Not(capped(u, t)),
        ),
    ),
)

s_v, k_v = side(v, t), scale(v, t)
remaining = alpha(h(v)) * price(k_v) - M_exp(v, k_v, t)
_excludes = And(s_v != player(v), K_capped(u, Not(s_v), k_v, t) != NEVER)

child_obligation = definition(
    "If any child is active, the callee is an active child with the greatest reach.",
    And(is_active(callee, s_v, k_v), reach(u) <= reach(callee)),
    given=[descends(v, t), is_active(u, s_v, k_v)],
)
inner_call = definition(
    "The callee is called at its capped scale, a blocker first on the other side, with min(B, R).",
    called(u, t) == And(descends(v, t), u == callee),
    Implies(
        called(u, t),
        And(
            side(u, t) == If(_excludes, Not(s_v), s_v),
            scale(u, t) == K_capped(u, side(u, t), k_v, t),
            capped(u, t),
            cap(u, t) == If(capped(v, t), lesser(cap(v, t), remaining), remaining),
        ),
    ),
    given=[child(u, v), v != root],
)


def _exceeds_cap(amount: Term) -> Term:
    return And(capped(v, t), cap(v, t) < amount)


_works = And(called(v, t), Not(Comp(v, s_v, k_v, t)))
_races = And(_works, h(v) > 0, remaining > 0, Or(expanded(v, t), moves(v) <= remaining))
_would_expand = And(_races, Not(expanded(v, t)))
_callee_blocked = And(descends(v, t), blocked(callee, t))
ways_to_turn = [
    And(_works, Or(h(v) == 0, remaining <= 0)),
    And(_works, remaining > 0, Not(expanded(v, t)), moves(v) > remaining),
    And(_callee_blocked, Not(_exceeds_cap(remaining))),
]
turns_local = Or(ways_to_turn)
ways_to_block = [
    And(turns_local, _exceeds_cap(c)),
    And(_would_expand, _exceeds_cap(moves(v))),
    And(_callee_blocked, _exceeds_cap(remaining)),
]

resolve = definition(
    "Resolve and LocalStep (Algorithms 3 and 4).",
    descends(v, t) == And(_races, expanded(v, t)),
    expands(v, t) == And(_would_expand, Not(_exceeds_cap(moves(v)))),
    samples(v, t) == And(turns_local, Not(_exceeds_cap(c))),
    blocked(v, t) == Or(ways_to_block),
)
_passed_up = If(And(descends(v, t), Not(blocked(callee, t))), paid(callee, t), 0)
returned = definition(
    "A call returns the price of its own query, or what its callee returned.",
    paid(v, t) == If(samples(v, t), c, If(expands(v, t), moves(v), _passed_up)),
)
_charged = If(And(called(v, t), k_v == k), paid(v, t), 0)
counters = definition(
    "M^loc and M^exp add up what the calls at scale k paid at v, and below it.",
    And(M_loc(v, k, 0) == 0, M_exp(v, k, 0) == 0),
    M_loc(v, k, t + 1) == M_loc(v, k, t) + If(samples(v, t), _charged, 0),
    M_exp(v, k, t + 1) == M_exp(v, k, t) + If(samples(v, t), 0, _charged),
    given=[v != root],
)

child_costs = series("child_costs", i, cost(kid(v, i), t))
spent_below = If(expanded(v, t), moves(v), 0) + Sum(child_costs, moves(v))
total_cost = definition(
    "cost_v is c for each sample and 1 for each fast query in v's subtree. At the root it is C_t.",
    cost(v, t) == c * N(v, t) + spent_below,
)
