"""Z3 proves each theorem and refutes its twin, and each hypothesis can be traced."""

from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import z3
from attrs import evolve

from proofs_checks import proofs
from proofs_checks.proofs import FACTS, THEOREMS, cited, grounds, logic, sums
from proofs_checks.proofs.logic import NOTATIONS, Theorem, for_all, smaller, theorem
from proofs_checks.proofs.sums import i, j, n
from twoffs_spec import LEMMAS


def named(kind: str) -> set[str]:
    return {name for fact, name in FACTS.items() if fact.kind == kind}


@pytest.mark.parametrize("proof", THEOREMS, ids=FACTS.get)
def test_the_theorem_is_proved_and_its_twin_refuted(proof: Theorem) -> None:
    """A claim counts as proved only if some values meet its hypotheses."""
    claim, twin = proof.check()
    assert (claim.verdict, twin.verdict) == ("proved", "refuted"), claim


def test_each_hypothesis_is_a_known_fact_and_none_rests_on_itself() -> None:
    assert grounds(*THEOREMS) <= {*FACTS, *NOTATIONS.values()}
    TopologicalSorter({proof: set(cited(proof)) for proof in THEOREMS}).prepare()
    assert {fact for fact in FACTS if fact.kind == "theorem"} == set(THEOREMS)
    assert {fact for fact in FACTS if fact.kind == "notation"} <= set(NOTATIONS.values())
    assert named("axiom") == {"pac.coverage", "pac.expectation", "pac.union_bound"}
    assert named("premise") == {
        *("tree.on_event", "tree.unique_best", "cost_bound.regularity", "graph.declarations")
    }


def test_every_fact_serves_a_statement() -> None:
    needed = grounds(*(proof for proof in THEOREMS if proof.proves))
    unused = [fact for fact in FACTS if fact not in needed and fact.kind != "notation"]
    assert [FACTS[fact] for fact in unused] == []


def test_every_module_is_read_and_no_proof_mixes_the_two_models() -> None:
    files = {path.stem for path in Path(proofs.__file__).parent.glob("*.py")}
    assert files == {"__init__", "logic", *proofs.TREE_MODULES, *proofs.GRAPH_MODULES}
    for modules in (proofs.TREE_MODULES, proofs.GRAPH_MODULES):
        own = proofs.facts_of(modules)
        assert {FACTS[fact].split(".")[0] for fact in grounds(*own) if fact in FACTS} <= {*modules}


def test_each_statement_of_the_paper_has_a_theorem() -> None:
    papers = {lemma.id for lemma in LEMMAS if lemma.source != "ours"}
    proved = {name for proof in THEOREMS for name in proof.proves}
    assert len(papers) == 22
    assert papers <= proved <= {lemma.id for lemma in LEMMAS}


@pytest.mark.parametrize("place", [n, n + 1, n - 1])
def test_induction_cannot_assume_what_it_is_to_prove(place: logic.Term) -> None:
    false = theorem("", sums.Sum(sums.f, n) > 0, twin=n < 0, induction=n, by=[smaller(n=place)])
    assert false.check()[0].verdict == "refuted"


def test_induction_needs_a_whole_measure_with_a_floor() -> None:
    endless = theorem("", n < 0, twin=n < 0, induction=-n, by=[smaller(n=n + 1)])
    assert endless.check()[0].verdict == "refuted"
    for measure in (None, sums.x):
        with pytest.raises(ValueError, match="whole number"):
            evolve(endless, induction=measure).check()


def test_a_fact_about_natural_numbers_says_nothing_of_others() -> None:
    natural = theorem("", n >= 0, twin=n > 0, by=[])
    assert natural.check()[0]
    assert theorem("", j >= 1, twin=j > 1, by=[natural(n=j - 1)]).check()[0].verdict == "refuted"


def test_hypotheses_that_contradict_each_other_prove_nothing() -> None:
    assert theorem("", n > 5, given=[n < 0], twin=n > 6, by=[]).check()[0].verdict == "vacuous"


def test_only_facts_can_be_cited_and_only_variables_replaced() -> None:
    with pytest.raises(TypeError, match="only facts"):
        theorem("", n > 5, twin=n > 6, by=[n > 5])
    with pytest.raises(KeyError):
        logic.at(z3.Real("c") > 0, c=1)
    with pytest.raises(ValueError, match="already has a meaning"):
        for_all("at most", [i], i > 0)
