"""The radii cover and the certificates are right as often as δ says; shortened radii are not."""

from fractions import Fraction
from itertools import accumulate, product, starmap
from typing import get_args

import pytest

from proofs_checks.binomial import RISK, Count
from proofs_checks.coins import miss_chance
from proofs_checks.faults.fault import injected
from proofs_checks.simulations import (
    COVERAGE_CASES,
    DELTA,
    EXACT_DELTAS,
    EXACT_MEANS,
    GREEDY_BETS,
    GREEDY_MIXTURE,
    RADII,
    SHORT_BERNSTEIN,
    Source,
    beta_coverage,
    beta_spent,
    escapes,
    quartered,
    searches,
    spent,
)
from twoffs.core.radii import RadiusName

each_case = pytest.mark.parametrize(
    ("radius", "source"), COVERAGE_CASES, ids=[f"{r}, {s.name}" for r, s in COVERAGE_CASES]
)


def test_the_binomial_bounds_agree_with_their_closed_forms() -> None:
    assert Count(0, 300).upper_bound == pytest.approx(1 - RISK ** (1 / 300))
    assert Count(300, 300).lower_bound == pytest.approx(RISK ** (1 / 300))
    assert Count(9, 10).upper_bound == pytest.approx((1 - RISK) ** (1 / 10))


def test_every_symmetric_radius_is_simulated() -> None:
    assert {radius for radius, _ in COVERAGE_CASES} == set(get_args(RadiusName)) - {"beta"}


@each_case
def test_the_radius_covers_at_all_times(radius: RadiusName, source: Source) -> None:
    assert escapes(radius, source).upper_bound <= DELTA


@each_case
def test_a_quarter_of_it_does_not(radius: RadiusName, source: Source) -> None:
    with injected(quartered(radius)):
        assert escapes(radius, source).lower_bound > DELTA


def test_the_exact_chance_of_a_miss_is_the_sum_over_every_sequence_of_tosses() -> None:
    mean, tosses = Fraction(1, 3), 9

    def interval(count: int, heads: int) -> tuple[float, float]:
        return (heads - 1.2) / count, (heads + 1.6) / count

    def misses(outcomes: tuple[int, ...]) -> bool:
        intervals = starmap(interval, enumerate(accumulate(outcomes), start=1))
        return any(not low <= mean <= high for low, high in intervals)

    heads = [sum(outcomes) for outcomes in product((0, 1), repeat=tosses) if misses(outcomes)]
    total = sum(mean**count * (1 - mean) ** (tosses - count) for count in heads)
    assert 0 < miss_chance(interval, mean, tosses) == total < 1


def _covers_every_coin() -> bool:
    return all(spent(delta, mean) <= 1 for delta, mean in product(EXACT_DELTAS, EXACT_MEANS))


def test_the_bounded_radius_misses_a_coin_with_an_exact_chance_within_delta() -> None:
    assert _covers_every_coin()


def test_with_a_bernstein_radius_30_percent_too_short_it_does_not() -> None:
    with injected(SHORT_BERNSTEIN):
        assert not _covers_every_coin()


def test_the_beta_mixture_covers_coins_exactly_but_not_with_thrice_its_mass() -> None:
    assert all(beta_spent(delta, mean) <= 1 for delta, mean in product(EXACT_DELTAS, EXACT_MEANS))
    with injected(GREEDY_MIXTURE):
        assert all(beta_spent(DELTA, mean) > 1 for mean in EXACT_MEANS)


def test_beta_covers_other_laws_but_not_if_its_bets_overspend() -> None:
    found = beta_coverage()
    assert found.passed and max(found.simulated.values()) <= DELTA
    with injected(GREEDY_BETS):
        assert "uniform" in beta_coverage().refuted


@pytest.mark.parametrize("radius", RADII)
def test_a_certificate_that_rests_on_samples_is_rarely_wrong(radius: RadiusName) -> None:
    found = searches(radius)
    assert found.wrong.upper_bound <= DELTA
    assert found.contradicted.upper_bound <= DELTA
    assert 2 * found.by_samples.events >= found.by_samples.trials


@pytest.mark.parametrize("radius", RADII)
def test_with_a_quartered_radius_it_is_often_wrong(radius: RadiusName) -> None:
    with injected(quartered(radius)):
        assert searches(radius).wrong.lower_bound > DELTA
