"""Hands a run record to the spec, which rechecks its certificate without the solver."""

from attrs import frozen

from twoffs.common.display import ASSUMPTIONS
from twoffs.files import record_format
from twoffs.files.json_text import split_torn
from twoffs.files.text import PathLike, about, read_text
from twoffs_spec.records.dossier import Rejected
from twoffs_spec.records.lines import Claimed
from twoffs_spec.records.verification import check_record

_CALIBRATED = (
    "the run was calibrated. Its intervals and its gap bound follow from its answers, but its "
    "action rests on a promise about many problems, which no record of one can show"
)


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
    assumption: as in a `Result`.
    samples: how many slow samples the claim counts. With none, δ plays no part.
    """

    verdict: str
    reason: str | None
    action: str | None
    gap_bound: float | None
    epsilon: float
    delta: float
    meaning: str
    assumption: str | None = None
    samples: int = 0


def verify(path: PathLike) -> Verification:
    """Recheck the certificate in a run record, from the recorded declarations and answers alone."""
    with about(path):
        header, lines = record_format.from_text(split_torn(read_text(path))[0])
        entries = list(lines)
    claim = entries[-1][1] if entries and isinstance(entries[-1][1], Claimed) else None

    def found(verdict: str, reason: str | None, gap: float | None = None) -> Verification:
        action = claim.action if claim else None
        epsilon = float(header.epsilon if claim is None or claim.epsilon is None else claim.epsilon)
        samples = claim.slow_queries if claim else 0
        terms = header.delta, header.meaning, ASSUMPTIONS.get(header.radius)
        return Verification(verdict, reason, action, gap, epsilon, *terms, samples)

    try:
        is_consistent = check_record(header, entries)
    except Rejected as reason:
        return found("rejected", str(reason))
    if claim is None:
        return found("no_certificate", "the record ends with no claim; resume the run")
    if header.radius == "own":
        return found("unverifiable", "the run had its own radius, which the record does not hold")
    if not is_consistent:
        return found("no_certificate", "the answers contradict each other, as later backups show")
    gap = float(claim.gap_bound)
    if claim.status == "certified":
        return found("verified", None, gap)
    if claim.status == "calibrated":
        return found("no_certificate", _CALIBRATED, gap)
    return found("no_certificate", f"the run stopped with the status {claim.status}", gap)
