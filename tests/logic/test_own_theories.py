"""A user's theory, through `twoffs prove`, the audit and `falsify`."""

from pathlib import Path

import pytest

import twoffs
from twoffs_spec.logic import If, Int, Theory
from twoffs_spec.logic.evaluation import World
from twoffs_spec.theory import two_fidelity as paper
from twoffs_spec.theory.two_fidelity import N, n, t, v

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
START = 'from twoffs_spec.theory.two_fidelity import *\nMINE = Theory("mine", TWO_FIDELITY)\n'
TREE = twoffs.iid(2, 12, 1, sigma=0.003, slow_cost=1)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "mine.py").write_text(START + text, encoding="utf-8")
        return tmp_path / "mine.py"

    return write


def audited(fact, **settings):
    return twoffs.solve(TREE, lemmas=[fact], **settings).audit[fact.name]


def test_the_shipped_theorems_are_listed_with_all_that_they_rest_on(cli):
    run = cli("prove", "--json")
    entries = {entry["name"]: entry for entry in run.json()}
    assert (run.code, {entry["verdict"] for entry in entries.values()}) == (0, {"proved"})
    assert {"probability.allocation", "probability.coverage", "race.resolve"} <= set(
        entries["two_fidelity.with_high_probability"]["assumptions"]
    )
    assert {"validity.nesting", "sums.Sum"} <= set(entries["two_fidelity.halting"]["rests_on"])


def test_a_files_theorems_are_all_judged_even_those_with_no_python_name(cli, file):
    run = cli("prove", file('for m in (0, 1): MINE.theorem(f"from_{m}", "", n >= m)'), "--json")
    assert [entry["verdict"] for entry in run.json()] == ["proved", "unproved"]
    assert run.code == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "states no theorem"),
        ('MINE.variables("epsilon", Real)', "line 3: LogicError: epsilon already names"),
        ('MINE.theorem("no_text", n >= 0, n > -1)', "needs a sentence"),
        ('MINE.theorem("one", "", n >= 0, given=n > 0)', "must be a list"),
        ('Theory("other", nesting)', "can extend only theories"),
    ],
)
def test_a_bad_file_is_an_error_with_its_line(cli, file, text, message):
    run = cli("prove", file(text))
    assert (run.code, message in run.err, "Traceback" in run.err) == (2, True, False)


def test_a_false_statement_is_violated_on_a_run_and_falsified(file):
    (lemma,) = twoffs.read_lemmas(file('MINE.theorem("few", "", N(v, t) <= 0)'))
    finding = twoffs.solve(TREE, lemmas=[lemma]).audit["mine.few"]
    assert finding.verdict == "violated"
    assert "N(v, t) <= 0, with t = " in finding.reason and "1 ≤ 0 is false" in finding.reason
    assert twoffs.falsify(lemma, examples=60, depth=2)[0].verdict == "violated"


def test_a_users_own_variable_ranges_over_what_it_is_used_as():
    mine = Theory("mine", paper.TWO_FIDELITY)
    when = mine.variables("when", Int)
    assert audited(mine.theorem("endless", "", paper.running(when))).verdict == "violated"
    assert twoffs.falsify(mine.facts, examples=5)[0].verdict == "violated"


def test_a_statement_is_evaluated_only_on_runs_that_its_theory_describes():
    assert audited(paper.nesting, method="adaptive").verdict == "held"
    assert "not 2ffs" in audited(paper.all_is_paid, method="adaptive").reason
    mine = Theory("mine", paper.VALIDITY)
    own = mine.functions("spent", paper.Node, Int, Int)
    assert "spent has no meaning" in audited(mine.theorem("own", "", own(v, t) >= N(v, t))).reason


def test_a_definition_may_recurse_as_deep_as_a_run_is_long():
    mine = Theory("mine", paper.SUMS)
    total, _ = mine.define("total", "", [n], lambda f: If(n == 0, 0, f(n - 1) + n), measure=n)
    assert World({}, {}).value(total(n), {n: 5000}) == 5000 * 5001 // 2


def test_the_variant_draws_pairs_and_keeps_its_assumption_and_its_bound():
    path = EXAMPLES / "variant_theory.py"
    lemmas = twoffs.read_lemmas(path)
    counts = {
        len(s.query.states)
        for s in twoffs.states(TREE, method=_pairs(path))
        if s.query and s.query.kind == "slow"
    }
    assert 2 in counts
    trials = twoffs.falsify(lemmas, method=_pairs(path), examples=25)
    assert [trial.verdict for trial in trials] == ["survived"] * 3


def test_an_assumption_that_is_false_of_the_code_is_violated():
    lemmas = twoffs.read_lemmas(EXAMPLES / "variant_theory.py")
    report = twoffs.solve(
        TREE, lemmas=lemmas, method=_pairs(EXAMPLES / "variant_theory.py", 3)
    ).audit
    assert report["pairs.in_pairs"].verdict == "violated"


def _pairs(path, samples=2):
    scope = {}
    exec(path.read_text(encoding="utf-8").replace("samples=2", f"samples={samples}"), scope)
    return scope["pairs"]
