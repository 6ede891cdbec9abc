"""The hypotheses that lemmas rest on. Where one fails, the lemma is not applicable."""

import math
from collections.abc import Callable

from attrs import field, frozen

from twoffs_spec.run import Run


@frozen
class Hypothesis:
    """A condition on a run.

    text: what it says.
    failure: gives the reason why it does not hold for the run so far, or None while it does.
    """

    text: str
    failure: Callable[[Run], str | None] = field(repr=False)


def hypothesis(text: str) -> Callable[[Callable[[Run], str | None]], Hypothesis]:
    """Turn a function that gives the reason for failure into a `Hypothesis`."""
    return lambda failure: Hypothesis(text, failure)


@hypothesis("the true values are known")
def true_values(run: Run) -> str | None:
    return "the problem has no true values" if run.root.given_value is None else run.wrong_truth


@hypothesis("𝓔_δ holds, and the declared bounds are true")
def on_event(run: Run) -> str | None:
    if reason := true_values.failure(run) or run.wrong_bound or run.off_event:
        return reason
    return "the solver's answers are not the oracles' own" if run.unheard else None


@hypothesis("the tree is of the paper's model")
def paper_model(run: Run) -> str | None:
    if run.terms.own_radius is not None:
        return "the radius is the user's own, so the samples that a precision takes are unknown"
    return run.model.departure and f"outside the paper's model: {run.model.departure}"


@hypothesis("the method is 2FFS, on a tree of the paper's model")
def paper_algorithm(run: Run) -> str | None:
    if run.terms.method != "2ffs":
        return f"the method is {run.terms.method}, not 2ffs"
    return paper_model.failure(run)


@hypothesis("slow samples are drawn one at a time")
def single_samples(run: Run) -> str | None:
    return f"samples are drawn in batches of {run.terms.batch}" if run.terms.batch > 1 else None


@hypothesis("the best action is unique")
def unique_best(run: Run) -> str | None:
    return true_values.failure(run) or (
        "the best action is not unique" if run.root.effective_gap == 0 else None
    )


@hypothesis("ε = 0")
def exact_identification(run: Run) -> str | None:
    return f"ε = {float(run.terms.epsilon):g}, not 0" if run.terms.epsilon else None


@hypothesis("Λ_pre and Λ_gap are finite (Assumption 3.3)")
def regularity(run: Run) -> str | None:
    if (node := run.ideal.knife_edge) is not None:
        return f"Λ_gap is infinite: {node} is on the knife edge Δ/8 < B ≤ Δ/4"
    if math.inf not in (run.ideal.lambda_pre, run.ideal.lambda_gap):
        return None
    if run.terms.sigma == 0:
        return "Λ_pre is infinite, since σ = 0"
    if -math.inf in run.masses:
        return "Λ_pre is undefined, since some node has no confidence mass"
    return "Λ counts as infinite, since some precision takes more than 2^900 samples"


@hypothesis("the run was not cut short")
def ran_to_the_end(run: Run) -> str | None:
    if run.claim is not None and run.claim.status in ("budget", "interrupted"):
        return f"the run was cut short ({run.claim.status})"
    return None
