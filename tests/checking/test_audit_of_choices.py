"""The audit notices choices that are valid, but are not what a method or an allocation promises."""

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, inner, tree, verdicts
from twoffs import Allocation, Method, Problem, Step

ONE_IS_BEATEN = Problem(
    root="",
    children=lambda s: [s + move for move in ("abc", "xy", "")[len(s)]],
    fast=lambda s: {"a": 0.5, "b": 0.55, "c": 0}[s[0]],
    bound=[0, 0.1, 0.1],
)


def expanding(name, *actions):
    """A method that asks about all the actions, expands these, and then gives up."""

    def choose(position):
        root = position.root
        if position.rounds == 0:
            return Step((root,), children=range(3))
        if position.rounds <= len(actions):
            return Step((root, root.children[actions[position.rounds - 1]]), children=(0,))
        return None

    return Method(name, choose)


@pytest.mark.parametrize(
    ("name", "action", "verdict"),
    [("fast-only", 1, "held"), ("fast-only", 2, "violated"), ("mine", 2, "not_applicable")],
)
def test_a_query_below_a_beaten_action(name, action, verdict):
    result = twoffs.solve(ONE_IS_BEATEN, audit=True, method=expanding(name, action))
    assert verdicts(result)["open-descent"] == verdict


@pytest.mark.parametrize("key", [None, str])
@pytest.mark.parametrize(("name", "verdict"), [("adaptive", "violated"), ("mine", "held")])
def test_a_stall_while_a_query_is_of_use(name, verdict, key):
    problem = evolve(ONE_IS_BEATEN, key=key, bound=lambda s: 0.1 * (len(s) < 2))
    result = twoffs.solve(problem, audit=True, method=expanding(name))
    assert result.status == "stalled"
    assert verdicts(result)["honest-report"] == verdict


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_an_optimal_allocation_that_is_not(method, monkeypatch):
    fans = tree(inner(0.04, *[0.04] * 60), inner(0, *[0] * 60), bias=(0, 1, 1), sigma=0.01)
    assert twoffs.complexity(fans).H_star < twoffs.complexity(fans).H
    assert_clean(twoffs.solve(fans, audit=True, allocation="optimal", method=method))
    monkeypatch.setattr(
        "twoffs.running.settings.optimal_allocation", lambda *_, **__: Allocation({})
    )
    result = twoffs.solve(fans, audit=True, allocation="optimal", method=method)
    assert verdicts(result)["allocation-sum"] == "violated"
