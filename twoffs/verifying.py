"""Hands a run record to the spec, which rechecks its certificate without the solver."""

import math
import re

from attrs import frozen

from twoffs.core.exact import as_number
from twoffs.files import record_format
from twoffs.files.record_format import (
    FIRST_FORMAT,
    Claimed,
    Entry,
    FastAnswer,
    Header,
    Listing,
    SlowAnswer,
    Upgrade,
)
from twoffs.files.text import PathLike, about, read_text
from twoffs_spec.dossier import Dossier, Rejected, require
from twoffs_spec.intervals import exact
from twoffs_spec.protocols import Terms
from twoffs_spec.verification import check_claim

_DIGEST = re.compile(r"[0-9a-f]{16}\??")


@frozen
class Verification:
    """What a record's evidence says of its last claim.

    verdict: "verified" if the claim is a certificate and the evidence supports it; "rejected" if
        no run could have written the record; "no_certificate" if none was claimed;
        "unverifiable" if the claim rests on a user's own radius, which no record holds.
    reason: why it is not "verified".
    action: the action that the claim names, if there is a claim.
    gap_bound: the least ε that the evidence certifies for that action, if that was rechecked.
    epsilon, delta, meaning: what the certificate is for.
    """

    verdict: str
    reason: str | None
    action: str | None
    gap_bound: float | None
    epsilon: float
    delta: float
    meaning: str


def verify(path: PathLike) -> Verification:
    """Recheck the certificate in a run record, from the recorded declarations and answers alone."""
    with about(path):
        header, lines = record_format.from_text(record_format.split_torn(read_text(path))[0])
        entries = list(lines)
    claim = entries[-1][1] if entries and isinstance(entries[-1][1], Claimed) else None

    def found(verdict: str, reason: str | None, gap: float | None = None) -> Verification:
        action = claim.action if claim else None
        epsilon = float(header.epsilon if claim is None or claim.epsilon is None else claim.epsilon)
        return Verification(verdict, reason, action, gap, epsilon, header.delta, header.meaning)

    line, version = 1, header.format
    previous: Entry | None = None
    is_consistent = True
    try:
        _check_identity(header)
        dossier = Dossier(_terms(header), header.root_player, version == FIRST_FORMAT)
        for line, entry in entries:  # noqa: B007
            _check_version(entry, version)
            if isinstance(entry, Upgrade):
                version = entry.format
                dossier.upgrade()
            elif isinstance(entry, Listing):
                dossier.add_children(entry.path, entry.children)
            elif isinstance(entry, FastAnswer):
                dossier.add_fast(entry.path, entry.value)
            elif isinstance(entry, SlowAnswer):
                dossier.add_sample(entry.path, entry.number, entry.last, entry.value)
            else:
                require(entry != previous, "a claim is repeated")
                if header.radius != "own":
                    is_consistent = check_claim(dossier, entry)
            previous = entry
    except Rejected as reason:
        return found("rejected", f"line {line}: {reason}")
    if claim is None:
        return found("no_certificate", "the record ends with no claim; resume the run")
    if header.radius == "own":
        return found("unverifiable", "the run had its own radius, which the record does not hold")
    if not is_consistent:
        return found("no_certificate", "the answers contradict each other, as later backups show")
    gap = float(claim.gap_bound)
    if claim.status == "certified":
        return found("verified", None, gap)
    return found("no_certificate", f"the run stopped with the status {claim.status}", gap)


def _check_identity(header: Header) -> None:
    digest = header.root_digest
    require(bool(_DIGEST.fullmatch(digest) if digest else header.instance), "it names no problem")
    require(header.seed >= 0 and as_number(header.seed) is not None, "the seed is out of range")
    is_known = header.format != FIRST_FORMAT or header.radius not in ("beta", "own")
    require(is_known, f"{FIRST_FORMAT} has no such radius")
    require(header.format != FIRST_FORMAT or not header.has_keys, f"{FIRST_FORMAT} has no keys")


def _check_version(entry: Entry, version: str) -> None:
    """A line has the fields of its format, so that none is read by an older format's rules."""
    is_first, fits = version == FIRST_FORMAT, True
    if isinstance(entry, Upgrade):
        fits = is_first
    elif isinstance(entry, Claimed):
        fits = entry == entry.in_first_format() if is_first else entry.epsilon is not None
    elif isinstance(entry, Listing):
        count = 0 if is_first else len(entry.children)
        fits = len(entry.digests) == count and len(entry.own_digests) in (0, count)
        fits = fits and all(map(_DIGEST.fullmatch, entry.digests + entry.own_digests))
        fits = fits and not (is_first and any(u.reward or u.discount != 1 for u in entry.children))
    require(fits, f"it is not a line of {version}")


def _terms(header: Header) -> Terms:
    require(header.size == math.inf or header.size % 1 == 0, "the size is not a whole number")
    span = header.sample_range
    return Terms(
        delta=header.delta,
        epsilon=header.epsilon,
        sigma=header.sigma,
        slow_cost=header.slow_cost,
        radius=header.radius,
        alpha=header.alpha,
        value_range=header.value_range,
        sample_range=span and (exact(span[0]), exact(span[1])),
        size=None if header.size == math.inf else int(header.size),
        method=header.method,
        batch=header.batch,
        has_keys=header.has_keys,
    )
