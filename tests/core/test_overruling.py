"""A tentative bound gives way to what contradicts it. A declared one never does."""

import pytest
from attrs import evolve

import twoffs
from twoffs.core.search import begin


def searched(problem, is_tentative, **settings):
    first = twoffs.start(problem, **settings)
    rules, listed = first.position.rules, {}

    def children(site):
        if site not in listed:
            below = rules.model.children(originals[site])
            listed[site] = tuple(evolve(u, parent=site, is_tentative=is_tentative) for u in below)
            originals.update(zip(listed[site], below, strict=True))
        return listed[site]

    originals = {rules.model.root: rules.model.root}
    search = begin(evolve(rules, model=evolve(rules.model, children=children)), first.method)
    while (query := search.query) is not None:
        oracle = problem.fast if query.kind == "fast" else lambda state: problem.slow(state, None)
        search = search.tell([oracle(state) for state in query.states])
    return search


@pytest.mark.parametrize("key", [None, str])
@pytest.mark.parametrize("discount", [1, 0.5])
def test_children_overrule_a_tentative_bound(key, discount):
    problem = twoffs.Problem(
        root="",
        children=lambda state: {"": ["a", "b"], "a": ["ax"], "b": ["bx"]}.get(state, []),
        fast={"a": 0, "b": 0, "ax": 8, "bx": 0}.get,
        bound=[0, 1, 1],
        key=key,
        discount=discount,
    )
    assert searched(problem, False).status == "contradiction"
    search = searched(problem, True)
    assert (search.status, search.action) == ("certified", "0")
    assert search.intervals["0"] == (8 * discount**2,) * 2


def test_samples_and_the_range_overrule_it_too():
    problem = twoffs.Problem(
        root="",
        children=lambda state: [] if state else ["a", "b"],
        fast=lambda state: 0,
        bound=[1, 1],
        slow=lambda state, rng: 8 * (state == "a"),
        sigma=0.1,
    )
    for posed in (problem, evolve(problem, value_range=(0, 9), fast=lambda state: -5)):
        assert searched(posed, False, epsilon=0.1).status == "contradiction"
        search = searched(posed, True, epsilon=0.1)
        assert (search.status, search.action) == ("certified", "0")
