"""At ε = 0 and with no limit, a tie that only samples could settle must not run for ever."""

import random

import pytest

import twoffs
from tests.support import assert_clean
from twoffs import Problem

both = pytest.mark.parametrize("method", ["2ffs", "adaptive"])


def ending(problem, **settings):
    """The status of a search with no limit, if it comes within 5,000 answers."""
    try:
        for state in twoffs.states(problem, **settings):
            assert state.cost <= 5_000
    except twoffs.SettingsError as error:
        assert "sampled for ever" in str(error)
        return "refused"
    return state.status


def sampled(below, value=lambda state: 0.5, **fields):
    defaults = {
        "root": "root",
        "children": lambda state: below.get(state, []),
        "key": lambda state: state,
        "player": lambda state: "max",
        "fast": lambda state: 0.5,
        "bound": lambda state: 0.5,
        "sigma": 0.1,
        "slow": lambda state, rng: rng.normal(value(state), 0.1),
    }
    return Problem(**defaults | fields)


LOOPS = {"root": ["a", "b"], "a": ["a"], "b": ["b"]}


@both
def test_a_tie_on_a_discounted_cycle(method):
    fields = {"reward": lambda state, *_: 0.125 * (state != "root"), "discount": 0.625}
    assert ending(sampled(LOOPS, lambda state: 1 / 3, **fields), method=method) != "refused"


@both
@pytest.mark.parametrize("settings", [{}, {"parallel": 8}, {"batch": 50}])
def test_a_tie_on_cycles_that_only_samples_narrow(method, settings):
    result = twoffs.solve(sampled(LOOPS), method=method, audit=True, **settings)
    assert result.status == "stalled" and "sampled for ever" in result.reason
    assert result.cost < 5_000
    assert_clean(result)


@both
def test_such_cycles_are_still_told_apart_if_they_differ(method):
    result = twoffs.solve(sampled(LOOPS, {"a": 0.3, "b": 0.6}.get), method=method)
    assert (result.status, result.action) == ("certified", "1")


@both
@pytest.mark.parametrize("key", [None, str])
def test_a_tie_above_an_uncertain_leaf_whichever_path_lists_it(method, key):
    below = {"root": ["a", "b", "c"], "a": ["m", "z"], "b": ["m"], "c": ["m"], "m": ["leaf"]}
    fields = {"bound": lambda s: 0.5 * (s != "z"), "has_slow": lambda s: s in ("b", "c")}
    problem = sampled(below, key=key, player=None, **fields)
    assert ending(problem, method=method) in ("refused", "stalled")


@both
@pytest.mark.parametrize("seed", range(6))
def test_random_graphs_on_which_all_is_tied(method, seed):
    rng = random.Random(seed)
    below = {state: rng.sample(range(7), 2) for state in ("root", *range(5))}
    players = {state: rng.choice(["max", "min"]) for state in below}
    has_slow = {state: state < 5 and rng.random() < 0.5 for state in range(7)}
    problem = sampled(below, player=players.get, has_slow=has_slow.get)
    assert ending(problem, method=method) in ("refused", "stalled", "certified")
