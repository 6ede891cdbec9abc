"""Exact numbers, and the solver's radii against the spec's."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction

from attrs import evolve
from hypothesis import given, strategies as st

import twoffs
from tests.support import close_call
from twoffs.core import radii
from twoffs.core.exact import as_meant, float_above, float_below, from_ticks, sum_in_ticks, to_ticks
from twoffs.running.settings import terms_of
from twoffs_spec import radii as spec_radii

floats = st.floats(-1e100, 1e100)
kinds = st.sampled_from(["union", "mixture", "bounded", "beta"])
log_deltas = st.floats(-5000, -0.01)
TERMS = terms_of(twoffs.start(close_call()).position.rules, "2ffs")
PI = Decimal("3.14159265358979323846264338327950288419716939937510")


@given(floats | st.fractions())
def test_ticks_lose_nothing(value):
    assert from_ticks(to_ticks(value)) == value


@given(st.lists(floats, max_size=40) | st.lists(floats, min_size=16, max_size=40))
def test_sums_lose_nothing(values):
    assert from_ticks(sum_in_ticks(values)) == sum(map(Fraction, values))


@given(st.fractions(-(10**9), 10**9))
def test_floats_are_rounded_outward_and_no_further(value):
    low, high = float_below(value), float_above(value)
    assert low <= value <= high <= math.nextafter(low, math.inf)


@given(kinds, st.floats(0, 100), log_deltas, st.floats(1e-30, 10))
def test_the_solver_and_the_spec_count_the_same_samples(kind, sigma, log_delta, target):
    count = radii.samples_needed(kind, sigma, log_delta, Fraction(target))
    terms = evolve(TERMS, radius=kind, sigma=sigma)
    assert count == spec_radii.samples_needed(terms, log_delta, Fraction(target))
    assert radii.radius(kind, sigma, count, log_delta) <= target
    assert count == 1 or radii.radius(kind, sigma, count - 1, log_delta) > target


@given(st.integers(1, 10**12), log_deltas)
def test_each_radius_is_above_its_formula_by_more_than_the_means_rounding(n, log_delta):
    with localcontext(prec=50):
        shifted, log = Decimal(n + 8), Decimal(log_delta)
        formulas = {
            "union": (2 * ((PI**2 * n**2 / 3).ln() - log) / n).sqrt(),
            "mixture": (shifted * ((shifted / 8).ln() - 2 * log)).sqrt() / n,
        }
        for kind, formula in formulas.items():
            radius = radii.radius(kind, 1.0, n, log_delta)
            assert Decimal(radius) - Decimal(math.ulp(radius)) > formula
            assert Decimal(radius) < formula * Decimal("1.00000000001")


@given(st.floats(0, 1) | st.fractions(0, 1, max_denominator=2 * 10**6).map(float))
def test_a_probability_is_read_as_the_nearest_simple_fraction_that_rounds_to_it(number):
    simple = Fraction(number).limit_denominator(10**6)
    assert as_meant(number) == (simple if float(simple) == number else number)
