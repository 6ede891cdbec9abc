"""The worst case of the method `adaptive`, whose hedge is the race. Its plan may ask anything."""

from twoffs_spec.theory.direct_bound import *

ADAPTIVE = Theory("adaptive", DIRECT_BOUND)

MULTIPLE = 20

hedging = ADAPTIVE.assume(
    "hedging",
    "A round is the race's alone, or it leaves the cost within 20 times what the race has spent.",
    Or(race_alone, cost(root, t + 1) <= MULTIPLE * spent(root, t + 1)),
    about=[walks, drawn, queried],
)

_at_first = at(child_costs, t=0)
first_cost = ADAPTIVE.theorem(
    "first_cost",
    "At the start, only the actions' fast values have been asked for.",
    cost(v, 0) == If(v == root, moves(v), 0),
    twin=cost(v, 0) == 0,
    induction=h(v),
    by=[
        [total_cost(t=0), history(t=0), shape],
        termwise(
            *(_at_first, "=", _at_first, moves(v)),
            lambda i: [listing(i=i), smaller(v=kid(v, i)), shape(v=kid(v, i))],
            times=0,
        ),
    ],
)

within_multiple = ADAPTIVE.theorem(
    "within_multiple",
    "The cost is never more than 20 times what the race has spent.",
    cost(root, t) <= MULTIPLE * spent(root, t),
    twin=cost(root, t) <= spent(root, t),
    induction=t,
    by=[
        [smaller(**earlier), hedging(**earlier), first_cost(v=root), start(v=root), constants],
        [step(v=root, **earlier) for step in (cost_step, spent_step)],
        payment(v=at(selected, **earlier), **earlier),
    ],
)

adaptive_bound = ADAPTIVE.theorem(
    "adaptive_bound",
    "At every time, C_t ≤ 20·R_r.",
    cost(root, t) <= MULTIPLE * at(R, v=root),
    given=[on_event, unique_best],
    twin=cost(root, t) <= MULTIPLE * moves(root),
    by=[within_multiple, race_bound(v=root)],
    proves="adaptive-bound",
)

ADAPTIVE.close()
