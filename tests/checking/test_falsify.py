"""`falsify`, and the tutorial's lemmas."""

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
from tests.support import DOC_EXAMPLES, ROOT
from twoffs import strategies
from twoffs.checking.falsification import falsify
from twoffs_spec import LEMMAS, Finding, at_most, equal, hypothesis, lemma, less, unique_best

EXAMPLES = ("true_lemma.py", "false_lemma.py", "instance_lemmas.py")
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
    for name in EXAMPLES:
        shutil.copy(DOC_EXAMPLES / name, tmp_path)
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
    command = [sys.executable, "-m", "mypy", "--strict", *EXAMPLES]
    environment = os.environ | {"MYPYPATH": str(ROOT / "spec")}
    checked = subprocess.run(command, capture_output=True, text=True, env=environment)
    assert checked.returncode == 0, checked.stdout


@pytest.mark.parametrize("name", ["true_lemma.py", "instance_lemmas.py"])
def test_the_tutorial_shows_its_files_as_they_are(name):
    page = (ROOT / "docs" / "guide" / "lemmas.md").read_text(encoding="utf-8")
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
    run = cli("falsify", written(VACUOUS), "--examples", 10, "--depth", 1, "--json")
    counts = [(t["verdict"], t["hypotheses_met"], t["checked"], t["unmet"]) for t in run.json()]
    assert counts == [("vacuous", 0, 0, {"pigs fly": 10}), ("vacuous", 10, 0, {})]
    out = cli("falsify", "mine.py", "--examples", 10, "--method", "2ffs").out
    assert "unmet is vacuous: its hypotheses were never met" in out
    assert "silent is vacuous: it yielded no check" in out
    strict = cli("falsify", "mine.py", "--examples", 2, "--method", "2ffs", "--strict")
    assert (run.code, strict.code) == (0, 3)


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
        ({"depth": 0}, "depth must be a whole number"),
        ({"method": "guess"}, "method must be one of"),
        ({"depth": 3, "scenarios": strategies.scenarios()}, "either scenarios, or depth"),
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


def test_the_default_trees_are_deep_enough_for_three_blocked_calls():
    @lemma(when="query")
    def two_blocked(run):
        yield at_most(sum(call.outcome == "blocked" for call in run.calls), 2)

    def stop(counterexample):  # Shrinking so deep a tree would take most of this test's time.
        raise KeyboardInterrupt

    assert falsify(two_blocked, examples=400, seed=5, found=stop)[0].verdict == "violated"


@pytest.mark.parametrize(
    ("condition", "scope"),
    [
        ("run.terms.method == 'adaptive'", "adaptive on trees of the paper's model"),
        ("run.terms.method == 'bai-mcts'", "bai-mcts on trees of the paper's model"),
        ("run.root.player == 'min'", "2ffs on trees of the wider model"),
    ],
)
def test_a_lemma_that_2ffs_never_checks_is_tried_where_it_applies(cli, condition, scope):
    assumed = f"@hypothesis('so')\ndef so(run):\n    return None if {condition} else 'not so'\n"
    written(assumed + "@lemma(so)\ndef cheap(run):\n    yield at_most(run.cost, 1)\n")
    run = cli("falsify", "mine.py", "--examples", 15, "--depth", 2, "--json")
    (trial,) = run.json()
    assert run.code == 1 and trial["scope"].startswith(scope)
    code, findings = replayed(cli, trial["counterexample"])
    assert (code, findings["cheap"]["reason"]) == (1, trial["counterexample"]["reason"])


def test_the_options_decide_the_runs_and_the_scope_is_printed(cli):
    written(
        "@lemma(when='end')\ndef within(run):\n"
        "    yield equal((run.terms.method, run.root.height <= 2), ('bai-mcts', True))\n"
        "@lemma(when='end')\ndef max_root(run):\n"
        "    yield equal(run.root.player, 'max')\n"
    )
    run = cli(
        "falsify", "mine.py", "--examples", 15, "--depth", 2, "--method", "bai-mcts", "--wider"
    )
    assert "within has no counterexample" in run.out and "max-root is violated" in run.out
    assert "Scope: bai-mcts on trees of the wider model, of depth up to 2" in run.out


def test_a_counterexample_is_on_disk_before_the_search_goes_on(cli):
    written(
        "import os\n@lemma(when='query')\ndef false(run):\n    yield less(1, 0)\n"
        "@lemma(when='end')\ndef saved(run):\n"
        "    seen.append(os.path.exists('counterexample-false.json'))\n"
        "    yield equal(seen[-1] or len(seen) == 1, True)\nseen = []\n"
    )
    run = cli("falsify", "mine.py", "--examples", 5, "--json")
    assert [trial["verdict"] for trial in run.json()] == ["violated", "survived"]


@pytest.mark.parametrize(
    "body", ["less(0, 1)", "return less(0, 1)", "pass", "yield less(0, 1)\n    less(1, 0)"]
)
def test_a_forgotten_yield_is_named(cli, body):
    written(f"@lemma()\ndef slip(run):\n    {body}\n")
    audit = ("solve", "planted:depth=2,branching=2", "--lemmas")
    for run in (cli("falsify", "mine.py", "--depth", 1), cli(*audit, "mine.py")):
        assert run.code == 2 and "a `yield` is missing" in run.out


def test_true_lemmas_about_instances_survive_and_a_false_one_is_shrunk(cli):
    run = cli("falsify", "instance_lemmas.py", "--examples", 25, "--json")
    assert [(t["verdict"], t["checks"] > 10) for t in run.json()] == [("survived", True)] * 2
    written(
        "@lemma(unique_best, when='instance')\ndef prices_are_moot(case):\n"
        "    yield equal(case.H_star, case.at(slow_cost=100).H_star)\n"
    )
    (trial,) = cli("falsify", "mine.py", "--depth", 2, "--json").json()
    found = trial["counterexample"]
    assert found["reason"].startswith("the instance: ")
    assert twoffs.load(found["file"]).problem.size <= 7
    code, findings = replayed(cli, found)
    assert (code, findings["prices-are-moot"]["reason"]) == (1, found["reason"])


def test_a_case_is_the_solved_instance_under_the_callers_settings():
    @lemma(when="instance")
    def same(case):
        yield equal(case.H, twoffs.complexity(twoffs.planted(3, 3), delta=0.2, radius="mixture").H)
        quiet = twoffs.complexity(twoffs.planted(3, 3, sigma=0.001), delta=0.01, radius="mixture")
        changed = case.at(sigma=0.001).at(delta=0.01)
        yield equal((changed.H_star, changed.delta, case.delta), (quiet.H_star, 0.01, 0.2))

    def finding(problem):
        return twoffs.solve(problem, lemmas=same, delta=0.2, radius="mixture").audit["same"]

    assert finding(twoffs.planted(3, 3)) == Finding("same", "held", 2)
    unknown = finding(twoffs.planted(3, 3).problem)
    assert unknown.verdict == "not_applicable" and "true values" in unknown.reason


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis.configuration", None)
    run = cli("falsify", "true_lemma.py")
    assert run.code == 2 and 'needs the extra "verify"' in run.err
