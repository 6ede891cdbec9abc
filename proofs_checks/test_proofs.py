"""Z3 and cvc5 prove each shipped theorem, Z3 refutes its twin, and the theory is in layers."""

import cvc5
import pytest

from twoffs_spec import LEMMAS
from twoffs_spec.logic import Fact, Not
from twoffs_spec.logic.smt import Script
from twoffs_spec.logic.verdicts import Outcome, outcome
from twoffs_spec.theory import facts_of, shipped

FACTS = facts_of(*shipped())
CLAIMS = [fact for fact in FACTS if fact.kind in ("theorem", "conjecture")]


def second_opinion(script: Script) -> str:
    terms = cvc5.TermManager()
    solver, symbols = cvc5.Solver(terms), cvc5.SymbolManager(terms)
    solver.setOption("tlimit-per", "120000")  # Each takes under a second.
    parser = cvc5.InputParser(solver, symbols)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, f"(set-logic QF_UFNIRA) {script}", "")
    while not (command := parser.nextCommand()).isNull():
        assert command.invoke(solver, symbols) == ""
    return str(solver.checkSat())


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda fact: fact.name)
def test_the_theorem_is_proved_and_its_twin_refuted(claim: Fact) -> None:
    assert claim.twin is not None
    assert outcome(claim, frozenset(FACTS)) == Outcome("proved")


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda fact: fact.name)
def test_cvc5_proves_it_too(claim: Fact) -> None:
    assert second_opinion(Script([*claim.hypotheses, Not(claim.then)])) == "unsat"


def test_cvc5_does_not_prove_a_twin() -> None:
    (nesting,) = (claim for claim in CLAIMS if claim.name == "validity.nesting")
    assert second_opinion(Script([*nesting.hypotheses, Not(nesting.twin)])) == "sat"


def test_every_fact_serves_a_statement() -> None:
    needed = {fact for claim in CLAIMS if claim.proves for fact in (claim, *claim.rests_on)}
    assert [fact.name for fact in FACTS if fact not in needed and fact.kind != "definition"] == []


def test_only_the_races_own_theorems_rest_on_resolve() -> None:
    resting = {
        claim.name.partition(".")[0]
        for claim in CLAIMS
        if any(ground.name.startswith("race.") for ground in claim.rests_on)
    }
    assert resting == {"budgets", "direct_bound", "two_fidelity", "adaptive"}


def test_every_shipped_theory_is_closed() -> None:
    for theory in shipped():
        with pytest.raises(ValueError, match="is closed"):
            theory.sorts("Fresh")


def test_each_statement_of_the_paper_has_a_theorem() -> None:
    papers = {lemma.id for lemma in LEMMAS if lemma.source != "ours"}
    proved = {name for claim in CLAIMS for name in claim.proves}
    assert len(papers) == 22
    assert papers <= proved <= {lemma.id for lemma in LEMMAS}
