"""`falsify`, and the tutorial's two lemmas."""

import os
import shlex
import shutil
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest
from hypothesis import strategies as st

import twoffs
from twoffs import strategies
from twoffs.falsification import falsify
from twoffs_spec import LEMMAS, at_most, equal, hypothesis, lemma, less, unique_best

ROOT = Path(__file__).parents[1]
HEADER = "from twoffs_spec import *\n"
FALSE = "@lemma()\ndef false(run):\n    print('noise')\n    yield less(1, 0)\n"
BROKEN = "@lemma()\ndef raises(run):\n    yield less(0, 1 / 0)\n"
VACUOUS = (
    "@hypothesis('pigs fly')\ndef pigs(run):\n    return 'they do not'\n"
    "@lemma(pigs)\ndef unmet(run):\n    yield less(1, 0)\n"
    "@lemma()\ndef silent(run):\n    yield from ()\n"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Each test works in an empty folder outside the checkout, with the tutorial's files."""
    monkeypatch.chdir(tmp_path)
    for name in ("true_lemma.py", "false_lemma.py"):
        shutil.copy(ROOT / "docs" / "examples" / name, tmp_path)
    return tmp_path


def written(text, name="mine.py"):
    Path(name).write_text(HEADER + text, encoding="utf-8")
    return name


def replayed(cli, counterexample):
    _, *arguments = shlex.split(counterexample["reproduce"])
    run = cli(*arguments, "--json")
    return run.code, {finding["lemma"]: finding for finding in run.json()["audit"]}


@lemma(when="end")
def never_samples(run):
    yield equal(any(node.evidence.count for node in run.nodes), False)


@lemma(unique_best, when="query")
def pays(run):
    yield at_most(1, run.price)


def test_the_tutorials_lemmas_pass_strict_mypy():
    command = [sys.executable, "-m", "mypy", "--strict", "true_lemma.py", "false_lemma.py"]
    environment = os.environ | {"MYPYPATH": str(ROOT / "spec")}
    checked = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize("name", ["true_lemma.py", "false_lemma.py"])
def test_the_tutorial_shows_its_files_as_they_are(name):
    page = (ROOT / "docs" / "lemmas.md").read_text(encoding="utf-8")
    assert f"```python\n{Path(name).read_text(encoding='utf-8')}```" in page


def test_the_true_lemma_survives_and_nothing_is_left_behind(folder):
    before = set(folder.iterdir())
    command = [sys.executable, "-m", "twoffs", "falsify", "true_lemma.py", "--examples", "60"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "spec")])}
    run = subprocess.run(command, capture_output=True, encoding="utf-8", env=environment)
    assert (run.returncode, set(folder.iterdir())) == (0, before), run.stderr
    assert "survived" in run.stdout and "not a proof" in run.stdout


def test_the_false_step_is_refuted_with_the_defaults_and_replayed(cli):
    run = cli("falsify", "false_lemma.py", "--json")
    (trial,) = run.json()
    found = trial["counterexample"]
    assert (run.code, trial["verdict"]) == (1, "violated")
    assert trial["examples"] >= trial["hypotheses_met"] >= trial["checked"] > 0
    code, findings = replayed(cli, found)
    assert (code, findings[trial["lemma"]]["reason"]) == (1, found["reason"])
    assert [name for name, f in findings.items() if f["verdict"] == "violated"] == [trial["lemma"]]


def test_a_counterexample_is_shrunk_and_keeps_only_the_samples_that_were_read():
    (trial,) = falsify(never_samples)
    scenario = trial.counterexample.scenario
    result = twoffs.solve(scenario.tree.instance(), seed=scenario.seed, **scenario.settings)
    nodes = [scenario.tree.root]
    for node in nodes:
        nodes += node.children
    assert len(nodes) <= 12
    assert 0 < sum(len(node.samples) for node in nodes) <= result.slow_queries


def test_a_lemmas_result_depends_on_the_seed_and_not_on_the_other_lemmas():
    @lemma(when="end")
    def two_actions(run):
        yield equal(len(run.root.children), 2)

    alone = falsify(pays, examples=30, seed=1)
    first, *rest = falsify([two_actions, pays], examples=30, seed=1)
    assert (first.verdict, tuple(rest)) == ("violated", alone)
    assert falsify(pays, examples=30, seed=2) != alone


def test_the_counts_are_those_of_the_runs():
    tried = []
    scenarios = strategies.scenarios(max_depth=2).map(lambda s: tried.append(s) or s)
    (trial,) = falsify(pays, examples=40, scenarios=scenarios)
    findings = [
        twoffs.solve(s.tree.instance(), seed=s.seed, lemmas=[pays], **s.settings).audit["pays"]
        for s in tried
    ]
    held = [finding.checks for finding in findings if finding.verdict == "held"]
    assert (trial.examples, trial.hypotheses_met, trial.checks) == (40, len(held), sum(held))
    assert sum(runs for _, runs in trial.unmet) == 40 - len(held)


def test_a_vacuous_lemma_is_exposed_with_its_cause(cli):
    run = cli("falsify", written(VACUOUS), "--examples", 10, "--json")
    counts = [(t["verdict"], t["hypotheses_met"], t["checked"], t["unmet"]) for t in run.json()]
    assert counts == [("vacuous", 0, 0, {"pigs fly": 10}), ("vacuous", 10, 0, {})]
    out = cli("falsify", "mine.py", "--examples", 10).out
    assert "unmet is vacuous: its hypotheses were never met" in out
    assert "silent is vacuous: it yielded no check" in out


def test_a_lemma_that_raises_is_broken_and_replayed(cli):
    run = cli("falsify", written(BROKEN, "my lemmas.py"), "--json")
    (trial,) = run.json()
    assert (run.code, trial["verdict"]) == (2, "broken")
    assert "ZeroDivisionError" in trial["counterexample"]["reason"]
    code, findings = replayed(cli, trial["counterexample"])
    assert (code, findings["raises"]["verdict"]) == (2, "broken")


def test_a_lemma_whose_verdict_varies_on_one_run_is_broken():
    calls = count()

    @lemma(when="end")
    def remembers(run):
        yield equal(next(calls) == 3, False)

    (trial,) = falsify(remembers)
    assert trial.verdict == "broken" and "varies" in trial.counterexample.finding.reason


def test_no_file_is_overwritten_unless_that_is_asked_for(cli):
    def files(*options):
        run = cli("falsify", "mine.py", "--json", *options)
        assert run.code == 1
        return [trial["counterexample"]["file"] for trial in run.json()]

    written(FALSE + BROKEN)
    Path("counterexample-false.json").write_text("precious")
    assert files() == ["counterexample-false-2.json", "counterexample-raises.json"]
    assert files("--output", "a b.json") == ["a b.json", "a b-raises.json"]
    refused = cli("falsify", "mine.py", "--output", "counterexample-false.json")
    assert refused.code == 2 and "exists already" in refused.err
    assert Path("counterexample-false.json").read_text() == "precious"
    files("--output", "counterexample-false.json", "--force")
    assert twoffs.load("counterexample-false.json").problem.size <= 5


@pytest.mark.parametrize("when", ["query", "end"])
def test_ctrl_c_keeps_what_was_found(when):
    runs = count()

    @hypothesis("nobody presses Ctrl-C")
    def patience(run):
        if next(runs) == 20:
            raise KeyboardInterrupt

    @lemma(patience, when=when)
    def slow(run):
        yield less(0, 1)

    @lemma()
    def false(run):
        yield less(1, 0)

    assert [trial.verdict for trial in falsify([false, slow])] == ["violated", "interrupted"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"examples": 0}, "examples must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"lemmas": [print]}, "is not a lemma"),
        ({"lemmas": lemma()(LEMMAS[0].conclusion)}, "two lemmas have the id"),
        ({"scenarios": st.nothing()}, "cannot be drawn"),
        ({"scenarios": strategies.trees()}, "must give a Scenario"),
        ({"scenarios": strategies.scenarios(max_depth=0)}, "max_depth must be"),
        ({"scenarios": strategies.scenarios(noises=["loud"])}, "noises must list"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(twoffs.SettingsError, match=message):
        falsify(**{"lemmas": pays} | arguments)


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis.configuration", None)
    run = cli("falsify", "true_lemma.py")
    assert run.code == 2 and 'needs the extra "verify"' in run.err
