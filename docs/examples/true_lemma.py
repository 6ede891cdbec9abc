from collections.abc import Iterator

from twoffs_spec import Check, Run, at_most, lemma, paper_algorithm


@lemma(paper_algorithm, when="query")
def descent_widens(run: Run) -> Iterator[Check]:
    """The child that a call descends into has an interval that contains its parent's."""
    for call in run.calls:
        if call.inner is not None:
            child, parent = call.inner.node, call.node
            yield at_most(child.low, parent.low, "L_u ≤ L_v", at=child)
            yield at_most(parent.high, child.high, "U_v ≤ U_u", at=child)
