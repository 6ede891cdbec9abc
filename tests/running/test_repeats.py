"""A sampler that ignores its generator and repeats one draw is pointed out, and no other is."""

import random
import warnings
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from copy import deepcopy

import numpy as np
import pytest

import twoffs
from twoffs import Tree, TreeNode
from twoffs.cli import main

RANGES = {"risky": (0, 1), "safe": (0.55, 0.65)}
SURE = {"risky": 0, "safe": 1}
OWN = random.Random(1)


def problem(**sampler):
    return twoffs.Problem(
        root="",
        children=lambda s: {} if s else {"risky": "risky", "safe": "safe"},
        fast=lambda s: 0.5,
        bound=[0.5, 0.5],
        sample_range=(0, 1),
        **sampler,
    )


def copied_simulator(action, rng):
    return np.random.default_rng(4).uniform(*RANGES[action])


def sure_coin(action, rng):
    return float(rng.random() < SURE[action])


def in_batches(slow):
    return lambda state, draws: (slow(state, draws.rng(number)) for number in draws.numbers)


class Copying(Executor):
    """Works on copies of the arguments, as another process does."""

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*deepcopy(arguments)))
        return future


def said_by(given, **settings):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        twoffs.solve(given, epsilon=0.1, **settings)
    return said


FAULTY = [
    {"slow": copied_simulator},
    {"slow_batch": in_batches(copied_simulator)},
    {"slow_batch": lambda s, draws: [copied_simulator(s, None)] * draws.count},
]
HONEST = [
    {"slow": sure_coin},
    {"slow": lambda s, rng: sure_coin(s, rng.spawn(1)[0])},
    {"slow": lambda s, rng: SURE[s], "sigma": 0},
    {"slow": lambda s, rng: OWN.uniform(*RANGES[s])},
    {"slow": lambda s, rng: 0.2 if s == "risky" else rng.uniform(*RANGES[s])},
    {"slow_batch": in_batches(sure_coin)},
    {"slow_batch": lambda s, draws: [SURE[s] * (z < 99) for z in draws.normals()]},
    {"slow_batch": lambda s, draws: ([SURE[s]] * 999)[draws.first :][: draws.count]},
]
everywhere = pytest.mark.parametrize("executor", [None, Copying()])


@everywhere
@pytest.mark.parametrize("sampler", FAULTY)
def test_one_draw_repeated_is_pointed_out_once(sampler, executor):
    (warning,) = said_by(problem(**sampler), executor=executor, batch=3)
    assert warning.filename == __file__
    assert " at node " in str(warning.message)
    assert "reseed" in str(warning.message)


@everywhere
@pytest.mark.parametrize("sampler", HONEST)
def test_an_honest_sampler_raises_no_alarm(sampler, executor):
    assert not said_by(problem(**sampler), executor=executor, batch=3)


def test_threads_and_states_are_watched_too():
    with ThreadPoolExecutor(2) as threads:
        assert said_by(problem(slow=copied_simulator), executor=threads, batch=8)
    with pytest.warns(UserWarning, match="never used its generator"):
        list(twoffs.states(problem(slow=copied_simulator), epsilon=0.1))


def test_scripted_samples_raise_no_alarm():
    leaves = [TreeNode(value=v, fast=0.5, bound=0.5, samples=[v] * 999) for v in (0.1, 0.9)]
    assert not said_by(Tree(root=TreeNode(children=leaves), sigma=0.5).instance())


@pytest.mark.filterwarnings("default")
def test_the_command_line_warns_in_one_plain_line(tmp_path, capsys):
    path = tmp_path / "stuck.py"
    path.write_text(
        "import twoffs\n"
        "it = twoffs.Problem(root=0, children=lambda s: [] if s else [0.2, 0.8], bound=[1, 1],\n"
        "    fast=lambda s: 0.5, slow=lambda s, rng: s, sigma=0.5)\n"
    )
    with pytest.raises(SystemExit):
        main(["solve", f"{path}:it", "--epsilon", "0.1"])
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("Warning: the slow oracle gave the same value")
