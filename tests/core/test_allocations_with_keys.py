"""An `Allocation` names paths, and with keys many paths may lead to one state."""

import math
from collections import defaultdict

import pytest
from attrs import evolve
from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import assert_clean
from tests.support.graphs import games, one_of
from twoffs import Allocation, Problem


def many_moves_to_one_state(moves, others):
    below = {f"a{i}": "shared" for i in range(moves)} | {f"b{i}": f"t{i}" for i in range(others)}
    return Problem(
        root="root",
        children=lambda state: below if state == "root" else {},
        key=lambda state: state,
        size=others + 2,
        fast=lambda state: 0,
        bound=lambda state: 1,
        sigma=0.1,
        slow=lambda state, rng: rng.normal(0.5 * (state == "t0"), 0.1),
    )


@pytest.mark.parametrize("moves", [2, 11, 12, 13])
def test_a_state_that_is_named_by_many_paths_gets_their_sum_and_counts_once(record, moves):
    allocation = Allocation({(f"a{i}",): 1e-6 for i in range(moves)})
    problem = many_moves_to_one_state(moves, 10)
    result = twoffs.solve(problem, epsilon=0.1, allocation=allocation, audit=True, record=record)
    masses = {node.state: math.exp(node.log_delta) for node in result.search.root.children}
    assert masses["shared"] == pytest.approx(moves * 1e-6)
    assert masses["t0"] == pytest.approx((0.05 - moves * 1e-6) / 11)  # The root may come again.
    assert_clean(result)
    assert twoffs.verify(record).verdict == "verified"


@pytest.mark.parametrize("key", [None, str])
def test_an_allocation_that_names_more_nodes_than_the_size_is_refused(key):
    problem = evolve(many_moves_to_one_state(1, 10), size=4, key=key)
    allocation = Allocation({(f"b{i}",): 1e-6 for i in range(10)})
    with pytest.raises(twoffs.ProblemError, match=r"names 10 nodes.*declared size"):
        twoffs.solve(problem, epsilon=0.1, allocation=allocation)


@settings(max_examples=40)
@given(games(), st.lists(st.lists(st.integers(0, 3), min_size=1, max_size=5)), one_of(True, False))
def test_any_path_names_its_state(game, walks, has_size):
    masses, ends = {}, {}
    for walk in walks[:20]:
        number, path = 0, ()
        for turn in walk:
            if moves := game.states[number].moves:
                number, path = moves[turn % len(moves)][0], (*path, turn % len(moves))
        masses[path], ends[path] = 1e-3 / len(path), number
    expected = defaultdict(float)
    for path, number in ends.items():
        expected[number] += masses[path]
    instance = game.instance()
    if has_size:
        instance = evolve(instance, problem=evolve(instance.problem, size=len(game.states)))
    settings = {"allocation": Allocation(masses), "epsilon": 0.1, "max_cost": 10}
    result = twoffs.solve(instance, audit=True, **settings)
    assert_clean(result)
    model, graph = result.search.position.rules.model, result.search.position.graph
    nodes = [graph.node(site) for listed in model.log for site in model.children(listed)]
    given_out = {node.state[0]: math.exp(node.log_delta) for node in nodes}
    assert {number: given_out[number] for number in expected} == pytest.approx(expected)
    assert sum(given_out.values()) <= 0.05
