"""Every search in two small scopes is clean, and the scopes reach the hard branches."""

from functools import cache
from pathlib import Path

import pytest
from attrs import evolve

from proofs_checks.exhaustive import DEEP, SHALLOW, Scope, audit_all, every_way, shapes, trees
from proofs_checks.faults import resolver
from proofs_checks.faults.fault import injected
from proofs_checks.faults.matrix import PAPERS

each_scope = pytest.mark.parametrize("scope", [SHALLOW, DEEP], ids=lambda scope: scope.name)
_tally = cache(audit_all)


@each_scope
def test_no_lemma_is_violated_or_broken(scope: Scope) -> None:
    assert not _tally(scope).failures[:1]


@each_scope
def test_the_page_has_the_measured_figures(scope: Scope) -> None:
    page = (Path(__file__).parents[1] / "docs/evidence/checks.md").read_text(encoding="utf-8")
    assert _tally(scope).line(scope.name) in page


def test_the_hard_branches_are_reached_and_no_statement_is_idle() -> None:
    deep = _tally(DEEP)
    assert deep.reached["slow samples"] >= deep.runs / 4
    assert deep.reached["blocked calls"] >= deep.runs / 10
    assert min(deep.held[lemma] for lemma in PAPERS) >= deep.runs / 4
    assert _tally(SHALLOW).reached["off 𝓔_δ"] > 0


def test_it_finds_a_fault_that_shows_only_at_a_blocked_call() -> None:
    with injected(resolver.expansion_ignores_the_cap):
        failures = audit_all(evolve(DEEP, values=(0,), noisy_samples=0)).failures
    assert any("budgeted-recursive-spending" in failure for failure in failures)


def test_every_shape_and_every_choice_of_leaves_is_there() -> None:
    one, two = ((),), ((), ())
    assert set(shapes(2, 3, 2)) == {(one,), (two,), (one, one), (one, two), (two, one)}
    assert len(set(trees(DEEP))) == 3**2 + 4 * 3**3


def test_every_way_is_taken_once_even_if_later_choices_depend_on_earlier_ones() -> None:
    ways = [
        tuple(choices.among((0, 1)) for _ in range(choices.among((0, 1, 2))))
        for choices in every_way()
    ]
    assert sorted(ways) == [(), (0,), (0, 0), (0, 1), (1,), (1, 0), (1, 1)]
