"""The lemmas have teeth: each fault is caught, each lemma catches one, and no correct run is."""

from functools import cache
from pathlib import Path

import pytest
from attrs import evolve

from proofs_checks.faults import engine
from proofs_checks.faults.fault import Fault, injected
from proofs_checks.faults.matrix import FAULTS, PAPERS, Row, outcomes, row
from proofs_checks.faults.tables import report, summary
from proofs_checks.faults.trials import trials
from twoffs_spec import LEMMAS, Lemma

each_fault = pytest.mark.parametrize("fault", FAULTS, ids=lambda fault: fault.name)
_trials = cache(trials)


@cache
def _row(fault: Fault) -> Row:
    return row(fault, _trials())


def test_the_matrix_is_as_large_as_promised() -> None:
    assert len({fault.name for fault in FAULTS}) == len(FAULTS) >= 25
    assert len(PAPERS) == 22


@each_fault
def test_the_fault_is_caught_and_makes_no_lemma_raise(fault: Fault) -> None:
    assert _row(fault).caught_by
    assert not [finding for outcome in _row(fault).outcomes for finding in outcome.audit.broken]


@each_fault
def test_the_papers_statements_catch_it_unless_it_says_why_not(fault: Fault) -> None:
    assert bool(_row(fault).caught_by & PAPERS) == (fault.escapes is None)


@each_fault
def test_they_catch_every_single_run_that_breaks_validity_or_the_answer(fault: Fault) -> None:
    harmed = (outcome for outcome in _row(fault).outcomes if outcome.harm)
    assert not [outcome.trial for outcome in harmed if not outcome.violated & PAPERS]


@pytest.mark.parametrize("lemma", LEMMAS, ids=lambda lemma: lemma.id)
def test_the_lemma_catches_a_fault(lemma: Lemma) -> None:
    assert any(lemma.id in _row(fault).caught_by for fault in FAULTS)


@pytest.mark.parametrize("method", sorted({fault.method for fault in FAULTS}))
def test_the_shipped_solver_is_clean_on_the_same_trials(method: str) -> None:
    for outcome in outcomes(_trials(), method):
        audit = outcome.audit
        assert not (audit.violated or audit.broken or outcome.harm), outcome.trial


def test_a_fault_can_run_under_another_method() -> None:
    found = row(evolve(engine.swapped_backup, method="fast-only"), _trials()[:3])
    assert "interval-validity" in found.caught_by
    assert all("fast-only" in str(o.audit["conformance"].reason) for o in found.outcomes)


@pytest.mark.parametrize("target", ["core.intervals.gone", "core.gone.back_up"])
def test_a_target_that_has_gone_is_an_error(target: str) -> None:
    with pytest.raises(LookupError, match=target), injected(evolve(FAULTS[0], target=target)):
        pass


def test_the_report_has_every_fault_and_the_manual_has_its_summary() -> None:
    rows = [_row(fault) for fault in FAULTS]
    printed = report(rows)
    assert all(f"`{fault.name}`" in printed for fault in FAULTS)
    page = Path(__file__).parents[1] / "docs" / "evidence" / "checks.md"
    assert summary(rows).partition("\n\n")[2] in page.read_text(encoding="utf-8")
