"""Queries of several parts, by each way of answering them."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean
from tests.support.arms import ARMS, MEANS, WIDE


def in_batches(calls):
    def slow_batch(arm, draws):
        calls.append((arm, draws.first, draws.count))
        return [ARMS.slow(arm, draws.rng(number)) for number in draws.numbers]

    return evolve(ARMS, slow=None, slow_batch=slow_batch)


@pytest.mark.parametrize("problem", [ARMS, in_batches([])])
def test_each_part_has_its_own_node_and_stream(problem):
    alone = twoffs.solve(ARMS, audit=True, **WIDE)
    with ThreadPoolExecutor(4) as executor:
        result = twoffs.solve(problem, audit=True, executor=executor, **WIDE)
    assert_clean(result)
    assert (result.status, result.action) == ("certified", "2")
    assert (result.cost, result.intervals) == (alone.cost, alone.intervals)


def test_batches_are_cut_up_for_the_workers_only():
    whole, cut = [], []
    twoffs.solve(in_batches(whole), max_cost=15, **WIDE)
    with ThreadPoolExecutor(4) as executor:
        twoffs.solve(in_batches(cut), max_cost=15, executor=executor, **WIDE)
    assert whole == [(0, 0, 2), (1, 0, 5), (2, 0, 8)]
    assert (len(cut), max(count for *_, count in cut)) == (8, 2)


def test_a_round_that_fails_half_way_resumes_there(tmp_path):
    def slow(arm, rng):
        calls.append(arm)
        if len(calls) == 5:
            raise OSError("down")
        return ARMS.slow(arm, rng)

    calls, problem = [], evolve(ARMS, slow=slow)
    with pytest.raises(twoffs.OracleError, match="at node 1"):
        twoffs.solve(problem, record=tmp_path / "run", **WIDE)
    result = twoffs.solve(problem, record=tmp_path / "run", audit=True, **WIDE)
    assert_clean(result)
    assert result.intervals == twoffs.solve(ARMS, **WIDE).intervals
    assert len(calls) == result.slow_queries + 1


def test_one_draw_for_each_node_is_noticed_across_parts():
    with pytest.warns(UserWarning, match="same value .* at node 2"):
        twoffs.solve(evolve(ARMS, slow=lambda arm, rng: MEANS[arm]), **WIDE)
