"""Hands a run record to the spec, which rechecks its certificate without the solver."""

from attrs import frozen

from twoffs.core.exact import float_above
from twoffs.files import record_format
from twoffs.files.record_format import Claimed, FastAnswer, Header, Listing, SlowAnswer
from twoffs.files.text import PathLike, about, read_text
from twoffs_spec.intervals import exact
from twoffs_spec.protocols import Terms
from twoffs_spec.verification import Dossier, Rejected


@frozen
class Verification:
    """What a record's evidence says of its last claim.

    verdict: "verified" if the claim is a certificate and the evidence supports it; "rejected" if
        the evidence does not support the claim; "no_certificate" if none was claimed.
    reason: why it is not "verified".
    action: the action that the claim names, if there is a claim.
    gap_bound: the least ε that the evidence certifies for that action, unless it was rejected.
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
        action, epsilon = claim.action if claim else None, float(header.epsilon)
        return Verification(verdict, reason, action, gap, epsilon, header.delta, header.meaning)

    line = 1
    try:
        dossier = Dossier(_terms(header), header.root_player)
        for line, entry in entries:  # noqa: B007
            if isinstance(entry, Listing):
                dossier.add_children(entry.path, entry.children)
            elif isinstance(entry, FastAnswer):
                dossier.add_fast(entry.path, entry.value)
            elif isinstance(entry, SlowAnswer):
                dossier.add_sample(entry.path, entry.number, entry.last, entry.value)
        if claim is None:
            return found("no_certificate", "the record ends with no claim; resume the run")
        gap = float_above(dossier.check(claim))
    except Rejected as reason:
        return found("rejected", f"line {line}: {reason}")
    if claim.status == "certified":
        return found("verified", None, gap)
    return found("no_certificate", f"the run stopped with the status {claim.status}", gap)


def _terms(header: Header) -> Terms:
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
        size=None,
        method=header.method,
        batch=header.batch,
    )
