"""Parallel runs that are killed go on to the same result. TWOFFS_KILLS tries more seeds."""

import itertools
import multiprocessing
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from attrs import evolve

import twoffs
from tests.support.sampled_leaves import sampled_leaves

SEEDS = range(int(os.environ.get("TWOFFS_KILLS", 1)))


def connect_four(seed):
    pytest.importorskip("pyspiel")
    lines = "271713432331713132", "5554224333234511764415115", "52753311433677442422121"
    return twoffs.game("connect_four", [int(column) - 1 for column in lines[seed % 3]])


CASES = {
    "planted": (lambda seed: twoffs.planted(4, 6, seed), 0),
    "sampled leaves": (lambda seed: sampled_leaves(seed, ("keys",) * (seed % 2)), 0.3),
    "connect four": (connect_four, 0),
}


def solve(instance, epsilon, record, on_answer):
    def watched(oracle, is_batch=False):
        def call(*arguments):
            for _ in range(arguments[1].count if is_batch else 1):
                on_answer()
            return oracle(*arguments)

        return oracle and call

    problem = instance.problem
    oracles = {"fast": watched(problem.fast), "slow_batch": watched(problem.slow_batch, True)}
    instance = evolve(instance, problem=evolve(problem, **oracles))
    settings = {"method": "adaptive", "parallel": 16, "epsilon": epsilon, "max_cost": 1000}
    with ThreadPoolExecutor(16) as pool:
        return twoffs.solve(instance, record=record, executor=pool, **settings)


def killer(moment):
    """Kills the process from a worker, while other answers are arriving or being written."""
    asked = itertools.count()
    return lambda: next(asked) == moment and os.kill(os.getpid(), signal.SIGKILL)


def answers_in(record):
    lines = record.read_text().splitlines(keepends=True) if record.exists() else []
    return [line for line in lines if '"value": ' in line and line.endswith("}\n")]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("case", CASES)
def test_a_killed_run_ends_as_an_unbroken_one_and_asks_nothing_again(tmp_path, case, seed):
    (make, epsilon), rng = CASES[case], random.Random(seed)
    instance, whole, record = make(seed), tmp_path / "whole", tmp_path / "killed"
    unbroken = solve(instance, epsilon, whole, lambda: None)
    total = len(answers_in(whole))
    for _ in range(3):
        moment = rng.randrange((total - len(answers_in(record)) + 1) // 2)
        arguments = instance, epsilon, record, killer(moment)
        process = multiprocessing.get_context("fork").Process(target=solve, args=arguments)
        process.start()
        process.join()
        assert process.exitcode == -signal.SIGKILL
    kept, asked = len(answers_in(record)), itertools.count()
    resumed = solve(instance, epsilon, record, asked.__next__)
    assert (resumed, resumed.intervals) == (unbroken, unbroken.intervals)
    assert next(asked) == total - kept
    assert sorted(answers_in(record)) == sorted(answers_in(whole))
    assert twoffs.verify(record) == twoffs.verify(whole)
    assert twoffs.verify(record).verdict != "rejected"
