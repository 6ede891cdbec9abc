"""A variant of 2FFS, which draws two samples a round at an action, and its cost bound."""

import twoffs
from twoffs_spec.theory.direct_bound import *


def choose(position: twoffs.Position) -> twoffs.Step | None:
    """The step of 2FFS, with a second sample if it samples an action. No budget pays for it."""
    step = twoffs.method_named("2ffs").choose(position)
    if step is None or not step.samples or len(step.route) > 2:
        return step
    return twoffs.Step(step.route, samples=2, calls=step.calls, memory=step.memory)


pairs = twoffs.Method("pairs", choose)

PAIRS = Theory("pairs", DIRECT_BOUND)

in_pairs = PAIRS.assume(
    "in_pairs",
    "It asks what the race does, but may draw two samples where that draws one.",
    drawn(v, t) <= If(samples(v, t), 2, 0),
    queried(v, t) == If(expands(v, t), unasked, 0),
    about=[drawn, queried],
)

doubled = PAIRS.theorem(
    "doubled",
    "At each node, it asks for at most twice what the race has paid for.",
    c * N(v, t) <= 2 * on_samples(v, t),
    And(asked(v, t) == on_queries(v, t), asked(v, t) >= 0),
    induction=t,
    by=[
        [smaller(t=t - 1), history, purchases, explored, constants],
        [history(t=t - 1), purchases(t=t - 1), in_pairs(t=t - 1)],
    ],
)

cost_bound = PAIRS.theorem(
    "cost_bound",
    "It costs at most 2·P_D·H.",
    cost(root, t) <= 2 * P(D) * H,
    given=[on_event, unique_best, regularity],
    by=[
        [extras(v=root, a=2), doubled(v=at(within_factor.doubts[0], a=2))],
        [race_bound(v=root), root_charging(v=root)],
    ],
)
