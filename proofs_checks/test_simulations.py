"""The radii cover and the certificates are right as often as δ says; quartered radii are not."""

import pytest

from proofs_checks.binomial import RISK, Count
from proofs_checks.faults.fault import injected
from proofs_checks.simulations import (
    COVERAGE_CASES,
    DELTA,
    RADII,
    RARE_COIN,
    Source,
    escapes,
    quartered,
    searches,
)
from twoffs.core.radii import RadiusName

each_case = pytest.mark.parametrize(
    ("radius", "source"), COVERAGE_CASES, ids=[f"{r}, {s.name}" for r, s in COVERAGE_CASES]
)


def test_the_binomial_bounds_agree_with_their_closed_forms() -> None:
    assert Count(0, 300).upper_bound == pytest.approx(1 - RISK ** (1 / 300))
    assert Count(300, 300).lower_bound == pytest.approx(RISK ** (1 / 300))
    assert Count(9, 10).upper_bound == pytest.approx((1 - RISK) ** (1 / 10))


def test_every_radius_is_simulated() -> None:
    assert {radius for radius, _ in COVERAGE_CASES} == set(RADII)


@each_case
def test_the_radius_covers_at_all_times(radius: RadiusName, source: Source) -> None:
    assert escapes(radius, source).upper_bound <= DELTA


@each_case
def test_a_quarter_of_it_does_not(radius: RadiusName, source: Source) -> None:
    with injected(quartered(radius)):
        assert escapes(radius, source).lower_bound > DELTA


def test_the_bernstein_half_of_the_bounded_radius_is_itself_under_test() -> None:
    with injected(quartered("bernstein")):
        assert escapes("bounded", RARE_COIN).lower_bound > DELTA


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
