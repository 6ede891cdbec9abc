"""Evaluators as networks and services provide them: in batches, as arrays and as coroutines."""

import asyncio
import gc
import signal
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import numpy as np
import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, close_call
from tests.support.arms import ARMS, WIDE
from twoffs import OracleError, ProblemError

BELOW = {"": {"gamble": "g", "safe": "s"}, "g": ["x", "y", "z"]}
WORTH = {"x": 0.0, "y": 0.5, "z": 1.0, "s": 0.25, "g": 0.5}
GAMBLE = twoffs.Problem(
    root="",
    children=lambda s: BELOW.get(s, []),
    player=lambda s: "chance" if s == "g" else "max",
    probabilities=lambda s: [0.25, 0.5, 0.25],
    fast=WORTH.get,
    bound=lambda s: int(s in BELOW),
)
PLANTED = twoffs.planted(3, 4)
SETTINGS = {"method": "adaptive", "parallel": 4}


class Tensor:
    """An array of another library, which NumPy can read."""

    def __init__(self, values):
        self.values = np.array(values, np.float32)

    def __array__(self, dtype=None, copy=None):
        return self.values


def worths(states):
    return np.array([WORTH[state] for state in states], np.float32)


def rewritten(state, buffer=np.zeros(1)):  # noqa: B008
    buffer[0] = WORTH[state]
    return buffer


@pytest.mark.parametrize(
    "change",
    [
        {"probabilities": lambda s: np.full(3, 1 / 3, np.float32)},
        {"probabilities": lambda s: np.full((3, 1), 1 / 3, np.float16)},
        {"probabilities": lambda s: Tensor([1 / 3] * 3)},
        {"fast": lambda s: worths([s])},
        {"fast": lambda s: Tensor([[WORTH[s]]]), "bound": lambda s: Tensor([s in BELOW])},
        {"fast": rewritten},
        {"fast": None, "fast_batch": worths},
        {"fast": None, "fast_batch": lambda states: worths(states)[:, None]},
        {"fast": None, "fast_batch": lambda states: worths(states)[:, None].tolist()},
        {"fast": None, "fast_batch": lambda states: Tensor(worths(states))},
        {"fast": None, "fast_batch": lambda states: map(WORTH.get, states)},
        {"fast": None, "fast_batch": lambda ss: [WORTH[ss.pop(0)] for _ in range(len(ss))]},
    ],
)
def test_what_a_network_returns(change, tmp_path):
    instance = twoffs.Instance(evolve(GAMBLE, **change), lambda s: WORTH.get(s, 0.5))
    result = twoffs.solve(instance, audit=True, record=tmp_path / "run")
    assert_clean(result)
    assert result.intervals == {"gamble": (0.5, 0.5), "safe": (0.25, 0.25)}
    assert twoffs.solve(instance).intervals == result.intervals
    assert twoffs.verify(tmp_path / "run").action == "gamble"


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_probabilities_are_accepted_where_numpy_accepts_them(dtype):
    def accepts(use):
        try:
            use()
        except ValueError:
            return False
        return True

    for power in range(2, 40):
        p = np.array([0.25, 0.5, 0.25 + 0.9 * 2.0**-power], dtype)
        ours = accepts(partial(twoffs.solve, evolve(GAMBLE, probabilities=lambda s, p=p: p)))
        assert ours == accepts(partial(np.random.default_rng(0).choice, 3, p=p)), power


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fast": lambda s: np.zeros(2)}, "at node gamble, which is not a finite number"),
        ({"fast": lambda s: np.ma.masked_all(1)}, "not a finite number"),
        ({"fast": lambda s: np.array([1j])}, "not a finite number"),
        ({"fast_batch": lambda ss: np.zeros((2, 2))}, "not a finite number"),
        ({"fast_batch": lambda ss: np.zeros((1, 2))}, r"2 values .* shape \(1, 2\)"),
        ({"fast_batch": lambda ss: dict.fromkeys(ss, 0)}, "2 values asked for, not a dict"),
        ({"fast_batch": lambda ss: 1 / 0}, "fast oracle raised ZeroDivisionError at node gamble"),
    ],
)
def test_what_is_ambiguous_is_refused(change, message):
    with pytest.raises((OracleError, ProblemError), match=message):
        twoffs.solve(evolve(GAMBLE, **change), audit=True)


def test_an_array_of_one_leaf_is_still_a_node():
    assert twoffs.as_tree(twoffs.tree(np.array([[0.5], [0.25]]))).root.children[0].children


def planted_with(**oracles):
    unset = dict.fromkeys(["fast", "slow", "slow_batch"])
    return evolve(PLANTED, problem=evolve(PLANTED.problem, **unset | oracles))


def fast_batch(states):
    return np.squeeze([PLANTED.problem.fast(state) for state in states])


async def later(function, *arguments):
    await asyncio.sleep(0)
    return function(*arguments)


class Service:
    async def __call__(self, state):
        return PLANTED.problem.fast(state)


async def streamed(state, draws):
    for sample in PLANTED.problem.slow_batch(state, draws):
        yield sample


FAST, SLOW_BATCH = PLANTED.problem.fast, PLANTED.problem.slow_batch
FORMS = {
    "batch": {"fast_batch": fast_batch, "slow_batch": SLOW_BATCH},
    "partials": {"fast": partial(later, FAST), "slow_batch": partial(later, SLOW_BATCH)},
    "lambda": {"fast_batch": lambda ss: later(fast_batch, ss), "slow_batch": streamed},
    "object": {"fast": Service(), "slow_batch": lambda s, draws: later(SLOW_BATCH, s, draws)},
    "cache": {
        "fast": lambda s: later(FAST, s) if FAST(s) < 0.4 else FAST(s),
        "slow_batch": streamed,
    },
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_oracle_gives_the_same_search(form):
    async def in_a_notebook():
        return twoffs.solve(instance, **settings), await twoffs.solve_async(instance, **settings)

    instance, settings = planted_with(**form), SETTINGS | {"audit": True}
    threads, plain = set(threading.enumerate()), twoffs.solve(PLANTED, **settings)
    with ThreadPoolExecutor(2) as executor:
        pooled = twoffs.solve(instance, executor=executor, **settings)
    assert_clean(plain)
    assert plain.slow_queries
    for result in (pooled, *asyncio.run(in_a_notebook())):
        assert (result, result.intervals) == (plain, plain.intervals)
    assert list(twoffs.states(instance, **SETTINGS))[-1].intervals == plain.intervals
    assert set(threading.enumerate()) <= threads


@pytest.mark.parametrize("form", ["batch", "lambda", "object"])
def test_every_form_serves_outside_a_search(form, tmp_path):
    instance = planted_with(**FORMS[form])
    assert twoffs.as_tree(instance) == twoffs.as_tree(PLANTED)
    assert twoffs.complexity(instance).lower_bound == twoffs.complexity(PLANTED).lower_bound > 0
    if form == "batch":
        ours, usual = (twoffs.draw(subject, rows=8) for subject in (instance, PLANTED))
        assert len(ours.findobj()) == len(usual.findobj())


def test_a_batch_is_asked_only_for_what_the_record_lacks(tmp_path):
    def flawed(states):
        asked.append(states)
        return [np.nan if s == "y" and len(asked) == 2 else WORTH[s] for s in states]

    asked, problem = [], evolve(GAMBLE, fast_batch=flawed)
    with pytest.raises(OracleError, match="node gamble/1"):
        twoffs.solve(problem, record=tmp_path / "run")
    assert_clean(twoffs.solve(problem, record=tmp_path / "run", audit=True))
    assert asked == [["g", "s"], ["x", "y", "z"], ["y"]]


def run_plainly(problem, **settings):
    return twoffs.solve(problem, **settings)


def run_awaited(problem, **settings):
    return asyncio.run(twoffs.solve_async(problem, **settings))


@pytest.mark.parametrize("run", [run_plainly, run_awaited])
def test_as_many_answers_are_in_flight_as_parallel_allows(run):
    async def slow(arm, rng):
        flying.append(flying[-1] + 1)
        while max(flying) < WIDE["parallel"]:
            await asyncio.sleep(0.001)
        await asyncio.sleep(0.002 * (3 - arm))
        flying.append(flying[-1] - 1)
        return ARMS.slow(arm, rng)

    flying = [0]
    result = run(evolve(ARMS, slow=slow), audit=True, **WIDE)
    assert_clean(result)
    assert max(flying) == WIDE["parallel"]
    assert result.intervals == twoffs.solve(ARMS, **WIDE).intervals


def test_a_coroutine_that_ignores_its_generator_is_noticed():
    with pytest.warns(UserWarning, match="never used its generator"):
        twoffs.solve(evolve(ARMS, slow=lambda arm, rng: later(float, arm)), **WIDE)


@pytest.mark.parametrize("run", [run_plainly, run_awaited])
@pytest.mark.parametrize("trouble", ["error", "signal", "raised"])
def test_coroutines_that_have_begun_reach_the_record(run, trouble, tmp_path):
    async def slow(arm, rng):
        calls.append(arm)
        if len(calls) == WIDE["parallel"]:
            if trouble != "signal":
                raise OSError("down") if trouble == "error" else KeyboardInterrupt
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        await asyncio.sleep(0.05 if len(calls) <= WIDE["parallel"] else 0)
        return ARMS.slow(arm, rng)

    calls, problem, settings = [], evolve(ARMS, slow=slow), WIDE | {"record": tmp_path / "run"}
    if trouble == "error" or (trouble, run) == ("signal", run_awaited):
        with pytest.raises(OracleError if trouble == "error" else KeyboardInterrupt):
            run(problem, **settings)  # asyncio turns Ctrl-C into a cancellation, and back.
    else:
        assert run(problem, **settings).status == "interrupted"
    result = run(problem, **settings)
    assert result.certified
    assert len(calls) == result.slow_queries + (trouble != "signal")


@pytest.mark.parametrize("at", range(1, 16, 2))
@pytest.mark.parametrize("is_async", [False, True])
def test_ctrl_c_at_any_call_loses_no_answer(at, is_async, tmp_path):
    def slow(arm, rng):
        if next(calls) == at:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return ARMS.slow(arm, rng)

    calls, problem = count(1), evolve(ARMS, slow=partial(later, slow) if is_async else slow)
    with ThreadPoolExecutor(4) as executor:
        result = twoffs.solve(problem, record=tmp_path / "run", executor=executor, **WIDE)
    assert result.status == "interrupted"
    assert (tmp_path / "run").read_text().count('"kind": "slow"') == next(calls) - 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_cancelled_search_with_no_record_waits_for_nothing():
    async def main():
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(twoffs.solve_async(endless, parallel=2), 0.02)
        await asyncio.sleep(0)
        return len(asyncio.all_tasks())

    endless = evolve(GAMBLE, fast=lambda s: asyncio.sleep(3600))
    assert asyncio.run(main()) == 1


def test_an_oracle_that_needs_the_callers_loop():
    async def main():
        loop = asyncio.get_running_loop()

        def fast(state):
            answer = loop.create_future()
            loop.call_soon(answer.set_result, WORTH[state])
            return answer

        with pytest.raises(OracleError, match=r"await twoffs\.solve_async"):
            twoffs.solve(evolve(GAMBLE, fast=fast))
        return await twoffs.solve_async(evolve(GAMBLE, fast=fast))

    assert asyncio.run(main()).action == "gamble"


def test_a_client_stays_on_one_loop_from_search_to_search():
    async def fast(state):
        loops.add(asyncio.get_running_loop())
        return WORTH[state]

    loops = set()
    assert twoffs.solve(evolve(GAMBLE, fast=fast)) == twoffs.solve(evolve(GAMBLE, fast=fast))
    assert len(loops) == 1


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_each_state_is_listed_once(method):
    def propose(steps):
        calls[steps] += 1
        return [steps + step for step in "012"] if len(steps) < 3 else []

    calls = Counter()
    problem = twoffs.Problem(
        root="",
        children=propose,
        player=lambda s: "max",
        fast=lambda s: sum(map(int, s)) + 3 - len(s),
        bound=lambda s: 3 - len(s),
    )
    twoffs.solve(problem, method=method)
    assert max(calls.values()) == 1


def test_two_searches_that_overlap_leave_the_collector_as_it_was():
    def search(arrived, awaited):
        def progress(_):
            arrived.set()
            assert awaited.wait(30)

        return twoffs.solve(close_call(), progress=progress)

    first_in, second_in, first_out = (threading.Event() for _ in range(3))
    before = gc.get_threshold()
    with ThreadPoolExecutor(2) as threads:
        first = threads.submit(search, first_in, second_in)
        first_in.wait(30)
        second = threads.submit(search, second_in, first_out)
        first.add_done_callback(lambda _: first_out.set())
    assert first.result() == second.result()
    assert gc.get_threshold() == before
