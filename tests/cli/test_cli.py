"""The command line: its output, its exit codes and its errors."""

import signal
import subprocess
import sys

import pytest

from tests.support import CASES

SMALL = "planted:depth=3,branching=4"

OWN_PROBLEM = """
import twoffs

def fast(state):
    print("asked about", state)
    return sum(state)

problem = twoffs.Problem(
    root=(),
    children=lambda state: {move: (*state, move) for move in range(2) if len(state) < 2},
    fast=fast,
    bound=[0, 1, 2],
)
number = 3

def leaves():
    raise SystemExit(0)

def is_interrupted():
    raise KeyboardInterrupt
"""


def test_the_report_has_the_action_the_intervals_the_cost_and_the_lemmas(cli):
    run, result = cli("solve", SMALL, "--audit", "--verbose"), cli("solve", SMALL, "--json").json()
    assert run.code == 0
    assert f"Certified: action {result['action']} " in run.out
    assert f"Cost {result['cost']}:" in run.out
    rows = {line.split()[0]: line.split()[1:] for line in run.out.splitlines() if line}
    for action, (low, high) in result["intervals"].items():
        assert low - 1e-5 < float(rows[action][0]) <= low <= high <= float(rows[action][1])
    assert rows["interval-validity"][0] == "held"


def test_the_json_has_the_promised_keys(cli):
    result = cli("solve", SMALL, "--audit", "--json").json()
    keys = {"status", "action", "gap_bound", "cost", "fast_queries", "slow_queries", "intervals"}
    assert result.keys() >= keys | {"seconds", "audit"}
    assert all(f.keys() == {"lemma", "verdict", "checks", "reason"} for f in result["audit"])
    listed = cli("lemmas", "--json").json()
    assert [entry["id"] for entry in listed] == [f["lemma"] for f in result["audit"]]
    assert all(entry["source"] and entry["statement"] for entry in listed)


def test_no_certificate_is_exit_code_3_and_infinity_is_null(cli):
    run = cli("solve", SMALL, "--max-cost", 0, "--json")
    assert (run.code, run.json()["status"], run.json()["gap_bound"]) == (3, "budget", None)
    assert run.json()["intervals"]["0"] == [None, None]
    assert cli("solve", SMALL, "--max-cost", 9).out.startswith("Not certified (budget)")


def test_a_real_ctrl_c_prints_the_best_action_so_far():
    command = [sys.executable, "-m", "twoffs", "solve", "planted:depth=14,branching=10"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as run:
        assert "best so far" in run.stderr.readline()
        run.send_signal(signal.SIGINT)
        out, err = run.communicate()
    assert run.returncode == 3
    assert out.startswith("Not certified (interrupted)")
    assert "Traceback" not in err


@pytest.mark.parametrize("command", ["solve", "complexity", "generate"])
def test_ctrl_c_before_any_result_is_exit_code_3(cli, tmp_path, command):
    (tmp_path / "own.py").write_text(OWN_PROBLEM)
    run = cli(command, f"{tmp_path}/own.py:is_interrupted")
    assert (run.code, run.out, run.err.strip()) == (3, "", "Interrupted, with no result yet.")


def test_a_users_problem_may_print_without_spoiling_the_json(cli, tmp_path):
    (tmp_path / "own.py").write_text(OWN_PROBLEM)
    run = cli("solve", f"{tmp_path}/own.py:problem", "--json")
    assert (run.code, run.json()["action"]) == (0, "1")
    assert "asked about" in run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["planted:depth=3"], "needs a depth and a branching"),
        (["planted:depth=3,branching=1"], "branching must be a whole number, 2 or more"),
        (["planted:depth=x,branching=2"], "depth must be a whole number, not 'x'"),
        (["planted:depth=2,branching=2,sigma=nan"], "sigma must be a finite number"),
        (["planted:depth=2,width=2"], "no parameter 'width'"),
        (["planed:depth=2,branching=2"], "no generator 'planed'"),
        (["iid:depth=30,branching=10"], "over 3,000,000 nodes"),
        (["absent.json"], "absent.json: No such file"),
        (["own.py"], "own.py:name"),
        (["own.py:absent"], "defines nothing named 'absent'"),
        (["own.py:number"], "expected a Problem"),
        (["own.py:leaves"], "your own code ended the program"),
        ([SMALL, "--record", "-"], "an ordinary file"),
        (["bad.py:problem"], "bad.py: line 2: ZeroDivisionError"),
        ([SMALL, "--delta", "2"], "delta must be"),
        ([SMALL, "--lemmas", "own.py"], "defines no lemma"),
    ],
)
def test_bad_input_is_one_message_and_exit_code_2(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text(OWN_PROBLEM)
    (tmp_path / "bad.py").write_text("\nproblem = 1 / 0")
    run = cli("solve", *arguments)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert message in run.err


@pytest.mark.parametrize("format", ["native", "authors"])
@pytest.mark.parametrize("generator", ["planted", "iid"])
def test_a_generated_file_gives_the_same_run_as_its_generator(cli, tmp_path, generator, format):
    instance, file = f"{generator}:depth=3,branching=6,seed=4", tmp_path / "tree.json"
    assert cli("generate", instance, "--output", file, "--format", format).code == 0
    direct, saved = (cli("solve", x, "--alpha-power", 0, "--json").json() for x in (instance, file))
    assert direct["slow_queries"] > 0
    named = ("move", "line", "move_after", "explanation") * (format == "authors")  # By their ids.
    ignored = dict.fromkeys(("seconds", *named))
    assert direct | ignored == saved | ignored


def test_generate_overwrites_only_when_told_to(cli, tmp_path):
    file = tmp_path / "tree.json"
    file.write_text("mine")
    assert cli("generate", SMALL, "-o", file).code == 2
    assert file.read_text() == "mine"
    assert cli("generate", SMALL, "-o", file, "--force").code == 0
    assert file.read_text() == cli("generate", SMALL).out
    assert list(tmp_path.iterdir()) == [file]


@pytest.mark.parametrize(
    ("truth", "bound", "sentence"),
    [
        ("float", 0.5, "checks, and the declared bounds held."),
        ("None", 0.5, "Without true values it cannot test the declared bounds."),
        ("float", 0.1, "A declaration is false: the fast value of node 0"),
    ],
)
def test_an_audit_is_summed_up_before_any_table(cli, tmp_path, truth, bound, sentence):
    (tmp_path / "own.py").write_text(
        "import twoffs\n"
        "problem = twoffs.Problem(root=3, children=lambda s: [0, 3.0] * (type(s) is int and s > 0),"
        f" fast=lambda s: s + 0.25, bound=[{bound}, {bound}])\n"
        f"instance = twoffs.Instance(problem, {truth})\n"
    )
    assert sentence in cli("solve", f"{tmp_path}/own.py:instance", "--audit").out.splitlines()[2]


def test_a_violation_is_announced_before_any_table(cli):
    examples = CASES.parents[1] / "docs" / "examples"
    options = ("--alpha-power", 0, "--lemmas", examples / "false_lemma.py")
    third = cli("solve", examples / "blocked.json", *options).out.splitlines()[2]
    assert third.startswith("The audit failed: sampled-only-if-cheap is violated.")
