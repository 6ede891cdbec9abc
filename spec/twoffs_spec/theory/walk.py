"""The walk of 2FFS: RootObligation and ChildObligation, whatever decides where it stops.

Each round that `walks` is one chain of calls, so a node has one side and scale at a time. Which
rounds do so, and where a call `descends`, are left open. So are ties. Every call is at its node's
own scale, and that scale is never much finer than the node's gap.
"""

from twoffs_spec.theory.collapse import *

WALK = Theory("walk", COLLAPSE)

walks = WALK.functions("walks", Int, Bool, is_open=True)
descends = WALK.functions("descends", Node, Int, Bool, is_open=True)
called, side = WALK.functions("called side", Node, Int, Bool)
scale, callee = (
    WALK.functions("scale", Node, Int, Int),
    WALK.functions("callee", Node, Int, Node)(v, t),
)


def _is_coarser(first: Term, second: Term) -> Term:
    return And(first != NEVER, Or(second == NEVER, first <= second))


_contended = Not(_is_coarser(K(challenger, LOW, t), K(challenger, HIGH, t)))

_takes_leader = _is_coarser(K(leader, LOW, t), K(challenger, _contended, t))

selected = If(_takes_leader, leader, challenger)

s_v, k_v = side(v, t), scale(v, t)

_excludes = And(s_v != player(v), K_capped(u, Not(s_v), k_v, t) != NEVER)

root_obligation = WALK.assume(
    "root_obligation",
    "A walk calls the coarser of the leader's L and the challenger's coarser side.",
    And(Not(called(root, t)), Implies(walks(t), running(t))),
    Implies(child(u, root), called(u, t) == And(walks(t), u == selected)),
    Implies(
        And(child(u, root), called(u, t)),
        And(
            side(u, t) == If(_takes_leader, LOW, _contended),
            scale(u, t) == K(u, side(u, t), t),
        ),
    ),
)

descending = WALK.assume(
    "descending",
    "A call descends only from an expanded node whose obligation is open.",
    And(called(v, t), expanded(v, t), Not(Comp(v, s_v, k_v, t))),
    given=[descends(v, t)],
)

child_obligation = WALK.assume(
    "child_obligation",
    "If any child is active, the callee is an active child with the greatest reach.",
    And(is_active(callee, s_v, k_v), reach(u) <= reach(callee)),
    given=[descends(v, t), is_active(u, s_v, k_v)],
)

inner_call = WALK.assume(
    "inner_call",
    "The callee is called at its capped scale, a blocker first on the other side.",
    called(u, t) == And(descends(v, t), u == callee),
    Implies(
        called(u, t),
        And(
            side(u, t) == If(_excludes, Not(s_v), s_v),
            scale(u, t) == K_capped(u, side(u, t), k_v, t),
        ),
    ),
    given=[child(u, v), v != root],
)


def is_well_called(v: Term) -> Term:
    at_own_scale = And(width(v) > 0, scale(v, t) == own(v, t), scale(v, t) >= 0)
    return And(v != root, called(v, t), at_own_scale)


_k = scale(selected, t)

selection = WALK.theorem(
    "selection",
    "Lemma B.17. Each walk selects an open action, at the coarser of the contenders' scales.",
    And(child(selected, root), is_well_called(selected)),
    Not(Comp(selected, side(selected, t), _k, t)),
    And(width(leader) <= rho(_k), width(challenger) <= rho(_k)),
    given=[walks(t)],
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
    And(child(callee, v), is_well_called(callee), scale(callee, t) <= k_v),
    And(L(callee) <= L(v), U(v) <= U(callee)),
)

good_callee = WALK.theorem(
    "good_callee",
    "A good call that descends makes a good call, to a child whose interval includes its own.",
    _descent,
    given=[is_well_called(v), descends(v, t)],
    twin=scale(callee, t) == k_v,
    by=[
        [descending, progress(s=s_v, k=k_v), child_obligation(u=farthest), inner_call(u=callee)],
        [both(interval), both(backup, u=callee)],
        [both(capped_is_own, v=callee, k=k_v), one_scale(v=callee, s=s_v, k=k_v)],
    ],
)

well_called = WALK.theorem(
    "well_called",
    "Every call is at its node's own scale.",
    is_well_called(v),
    given=[called(v, t)],
    twin=k_v == 0,
    induction=depth,
    by=[
        [root_obligation(u=v), selection],
        [inner_call(u=v, v=parent(v)), descending(v=parent(v)), good_callee(v=parent(v)), upwards],
    ],
)

descent = WALK.theorem(
    "descent",
    "So each descent is to a child whose interval includes the caller's, at a scale no finer.",
    And(is_well_called(v), _descent),
    given=[descends(v, t)],
    twin=width(callee) <= width(v),
    by=[descending, well_called, good_callee],
)

one_step = WALK.theorem(
    "one_step",
    "Lemma B.7. A called child's value is within its ρ of its parent's.",
    scale(callee, t) <= k_v,
    signed(s, V(callee) - V(v)) <= rho(scale(callee, t)),
    given=[on_event, descends(v, t)],
    twin=signed(s, V(callee) - V(v)) <= 0,
    by=[descent, both(validity), both(validity, v=callee), active_is_own(v=callee)],
    proves="capped-one-step-localization",
)

root_localization = WALK.theorem(
    "root_localization",
    "Lemma B.9. The selected action has Δ ≤ 2ρ, since both contenders are that near the best.",
    gap(selected) <= 2 * rho(_k),
    given=[on_event, walks(t)],
    twin=gap(selected) <= rho(_k) / 2,
    by=[
        [selection, root_obligation(u=root), going_on, constants, effective_gap(v=selected)],
        [contenders(u=best(root)), contenders(u=challenger), validity(v=best(root), s=HIGH)],
        [[both(validity, v=w), root_gap(u=w), minimax(v=root, u=w)] for w in (leader, challenger)],
    ],
    proves="root-active-call-localization",
)

localization = WALK.theorem(
    "localization",
    "Proposition B.10. Every called node has Δ ≤ 2ρ.",
    gap(v) <= 2 * rho(k_v),
    given=[on_event, called(v, t)],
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

print_as("selected", selected)
print_as("is_well_called", is_well_called(v), v)

WALK.close()
