"""Ask and tell, batches and executors."""

import runpy
import statistics
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from itertools import product

import numpy as np
import pytest
from attrs import evolve

import twoffs
from tests.support import DOC_EXAMPLES, assert_clean, close_call, verdicts
from twoffs import OracleError, SettingsError


def test_your_own_loop_needs_no_oracles_in_the_problem():
    problem, rng = close_call(), np.random.default_rng(0)
    search, batches = twoffs.start(evolve(problem, fast=None, slow=None), alpha_power=0), []
    while query := search.query:
        batches.append((query.kind, query.paths))
        ask = problem.fast if query.kind == "fast" else lambda state: problem.slow(state, rng)
        search = search.tell(map(ask, query.states))
    assert (search.status, search.action) == ("certified", "b")
    assert batches[:2] == [("fast", (("a",), ("b",))), ("slow", (("a",),))]
    with pytest.raises(SettingsError, match="has stopped"):
        search.tell([0.5])


def test_a_wrong_answer_leaves_the_state_usable():
    search = twoffs.start(close_call())
    for answers in ([0.5], [0.5, float("nan")], 0.5, {0: 0.5, 1: 0.5}):
        with pytest.raises(OracleError):
            search.tell(answers)
    assert search.tell([0.5, 0.5]).cost == 2


def test_batches_put_the_single_sample_lemmas_aside():
    result = twoffs.solve(twoffs.planted(3, 8), batch=4, alpha_power=0, audit=True)
    assert_clean(result)
    assert result.certified
    assert result.slow_queries > 0 == result.slow_queries % 4
    assert "batches of 4" in result.audit["aggregate-obligation-accounting"].reason
    assert verdicts(result)["pac-correct"] == verdicts(result)["interval-validity"] == "held"


def test_a_batch_is_cut_to_the_cost_limit():
    assert twoffs.solve(close_call(), batch=100, alpha_power=0, max_cost=12).slow_queries == 10


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_does_not_change_the_result(pool):
    instance = twoffs.planted(3, 8)
    with pool(2) as executor:
        result = twoffs.solve(instance, batch=4, alpha_power=0, executor=executor)
    alone = twoffs.solve(instance, batch=4, alpha_power=0)
    assert (result, result.intervals) == (alone, alone.intervals)


def test_a_batchs_samples_really_run_side_by_side():
    together = threading.Barrier(3, timeout=30)

    def slow(state, rng):
        together.wait()
        return close_call().slow(state, rng)

    with ThreadPoolExecutor(3) as executor:
        result = twoffs.solve(close_call(slow=slow), batch=3, alpha_power=0, executor=executor)
    assert result.slow_queries > 0
    assert result == twoffs.solve(close_call(), batch=3, alpha_power=0)


@pytest.fixture(scope="module")
def shelf():
    return runpy.run_path(str(DOC_EXAMPLES / "shelf.py"))


def test_the_shelf_example_needs_both_oracles_and_beats_sampling_alone(shelf):
    both, alone = (
        twoffs.solve(shelf[name], epsilon=0.25, radius="mixture")
        for name in ("problem", "sampling_alone")
    )
    assert (both.status, both.action) == (alone.status, alone.action) == ("certified", "24")
    assert both.cost < alone.cost / 5
    formula_alone = evolve(shelf["problem"], slow=None, sigma=None, noisy_leaves=False)
    assert twoffs.solve(formula_alone, epsilon=0.25).status == "stalled"


def test_the_shelf_examples_bound_and_sigma_fit_its_simulation(shelf):
    rng, sigma = np.random.default_rng(1), shelf["problem"].sigma
    for stock, scenario in product([8, 16, 24, 32], shelf["SCENARIOS"].values()):
        state = (stock, *scenario)
        seasons = [shelf["simulate"](state, rng) for _ in range(200)]
        error = abs(statistics.mean(seasons) - shelf["formula"](state))
        assert error <= shelf["formula_error"](state) + 4 * sigma / 200**0.5
        assert statistics.stdev(seasons) <= 1.2 * sigma
