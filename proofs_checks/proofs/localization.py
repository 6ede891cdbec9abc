"""Every call is at its node's own scale, and that scale is never much finer than the node's gap."""

from z3 import And, Implies, Not

from proofs_checks.proofs.algorithm import *
from proofs_checks.proofs.collapse import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *
from proofs_checks.proofs.validity import *

depth = D - h(v)
upwards = [smaller(v=parent(v)), shape, shape(v=parent(v))]
"""The induction hypothesis at the parent, in an induction on depth."""


def is_well_called(v: Term) -> Term:
    at_own_scale = And(width(v) > 0, scale(v, t) == own(v, t), scale(v, t) >= 0)
    return And(v != root, called(v, t), at_own_scale, Implies(capped(v, t), cap(v, t) > 0))


_k = scale(selected, t)
selection = theorem(
    "Lemma B.17. Each round selects an open action, at the coarser of the contenders' scales.",
    And(child(selected, root), is_well_called(selected), Not(capped(selected, t))),
    Not(Comp(selected, side(selected, t), _k, t)),
    And(width(leader) <= rho(_k), width(challenger) <= rho(_k)),
    given=[running(t)],
    twin=selected == leader,
    by=[
        [going_on, constants, contenders(u=challenger), root_obligation(u=selected)],
        [both(active_is_own, v=w) for w in (leader, challenger)],
        [[halving(j=_k, k=own(w, t)), halving(k=_k, j=0)] for w in (leader, challenger)],
        one_scale(v=selected, s=side(selected, t), k=_k),
    ],
    proves="finite-selected-side",
)

_descent = And(
    And(child(callee, v), is_well_called(callee), capped(callee, t), scale(callee, t) <= k_v),
    And(L(callee) <= L(v), U(v) <= U(callee)),
)
good_callee = theorem(
    "A good call that descends makes a good call, to a child whose interval includes its own.",
    _descent,
    given=[is_well_called(v), descends(v, t)],
    twin=scale(callee, t) == k_v,
    by=[
        [resolve, progress(s=s_v, k=k_v), child_obligation(u=farthest), inner_call(u=callee)],
        [both(interval), both(backup, u=callee)],
        [both(capped_is_own, v=callee, k=k_v), one_scale(v=callee, s=s_v, k=k_v)],
    ],
)

well_called = theorem(
    "Every call is at its node's own scale, and its cap is positive.",
    is_well_called(v),
    given=[called(v, t)],
    twin=capped(v, t),
    induction=depth,
    by=[
        [root_obligation(u=v), selection],
        [inner_call(u=v, v=parent(v)), resolve(v=parent(v)), good_callee(v=parent(v)), upwards],
    ],
)

descent = theorem(
    "So each descent is to a child whose interval includes the caller's, at a scale no finer.",
    And(is_well_called(v), _descent),
    given=[descends(v, t)],
    twin=width(callee) <= width(v),
    by=[resolve, well_called, good_callee],
)

one_step = theorem(
    "Lemma B.7. A called child's value is within its ρ of its parent's.",
    scale(callee, t) <= k_v,
    signed(s, V(callee) - V(v)) <= rho(scale(callee, t)),
    given=[descends(v, t)],
    twin=signed(s, V(callee) - V(v)) <= 0,
    by=[descent, both(validity), both(validity, v=callee), active_is_own(v=callee)],
    proves="capped-one-step-localization",
)

root_localization = theorem(
    "Lemma B.9. The selected action has Δ ≤ 2ρ, since both contenders are that near the best.",
    gap(selected) <= 2 * rho(_k),
    given=[running(t)],
    twin=gap(selected) <= rho(_k) / 2,
    by=[
        [selection, going_on, constants, effective_gap(v=selected)],
        [contenders(u=best(root)), contenders(u=challenger), validity(v=best(root), s=HIGH)],
        [[both(validity, v=w), root_gap(u=w), minimax(v=root, u=w)] for w in (leader, challenger)],
    ],
    proves="root-active-call-localization",
)

localization = theorem(
    "Proposition B.10. Every called node has Δ ≤ 2ρ.",
    gap(v) <= 2 * rho(k_v),
    given=[called(v, t)],
    twin=gap(v) <= rho(k_v) / 2,
    induction=depth,
    by=[
        [root_obligation(u=v), root_localization],
        [inner_call(u=v, v=parent(v)), descent(v=parent(v)), upwards],
        [effective_gap, both(one_step, v=parent(v))],
        [halving(j=k_v, k=scale(parent(v), t)), halving(k=k_v, j=0)],
    ],
    proves="active-call-localization",
)

positive_gap = theorem(
    "Every effective gap is positive.",
    gap(v) > 0,
    twin=gap(v) == gap(root),
    induction=depth,
    by=[unique_best, effective_gap, upwards],
)
