"""Recomputes a run's claim from the recorded evidence alone, whatever chose the queries.

Theorem 3.1 needs three things: confidence masses that were fixed before the samples and sum to at
most δ, the intervals that the answers give, and the stopping rule. This checks all three, and that
the claim is exactly what follows from them. That the answers are the oracles' own, and that the
declared bounds are true, it cannot know.

On a graph, each node starts from its own answers, and the claim gives a witness for each side,
which is checked in one pass (cycles.py). A claim of the second format gives the order of its
backups instead. Those are made with all the evidence, which the run got bit by bit, so the outcome
lies within the run's, and equals it unless the run was behind. A claim could leave out the very
node that refutes it, so more backups are then made, to look for a contradiction.
"""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from attrs import evolve

from twoffs_spec.intervals import exact
from twoffs_spec.masses import total_mass
from twoffs_spec.protocols import Real
from twoffs_spec.records.decisions import (
    check_basis,
    check_decision,
    check_implied,
    check_last_round,
    epsilon_of,
)
from twoffs_spec.records.dossier import LARGEST, Dossier, Filed, Rejected, require
from twoffs_spec.records.first_format import check_first_format
from twoffs_spec.records.lines import (
    FIRST_FORMAT,
    FORMATS,
    Claimed,
    Declared,
    Entry,
    FastAnswer,
    Header,
    Listing,
    SlowAnswer,
    Support,
    Upgrade,
)
from twoffs_spec.records.outcomes import Basis, hides_a_contradiction

_DIGEST = re.compile(r"[0-9a-f]{16}\??")


def check_record(header: Header, entries: Iterable[tuple[int, Entry]]) -> bool:
    """Reject a record at the first line that no run could have written.

    Gives False if its last claim was behind with its backups, and had a contradiction to find.
    """
    line, is_consistent, version = 1, True, header.format
    previous: Entry | None = None
    try:
        _check_identity(header)
        dossier = Dossier(header)
        for line, entry in entries:  # noqa: B007
            _check_version(entry, version)
            if isinstance(entry, Upgrade):
                if version == FIRST_FORMAT:
                    dossier.upgrade()
                version = entry.format
            elif isinstance(entry, Listing):
                dossier.add_children(entry.path, entry.children)
            elif isinstance(entry, FastAnswer):
                dossier.add_fast(entry.path, entry.value)
            elif isinstance(entry, SlowAnswer):
                dossier.add_sample(entry.path, entry.number, entry.last, entry.value)
            else:
                require(entry != previous, "a claim is repeated")
                is_consistent = header.radius == "own" or _check_claim(dossier, entry, version)
            previous = entry
    except Rejected as reason:
        raise Rejected(f"line {line}: {reason}") from None
    return is_consistent


def _check_identity(header: Header) -> None:
    digest = header.root_digest
    require(bool(_DIGEST.fullmatch(digest) if digest else header.instance), "it names no problem")
    require(0 <= header.seed <= LARGEST, "the seed is out of range")
    require(header.endless is None or header.format not in FORMATS[:2], "`endless` does not fit")
    is_known = header.format != FIRST_FORMAT or header.radius not in ("beta", "own")
    require(is_known, f"{FIRST_FORMAT} has no such radius")
    require(header.format != FIRST_FORMAT or not header.has_keys, f"{FIRST_FORMAT} has no keys")
    if header.format in FORMATS[:2]:
        require(header.has_fast, f"{header.format} needs a fast oracle")
        require(header.radius != "student", f"{header.format} has no such radius")


def _check_version(entry: Entry, version: str) -> None:
    """A line has the fields of its format, so that none is read by an older format's rules."""
    fits, is_first = True, version == FIRST_FORMAT
    if isinstance(entry, Upgrade):
        fits = entry.format in FORMATS[FORMATS.index(version) + 1 :]
    elif isinstance(entry, Claimed):
        fits = entry == entry.in_first_format() if is_first else entry.epsilon is not None
        is_old = version in FORMATS[:2]
        fits = fits and not (entry.lower or entry.upper if is_old else entry.backups)
        fits = fits and not (entry.is_calibrated if is_old else entry.is_behind)
    elif isinstance(entry, Listing):
        count = 0 if is_first else len(entry.children)
        fits = len(entry.digests) == count and len(entry.own_digests) in (0, count)
        fits = fits and all(map(_DIGEST.fullmatch, entry.digests + entry.own_digests))
        fits = fits and not (is_first and any(u.reward or u.discount != 1 for u in entry.children))
        fits = fits and (
            version not in FORMATS[:2] or all(map(_is_of_early_format, entry.children))
        )
    require(fits, f"it is not a line of {version}")


def _is_of_early_format(child: Declared) -> bool:
    return child.sign == 1 and child.sigma is None


def _check_claim(dossier: Dossier, claim: Claimed, version: str) -> bool:
    """Reject a claim unless it is the outcome of the evidence so far."""
    terms, names = dossier.terms, dossier.actions
    require(claim.action in names, f"there is no action {claim.action!r}")
    require(len(claim.intervals) == len(names), "the claim does not give each action's interval")
    require(total_mass(dossier.masses) <= terms.delta, "the confidence masses sum to more than δ")
    require(0 <= epsilon_of(dossier, claim) < math.inf, "ε is negative or too large")
    require(claim.parallel >= 1, "parallel is below 1")
    foreign = ("certified", "stalled") if claim.is_calibrated else ("calibrated",)
    require(claim.status not in foreign, f"the status {claim.status} does not fit is_calibrated")
    price = claim.fast_queries + claim.slow_queries * exact(terms.slow_cost)
    require(claim.cost == price, "the cost of the queries is not what is claimed")
    require(
        min(claim.fast_queries, claim.slow_queries, claim.unused) >= 0
        and claim.fast_queries + claim.slow_queries + claim.unused == len(dossier.answers),
        f"there are {len(dossier.answers)} answers, which is not what the claim counts",
    )
    has_limit = claim.status == "budget" and claim.epsilon is not None
    require(
        claim.max_cost is not None and price <= claim.max_cost
        if has_limit
        else claim.max_cost is None,
        f"the cost limit does not fit the status {claim.status} and the cost",
    )
    if claim.epsilon is None:
        check_first_format(dossier, claim)
    elif terms.has_keys:
        return _check_on_a_graph(dossier, claim, version)
    else:
        _check_on_a_tree(dossier, claim, version)
    return True


def _check_on_a_tree(dossier: Dossier, claim: Claimed, version: str) -> None:
    require(not claim.backups and not claim.is_behind, "a tree's backups are never late")
    require(not claim.lower and not claim.upper, "a tree needs no witness")
    basis = _stated_basis(dossier, claim)
    after = check_basis(dossier, claim, basis)
    last = claim.last_fast, claim.last_slow, claim.last_listed
    if claim.status != "contradiction" or not any(last):
        check_decision(dossier, claim, after, is_third_format=version not in FORMATS[:2])
    fast, slow, listed = (_found(dossier, paths) for paths in last)
    require(
        basis.fast.issuperset(fast)
        and all(basis.ends.get(node) for node in slow)
        and all(node.moves and node.path and node not in basis.unlisted for node in listed),
        "the last query is not among those that the claim rests on",
    )
    parts = len({node.path[:-1] for node in fast}) + len(slow)
    require(
        not (fast and slow)
        and (parts < 2 or claim.parallel > 1)
        and bool(parts or listed or not claim.cost),
        "the last query is not one query",
    )
    if parts or listed:
        check_last_round(dossier, claim, basis.before(fast, slow, listed))


def _check_on_a_graph(dossier: Dossier, claim: Claimed, version: str) -> bool:
    require(
        not (claim.last_fast or claim.last_slow or claim.last_listed),
        "a claim on a graph names no last round",
    )
    basis = _stated_basis(dossier, claim)
    require(all(0 < n < len(dossier.listed) for n in claim.backups), "a backup has no listing")
    basis = evolve(basis, backups=[dossier.listed[number] for number in claim.backups])
    require(basis.unlisted.isdisjoint(basis.backups), "a backup has no listing")
    lower, upper = (_witness(dossier, basis, lines) for lines in (claim.lower, claim.upper))
    basis = evolve(basis, witnesses=[("L", lower), ("U", upper)])
    outcome = check_basis(dossier, claim, basis)
    if claim.status == "contradiction":
        require(claim.gap_bound == math.inf, "a contradiction gives no gap bound")
        return True
    if outcome.is_contradiction:
        return False
    if claim.is_behind:
        check_implied(dossier, claim, outcome, is_third_format=version not in FORMATS[:2])
    else:
        check_decision(dossier, claim, outcome, is_third_format=version not in FORMATS[:2])
    if not hides_a_contradiction(dossier, basis):
        return True
    is_excused = claim.is_behind or basis.unlisted or version not in FORMATS[:2]
    require(bool(is_excused), "the answers contradict each other")
    return False


def _witness(
    dossier: Dossier, basis: Basis, lines: Sequence[Support]
) -> dict[Filed, tuple[Real, int]]:
    numbers = [0, *(number for number, _, _ in lines), len(dossier.listed)]
    require(all(a < b for a, b in pairwise(numbers)), "a witness names no listings, in order")
    witness = {dossier.listed[number]: (exact(end), rank) for number, end, rank in lines}
    require(basis.unlisted.isdisjoint(witness), "a witness rests on a listing that is unused")
    return witness


def _stated_basis(dossier: Dossier, claim: Claimed) -> Basis:
    answered = frozenset(node for node in dossier.nodes if node.fast is not None)
    unused = _found(dossier, claim.unused_fast)
    require(answered.issuperset(unused), "a fast answer is called unused, and is not there")
    nodes = _found(dossier, [queries.path for queries in claim.other_queries])
    stated = {node: list(q.ends) for node, q in zip(nodes, claim.other_queries, strict=True)}
    ends = {node: sorted(set(node.lasts)) for node in dossier.nodes if node.lasts} | stated
    for node, own in ends.items():
        require(
            all(a < b for a, b in pairwise([-1, *own, node.drawn])),
            "a query lacks some of its samples",
        )
        as_taken = [end for start, end in pairwise([-1, *own]) for _ in range(start, end)]
        require(
            (as_taken == node.lasts) != (node in stated),
            "the numbers of a node's samples and the ends of its queries do not fit the claim",
        )
    unlisted = _found(dossier, claim.unused_listings)
    require(all(u.moves and u.path for u in unlisted), "a listing is called unused, and cannot be")
    return Basis(answered.difference(unused), ends, frozenset(unlisted))


def _found(dossier: Dossier, paths: Sequence[Sequence[int]]) -> list[Filed]:
    require(all(tuple(a) < tuple(b) for a, b in pairwise(paths)), "some nodes are not in order")
    return [dossier.find(path) for path in paths]
