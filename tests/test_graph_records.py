"""Records of searches on graphs and with rewards, at any ε and in rounds of several parts."""

from collections import Counter
from contextlib import suppress

import pytest
from attrs import evolve
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import twoffs
from tests.graphs import PRECISION, games, one_of
from tests.histories import case, read_lines
from tests.support import assert_clean
from twoffs.errors import RefusalError


@pytest.fixture
def record(tmp_path):
    return tmp_path / "run.jsonl"


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr("twoffs.core.stalls.PATIENCE", 500)
    monkeypatch.setattr("twoffs.core.stalls.SWEEPS", 10)


def examples(count):
    return settings(max_examples=count, suppress_health_check=list(HealthCheck))


def counted(problem, paid):
    """The problem, with oracles that count each fast value and each sample by its stream."""
    name = problem.key or (lambda state: id(state))

    def fast(state):
        paid["fast", name(state) if problem.key else object()] += 1
        return problem.fast(state)

    def slow(state, rng):
        paid["slow", rng.bit_generator.state["state"]["state"]] += 1
        return problem.slow(state, rng)

    return evolve(problem, fast=fast, slow=problem.slow and slow)


def answers_in(record):
    return sum(line.get("kind") in ("fast", "slow") for line in read_lines(record))


def assert_verified_as(record, result, epsilon):
    found = twoffs.verify(record)
    assert found.verdict != "rejected", found.reason
    if result.certified and "later backups" not in str(found.reason):
        assert (found.verdict, found.epsilon) == ("verified", epsilon)


runs = st.fixed_dictionaries(
    {
        "epsilon": one_of(0.05, 0.3, 0.01),
        "max_cost": one_of(120, 5, 30),
        "parallel": one_of(1, 1, 4),
    }
)


@examples(60)
@given(games(), one_of("2ffs", "adaptive"), one_of(True, True, False), runs, st.floats(0, 1))
def test_a_killed_run_resumes_to_the_same_record(record, game, method, keyed, run, moment):
    record.unlink(missing_ok=True)
    instance, run = game.instance(keyed=keyed), run | {"method": method}
    unbroken = twoffs.solve(instance, record=record, **run)
    plain = twoffs.solve(instance, **run)
    assert (unbroken, unbroken.intervals) == (plain, plain.intervals)
    assert_verified_as(record, unbroken, run["epsilon"])
    whole = record.read_bytes()
    record.write_bytes(kept := whole[: int(moment * len(whole))])
    resumed = twoffs.solve(instance, record=record, audit=True, **run)
    assert_clean(resumed)
    assert (evolve(resumed, audit=None), record.read_bytes()) == (unbroken, whole), kept


@examples(60)
@given(games(), one_of("2ffs", "adaptive"), st.lists(runs, min_size=2, max_size=4), st.booleans())
def test_runs_on_one_record_pay_for_nothing_twice(record, game, method, history, lies):
    record.unlink(missing_ok=True)
    paid, problem = Counter(), game.instance().problem
    if lies:
        problem = evolve(problem, bound=lambda place: game.states[place[0]].bound / 8)
    for run in history:
        result = twoffs.solve(counted(problem, paid), method=method, record=record, **run)
        assert_verified_as(record, result, run["epsilon"])
        assert paid.total() == len(paid) == answers_in(record)
        if result.certified and not lies:
            sign = 1 if game.states[0].player == "max" else -1
            worths = [sign * worth for worth in game.worths(game.states[0])]
            assert worths[int(result.action)] >= max(worths) - run["epsilon"] - PRECISION


def test_every_method_goes_on_at_another_epsilon_and_another_parallel(tmp_path):
    statuses = Counter()
    for seed in range(60):
        (rng, problem, options), record, paid = case(seed), tmp_path / f"{seed}", Counter()
        problem = counted(problem, paid)
        for epsilon in (0.3, 0.05, 0.15):
            options |= {"epsilon": epsilon, "max_cost": rng.choice([20, 150])}
            options["parallel"] = rng.choice([1, 6])
            with suppress(RefusalError):
                result = twoffs.solve(problem, record=record, **options)
                assert paid.total() == len(paid) == answers_in(record)
                assert_verified_as(record, result, epsilon)
                statuses[result.status] += 1
    assert statuses.keys() >= {"certified", "budget", "contradiction"}
