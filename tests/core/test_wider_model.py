"""What real problems have and the paper's model lacks."""

import math
import sys
from collections import Counter
from fractions import Fraction

import pytest
from attrs import evolve
from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import assert_clean, close_call, inner, leaf, line, tree, verdicts
from twoffs import Instance, OracleError, Problem, SettingsError
from twoffs.strategies import wider_trees

ALWAYS_CHECKED = ("interval-validity", "interval-nesting", "allocation-sum", "pac-correct")


def test_audited_searches_of_wider_trees_end_soundly():
    statuses = Counter()

    @settings(max_examples=400)
    @given(wider_trees(), st.sampled_from(["uniform", "pass-down"]), st.sampled_from([1, 1, 5]))
    def search(tree, allocation, batch):
        result = twoffs.solve(
            tree.instance(), epsilon=0.05, allocation=allocation, batch=batch, audit=True
        )
        assert_clean(result)
        if result.audit.on_event and result.slow_queries and result.gap_bound < math.inf:
            checked = (*ALWAYS_CHECKED, "budgeted-positive-progress")
            assert {verdicts(result)[lemma] for lemma in checked} == {"held"}
        statuses[result.status] += 1
        statuses["sampled"] += result.slow_queries > 0

    search()
    assert min(statuses[key] for key in ("certified", "stalled", "sampled")) >= 10


@settings(max_examples=200)
@given(wider_trees(exact_leaves=True))
def test_exact_leaves_are_always_certified_at_epsilon_zero(tree):
    result = twoffs.solve(tree.instance(), audit=True)
    assert_clean(result)
    assert result.certified or not result.audit.on_event


def test_the_papers_lemmas_say_why_they_do_not_apply():
    result = twoffs.solve(tree(0.5, inner(0.5, 0.4, 0.7), bias=(0, 0.2)).instance(), audit=True)
    assert (result.action, verdicts(result)["conformance"]) == ("0", "not_applicable")
    assert "not balanced at node 0" in result.audit["conformance"].reason


def test_a_min_root_takes_the_least():
    result = twoffs.solve(
        tree(0.5, inner(0.5, 0.4, 0.3), 0.6, player="min", bias=(0, 1)).instance()
    )
    assert (result.status, result.action, result.intervals["1"]) == ("certified", "1", (0.4, 0.4))


def test_a_single_move_is_certified_for_nothing():
    result = twoffs.solve(tree(inner(0.5, 0.4, 0.7), bias=(0, 0.2)).instance())
    assert (result.status, result.action, result.gap_bound, result.cost) == ("certified", "0", 0, 0)


@pytest.mark.parametrize("third", [1 / 3, Fraction(1, 3), 0.3333333333])
def test_a_tie_through_thirds_is_certified_exactly(third):
    def lottery(*values):
        return inner(0, *(leaf(value, probability=third) for value in values), player="chance")

    tied = tree(lottery(0, 0, 1), lottery(0.25, 0.25, 0.5), lottery(1, 0, 0), bias=(0, 1))
    result = twoffs.solve(tied.instance(), audit=True)
    assert_clean(result)
    assert (result.status, result.gap_bound) == ("certified", 0)
    assert result.search.root.children[0].interval == (Fraction(1, 3), Fraction(1, 3))


def test_uncertain_leaves_with_no_sampler_stall_at_the_gap_that_they_leave():
    result = twoffs.solve(tree(leaf(0.5, bound=0.25), leaf(0.625, bound=0.25)).instance())
    assert (result.status, result.action, result.gap_bound) == ("stalled", "1", 0.375)


def test_a_biased_sampler_widens_the_radius_and_stalls_or_certifies():
    actions = [leaf(0.5, bound=1, slow_bias=0.05, slow_mean=mean) for mean in (0.45, 0.46)]
    instance = tree(*actions, sigma=0.01).instance()
    stalled = twoffs.solve(instance, epsilon=0.01, audit=True)
    assert_clean(stalled)
    assert (stalled.status, stalled.audit.on_event) == ("stalled", True)
    assert 0.09 < stalled.gap_bound < 0.11
    assert twoffs.solve(instance, epsilon=0.101).certified


@pytest.mark.parametrize(
    "problem",
    [
        tree(leaf(0.5, bound=1), leaf(0.5, bound=1), sigma=0.1).instance(),
        tree(*[inner(0.5, leaf(0.5, bound=1, slow=False), bound=1)] * 2, sigma=0.1).instance(),
        close_call(bound=[0.25, 0.25, 0.25]),
        close_call(bound=lambda state: 0.25),
    ],
)
def test_a_tie_that_could_run_for_ever_is_refused_with_advice(problem):
    with pytest.raises(SettingsError, match=r"for ever\. Set epsilon .* or set a cost limit"):
        twoffs.solve(problem)
    assert twoffs.solve(problem, max_cost=30).status == "budget"
    assert twoffs.solve(problem, epsilon=0.2).certified


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_an_uncertain_leaf_that_the_search_never_reaches_is_no_bar(method):
    values = {"": 1, "a": 1, "b": 0, "a.": 1, "b.": 0}
    problem = close_call(fast=values.get, bound=lambda state: 0.1, depth=2)
    result = twoffs.solve(Instance(problem, values.get), audit=True, method=method)
    assert (result.status, result.cost) == ("certified", 2)
    assert_clean(result)


def test_fast_only_may_give_up_one_child_and_go_on():
    action = inner(0, leaf(0, bound=1), inner(0, inner(0, 0.1, bound=1), bound=1), bound=9)
    instance = tree(action, 0, sigma=0.1).instance()
    assert twoffs.solve(instance, method="fast-only", epsilon=0.1).status == "certified"


def test_a_declared_sample_range_saves_samples():
    def coins(**fields):
        sides = {"a": 0.9, "b": 0.95}
        return Problem(
            root="",
            children=lambda state: {} if state else {name: name for name in sides},
            fast=lambda state: 0.5,
            bound=lambda state: 0.5,
            slow=lambda state, rng: rng.random() < sides[state],
            **fields,
        )

    bounded = twoffs.solve(coins(sample_range=(0, 1)), epsilon=0.02, batch=10)
    assert (bounded.status, bounded.action) == ("certified", "b")
    for radius in ("union", "mixture"):
        plain = twoffs.solve(coins(sigma=0.5), epsilon=0.02, radius=radius, batch=10)
        assert bounded.cost < plain.cost / 1.5
    with pytest.raises(OracleError, match="declared sample_range"):
        twoffs.solve(coins(sample_range=(0, 0.5)), epsilon=0.02)


@pytest.mark.parametrize("audit", [False, True])
def test_a_deep_line_needs_no_stack(audit, tmp_path):
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(150)
    try:
        result = twoffs.solve(line(200), audit=audit, record=tmp_path / "run")
        verdict = twoffs.verify(tmp_path / "run").verdict
    finally:
        sys.setrecursionlimit(limit)
    assert (result.status, result.action, result.cost) == ("certified", "1", 400)
    assert verdict == "verified"
    if audit:
        assert {verdicts(result)[lemma] for lemma in ALWAYS_CHECKED} == {"held"}


def test_masses_that_would_underflow_are_kept_as_logarithms():
    position = twoffs.start(line(2000)).position
    node = position.root
    for _ in range(2000):
        node = position.listed(node).children[1]
    assert math.exp(node.log_delta) == 0
    assert node.log_delta == pytest.approx(math.log(0.05) - 3999 * math.log(2))


def test_the_allocation_is_uniform_only_where_the_size_is_known():
    def masses(problem):
        return [math.exp(action.log_delta) for action in twoffs.start(problem).root.children]

    assert masses(close_call()) == pytest.approx([0.05 / 20] * 2)
    assert masses(evolve(close_call(), size=None)) == pytest.approx([0.05 / 4] * 2)
