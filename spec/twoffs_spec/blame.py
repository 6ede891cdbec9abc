"""Says in plain words that a certified action is wrong, by how much, and whose fault that is."""

from collections.abc import Iterable

from twoffs_spec.auditor import Finding
from twoffs_spec.hypotheses import true_values
from twoffs_spec.lemmas import LEMMAS
from twoffs_spec.node import worth_of
from twoffs_spec.run import Run


def wrong_certificate(run: Run, findings: Iterable[Finding]) -> str | None:
    """What to tell the user first, if the true values show the search's answer to be wrong."""
    claim = run.claim
    if claim is None or true_values.failure(run):
        return None
    if not claim.is_certificate and claim.status != "calibrated":
        return None
    if not 0 <= claim.action < len(run.root.children):
        return None
    chosen, best = run.root.children[claim.action], run.best_action
    if (loss := run.regret(chosen)) <= run.terms.epsilon:
        return None
    ours, theirs = (float(worth_of(action, action.value)) for action in (chosen, best))
    allowed = f", where ε allows {float(run.terms.epsilon):g}" if run.terms.epsilon else ""
    kind, cause = "calibrated", "A calibration allows that on a share of its problems"
    if claim.is_certificate:
        kind, cause = "certified", _cause(run, findings)
    return (
        f"The {kind} action {chosen.name} is wrong: it is worth {ours:g}, and "
        f"action {best.name} is worth {theirs:g}, so it loses {float(loss):g}{allowed}. "
        f"{cause}."
    )


def _cause(run: Run, findings: Iterable[Finding]) -> str:
    built_in = {lemma.id for lemma in LEMMAS}
    violated = [f.lemma for f in findings if f.verdict == "violated" and f.lemma in built_in]
    if violated or not (run.wrong_bound or run.off_event):
        broke = f", which broke {', '.join(violated)}" if violated else ""
        return f"The fault is in the solver{broke}"
    if run.wrong_bound:
        return f"A declaration is false: {run.wrong_bound}"
    return (
        f"The slow oracle is not as declared, or it was unlucky, which has a chance of at most "
        f"{run.terms.delta:g}. Check sigma, slow_bias, and that the samples are independent: the "
        f"run went {run.off_event}"
    )
