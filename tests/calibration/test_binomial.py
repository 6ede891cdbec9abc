from fractions import Fraction
from math import comb

import pytest

from twoffs import LimitError
from twoffs.calibration.binomial import allowed_errors, rate_of, trials_needed, trials_worth_making


@pytest.mark.parametrize("error", [0.5, 0.2, 0.05, 0.0123456789])
@pytest.mark.parametrize("delta", [0.25, 0.05, 0.001])
def test_the_test_allows_as_many_errors_as_delta_does_and_no_more(error, delta):
    rate = rate_of(error)
    assert error - 1e-7 < float(rate) <= error

    def at_most(errors, trials):
        return sum(
            comb(trials, k) * rate**k * (1 - rate) ** (trials - k) for k in range(errors + 1)
        )

    needed = trials_needed(rate, delta)
    assert at_most(0, needed) <= delta < at_most(0, needed - 1)
    for trials in (needed, needed + 1, 2 * needed + 7):
        errors = allowed_errors(trials, rate, delta)
        assert at_most(errors, trials) <= delta < at_most(errors + 1, trials)
        fewest = trials_worth_making(trials, rate, delta)
        assert at_most(errors, fewest) <= delta < at_most(errors, fewest - 1)


def test_the_usual_figures():
    assert trials_needed(Fraction(1, 20), 0.05) == 59
    with pytest.raises(LimitError, match="more than 100,000 problems"):
        trials_needed(rate_of(1e-9), 0.05)
