"""An envelope follows the errors that it is fitted to."""

import math
import random

import pytest

from twoffs.calibration.envelope import fitted, widest


def errors(draw, count=4_000, heights=(1,)):
    rng = random.Random(0)
    return [(("max", height, None), draw(rng)) for height in heights for _ in range(count)]


def test_gaussian_errors_get_their_deviation_weighted_by_the_root_of_the_height():
    low, high = fitted(errors(lambda rng: rng.gauss(3, 2), heights=(1, 4)), epsilon=0)
    assert (low.offset, low.skew) == pytest.approx((3, 0), abs=0.1)
    assert (low.spread, high.spread) == pytest.approx(
        (2 * math.sqrt(1 / 2.5), 2 * math.sqrt(4 / 2.5)), rel=0.05
    )


@pytest.mark.parametrize("sign", [1, -1])
def test_it_reaches_further_on_the_side_of_the_long_tail(sign):
    (level,) = fitted(errors(lambda rng: sign * rng.expovariate(1)), epsilon=0)
    assert level.skew == pytest.approx(sign * (1 - math.log(2)) / math.log(2), abs=0.04)


@pytest.mark.parametrize("seen", [[0, 0, 0, 5], [0, 0, 0, -5], [1, 2, 4, 30, -7]])
def test_the_widest_scale_just_holds_every_error(seen):
    given = [(("min", 2, None), error) for error in seen]
    (level,) = fitted(given, epsilon=0)
    low, high = level.ends(widest(given, [level]))
    assert low < level.offset < high
    assert min(min(seen) - low, high - max(seen)) == pytest.approx(0)
