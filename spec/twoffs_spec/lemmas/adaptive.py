"""The worst case of the adaptive method. docs/theory/adaptive-bound.md has the proof."""

from collections.abc import Iterator

from twoffs_spec.hypotheses import hypothesis, on_event, paper_model, single_samples, unique_best
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, at_most, lemma


@hypothesis("the method is the adaptive one, on a tree of the paper's model")
def adaptive_method(run: Run) -> str | None:
    if run.terms.method != "adaptive":
        return f"the method is {run.terms.method}, not adaptive"
    return paper_model.failure(run)


@lemma(adaptive_method, single_samples, on_event, unique_best, when="end", source="ours")
def adaptive_bound(run: Run) -> Iterator[Check]:
    """The adaptive method costs at most 20·R_r, at the run's own radius, allocation and α."""
    yield at_most(run.cost, 20 * run.ideal.direct_bound(run.root), "C ≤ 20·R_r", at=run.root)
