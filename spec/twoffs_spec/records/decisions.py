"""Holds a claim against an outcome: for equality where that can be had, or for implication."""

import math
from collections.abc import Sequence
from itertools import pairwise

from twoffs_spec.intervals import exact, undominated
from twoffs_spec.protocols import Interval, Real
from twoffs_spec.records.dossier import Dossier, require, rounded_up
from twoffs_spec.records.lines import Claimed
from twoffs_spec.records.outcomes import Basis, Outcome, gap_bounds, outcome_of, outward


def epsilon_of(dossier: Dossier, claim: Claimed) -> Real:
    """A claim's own ε. One of the first format has the header's."""
    return dossier.terms.epsilon if claim.epsilon is None else claim.epsilon


def check_basis(dossier: Dossier, claim: Claimed, basis: Basis) -> Outcome:
    """The outcome of a basis, which must fit the claim's counts and its word on contradictions."""
    fast, slow = len(basis.fast), sum(ends[-1] + 1 for ends in basis.ends.values() if ends)
    require(
        (fast, slow) == (claim.fast_queries, claim.slow_queries),
        f"it rests on {fast} fast and {slow} slow answers, which is not what the claim counts",
    )
    are_last = [
        end == ends[-1]
        for ends in basis.ends.values()
        for start, end in pairwise([-1, *ends])
        if end - start < dossier.terms.batch
    ]  # A cost limit may cut one query short, and then no sample follows.
    require(are_last in ([], [True]), "some queries are shorter than the batch")
    outcome = outcome_of(dossier, basis)
    if claim.status == "contradiction":
        require(outcome.is_contradiction, "the answers do not contradict each other")
    elif not claim.is_behind:
        require(not outcome.is_contradiction, "the answers contradict each other")
    return outcome


def check_decision(
    dossier: Dossier, claim: Claimed, outcome: Outcome, *, is_third_format: bool = False
) -> None:
    """The status, the gap bound, the action and the intervals.

    From the third format on, a run may name another action than that of least gap bound: at a
    limit any that is not dominated, and on a graph with no discount any, as the best may postpone.
    A calibrated run may name any at any time, but its gap bound and its intervals must be true.
    """
    epsilon, names = epsilon_of(dossier, claim), dossier.actions
    gaps = gap_bounds(dossier, outcome.intervals)
    action = names.index(claim.action)
    gap = math.inf if claim.status == "contradiction" else gaps[action]
    said = f"the answers give action {claim.action} a gap bound of {rounded_up(gap)}"
    if claim.status == "certified":
        require(gap <= epsilon, f"{said}, above ε = {float(epsilon):g}")
    else:
        require(gap > epsilon or claim.is_calibrated, f"{said}, which would have been certified")
    require(rounded_up(gap) == claim.gap_bound, f"{said}, not {float(claim.gap_bound)}")
    best = _recommended(dossier, claim, outcome.intervals, gaps)
    root = dossier.nodes[0]
    is_free = is_third_format and dossier.terms.has_keys and root.moves[0].discount == 1
    is_free = is_free or claim.is_calibrated
    if is_third_format and claim.status == "budget":
        require(min(gaps) > epsilon or is_free, f"action {names[best]} would have been certified")
        is_free = is_free or action in undominated(root.player, outcome.intervals)
    require(action == best or is_free, f"{said}, and the run would have named action {names[best]}")
    for name, claimed, interval in zip(names, claim.intervals, outcome.intervals, strict=True):
        low, high = outward(interval)
        require(
            claimed == (low, high),
            f"the answers give action {name} only the interval [{low}, {high}]",
        )


def _recommended(
    dossier: Dossier, claim: Claimed, intervals: Sequence[Interval], gaps: Sequence[Real]
) -> int:
    """The first action of least gap bound. In the second format, the intervals break a tie."""
    if claim.epsilon is None:
        return gaps.index(min(gaps))
    is_max = dossier.nodes[0].player == "max"
    ranks = [(-low, -high) if is_max else (high, low) for low, high in intervals]
    return min(range(len(gaps)), key=lambda action: (gaps[action], ranks[action]))


def check_last_round(dossier: Dossier, claim: Claimed, basis: Basis | None) -> None:
    """The run had no cause to stop before its last query. A contradiction reports that state."""
    if basis is None:
        return
    before = outcome_of(dossier, basis)
    is_open = min(gap_bounds(dossier, before.intervals)) > epsilon_of(dossier, claim)
    require(
        not before.is_contradiction and (is_open or claim.is_calibrated),
        "the run would have stopped before its last query",
    )
    if claim.status == "contradiction":
        check_decision(dossier, claim, before)


def check_implied(
    dossier: Dossier, claim: Claimed, narrowest: Outcome, *, is_third_format: bool = False
) -> None:
    """The claim follows from an outcome, and its gap bound and status fit its own intervals."""
    for name, (low, high), interval in zip(
        dossier.actions, claim.intervals, narrowest.intervals, strict=True
    ):
        inner = outward(interval)
        is_implied = low <= min(inner[0], high) and inner[1] <= high
        require(is_implied, f"the answers give action {name} another interval")
    if claim.status == "contradiction":
        require(claim.gap_bound == math.inf, "a contradiction gives no gap bound")
        return
    action, epsilon = dossier.actions.index(claim.action), epsilon_of(dossier, claim)
    gap = gap_bounds(dossier, narrowest.intervals)[action]
    stated = [(exact(low), exact(high)) for low, high in claim.intervals]
    inward = [(_next(low, math.inf), _next(high, -math.inf)) for low, high in claim.intervals]
    gaps = gap_bounds(dossier, stated)
    most = gaps[action] if is_third_format and claim.status == "budget" else min(gaps)
    require(
        max(gap, gap_bounds(dossier, inward)[action]) <= claim.gap_bound <= rounded_up(most),
        f"the answers give action {claim.action} another gap bound, or another action a less one",
    )
    is_within = gap <= epsilon and claim.gap_bound <= rounded_up(epsilon)
    require(
        is_within if claim.status == "certified" else claim.gap_bound > epsilon,
        f"the status {claim.status} does not fit the gap bound and ε",
    )


def _next(end: Real, towards: float) -> Real:
    return end if abs(end) == math.inf else exact(math.nextafter(end, towards))
