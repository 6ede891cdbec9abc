"""docs/statements.md lists exactly what is checked."""

import re
from pathlib import Path

from proofs_checks.contracts import CONTRACTS, claim
from twoffs_spec import LEMMAS

PAGE = (Path(__file__).parents[1] / "docs" / "statements.md").read_text(encoding="utf-8")


def rows(heading):
    section = PAGE.split(f"\n## {heading}\n")[1].split("\n## ")[0]
    lines = (line for line in section.splitlines() if line.startswith("| `"))
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in lines]


def names(cells):
    return {name for cell in cells for name in re.findall(r"`(\w+)`", cell)}


def test_the_table_has_each_lemma_once_in_order_with_its_source():
    listed = [(row[0], row[1]) for row in rows("The table")]
    assert listed == [(f"`{lemma.id}`", lemma.source) for lemma in LEMMAS]


def test_both_tables_name_exactly_the_contracts():
    contracts = {contract.__name__ for contract in CONTRACTS}
    assert names(row[4] for row in rows("The table")) == contracts
    assert names(row[0] for row in rows("CrossHair")) == contracts


def test_the_stated_bounds_are_those_of_the_contracts():
    bounds = " ".join(row[2] for row in rows("CrossHair"))

    def stated(pattern):
        return [int(number) for number in re.findall(pattern, bounds)]

    assert set(stated(r"(?<!or )(\d+) (?:children|actions)")) == {claim.MOST_CHILDREN}
    assert stated(r"k ≤ (\d+)") == [claim.FINEST_SCALE, claim.FINEST_ROOT_SCALE]
    assert stated(r"(\d+) calls") == [claim.LONGEST_CHAIN]
