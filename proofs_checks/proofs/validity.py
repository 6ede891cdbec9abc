"""On the paper's tree, intervals only shrink and hold their values, and the answer is good."""

from z3 import And, Implies, Not, Or

from proofs_checks.proofs.algorithm import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *

explored = theorem(
    "The root is expanded and never sampled, and no leaf is expanded.",
    And(N(v, t) >= 0, Implies(v == root, And(expanded(v, t), N(v, t) == 0))),
    Implies(expanded(v, t), h(v) > 0),
    twin=expanded(v, t) == (h(v) > 0),
    induction=t,
    by=[
        [smaller(t=t - 1), history, history(t=t - 1)],
        [resolve(t=t - 1), root_obligation(t=t - 1), constants],
    ],
)

stays_expanded = theorem(
    "The explored tree only grows.",
    expanded(v, t),
    given=[t0 <= t, expanded(v, t0)],
    twin=expanded(v, 0),
    induction=t,
    by=[smaller(t=t - 1), history(t=t - 1)],
)

local_nesting = theorem(
    "Local intervals only shrink.",
    signed(s, Local(v, s, t)) <= signed(s, Local(v, s, t0)),
    given=[v != root, t0 <= t],
    twin=Local(v, s, t) == Local(v, s, t0),
    induction=t,
    by=[smaller(t=t - 1), local_interval(t=t - 1)],
    proves="interval-nesting",
)

_now, _before = pick(v, s, t), pick(v, s, t0)
nesting = theorem(
    "Lemma B.2. Intervals only shrink.",
    signed(s, End(v, s, t)) <= signed(s, End(v, s, t0)),
    given=[t0 <= t],
    twin=End(v, s, t) <= End(v, s, t0),
    induction=h(v),
    by=[
        [interval, interval(t=t0), local_nesting, stays_expanded, explored],
        [backup(u=_before), backup(u=_now, t=t0)],
        [[smaller(v=w), shape(v=w)] for w in (_now, _before)],
    ],
    proves="interval-nesting",
)

backup_is_valid = theorem(
    "Lemma 2.2 (i). The backup is valid if the children's intervals are. Two of them matter.",
    signed(s, from_below - V(v)) >= 0,
    given=[h(v) > 0, error(best(v)) >= 0, error(pick(v, s, t)) >= 0],
    twin=signed(s, from_below - V(v)) > 0,
    by=[backup(u=best(v)), minimax(u=pick(v, s, t))],
    proves="minimax-propagation",
)

enclosure = theorem(
    "The interval of an expanded node lies within that of its farthest child.",
    And(child(farthest, v), L(farthest) <= L(v), U(v) <= U(farthest)),
    given=[expanded(v, t)],
    twin=L(farthest) == L(v),
    by=[both(interval), both(backup, u=farthest), explored],
)

_is_frontier = And(u != root, expanded(parent(u), t), Not(expanded(u, t)))
fine_frontier = for_all("fine_frontier", [u], Implies(_is_frontier, width(u) <= x))
no_wider = theorem(
    "Lemma 2.2 (ii). No ancestor is wider than the widest node of the frontier.",
    width(v) <= x,
    given=[expanded(v, t), fine_frontier.holds],
    twin=width(v) < x,
    induction=h(v),
    by=[enclosure, fine_frontier(u=farthest), smaller(v=farthest), shape(v=farthest)],
    proves="minimax-propagation",
)

local_validity = theorem(
    "A local interval holds its node's value.",
    signed(s, Local(v, s, t) - V(v)) >= 0,
    given=[v != root],
    twin=signed(s, Local(v, s, t) - V(v)) >= B(h(v)),
    induction=t,
    by=[
        [smaller(t=t - 1), local_interval, local_interval(t=t - 1)],
        [on_event(n=N(v, t)), history(t=t - 1), explored(t=t - 1)],
        explored,
    ],
)

validity = theorem(
    "Lemma 2.3. Every interval holds its node's value.",
    error(v) >= 0,
    twin=error(v) > 0,
    induction=h(v),
    by=[
        [interval, local_validity, backup_is_valid, explored, backup, minimax],
        [[smaller(v=w), shape(v=w)] for w in (best(v), pick(v, s, t))],
    ],
    proves="interval-validity",
)

good_answer = theorem(
    "The answer is within ε of the best action. At ε = 0 it is the best, if that is unique.",
    V(root) - V(answer) <= epsilon,
    Or(answer == best(root), gap(root) <= epsilon),
    given=[Not(running(t))],
    twin=answer == best(root),
    by=[
        [stopping_rule(u=best(root)), validity(v=answer, s=LOW), validity(v=best(root), s=HIGH)],
        [minimax(v=root), root_gap(u=answer), constants],
    ],
    proves="budgeted-finite-stopping budgeted-general-depth",
)
