"""True declarations at the edges of the model, where a certificate could once be wrong."""

import itertools
import math
from fractions import Fraction

import pytest
from attrs import evolve

import twoffs
from twoffs.core import intervals
from twoffs_spec import intervals as spec

both = pytest.mark.parametrize("method", ["2ffs", "adaptive"])
TINY = Fraction(1, 2**1100)


@both
def test_a_probability_too_small_for_a_float(method):
    tosses = 1100
    below = {
        "": {"gamble": "gamble", "safe": "safe"},
        "gamble": range(tosses + 1),
        "safe": ["sure"],
    }
    odds = [Fraction(math.comb(tosses, k), 2**tosses) for k in below["gamble"]]
    problem = twoffs.Problem(
        root="",
        children=lambda s: below.get(s, []),
        player=lambda s: "chance" if s == "gamble" else "max",
        probabilities=lambda s: odds,
        fast=lambda s: 0.55 if s in below else 0.6 if s == "sure" else s / tosses,
        bound=[0, 0.1, 0.1],
        slow=lambda s, rng: rng.normal(0.5 if s == "gamble" else 0.6, 0.01),
        has_slow=lambda s: s in below,
        sigma=0.01,
    )
    assert twoffs.solve(problem, method=method).action == "safe"


@pytest.mark.parametrize("end", [-math.inf, math.inf])
def test_any_possible_outcome_with_an_infinite_end_makes_the_mean_infinite(end):
    for mean in (intervals.average, lambda odds, ends: spec.combine("chance", ends, odds)):
        assert mean([TINY, 1 - TINY], [end, 3]) == end
        assert mean([1 - TINY, TINY], [10**400, end]) == end
        assert mean([0, 1], [end, 3]) == 3


def test_an_end_that_is_not_a_number_passes_no_stopping_rule():
    actions = [(math.nan, math.nan), (0, 1)]
    for action in (0, 1):
        assert not intervals.gap_bounds(actions)[action] <= 1
        assert not spec.gap_bound("max", actions, action) <= 1
        assert not spec.gap_bound("min", actions, action) <= 1


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "alpha-beta", "fast-only"])
def test_unlikely_outcomes_within_unlikely_outcomes(method):
    below = {"": ["s", "g"], "g": ["g0", "g1"], "g0": ["g00", "g01"], "g00": ["x", "y"]}
    problem = twoffs.Problem(
        root="",
        children=lambda s: {child: child for child in below.get(s, [])},
        player=lambda s: "chance" if s else "max",
        probabilities=lambda s: [TINY, 1 - TINY],
        fast=lambda s: {"x": 1e-300}.get(s, 0),
        bound=lambda s: math.inf if s in below else 0,
    )
    result = twoffs.solve(problem, method=method)
    assert (result.status, result.action) == ("certified", "g")


def unbalanced(depth):
    below = {"": ["a", "b"], "a": ["a0"], "b": ["b0"], "b0": ["b00"]}
    return twoffs.Problem(
        root="",
        children=lambda s: {child: child for child in below.get(s, [])},
        fast=lambda s: {"a": 0.6, "a0": 0.3}.get(s, 0.5),  # a has one ply left, and errs by 0.3.
        bound=[0, 0.35, 0.01, 0.35],
        depth=depth,
    )


@pytest.mark.parametrize(
    ("depth", "bounds"),
    [
        (3, [0.35, 0.35]),
        (None, [0.35, 0.35]),
        ({"": 3, "a": 1, "b": 2, "b0": 1}.get, [0.35, 0.01]),
    ],
)
def test_bounds_that_rise_and_fall_on_an_unbalanced_tree(depth, bounds):
    result = twoffs.solve(unbalanced(depth))
    assert (result.status, result.action) == ("certified", "b")
    assert [action.bound for action in result.search.root.children] == bounds
    instance = twoffs.Instance(unbalanced(depth), lambda s: 0.3 if s.startswith("a") else 0.5)
    assert [action.bound for action in twoffs.as_tree(instance).root.children] == bounds


@both
@pytest.mark.parametrize(("player", "sign"), [("max", 1), ("min", -1)])
def test_an_early_stop_does_not_recommend_a_proven_loss(method, player, sign):
    below = {"": {"lose": "lost", "b": "b", "c": "c"}, "b": ["x"], "c": ["y"]}
    problem = twoffs.Problem(
        root="",
        children=lambda s: below.get(s, []),
        player=lambda s: player,
        fast=lambda s: sign * {"lost": -1, "x": 1, "y": 1}.get(s, 0),
        bound=lambda s: int(s in below),
        value_range=(-1, 1),
    )
    result = twoffs.solve(problem, method=method, max_cost=3)
    assert (result.action, result.gap_bound) == ("b", 2)


def test_no_three_intervals_make_a_dominated_action_the_recommended_one():
    lows, highs = [-math.inf, 0, 1, 2], [0, 1, 2, math.inf]
    possible = [(low, high) for low in lows for high in highs if low <= high]
    for actions in itertools.product(possible, repeat=3):
        action, gap = intervals.recommend(actions)
        low, high = actions[action]
        assert all(other == (low, high) or other[0] < low or other[1] < high for other in actions)
        assert gap == spec.gap_bound("max", actions, action) == min(intervals.gap_bounds(actions))
        assert spec.recommended("max", actions) == action
        assert spec.recommended("min", [(-high, -low) for low, high in actions]) == action


def test_a_depth_that_only_means_endless_is_refused_at_once():
    problem = evolve(twoffs.planted(2, 2).problem, depth=10**20, bound=lambda state: 1)
    with pytest.raises(twoffs.LimitError, match="leave it out"):
        twoffs.solve(problem)


@pytest.mark.parametrize("name", ["progress", "record"])
def test_true_is_no_function_and_no_file(name):
    with pytest.raises(twoffs.TwoffsError, match="not True"):
        twoffs.solve(twoffs.planted(2, 2), **{name: True})
