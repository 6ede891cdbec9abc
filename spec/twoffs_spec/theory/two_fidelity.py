"""2FFS, in which the race takes every round and nothing else is asked, and Theorem 3.6."""

from twoffs_spec.theory.direct_bound import *

TWO_FIDELITY = Theory("two_fidelity", DIRECT_BOUND)

only_the_race = TWO_FIDELITY.assume(
    "only_the_race",
    "Each round is the race's, and asks for one sample or for one node's children.",
    walks(t) == running(t),
    race_alone.then,
    about=[walks, drawn, queried],
)

all_is_paid = TWO_FIDELITY.theorem(
    "all_is_paid",
    "The race has paid for all that was asked.",
    And(c * N(v, t) == on_samples(v, t), asked(v, t) == on_queries(v, t)),
    twin=N(v, t) == on_samples(v, t),
    induction=t,
    by=[
        [smaller(**earlier), history, purchases],
        [fact(**earlier) for fact in (history, purchases, only_the_race)],
    ],
)

direct_bound = TWO_FIDELITY.theorem(
    "direct_bound",
    "The direct bound. Each subtree costs at most W_v, and the run at most R_r.",
    cost(v, t) <= If(v == root, R, W(v)),
    given=[on_event, unique_best],
    twin=cost(v, t) <= R,
    by=[race_bound, extras(a=1), all_is_paid(v=at(within_factor.doubts[0], a=1))],
    proves="direct-bound",
)

rounds = TWO_FIDELITY.theorem(
    "rounds",
    "Each round costs at least min(c, 1).",
    spent(root, t) >= t * least_price,
    given=[running(t)],
    twin=spent(root, t) <= moves(root) + t,
    induction=t,
    by=[
        [smaller(**earlier), start(v=root), constants, going_on(**earlier)],
        [only_the_race(**earlier), caps(u=at(selected, **earlier), v=root, **earlier)],
        [spent_step(v=root, **earlier), selection(**earlier)],
        payment(v=at(selected, **earlier), **earlier),
    ],
)

halting = TWO_FIDELITY.theorem(
    "halting",
    "Proposition B.18. The search stops, since no round begins after time R_r/min(c, 1).",
    t * least_price <= at(R, v=root),
    given=[on_event, unique_best, running(t)],
    twin=t * least_price <= moves(root),
    by=[rounds, race_bound(v=root)],
    proves="budgeted-finite-stopping budgeted-general-depth",
)

subtree_charging = TWO_FIDELITY.theorem(
    "subtree_charging",
    "Proposition B.15. Each subtree costs at most P_h·J*, and the run |Ch(r)| + P_{D−1}·Σ J*_a.",
    cost(v, t) <= If(v == root, moves(v) + P(D - 1) * (H - moves(v)), P(h(v)) * J(v)),
    given=[on_event, unique_best, regularity],
    twin=Implies(v != root, cost(v, t) <= J(v)),
    by=[direct_bound, charging, root_charging],
    proves="aggregate-subtree-charging",
)

general_depth = TWO_FIDELITY.theorem(
    "general_depth",
    "Theorem 3.6, on 𝓔_δ. At every time, C_t ≤ R_r ≤ P_D·H.",
    And(cost(root, t) <= at(R, v=root), at(R, v=root) <= P(D) * H),
    given=[on_event, unique_best, regularity],
    twin=cost(root, t) <= H,
    by=[direct_bound(v=root), root_charging(v=root)],
    proves="aggregate-subtree-charging budgeted-general-depth",
)

as_promised = TWO_FIDELITY.for_all(
    "as_promised",
    [t],
    And(
        cost(root, t) <= P(D) * H,
        If(running(t), t * least_price <= P(D) * H, V(root) - V(answer) <= epsilon),
    ),
    "The run costs at most P_D·H, and stops with an answer that is within ε of the best.",
)
breaks_promise = TWO_FIDELITY.for_all(
    "breaks_promise", [omega], Implies(happens(e, omega), Not(as_promised))
)

kept_promise = TWO_FIDELITY.theorem(
    "kept_promise",
    "On 𝓔_δ the run is as promised.",
    as_promised,
    given=[on_event, unique_best, regularity],
    twin=cost(root, t) <= H,
    by=[fact(t=as_promised.doubts[0]) for fact in (general_depth, halting, good_answer)],
)

with_high_probability = TWO_FIDELITY.theorem(
    "with_high_probability",
    "Theorem 3.6. With probability at least 1 − δ, the run is as promised.",
    Pr(e) <= delta,
    given=[true_bounds, unique_best, regularity, breaks_promise],
    twin=Pr(e) < delta,
    by=[unlikely, [fact(omega=off_event.doubts[0]) for fact in (breaks_promise, kept_promise)]],
    proves="budgeted-general-depth",
)

TWO_FIDELITY.close()
