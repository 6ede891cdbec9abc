"""The exact binomial test of an error rate."""

import math
from bisect import bisect_left
from fractions import Fraction
from itertools import count

from twoffs.core.exact import as_meant
from twoffs.errors import LimitError

MOST_TRIALS = 100_000


def rate_of(error: float) -> Fraction:
    """An error rate as a short fraction, rounded down if need be, which keeps the sums quick."""
    rate = Fraction(as_meant(error))
    return rate if rate.denominator <= 10**6 else Fraction(math.floor(rate * 2**24), 2**24)


def allowed_errors(trials: int, rate: Fraction, delta: float) -> int:
    """The greatest k with P(Binomial(trials, rate) ≤ k) ≤ δ, or −1 if there is none."""
    wrong, right = rate.numerator, rate.denominator - rate.numerator
    limit = math.floor(Fraction(delta) * rate.denominator**trials)
    errors, total, term = 0, 0, right**trials
    while (total := total + term) <= limit:
        term = term * (trials - errors) * wrong // ((errors + 1) * right)
        errors += 1
    return errors - 1


def trials_needed(rate: Fraction, delta: float) -> int:
    """The fewest trials that can pass the test, which they do by having no error."""
    if not rate or math.log(delta) < MOST_TRIALS * math.log1p(-rate):
        raise LimitError(f"so small an error needs more than {MOST_TRIALS:,} problems to test it")
    about = max(math.ceil(math.log(delta) / math.log1p(-rate)) - 1, 1)
    return next(trials for trials in count(about) if allowed_errors(trials, rate, delta) >= 0)


def trials_worth_making(most: int, rate: Fraction, delta: float) -> int:
    """The fewest trials that allow as many errors as `most` do. More could only add errors."""
    most = min(most, MOST_TRIALS)
    errors = allowed_errors(most, rate, delta)
    return bisect_left(range(most), errors, key=lambda trials: allowed_errors(trials, rate, delta))
