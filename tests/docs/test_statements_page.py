"""The page of statements lists exactly what is checked."""

import re
from pathlib import Path

import pytest

from proofs_checks import contracts
from proofs_checks.contracts import CONTRACTS, claim
from twoffs_spec import LEMMAS
from twoffs_spec.theory import facts_of, shipped
from twoffs_spec.theory.probability import PROBABILITY

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs" / "theory" / "statements.md").read_text(encoding="utf-8")
FACTS = facts_of(*shipped())
CONDITIONS = {
    **dict.fromkeys(("on_event", "good"), "𝓔_δ"),
    **{"unique_best": "a unique best action", "regularity": "Assumption 3.3"},
}


def rows(heading):
    return rows_of(PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0])


def rows_of(text):
    lines = (line for line in text.splitlines() if line.startswith("| `"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def proofs_of(lemma):
    return [fact for fact in FACTS if lemma.id in fact.proves]


def test_each_proved_lemma_is_listed_with_its_theorems_and_their_conditions():
    expected = []
    for lemma in filter(proofs_of, LEMMAS):
        given = {str(condition) for proof in proofs_of(lemma) for condition in proof.given}
        assumed = dict.fromkeys(text for name, text in CONDITIONS.items() if name in given)
        theorems = ", ".join(f"`{proof.name}`" for proof in proofs_of(lemma))
        expected.append([f"`{lemma.id}`", lemma.source, theorems, ", ".join(assumed)])
    assert [row[:2] + row[3:] for row in rows("Proved by Z3")] == expected


def test_each_other_lemma_is_listed_as_not_machine_checked():
    others = [[f"`{lemma.id}`", lemma.source] for lemma in LEMMAS if not proofs_of(lemma)]
    assert [row[:2] for row in rows("Not machine-checked")] == others


def test_the_axioms_are_listed_in_their_own_words():
    axioms = [(fact.name, fact.text) for fact in PROBABILITY.facts if fact.kind == "assumption"]
    assert re.findall(r"^  - `(.*)`: (.*)", PAGE, re.M) == axioms


@pytest.mark.parametrize(
    ("place", "shown", "file"),
    [
        (-1, "docs/guide/lemmas.md", "docs/examples/symbolic_claim.py"),
        (0, "docs/guide/proofs.md", "docs/examples/own_theorem.py"),
    ],
)
def test_the_proofs_that_the_manual_shows_are_real_ones(place, shown, file):
    page, source = ((ROOT / path).read_text(encoding="utf-8") for path in (shown, file))
    assert re.findall(r"```python\n(.*?)```", page, re.S)[place] in source


def test_the_table_names_exactly_the_contracts():
    listed = {name for row in rows_of(contracts.__doc__) for name in re.findall(r"`(\w+)`", row[0])}
    assert listed == {contract.__name__ for contract in CONTRACTS}


def test_the_stated_bounds_are_those_of_the_contracts():
    bounds = " ".join(row[2] for row in rows_of(contracts.__doc__))

    def stated(pattern):
        return [int(number) for number in re.findall(pattern, bounds)]

    assert set(stated(r"(?<!or )(\d+) (?:children|actions)")) == {claim.MOST_CHILDREN}
    assert stated(r"k ≤ (\d+)") == [claim.FINEST_SCALE, claim.FINEST_ROOT_SCALE]
    assert stated(r"(\d+) calls") == [claim.LONGEST_CHAIN]
