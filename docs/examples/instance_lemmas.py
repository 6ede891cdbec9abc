from collections.abc import Iterator

from twoffs_spec import Case, Check, at_most, lemma, unique_best


@lemma(unique_best, when="instance")
def optimum_is_least(case: Case) -> Iterator[Check]:
    """H* ≤ H."""
    yield at_most(case.H_star, case.H)


@lemma(unique_best, when="instance")
def confidence_costs(case: Case) -> Iterator[Check]:
    """H* never falls as δ shrinks."""
    yield at_most(case.H_star, case.at(delta=case.delta / 2).H_star)
