"""The exact chance that a confidence sequence ever misses a coin's mean."""

from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

ConfidenceSequence: TypeAlias = Callable[[int, int], tuple[float, float]]
"""The interval for the mean, after this many tosses with this many heads."""


def miss_chance(sequence: ConfidenceSequence, mean: Fraction, tosses: int) -> Fraction:
    """The probability that some interval, up to this many tosses, leaves the mean out.

    `covered[heads]` is the probability of that many heads with no miss so far. It and `missed`
    are whole numbers, in units of the mean's denominator to the power of minus the tosses.
    """
    head, tail = mean.numerator, mean.denominator - mean.numerator
    covered, missed = {0: 1}, 0
    for count in range(1, tosses + 1):
        before, covered = covered, {}
        missed *= mean.denominator
        for heads in {*before, *(heads + 1 for heads in before)}:
            weight = tail * before.get(heads, 0) + head * before.get(heads - 1, 0)
            low, high = sequence(count, heads)
            if low <= mean <= high:
                covered[heads] = weight
            else:
                missed += weight
    return Fraction(missed, mean.denominator**tosses)
