"""From valid intervals to the PAC guarantee, in the wider model and under any method."""

from z3 import Function, Implies, Not

from proofs_checks.proofs.graph import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *

is_valid = Implies(finite(v, s, t), signed(s, End(v, s, t) - V(v)) >= 0)
valid_moves = for_all("valid_moves", [i], Implies(is_move(i), at(is_valid, v=to(v, i))))
good = for_all("good", [j], Not(happens(Miss(j), omega)))
"""𝓔_δ: no stream ever misses."""


def _valid_move(i: Term) -> list[Use]:
    return [backup(i=i), problem(i=i), valid_moves(i=i)]


valid_mean = theorem(
    "The backup of a chance node is valid, if the states that its moves lead to are.",
    signed(s, Back(v, s, t) - V(v)) >= 0,
    given=[backed(v, s, t), chance(v), valid_moves.holds],
    twin=Back(v, s, t) == V(v),
    by=[
        [backup(i=0), bellman(i=0)],
        termwise(weighted_worths, "≤", weighted_ends, moves(v), _valid_move),
        termwise(weighted_ends, "≤", weighted_worths, moves(v), _valid_move),
    ],
)

valid_backup = theorem(
    "Lemma 2.2 (i). So is every backup.",
    signed(s, Back(v, s, t) - V(v)) >= 0,
    given=[backed(v, s, t), valid_moves.holds],
    twin=signed(s, Back(v, s, t) - V(v)) > 0,
    by=[
        [valid_mean, problem(i=0), backup(i=0), bellman(i=0)],
        [backup(i=best(v)), valid_moves(i=best(v)), bellman(i=pick), valid_moves(i=pick)],
    ],
    proves="minimax-propagation",
)

_doubted = at(to(v, valid_moves.doubts[0]), t=t - 1)
always_valid = theorem(
    "Lemma 2.3. On 𝓔_δ every interval holds its value, after any backups in any order.",
    is_valid,
    given=[good.holds],
    twin=Implies(finite(v, s, t), End(v, s, t) == V(v)),
    induction=t,
    by=[
        [update, declarations, streams(n=used), good(j=stream)],
        [smaller(t=t - 1), valid_backup(t=t - 1), smaller(v=_doubted, t=t - 1)],
    ],
    proves="interval-validity",
)

sound_certificate = theorem(
    "On 𝓔_δ, a certified action is within ε of the best.",
    regret <= epsilon,
    given=[good.holds, certified],
    twin=regret <= 0,
    by=[
        [stopping_rule(v=root, i=best(root)), bellman(v=root, i=0), problem(v=root, i=0)],
        always_valid(v=to(root, best(root)), s=mover, t=tau),
        always_valid(v=to(root, answer), s=Not(mover), t=tau),
    ],
    proves="pac-correct",
)

Pr, mean_mass = Function("Pr", Event, Real), Function("mean_mass", Int, Real)
risks, mean_masses = series("risks", j, Pr(Miss(j))), series("mean_masses", j, mean_mass(j))

always_within = for_all("always_within", [omega], Sum(masses, n) <= delta)
small_risks = for_all("small_risks", [n], Sum(risks, n) <= delta)
needs_a_miss = for_all("needs_a_miss", [omega], Implies(happens(e, omega), Not(good.holds)))

coverage = axiom(
    "A stream whose mass is fixed before its first sample misses with at most that probability.",
    Pr(Miss(j)) <= mean_mass(j),
)
expectation = axiom(
    "If a finite sum is at most δ on every outcome, so is the sum of its terms' expectations.",
    Sum(mean_masses, n) <= delta,
    given=[always_within.holds],
)
union_bound = axiom(
    "An event that needs one of countably many others is no likelier than their sum.",
    Pr(e) <= delta,
    given=[needs_a_miss.holds, small_risks.holds],
)

total_risk = theorem(
    "The chances that the first n streams miss sum to at most δ.",
    Sum(risks, n) <= delta,
    twin=Sum(risks, n) <= delta / 2,
    by=[
        [expectation, allocation(omega=always_within.doubts[0])],
        termwise(risks, "≤", mean_masses, n, lambda j: coverage(j=j)),
    ],
)

rare = theorem(
    "An event that cannot happen on 𝓔_δ has probability at most δ.",
    Pr(e) <= delta,
    given=[needs_a_miss.holds],
    twin=Pr(e) < delta,
    by=[union_bound, total_risk(n=small_risks.doubts[0])],
)

_outcome = at(needs_a_miss.doubts[0], e=Wrong)
pac = theorem(
    "Theorem 3.1. With probability at least 1 − δ, no action is wrongly certified.",
    Pr(Wrong) <= delta,
    twin=Pr(Wrong) <= 0,
    by=[rare(e=Wrong), wrong(omega=_outcome), sound_certificate(omega=_outcome)],
    proves="pac-correct",
)
