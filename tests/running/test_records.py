"""Run records: resuming from them, and verifying their certificates."""

import json
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pytest
from attrs import evolve
from hypothesis import given, settings

import twoffs
from tests.support import close_call, leaf, tree
from twoffs import FileError, OracleError, SettingsError
from twoffs.strategies import wider_trees

INSTANCE = "planted:depth=3,branching=6,seed=1"
SOLVE = ("solve", INSTANCE, "--alpha-power", 0)


@pytest.fixture
def finished(cli, record):
    assert cli(*SOLVE, "--record", record).code == 0
    return record


def counting(instance, calls, fail_at=None, failure=RuntimeError):
    """The instance with oracles that count what they are asked, and may fail once."""
    problem = instance.problem

    def note(key):
        if calls.total() == fail_at:
            raise failure("down")
        calls[key] += 1

    def fast(state):
        note(state)
        return problem.fast(state)

    def slow_batch(state, draws):
        note((state, draws.first))
        return problem.slow_batch(state, draws)

    return evolve(instance, problem=evolve(problem, fast=fast, slow_batch=slow_batch))


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
@pytest.mark.parametrize("fail_at", [0, 3, 6, 7, 40])
def test_a_broken_run_resumes_exactly_and_repeats_no_query(record, fail_at, failure):
    instance, calls = twoffs.load(INSTANCE), Counter()
    failing = counting(instance, calls, fail_at, failure)
    if failure is KeyboardInterrupt:
        assert twoffs.solve(failing, record=record, alpha_power=0).status == "interrupted"
    else:
        with pytest.raises(OracleError, match="down"):
            twoffs.solve(failing, record=record, alpha_power=0)
    assert twoffs.verify(record).verdict == "no_certificate"
    resumed = twoffs.solve(counting(instance, calls), record=record, alpha_power=0, audit=True)
    unbroken = twoffs.solve(instance, alpha_power=0, audit=True)
    assert (resumed, resumed.intervals) == (unbroken, unbroken.intervals)
    assert set(calls.values()) == {1}
    assert len(calls) == unbroken.fast_queries + unbroken.slow_queries
    assert twoffs.verify(record).verdict == "verified"


def test_a_record_cut_at_any_byte_resumes_to_the_same_record(finished):
    whole, instance = finished.read_bytes(), twoffs.load(INSTANCE)
    ends = [index + shift for index, byte in enumerate(whole) if byte == 10 for shift in (0, 1)]
    for length in sorted({*range(0, len(whole), 997), *ends[:8], *ends[-4:-2]}):
        finished.write_bytes(whole[:length])
        twoffs.solve(instance, record=finished, alpha_power=0)
        assert finished.read_bytes() == whole


def test_a_finished_record_is_replayed_with_no_query_and_no_change(finished):
    whole, calls = finished.read_bytes(), Counter()
    assert twoffs.solve(counting(twoffs.load(INSTANCE), calls), record=finished, alpha_power=0)
    assert (calls, finished.read_bytes()) == ({}, whole)


def test_a_killed_process_has_recorded_every_answer_that_it_got(record, tmp_path):
    (tmp_path / "own.py").write_text(
        "import os, signal, attrs, twoffs\n"
        "base, asked = twoffs.planted(3, 6).problem, []\n"
        "def fast(state):\n"
        "    if len(asked) == 20: os.kill(os.getpid(), signal.SIGKILL)\n"
        "    asked.append(state)\n"
        "    return base.fast(state)\n"
        "problem = attrs.evolve(base, fast=fast)\n"
    )
    command = [sys.executable, "-m", "twoffs", "solve", "own.py:problem", "--record", record]
    for kept in (20, 40):
        assert subprocess.run(command, cwd=tmp_path).returncode < 0
        assert record.read_text().count('"kind": "fast"') == kept


def test_a_higher_cost_limit_carries_on(cli, record):
    assert cli(*SOLVE, "--record", record, "--max-cost", 30).code == 3
    assert cli("verify", record).code == 3
    resumed, unbroken = cli(*SOLVE, "--record", record, "--json"), cli(*SOLVE, "--json")
    assert resumed.json() | {"seconds": 0} == unbroken.json() | {"seconds": 0}


def test_answers_beside_a_failed_one_are_kept(record):
    problem, asked = close_call(), []

    def slow(state, rng):
        asked.append(sample := problem.slow(state, rng))
        return sample if len(asked) != 2 else float("nan")

    with ThreadPoolExecutor(1) as executor:
        options = {"record": record, "batch": 4, "alpha_power": 0, "executor": executor}
        with pytest.raises(OracleError, match="nan"):
            twoffs.solve(close_call(slow=slow), **options)
        result = twoffs.solve(close_call(slow=slow), **options)
    assert len(asked) == result.slow_queries + 1
    assert result.intervals == twoffs.solve(problem, batch=4, alpha_power=0).intervals
    assert twoffs.verify(record).verdict == "verified"


@pytest.mark.parametrize(
    ("arguments", "difference"),
    [
        (("solve", INSTANCE + "0", "--alpha-power", 0), "instance"),
        (("solve", INSTANCE), "alpha"),
        ((*SOLVE, "--seed", 1), "seed"),
        ((*SOLVE, "--delta", 0.1), "delta"),
        ((*SOLVE, "--radius", "mixture"), "radius"),
        ((*SOLVE, "--batch", 2), "batch"),
        ((*SOLVE, "--allocation", "pass-down"), "allocation"),
    ],
)
def test_a_record_of_another_run_is_refused_and_left_alone(cli, finished, arguments, difference):
    torn = finished.read_bytes()[:-9]
    finished.write_bytes(torn)
    run = cli(*arguments, "--record", finished)
    assert (run.code, finished.read_bytes()) == (2, torn)
    assert difference in run.err


def test_a_tree_with_one_other_leaf_is_another_problem(record):
    def pair(second):
        return twoffs.Tree(
            root=twoffs.TreeNode(children=[twoffs.TreeNode(value=v) for v in (1, second)])
        )

    twoffs.solve(pair(2).instance(), record=record)
    with pytest.raises(FileError, match="another problem"):
        twoffs.solve(pair(0).instance(), record=record)


@pytest.mark.parametrize("text", ["my notes", "my notes\n", '{"format": "twoffs-record/2"}\n'])
def test_another_file_is_never_overwritten(cli, record, text):
    record.write_text(text)
    assert cli(*SOLVE, "--record", record).code == cli("verify", record).code == 2
    assert record.read_text() == text


def test_two_runs_cannot_share_a_record(record):
    def second_run(_):
        twoffs.solve(close_call(), record=record)

    with pytest.raises(FileError, match="another run is writing"):
        twoffs.solve(close_call(), record=record, progress=second_run)


@dataclass(frozen=True)
class Board:
    cells: frozenset


@pytest.mark.parametrize(
    "make", [lambda n: np.array([n, 0.5]), lambda n: Board(frozenset({n, "x"})), lambda n: {n: []}]
)
def test_another_root_of_any_kind_is_another_problem(record, make):
    def solve(number):
        root = make(number)
        problem = twoffs.Problem(
            root=root, children=lambda s: [0, 1] if s is root else [], fast=float, bound=[0, 0]
        )
        return twoffs.solve(problem, record=record)

    assert solve(1) == solve(1)
    with pytest.raises(FileError, match="root_digest"):
        solve(2)


def test_a_root_that_cannot_be_read_needs_a_name(record):
    problem = close_call(root=threading.Lock(), children=lambda s: "ab" * (not isinstance(s, str)))
    problem = evolve(problem, bound=[0, 0], fast=ord)
    with pytest.raises(SettingsError, match="name it"):
        twoffs.solve(problem, record=record)
    assert twoffs.solve(twoffs.Instance(problem, name="locked"), record=record).certified


def test_a_lower_cost_limit_does_not_hide_a_certificate(cli, finished):
    whole = finished.read_bytes()
    assert cli(*SOLVE, "--record", finished, "--max-cost", 10).code == 3
    assert finished.read_bytes() == whole


def test_batches_are_verified_as_they_were_drawn(record):
    actions = leaf(0, bound=1, samples=[0.6, -0.6, 0, 0]), leaf(0.5, bound=1, samples=[0.5] * 4)
    result = twoffs.solve(
        tree(*actions, sigma=0.1).instance(), epsilon=0.01, batch=4, record=record
    )
    assert (result.status, twoffs.verify(record).verdict) == ("certified", "verified")


def test_a_cost_above_the_limit_on_inputs_is_read_back(record):
    actions = leaf(0, bound=1e100), leaf(1e100, bound=1e100)
    twoffs.solve(tree(*actions, sigma=0, slow_cost=1e100).instance(), record=record)
    assert twoffs.verify(record).verdict == "verified"


def test_ctrl_c_keeps_the_samples_that_an_executor_has_begun(record):
    together, drawn = threading.Barrier(4, timeout=30), []

    def slow(state, rng):
        if together.wait() == 0:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        time.sleep(0.2)
        drawn.append(state)
        return 0.5

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with ThreadPoolExecutor(4) as executor:
        options = {"record": record, "batch": 4, "alpha_power": 0, "executor": executor}
        result = twoffs.solve(close_call(slow=slow), **options)
    signal.signal(signal.SIGINT, usual)
    assert result.status == "interrupted"
    assert len(drawn) == 4
    assert record.read_text().count('"kind": "slow"') >= 3  # The fourth may be mid-submission.


def of_kind(lines, kind):
    return [line for line in lines if line.get("kind") == kind]


def drop_the_samples(lines):
    lines[:] = [line for line in lines if line.get("kind") != "slow"]
    lines[-1].update(slow_queries=0, cost=lines[-1]["fast_queries"])


def keep_only_the_first_round(lines):
    lines[8:-1] = []
    lines[-1].update(fast_queries=6, slow_queries=0, cost=6)


FORGERIES = {
    "gap bound of": lambda ls: ls[-1].update(action=str((int(ls[-1]["action"]) + 1) % 6)),
    "no action": lambda ls: ls[-1].update(action="best"),
    "not what is claimed": lambda ls: ls[-1].update(cost=1),
    "only the interval": lambda ls: ls[-1]["intervals"][0].reverse(),
    "not what the claim counts": lambda ls: ls.remove(of_kind(ls, "fast")[-1]),
    "above ε": keep_only_the_first_round,
    "the answers give": drop_the_samples,
    "sum to more than δ": lambda ls: ls[1]["children"][0].update(log_delta=-1),
    "sum to more than δ.": lambda ls: ls[0].update(delta=1e-9),
    "the answers give action": lambda ls: ls[0].update(sigma=1),
    "contradict": lambda ls: of_kind(ls, "slow")[0].update(value=50),
    "number is repeated": lambda ls: ls.insert(-1, of_kind(ls, "slow")[0]),
    "before it is declared": lambda ls: ls.insert(1, ls.pop(2)),
    "declared twice": lambda ls: ls.insert(2, ls[1]),
    "do not contradict": lambda ls: ls[-1].update(status="contradiction"),
}


@pytest.mark.parametrize("reason", FORGERIES)
def test_a_claim_that_the_evidence_does_not_support_is_rejected(cli, finished, reason):
    assert cli("verify", finished).code == 0
    lines = [json.loads(line) for line in finished.read_text().splitlines()]
    FORGERIES[reason](lines)
    finished.write_text("".join(json.dumps(line) + "\n" for line in lines))
    run = cli("verify", finished)
    assert (run.code, run.out[:9]) == (1, "Rejected:")
    assert reason in run.out


def test_verifying_runs_none_of_the_engine(finished):
    modules = set()
    sys.setprofile(lambda frame, *_: modules.add(frame.f_globals.get("__name__", "")))
    try:
        verdict = twoffs.verify(finished).verdict
    finally:
        sys.setprofile(None)
    assert verdict == "verified"
    assert "twoffs_spec.radii" in modules
    engine = {name for name in modules if name.startswith(("twoffs.core", "twoffs.methods"))}
    assert engine <= {"twoffs.core.exact"}  # Which only checks that numbers are finite.


@settings(max_examples=100)
@given(wider_trees())
def test_every_honest_record_is_accepted(tmp_path_factory, tree):
    record = tmp_path_factory.mktemp("records") / "run"
    result = twoffs.solve(tree.instance(), epsilon=0.05, record=record)
    found = twoffs.verify(record)
    assert found.verdict == ("verified" if result.certified else "no_certificate")
    assert (found.action, found.gap_bound) == (result.action, result.gap_bound)


def test_another_certificate_from_the_same_answers_becomes_the_records_last(tmp_path):
    others = 0
    for seed in range(40):
        instance, path = twoffs.iid(2, 4, seed), tmp_path / f"{seed}.jsonl"
        results = [
            twoffs.solve(instance, method="adaptive", epsilon=0.3, record=path, parallel=parallel)
            for parallel in (8, 1, 8)
        ]
        found = twoffs.verify(path)
        assert (found.action, found.gap_bound) == (results[-1].action, results[-1].gap_bound)
        others += results[1].gap_bound != results[2].gap_bound
    assert others
