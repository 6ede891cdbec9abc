"""A seeded sample of the mutants: the audit flags each wrong certificate, and blames no user."""

import ast

import pytest

from proofs_checks.mutants.population import Mutant, population
from proofs_checks.mutants.posed import posed_trials
from proofs_checks.mutants.rules import edited, edits
from proofs_checks.mutants.study import Verdicts, fate, study, tables
from proofs_checks.mutants.trials import trials
from twoffs.checking import auditing

SAMPLE, WRONG = 20, 2


@pytest.fixture(scope="module")
def mutants() -> list[Mutant]:
    return population(list(trials(per_recipe=1)), seed=0)


@pytest.fixture(scope="module")
def verdicts(mutants: list[Mutant]) -> Verdicts:
    """The first of all the mutants, then those of the intervals until some certify wrongly."""
    found = dict(study(mutants[:SAMPLE]))
    for mutant, verdict in study([m for m in mutants[SAMPLE:] if m.path.stem == "intervals"]):
        found[mutant] = verdict
        if sum(bool(verdict.wrong) for verdict in found.values()) >= WRONG:
            break
    return found


def test_the_rules_edit_what_runs_and_nothing_else() -> None:
    source = 'def f(a: int = 1) -> int:\n    """Doc."""\n    return min(a, b)'
    module = ast.parse(source)
    changes = [("= 1", "= 2"), ("= 1", "= 0"), ("min", "max"), ("a, b", "b, a")]
    wanted = [source.replace(*change) for change in [*changes, ("return min(a, b)", "pass")]]
    made = [ast.dump(edited(module, edit)) for edit in edits(module)]
    assert sorted(made) == sorted(ast.dump(ast.parse(text)) for text in wanted)
    assert ast.dump(module) == ast.dump(ast.parse(source))


def test_the_mutants_reach_from_the_problem_to_the_result_but_not_into_the_audit(
    mutants: list[Mutant],
) -> None:
    files = {mutant.path.stem for mutant in mutants}
    assert {"declarations", "oracles", "streams", "search", "two_fidelity", "plan"} <= files
    assert {"proceedings", "results"} <= files
    assert auditing.__file__ not in {str(mutant.path) for mutant in mutants}
    assert len(mutants) >= 500


def test_every_wrong_certificate_is_flagged_in_its_own_run(verdicts: Verdicts) -> None:
    assert any(verdict.wrong for verdict in verdicts.values())
    assert not [str(mutant) for mutant, verdict in verdicts.items() if verdict.wrong_unflagged]


def test_no_mutant_gets_the_user_blamed(verdicts: Verdicts) -> None:
    assert not [str(mutant) for mutant, verdict in verdicts.items() if verdict.blamed]


@pytest.mark.parametrize("file", ["placing", "games"])
def test_a_problem_that_is_posed_wrongly_is_flagged(file: str) -> None:
    mutants = [m for m in population(list(posed_trials(4)), seed=0) if m.path.stem == file]
    swapped = [mutant for mutant in mutants if mutant.change.endswith(("'max'", "'min'"))]
    verdict = next(verdict for _, verdict in study(swapped) if verdict.wrong)
    assert (verdict.wrong_unflagged, verdict.blamed) == ([], [])


def test_a_blind_audit_is_found_out(verdicts: Verdicts, monkeypatch: pytest.MonkeyPatch) -> None:
    wrong = next(mutant for mutant, verdict in verdicts.items() if verdict.wrong)
    monkeypatch.setattr("twoffs_spec.auditor._violation", lambda *_: 1 / 0)
    ((_, verdict),) = study([wrong])
    assert verdict.wrong_unflagged == verdicts[wrong].wrong
    assert fate(verdict) == "not flagged"


def test_the_report_counts_each_mutant_once(verdicts: Verdicts) -> None:
    row = next(line for line in tables(verdicts) if "**All**" in line)
    total, *fates = map(int, row.split("|")[2:7])
    assert total == sum(fates) == len(verdicts)
    assert all(fates[:3])
