"""Under any method, intervals only shrink and hold their values, and the answer is good."""

from twoffs_spec.theory.runs import *

VALIDITY = Theory("validity", RUNS)

history = VALIDITY.theorem(
    "history",
    "The counts start at 0, but for the root's fast queries, and grow by what each round asks.",
    And(N(v, 0) == 0, N(v, t + 1) == N(v, t) + drawn(v, t)),
    And(asked(v, 0) == If(v == root, moves(v), 0), asked(v, t + 1) == asked(v, t) + queried(v, t)),
    twin=N(v, t + 1) == N(v, t),
    by=[[count(t=0), count(t=t + 1)] for count in (sample_count, query_count)],
)

explored = VALIDITY.theorem(
    "explored",
    "The counts are in their ranges, and the root is expanded and never sampled.",
    And(N(v, t) >= 0, asked(v, t) >= 0, unasked >= 0),
    Implies(v == root, And(expanded(v, t), N(v, t) == 0)),
    twin=expanded(v, t) == (h(v) > 0),
    induction=t,
    by=[smaller(t=t - 1), history, history(t=t - 1), queries(t=t - 1), constants, shape],
)

stays_expanded = VALIDITY.theorem(
    "stays_expanded",
    "The explored tree only grows.",
    expanded(v, t),
    given=[t0 <= t, expanded(v, t0)],
    twin=expanded(v, 0),
    induction=t,
    by=[smaller(t=t - 1), history(t=t - 1), queries(t=t - 1)],
)

local_nesting = VALIDITY.theorem(
    "local_nesting",
    "Local intervals only shrink.",
    signed(s, Local(v, s, t)) <= signed(s, Local(v, s, t0)),
    given=[v != root, t0 <= t],
    twin=Local(v, s, t) == Local(v, s, t0),
    induction=t,
    by=[smaller(t=t - 1), local_interval(t=t - 1)],
    proves="interval-nesting",
)

_now, _next = pick(v, s, t), pick(v, s, t + 1)
shrinking = VALIDITY.theorem(
    "shrinking",
    "No round widens an interval.",
    signed(s, End(v, s, t + 1)) <= signed(s, End(v, s, t)),
    twin=End(v, s, t + 1) == End(v, s, t),
    induction=h(v),
    by=[
        [interval, interval(t=t + 1), local_interval, stays_expanded(t0=t, t=t + 1), explored],
        [backup(u=_next), backup(u=_now, t=t + 1)],
        [[smaller(v=w), shape(v=w)] for w in (_now, _next)],
    ],
)

nesting = VALIDITY.theorem(
    "nesting",
    "Lemma B.2. Intervals only shrink.",
    signed(s, End(v, s, t)) <= signed(s, End(v, s, t0)),
    given=[t0 <= t],
    twin=End(v, s, t) <= End(v, s, t0),
    induction=t,
    by=[smaller(t=t - 1), shrinking(t=t - 1)],
    proves="interval-nesting",
)

backup_is_valid = VALIDITY.theorem(
    "backup_is_valid",
    "The backup is valid if the children's intervals are. Two of them matter.",
    signed(s, from_below - V(v)) >= 0,
    given=[h(v) > 0, error(best(v)) >= 0, error(pick(v, s, t)) >= 0],
    twin=signed(s, from_below - V(v)) > 0,
    by=[backup(u=best(v)), minimax(u=pick(v, s, t))],
)

enclosure = VALIDITY.theorem(
    "enclosure",
    "The interval of an expanded node lies within that of its farthest child.",
    And(child(farthest, v), L(farthest) <= L(v), U(v) <= U(farthest)),
    given=[expanded(v, t)],
    twin=L(farthest) == L(v),
    by=[both(interval), both(backup, u=farthest)],
)

local_validity = VALIDITY.theorem(
    "local_validity",
    "A local interval holds its node's value.",
    signed(s, Local(v, s, t) - V(v)) >= 0,
    given=[on_event, v != root],
    twin=signed(s, Local(v, s, t) - V(v)) >= B(h(v)),
    induction=t,
    by=[
        [smaller(t=t - 1), local_interval, local_interval(t=t - 1)],
        [on_event(n=N(v, t)), history(t=t - 1), explored(t=t - 1)],
        explored,
    ],
)

validity = VALIDITY.theorem(
    "validity",
    "Lemma 2.3. Every interval holds its node's value.",
    error(v) >= 0,
    given=[on_event],
    twin=error(v) > 0,
    induction=h(v),
    by=[
        [interval, local_validity, backup_is_valid, explored, backup, minimax],
        [[smaller(v=w), shape(v=w)] for w in (best(v), pick(v, s, t))],
    ],
    proves="interval-validity",
)

no_contradiction = VALIDITY.theorem(
    "no_contradiction",
    "On 𝓔_δ no interval is empty.",
    consistent,
    given=[on_event],
    twin=L(v) < U(v),
    by=[both(validity, v=consistent.doubts[0])],
)

good_answer = VALIDITY.theorem(
    "good_answer",
    "The answer is within ε of the best action. At ε = 0 it is the best, if that is unique.",
    V(root) - V(answer) <= epsilon,
    Or(answer == best(root), gap(root) <= epsilon),
    given=[on_event, Not(running(t))],
    twin=answer == best(root),
    by=[
        [stopping_rule(u=best(root)), validity(v=answer, s=LOW), validity(v=best(root), s=HIGH)],
        [no_contradiction, minimax(v=root), root_gap(u=answer), constants],
    ],
    proves="budgeted-finite-stopping budgeted-general-depth",
)

widths = VALIDITY.theorem(
    "widths",
    "No interval is wider than the local one, than the fast one, or than ρ_0.",
    And(width(v) <= local_width, local_width <= 2 * B(h(v)), 2 * B(h(v)) <= rho(0)),
    given=[v != root],
    twin=width(v) < rho(0),
    by=[
        [both(interval), both(local_nesting, t0=0), both(local_interval)],
        fast_width,
    ],
)

running_intersection = VALIDITY.theorem(
    "running_intersection",
    "After n samples or more, the local width is at most 2β(n). β need not be monotone.",
    local_width <= 2 * beta(v, n),
    given=[v != root, n >= 1, n <= N(v, t)],
    twin=local_width <= beta(v, n),
    induction=t,
    by=[
        smaller(**earlier),
        confidence(n=N(v, t)),
        no_skipping(**earlier),
        explored(**earlier),
        history,
        history(**earlier),
        both(local_interval, **earlier),
    ],
)

enough_samples = VALIDITY.theorem(
    "enough_samples",
    "A node that is not locally narrow has a whole sample to go before it has spent Γ.",
    c * N(v, t) + c <= price(k),
    given=[v != root, local_width > rho(k) / 2],
    twin=c * N(v, t) + c < price(k),
    by=[
        [widths, prices, constants],
        [samples_needed(x=rho(k), n=0), running_intersection(n=m(v, rho(k)))],
    ],
)

_v, _s, _n = on_event.doubts
no_miss = VALIDITY.theorem(
    "no_miss",
    "𝓔_δ holds if the declared bounds are true and no stream misses.",
    on_event,
    given=[true_bounds, good],
    twin=V(v) == F(v),
    by=[true_bounds(v=_v, s=_s), streams(v=_v, s=_s, n=_n), good(j=at(stream, v=_v))],
)

off_event = VALIDITY.for_all(
    "off_event", [omega], Implies(happens(e, omega), Not(on_event)), "e cannot happen on 𝓔_δ."
)
unlikely = VALIDITY.theorem(
    "unlikely",
    "An event that cannot happen on 𝓔_δ has probability at most δ.",
    Pr(e) <= delta,
    given=[true_bounds, off_event],
    twin=Pr(e) < delta,
    by=[rare, [fact(omega=needs_a_miss.doubts[0]) for fact in (off_event, no_miss)]],
)

VALIDITY.close()
