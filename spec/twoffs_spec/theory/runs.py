"""A run of any method on the paper's tree: its queries, its intervals, its cost and its end.

Time t = 0 is just after the actions' fast queries, and round t leads from time t to t + 1. In it a
method draws `drawn(v, t)` samples of each node v, and asks for the fast values of `queried(v, t)`
of its children. Those two are left open. A node that is not yet exposed is given the fast interval
that it will have. A run that a limit cuts short is the start of such a run.

Each function here, and in each extension, also depends on the outcome ω, which is never written.
"""

from typing import Any

from twoffs_spec.theory.probability import *
from twoffs_spec.theory.tree import *

RUNS = Theory("runs", TREE, PROBABILITY, over=omega)

drawn, queried = RUNS.functions("drawn queried", Node, Int, Int, is_open=True)
End, Local, Slow = RUNS.functions("End Local Slow", Node, Bool, Int, Real)
pick, own = RUNS.functions("pick", Node, Bool, Int, Node), RUNS.functions("own", Node, Int, Int)
cost, stream = RUNS.functions("cost", Node, Int, Real), RUNS.functions("stream", Node, Int)(v)
running = RUNS.functions("running", Int, Bool)
leader, challenger, answer = (
    one(t) for one in RUNS.functions("leader challenger answer", Int, Node)
)

N, sample_count = RUNS.define(
    "N",
    "N counts a node's samples.",
    [v, t],
    lambda N: If(t == 0, 0, N(v, t - 1) + drawn(v, t - 1)),
    gives=Int,
    measure=t,
)
asked, query_count = RUNS.define(
    "asked",
    "asked counts a node's children that have had their fast query.",
    [v, t],
    lambda asked: If(t == 0, If(v == root, moves(v), 0), asked(v, t - 1) + queried(v, t - 1)),
    gives=Int,
    measure=t,
)


def expanded(v: Term, t: Any = t) -> Term:
    return And(h(v) > 0, asked(v, t) >= moves(v))


def L(v: Term, t: Any = t) -> Any:
    return End(v, LOW, t)


def U(v: Term, t: Any = t) -> Any:
    return End(v, HIGH, t)


def width(v: Term) -> Any:
    return U(v) - L(v)


def error(v: Term, side: Term = s) -> Term:
    """How far one end is beyond the true value."""
    return signed(side, End(v, side, t) - V(v))


def tighter(first: Term, second: Term) -> Term:
    """The end s of an intersection."""
    return If(s, lesser(first, second), greater(first, second))


def narrow(v: Term, scale: Term = k) -> Any:
    return width(v) <= rho(scale) / 2


local_width = Local(v, HIGH, t) - Local(v, LOW, t)

from_below = End(pick(v, s, t), s, t)

unasked = moves(v) - asked(v, t)
farthest = pick(v, player(v), t)
"""A child of v with the greatest U under Max, or the least L under Min."""

queries = RUNS.assume(
    "queries",
    "No fast value is asked for twice, the root is never sampled, and a stopped run asks nothing.",
    And(drawn(v, t) >= 0, queried(v, t) >= 0, queried(v, t) <= unasked),
    Implies(Or(v == root, Not(running(t))), And(drawn(v, t) == 0, queried(v, t) == 0)),
)

confidence = RUNS.assume(
    "confidence",
    "The confidence interval after n samples has a half-width of at most β(n).",
    Slow(v, HIGH, n) - Slow(v, LOW, n) <= 2 * beta(v, n),
    given=[v != root, n >= 1],
)

no_skipping = RUNS.assume(
    "no_skipping",
    "Where a round draws several samples, β at the new count is no greater than at those between.",
    beta(v, N(v, t + 1)) <= beta(v, n),
    given=[v != root, N(v, t) < n, n <= N(v, t) + drawn(v, t)],
)
streams = RUNS.assume(
    "streams",
    "Each node has a stream, which misses if a confidence interval excludes the node's value.",
    stream >= 0,
    Implies(signed(s, Slow(v, s, n) - V(v)) < 0, happens(Miss(stream), omega)),
    given=[v != root, n >= 1],
)

local_interval = RUNS.assume(
    "local_interval",
    "I^loc starts as the fast interval, and new samples intersect it with a confidence interval.",
    Local(v, s, 0) == F(v) + signed(s, B(h(v))),
    Local(v, s, t + 1)
    == If(
        drawn(v, t) > 0,
        tighter(Local(v, s, t), Slow(v, s, N(v, t + 1))),
        Local(v, s, t),
    ),
    given=[v != root],
)

backup = RUNS.assume(
    "backup",
    "The backup takes its end s from pick(v, s): the child whose end s is best for the mover.",
    child(pick(v, s, t), v),
    Implies(child(u, v), signed(player(v), End(u, s, t) - End(pick(v, s, t), s, t)) <= 0),
    given=[h(v) > 0],
)

_met = tighter(Local(v, s, t), from_below)
interval = RUNS.assume(
    "interval",
    "I = I^loc ∩ I^ch, and the root has only the second. Before expansion, I^ch counts in part.",
    Implies(expanded(v, t), End(v, s, t) == If(v == root, from_below, _met)),
    Implies(
        Not(expanded(v, t)),
        And(
            signed(s, End(v, s, t) - Local(v, s, t)) <= 0,
            signed(s, End(v, s, t) - If(h(v) > 0, _met, Local(v, s, t))) >= 0,
            Implies(Not(expanded(v, t + 1)), signed(s, End(v, s, t + 1) - End(v, s, t)) <= 0),
        ),
    ),
)

own_scale = RUNS.assume(
    "own_scale",
    "A node that is not exact has a first scale at which it is not narrow.",
    And(own(v, t) >= 0, width(v) > rho(own(v, t)) / 2),
    Implies(k < own(v, t), narrow(v)),
    given=[v != root, width(v) > 0],
)

contenders = RUNS.assume(
    "contenders",
    "The leader has the greatest L, and the challenger the greatest U among the rest.",
    And(child(leader, root), child(challenger, root), leader != challenger),
    Implies(child(u, root), And(L(u) <= L(leader), Or(u == leader, U(u) <= U(challenger)))),
)

going_on = RUNS.assume(
    "going_on",
    "The search runs only while the stopping rule refuses the leader, and never starts again.",
    Implies(running(t), L(leader) < U(challenger) - epsilon),
    Implies(running(t + 1), running(t)),
)

consistent = RUNS.for_all("consistent", [v], L(v) <= U(v), "No interval is empty.")

stopping_rule = RUNS.assume(
    "stopping_rule",
    "Short of a contradiction, it stops only with an answer whose L is within ε of each other U.",
    child(answer, root),
    Implies(And(child(u, root), u != answer), L(answer) >= U(u) - epsilon),
    given=[Not(running(t)), consistent],
)

child_costs = RUNS.series("child_costs", i, cost(kid(v, i), t))

total_cost = RUNS.assume(
    "total_cost",
    "cost_v is c for each sample and 1 for each fast query in v's subtree. At the root it is C_t.",
    cost(v, t) == c * N(v, t) + asked(v, t) + Sum(child_costs, moves(v)),
)

on_event = RUNS.for_all(
    "on_event",
    [v, s, n],
    Implies(
        v != root,
        And(
            signed(s, V(v) - F(v)) <= B(h(v)), Implies(n >= 1, signed(s, Slow(v, s, n) - V(v)) >= 0)
        ),
    ),
    "𝓔_δ: each fast value is within its bound, and each confidence interval holds its value.",
)

print_as("L", L(v, t), v, t)
print_as("U", U(v, t), v, t)
print_as("width", width(v), v)
print_as("narrow", narrow(v, k), v, k)
print_as("error", error(v, s), v, s)
print_as("expanded", expanded(v, t), v, t)
print_as("local_width", local_width)
print_as("unasked", unasked)
print_as("farthest", farthest)
print_as("from_below", from_below)
print_as("tighter", tighter(x, y), x, y)

RUNS.close()
