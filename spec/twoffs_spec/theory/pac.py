"""From valid intervals to the PAC guarantee, in the wider model and under any method."""

from typing import Any

from twoffs_spec.theory.witness import *

PAC = Theory("pac", WITNESS)

is_valid = Implies(finite(v, s, t), signed(s, End(v, s, t) - V(v)) >= 0)

valid_moves = PAC.for_all("valid_moves", [i], Implies(is_move(i), at(is_valid, v=to(v, i))))


def _valid_move(i: Term) -> list[Any]:
    return [backup(i=i), problem(i=i), valid_moves(i=i)]


valid_mean = PAC.theorem(
    "valid_mean",
    "The backup of a chance node is valid, if the states that its moves lead to are.",
    signed(s, Back(v, s, t) - V(v)) >= 0,
    given=[backed(v, s, t), chance(v), valid_moves],
    twin=Back(v, s, t) == V(v),
    by=[
        [backup(i=0), bellman(i=0)],
        termwise(weighted_worths, "≤", weighted_ends, moves(v), _valid_move),
        termwise(weighted_ends, "≤", weighted_worths, moves(v), _valid_move),
    ],
)

valid_backup = PAC.theorem(
    "valid_backup",
    "Lemma 2.2 (i). So is every backup.",
    signed(s, Back(v, s, t) - V(v)) >= 0,
    given=[backed(v, s, t), valid_moves],
    twin=signed(s, Back(v, s, t) - V(v)) > 0,
    by=[
        [valid_mean, problem(i=0), backup(i=0), bellman(i=0)],
        [backup(i=best(v)), valid_moves(i=best(v)), bellman(i=pick), valid_moves(i=pick)],
    ],
    proves="minimax-propagation",
)

_doubted = at(to(v, valid_moves.doubts[0]), t=t - 1)

always_valid = PAC.theorem(
    "always_valid",
    "Lemma 2.3. On 𝓔_δ every interval holds its value, after any backups and witnesses.",
    is_valid,
    given=[good],
    twin=Implies(finite(v, s, t), End(v, s, t) == V(v)),
    induction=t,
    by=[
        [update, declarations, streams(n=used), good(j=stream)],
        [smaller(t=t - 1), valid_backup(t=t - 1), smaller(v=_doubted, t=t - 1)],
        [valid_witness(t=t - 1), smaller(v=at(valid_ends.doubts[0], t=t - 1), t=t - 1)],
    ],
    proves="interval-validity",
)

sound_certificate = PAC.theorem(
    "sound_certificate",
    "On 𝓔_δ, a certified action is within ε of the best.",
    regret <= epsilon,
    given=[good, certified],
    twin=regret <= 0,
    by=[
        [stopping_rule(v=root, i=best(root)), bellman(v=root, i=0), problem(v=root, i=0)],
        always_valid(v=to(root, best(root)), s=mover, t=tau),
        always_valid(v=to(root, answer), s=Not(mover), t=tau),
    ],
    proves="pac-correct",
)

_outcome = at(needs_a_miss.doubts[0], e=Wrong)

pac = PAC.theorem(
    "pac",
    "Theorem 3.1. With probability at least 1 − δ, no action is wrongly certified.",
    Pr(Wrong) <= delta,
    twin=Pr(Wrong) <= 0,
    by=[rare(e=Wrong), wrong(omega=_outcome), sound_certificate(omega=_outcome)],
    proves="pac-correct",
)

PAC.close()
