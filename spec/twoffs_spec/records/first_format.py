"""Claims of `twoffs-record/1`."""

from collections.abc import Iterator
from itertools import takewhile

from twoffs_spec.protocols import Real
from twoffs_spec.records.decisions import (
    check_basis,
    check_decision,
    check_implied,
    check_last_round,
)
from twoffs_spec.records.dossier import Dossier, Rejected, require
from twoffs_spec.records.lines import Claimed
from twoffs_spec.records.outcomes import Basis, outcome_of, outward, sources


def check_first_format(dossier: Dossier, claim: Claimed) -> None:
    """These claims do not say what they rest on, so that is read from the lines.

    It can be read exactly unless a cost limit cut a query short in a run that was then resumed.
    """
    terms = dossier.terms
    is_2ffs = terms.method == "2ffs"
    sampled = [node for node in dossier.nodes if node.samples]
    may_be_cut = bool(sampled) and (terms.batch > 1 or not is_2ffs)
    ends = {}
    for node in sampled:
        drawn = node.drawn
        recorded = range(terms.batch - 1, drawn, terms.batch) if is_2ffs else node.lasts
        ends[node] = sorted(end for end in {*recorded, drawn - 1} if 0 <= end < drawn)
    basis = Basis(frozenset(node for node in dossier.nodes if node.fast is not None), ends)
    if claim.unused:
        require(may_be_cut and claim.status == "certified", "the run left no answer unused")
        every = {node: range(node.drawn) for node in sampled}
        _check_between(dossier, claim, Basis(frozenset(), {}), Basis(basis.fast, every))
    elif may_be_cut and (not is_2ffs or claim.status == "contradiction"):
        _check_unless_cut(dossier, claim, basis)
    else:
        after = check_basis(dossier, claim, basis)
        if claim.status == "contradiction":
            _check_some_last_round(dossier, claim, basis)
            return
        check_decision(dossier, claim, after)
        if not may_be_cut:
            check_last_round(dossier, claim, next(_earlier(dossier, basis), None))


def _check_unless_cut(dossier: Dossier, claim: Claimed, basis: Basis) -> None:
    """The run took every answer, but the end of any query before a node's last may be a cut."""
    counts = [ends[-1] + 1 if ends else 0 for ends in basis.ends.values()]
    require(sum(counts) == claim.slow_queries, "the samples are not what the claim counts")
    require(len(basis.fast) == claim.fast_queries, "the answers are not what the claim counts")
    require(sum(n < dossier.terms.batch for n in counts) < 2, "queries are shorter than the batch")
    outcome = outcome_of(dossier, basis)
    if claim.status == "contradiction":
        require(outcome.is_contradiction, "the answers do not contradict each other")
        least = Basis(frozenset(), {})
        outcome = outcome_of(dossier, next(_earlier(dossier, basis), basis))
    else:
        least = Basis(basis.fast, {node: ends[-1:] for node, ends in basis.ends.items()})
    _check_between(dossier, claim, least, basis)
    if list(map(outward, outcome.intervals)) == list(claim.intervals):
        check_decision(dossier, claim, outcome)


def _check_between(dossier: Dossier, claim: Claimed, least: Basis, most: Basis) -> None:
    """The claim follows from `most`, and could be the outcome of a basis between the two.

    A radius holds at every count at once, so a certificate is sound whichever ends it took.
    """
    widest, narrowest = outcome_of(dossier, least), outcome_of(dossier, most)
    require(not widest.is_contradiction, "the answers contradict each other")
    require(
        claim.fast_queries <= len(most.fast)
        and claim.slow_queries <= sum(node.drawn for node in most.ends),
        "the answers are not what the claim counts",
    )
    ends = _possible_ends(dossier, most)
    for index, (low, high) in enumerate(claim.intervals):
        outer = outward(widest.intervals[index])
        require(
            outer[0] <= low
            and high <= outer[1]
            and (index not in ends or {low, high} <= ends[index]),
            f"the answers give action {dossier.actions[index]} another interval",
        )
    check_implied(dossier, claim, narrowest)


def _possible_ends(dossier: Dossier, basis: Basis) -> dict[int, set[Real]]:
    """For each action with no chance below it, every end of a local interval there."""
    by_chance = {node.path[0] for node in dossier.nodes if node.player == "chance"}
    ends: dict[int, set[Real]] = {}
    for node in dossier.nodes[1:]:
        if node.path[0] not in by_chance:
            found = ends.setdefault(node.path[0], set())
            found.update(*map(outward, sources(dossier, basis, node)))
    return ends


def _check_some_last_round(dossier: Dossier, claim: Claimed, basis: Basis) -> None:
    failure = None
    for earlier in _earlier(dossier, basis):
        try:
            return check_last_round(dossier, claim, earlier)
        except Rejected as reason:
            failure = failure or reason
    raise failure or Rejected("a contradiction needs an answer")


def _earlier(dossier: Dossier, basis: Basis) -> Iterator[Basis]:
    """The basis without each query that the last lines could be, the longest first."""
    if not dossier.answers:
        return
    kind, last = dossier.answers[-1]
    if kind == "slow":
        yield basis.before([], [last])
        return
    backwards = reversed(dossier.answers)
    run = takewhile(lambda a: a[0] == "fast" and a[1].path[:-1] == last.path[:-1], backwards)
    siblings = [node for _, node in run]
    for count in range(len(siblings), 0, -1):
        yield basis.before(siblings[:count], [])
