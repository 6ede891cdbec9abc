"""Oracles and results in other processes: process pools, and Dask on the loopback address."""

import asyncio
import copy
import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest
from attrs import evolve
from distributed import Client, LocalCluster

import twoffs
from tests.support import assert_clean, close_call
from tests.support.arms import ARMS, WIDE
from twoffs import OracleError, TwoffsError

ROW = twoffs.Problem(root=-1, children=lambda s: range(16) if s < 0 else [], bound=[0, 0])
CALLS = []


def local_cluster(**options):
    return LocalCluster(
        n_workers=1,
        host="127.0.0.1",
        protocol="tcp",
        dashboard_address=None,
        silence_logs=100,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "allowed_failures": 0},
        **options,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(threads_per_worker=2, processes=False) as cluster, Client(cluster) as client:
        yield client


@pytest.fixture
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool:
        yield pool


def test_a_client_or_its_executor_gives_the_same_search(client):
    alone = twoffs.solve(ARMS, audit=True, max_cost=30, **WIDE)
    for executor in (client, client.get_executor()):
        result = twoffs.solve(ARMS, audit=True, max_cost=30, executor=executor, **WIDE)
        assert_clean(result)
        assert (result, result.intervals) == (alone, alone.intervals)


def test_dask_does_not_take_a_state_for_a_task(client):
    problem = evolve(ROW, children=lambda s: [(abs, -1), (abs, -1, 0)] if s == -1 else [], fast=len)
    assert twoffs.solve(problem, executor=client).intervals == {"0": (2, 2), "1": (3, 3)}


def troubled(trouble, state):
    """The workers are threads of this process, so they find this function and `CALLS` by name."""
    CALLS.append(state)
    if state == 1 and trouble == "error":
        raise ValueError("no answer")
    if state == 1 and trouble == "signal":
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    time.sleep(0.03 if trouble else 0)
    return state / 100


@pytest.mark.parametrize("trouble", ["error", "signal"])
def test_queries_that_have_begun_on_a_cluster_reach_the_record(trouble, client, tmp_path):
    CALLS.clear()
    solve = partial(twoffs.solve, record=tmp_path / "run", executor=client.get_executor())
    if trouble == "error":
        with pytest.raises(OracleError, match="fast oracle raised ValueError at node 1: no answer"):
            solve(evolve(ROW, fast=partial(troubled, trouble)))
    else:
        assert solve(evolve(ROW, fast=partial(troubled, trouble))).status == "interrupted"
    assert 1 < len(CALLS) < 16
    assert solve(evolve(ROW, fast=partial(troubled, None))).action == "15"
    assert sorted(CALLS) == sorted([*range(16), *[1] * (trouble == "error")])


def test_a_client_that_closes_under_a_search_ends_it(client):
    other = Client(client.scheduler.address, set_as_default=False)
    closing = threading.Timer(0.1, other.close)
    closing.start()
    with pytest.raises(OracleError, match="closed"):
        twoffs.solve(evolve(ROW, fast=lambda s: time.sleep(0.3) or s), executor=other)
    closing.join()


def test_a_cluster_serves_an_awaited_search(client):
    async def main():
        async with Client(client.scheduler.address, asynchronous=True, set_as_default=False) as own:
            return [await twoffs.solve_async(problem, executor=u) for u in (client, own)]

    problem = evolve(ROW, fast=float)
    assert asyncio.run(main()) == [twoffs.solve(problem)] * 2


def test_solve_refuses_to_block_the_loop_of_an_asynchronous_client(client):
    async def main():
        async with Client(client.scheduler.address, asynchronous=True, set_as_default=False) as own:
            for blocked, free in ((own, client), (own.get_executor(), client.get_executor())):
                with pytest.raises(twoffs.SettingsError, match="solve_async"):
                    twoffs.solve(problem, executor=blocked)
                yield twoffs.solve(problem, executor=free)
                yield await twoffs.solve_async(problem, executor=blocked)
                yield await asyncio.to_thread(twoffs.solve, problem, executor=blocked)

    async def results():
        return [result async for result in main()]

    problem = evolve(ROW, fast=float)
    assert asyncio.run(results()) == [twoffs.solve(problem)] * 6


class Picky(Exception):
    def __init__(self, code, text):
        super().__init__(f"{code} {text}")


def raises_picky(state):
    raise Picky(429, "too many requests")


def gives_a_lock(state):
    return threading.Lock()


class Fragile:
    def __call__(self, state):
        return 0

    def __reduce__(self):
        return int, ("not a number",)


@pytest.mark.parametrize("engine", ["client", "processes"])
@pytest.mark.parametrize(
    ("fast", "message"),
    [
        (partial(max, threading.Lock()), "node 0: the oracle or the state cannot be pickled"),
        (gives_a_lock, "the answer cannot be pickled"),
        (Fragile(), "a worker cannot unpickle the oracle or the state"),
        (raises_picky, "the fast oracle raised .*Picky.*429 too many requests"),
    ],
)
def test_what_cannot_travel_is_named(engine, fast, message, request):
    with pytest.raises(OracleError, match=message):
        twoffs.solve(evolve(ROW, fast=fast), executor=request.getfixturevalue(engine))


def test_a_dead_worker_of_a_process_pool_is_named(processes):
    with pytest.raises(OracleError, match=r"^no fast answer came for node \d+: a worker died"):
        twoffs.solve(evolve(ROW, fast=os._exit), executor=processes)


def test_a_dead_worker_of_a_cluster_is_named():
    problem = evolve(
        ROW, children=lambda s: [1, 2] if s < 0 else [], fast_batch=lambda _: os._exit(1)
    )
    with local_cluster(threads_per_worker=1) as cluster, Client(cluster) as client:
        with pytest.raises(OracleError, match="a worker died"):
            twoffs.solve(problem, executor=client)
        client.close()
        with pytest.raises(OracleError, match="the executor failed"):
            twoffs.solve(problem, executor=client)


def line(plies):
    return twoffs.Problem(
        root=0,
        children=lambda s: [] if s in (-1, plies) else [s + 1] if s else [1, -1],
        fast=lambda s: float(s == plies),
        bound=lambda s: int(s not in (-1, plies)),
    )


RESULTS = {
    "written out": lambda: twoffs.solve(twoffs.as_tree(twoffs.planted(2, 3)).instance()),
    "audited": lambda: twoffs.solve(twoffs.planted(2, 3), audit=True),
    "lambdas": lambda: twoffs.solve(close_call(), max_cost=3, audit=True),
    "graph": lambda: twoffs.solve(close_call(key=str), method="adaptive", audit=True),
    "deep": lambda: twoffs.solve(line(250)),
    "contradiction": lambda: twoffs.solve(close_call(value_range=(2, 3))),
}


@pytest.mark.parametrize("make", RESULTS.values(), ids=RESULTS)
def test_a_result_can_leave_its_process(make):
    result = make()
    twin = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    assert (twin, repr(twin), twin.listings) == (result, repr(result), result.listings)
    assert (twin.intervals, twin.reason) == (result.intervals, result.reason)
    assert copy.deepcopy(result).search is copy.copy(result).search is result.search


def test_the_search_goes_with_a_result_where_it_can():
    result = twoffs.solve(twoffs.planted(2, 3))
    assert pickle.loads(pickle.dumps(result)).search.root.interval == result.search.root.interval
    with pytest.raises(TwoffsError, match="could not be pickled"):
        twoffs.draw(pickle.loads(pickle.dumps(twoffs.solve(close_call()))))
