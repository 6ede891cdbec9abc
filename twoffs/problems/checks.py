"""The checks on single numbers in a problem's declarations."""

import math
import numbers
from collections.abc import Sequence
from fractions import Fraction

from twoffs.core.exact import Number, as_meant, as_number, to_ticks
from twoffs.errors import ProblemError

_SLACKS = {"float16": 2**-5, "bfloat16": 2**-3.5, "float32": 2**-11.5}
_SLACK = 2**-26
"""How far from 1 probabilities may sum: the root of their precision, as in NumPy's `choice`."""


def at_least(least: int, name: str, value: object) -> Number:
    """A finite number that is `least` or more."""
    number = as_number(value)
    if number is None or number < least:
        raise ProblemError(f"{name} must be a finite number, {least} or more, not {value!r}")
    return number


def whole(least: int, name: str, value: object) -> int | None:
    """A whole number that is `least` or more, if one is given."""
    if value is not None and (not isinstance(value, numbers.Integral) or int(value) < least):
        raise ProblemError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return None if value is None else int(value)


def bound_in_ticks(name: str, value: object) -> Number:
    """A bound on an error, which may be infinite."""
    return math.inf if value == math.inf else to_ticks(at_least(0, name, value))


def exact_probabilities(given: Sequence[object], count: int) -> list[Number]:
    """`count` probabilities as fractions whose sum is exactly 1."""
    if len(given) != count:
        raise ProblemError(f"{count} children need {count} probabilities, not {len(given)}")
    probabilities = [as_meant(at_least(0, "a probability", value)) for value in given]
    total = sum(probabilities)
    error = abs(float(total) - 1)
    if error > _SLACK and error > max(map(_slack_of, given), default=0):
        raise ProblemError(f"the probabilities sum to {float(total)}, not to 1")
    return probabilities if total == 1 else [Fraction(p) / total for p in probabilities]


def _slack_of(probability: object) -> float:
    dtype = getattr(probability, "dtype", "")
    return _SLACKS.get(str(getattr(dtype, "name", dtype)).rpartition(".")[2], _SLACK)
