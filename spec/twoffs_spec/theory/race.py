"""Resolve and LocalStep, literally as Appendix B.3 has them, and the race's own accounts.

The race takes the rounds that walk. Any other query may be made beside it: the answer narrows the
intervals, but uses none of the race's budgets. `spent` is what the race itself has paid.
"""

from twoffs_spec.theory.walk import *

RACE = Theory("race", WALK)

capped, blocked, samples, expands = RACE.functions(
    "capped blocked samples expands", Node, Int, Bool
)
cap, paid, spent = RACE.functions("cap paid spent", Node, Int, Real)

_charged = at(If(And(called(v, t), k_v == k), paid(v, t), 0), **earlier)
M_loc, local_count = RACE.define(
    "M_loc",
    "M^loc adds up what the calls at scale k paid for samples of v.",
    [v, k, t],
    lambda M: If(t == 0, 0, M(v, k, t - 1) + If(samples(v, t - 1), _charged, 0)),
    measure=t,
)
M_exp, race_count = RACE.define(
    "M_exp",
    "M^exp adds up what they paid below v.",
    [v, k, t],
    lambda M: If(t == 0, 0, M(v, k, t - 1) + If(samples(v, t - 1), 0, _charged)),
    measure=t,
)
on_samples, samples_bought = RACE.define(
    "on_samples",
    "What the race has paid for samples of v.",
    [v, t],
    lambda so_far: If(t == 0, 0, so_far(v, t - 1) + If(samples(v, t - 1), c, 0)),
    measure=t,
)
on_queries, queries_bought = RACE.define(
    "on_queries",
    "What it has paid for the fast values of v's children.",
    [v, t],
    lambda so_far: If(
        t == 0, asked(v, 0), so_far(v, t - 1) + at(If(expands(v, t), unasked, 0), **earlier)
    ),
    measure=t,
)

remaining = alpha(h(v)) * price(k_v) - M_exp(v, k_v, t)

caps = RACE.assume(
    "caps",
    "An action is called with no cap, and a callee with min(B, R).",
    capped(u, t) == (v != root),
    Implies(v != root, cap(u, t) == If(capped(v, t), lesser(cap(v, t), remaining), remaining)),
    given=[child(u, v), called(u, t)],
)


def _exceeds_cap(amount: Term) -> Term:
    return And(capped(v, t), cap(v, t) < amount)


_works = And(called(v, t), Not(Comp(v, s_v, k_v, t)))
_races = And(_works, h(v) > 0, remaining > 0, Or(expanded(v, t), unasked <= remaining))
_would_expand = And(_races, Not(expanded(v, t)))
_callee_blocked = And(descends(v, t), blocked(callee, t))

ways_to_turn = [
    And(_works, Or(h(v) == 0, remaining <= 0)),
    And(_works, remaining > 0, Not(expanded(v, t)), unasked > remaining),
    And(_callee_blocked, Not(_exceeds_cap(remaining))),
]

turns_local = Or(*ways_to_turn)

ways_to_block = [
    And(turns_local, _exceeds_cap(c)),
    And(_would_expand, _exceeds_cap(unasked)),
    And(_callee_blocked, _exceeds_cap(remaining)),
]

resolve = RACE.assume(
    "resolve",
    "Resolve and LocalStep (Algorithms 3 and 4).",
    descends(v, t) == And(_races, expanded(v, t)),
    expands(v, t) == And(_would_expand, Not(_exceeds_cap(unasked))),
    samples(v, t) == And(turns_local, Not(_exceeds_cap(c))),
    blocked(v, t) == Or(*ways_to_block),
    about=[descends],
)
_passed_up = If(And(descends(v, t), Not(blocked(callee, t))), paid(callee, t), 0)

returned = RACE.assume(
    "returned",
    "A call returns the price of its own query, or what its callee returned.",
    paid(v, t) == If(samples(v, t), c, If(expands(v, t), unasked, _passed_up)),
)

effects = RACE.assume(
    "effects",
    "What the race pays for is asked.",
    Implies(samples(v, t), drawn(v, t) >= 1),
    Implies(expands(v, t), queried(v, t) >= unasked),
)

child_spending = RACE.series("child_spending", i, spent(kid(v, i), t))
spent_below = on_queries(v, t) + Sum(child_spending, moves(v))
total_spent = RACE.assume(
    "total_spent",
    "spent_v is all that the race has paid in v's subtree.",
    spent(v, t) == on_samples(v, t) + spent_below,
)

race_alone = RACE.for_all(
    "race_alone",
    [v],
    And(drawn(v, t) == If(samples(v, t), 1, 0), queried(v, t) == If(expands(v, t), unasked, 0)),
    "Round t asks for nothing but what the race pays for.",
)

print_as("remaining", remaining)
print_as("turns_local", turns_local)
print_as("spent_below", spent_below)

RACE.close()
