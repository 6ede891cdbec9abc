"""The audit notices choices that are valid, but are not what a method or an allocation promises."""

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, inner, leaf, tree, verdicts
from twoffs import Allocation, Method, Problem, Step

ONE_IS_BEATEN = Problem(
    root="",
    children=lambda s: [s + move for move in ("abc", "xy", "")[len(s)]],
    fast=lambda s: {"a": 0.5, "b": 0.55, "c": 0}[s[0]],
    bound=[0, 0.1, 0.1],
)


def giving_up(name):
    """A method that asks about the actions, and no more."""

    def choose(position):
        return None if position.rounds else Step((position.root,), children=range(3))

    return Method(name, choose)


def test_a_baseline_may_sample_a_beaten_action():
    """So `open-descent` is true of 2FFS alone. Here the action 0 is beaten after one sample."""
    actions = [leaf(0.125, bound=0.25), leaf(0, bound=0.25, slow=False), leaf(0, bound=0.25)]
    given = tree(*actions, player="min", sigma=0.01)
    result = twoffs.solve(given, method="bai-mcts:rule=ugape", max_cost=10, audit=True)
    assert result.search.root.children[0].samples > 1
    assert_clean(result)


@pytest.mark.parametrize("key", [None, str])
@pytest.mark.parametrize(("name", "verdict"), [("adaptive", "violated"), ("mine", "held")])
def test_a_stall_while_a_query_is_of_use(name, verdict, key):
    problem = evolve(ONE_IS_BEATEN, key=key, bound=lambda s: 0.1 * (len(s) < 2))
    result = twoffs.solve(problem, audit=True, method=giving_up(name))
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
