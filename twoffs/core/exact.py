"""Exact numbers.

Widths sit exactly on the dyadic boundaries that decide what the search does next, so one rounding
error would change the algorithm. The engine therefore measures values in *ticks* of 2^-128. Every
float above 1e-22 is a whole number of ticks, which keeps the arithmetic in fast integers. Anything
else, such as a third, is a `Fraction` of ticks: slower, and just as exact.
"""

import math
import numbers
import sys
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

Number: TypeAlias = int | Fraction | float
"""An exact number. Among ticks and costs, the only floats are the two infinities."""

Ticks: TypeAlias = Number
"""A value that is counted in ticks. A plain `Number` is in the problem's own unit, or is a cost."""

LARGEST = 1e100
"""The greatest magnitude of any number that a user may give."""

_SIMPLE = 10**6
_TICKS_IN_ONE = 1 << 128
_FLOAT_TICKS_IN_ONE = float(_TICKS_IN_ONE)


def as_number(value: object) -> Number | None:
    """`value`, or an array's one element, as a plain number: None unless real and in ±`LARGEST`."""
    if type(value) is float:
        return value if abs(value) <= LARGEST else None
    number: Number
    if isinstance(value, float):
        number = float(value)
    elif isinstance(value, numbers.Integral):
        number = int(value)
    elif isinstance(value, Fraction):
        number = value
    elif isinstance(value, numbers.Real):
        number = float(value)
    else:
        item = _only_item(value)
        return as_number(item) if isinstance(item, numbers.Real) else None
    return number if -LARGEST <= number <= LARGEST else None


def _only_item(value: Any) -> object:
    """What an array or a tensor of one element holds. A masked element is no number."""
    if not hasattr(value, "shape") and not hasattr(value, "__array__"):
        return None
    import numpy as np

    try:
        array = value if hasattr(value, "item") else np.asarray(value)
        return None if np.ma.is_masked(value) else array.item()
    except (TypeError, ValueError, RuntimeError):
        return None


def as_list(value: object) -> list[Any] | None:
    """The items of `value`, or None if they have no order, or are only a mapping's keys."""
    if isinstance(value, list | tuple):
        return list(value)
    if hasattr(value, "__array__") and not hasattr(value, "item"):
        import numpy as np

        value = np.asarray(value)  # A table would give the names of its columns.
    if not isinstance(value, Iterable) or isinstance(value, str | Mapping | set | frozenset):
        return None
    return None if getattr(value, "shape", None) == () else list(value)


def reduced(number: Number) -> Number:
    """The same number, as an `int` if it is a whole `Fraction`."""
    if isinstance(number, Fraction) and number.denominator == 1:
        return number.numerator
    return number


def as_meant(number: Number) -> Number:
    """The simple fraction that a float was written for: 11/10 for 1.1, and 1/3 for 1 / 3.

    Prices and probabilities are read this way, so that ten samples at 1.1 cost exactly 11.
    """
    if not isinstance(number, float):
        return reduced(number)
    if not 0 < number <= 1:
        simple = Fraction(number).limit_denominator(_SIMPLE)
        return reduced(simple if float(simple) == number else Fraction(number))
    # The same, but quicker: so near a fraction can only be one of the continued fraction's.
    (rest, divisor), before, last = number.as_integer_ratio(), 1, 0
    while divisor and (following := before + (whole := rest // divisor) * last) <= _SIMPLE:
        before, last, rest, divisor = last, following, divisor, rest - whole * divisor
    part = round(number * last)
    return reduced(Fraction(part, last) if part / last == number else Fraction(number))


def to_ticks(value: Number) -> Ticks:
    """A value in ticks, exactly."""
    if not isinstance(value, float):
        return reduced(value * _TICKS_IN_ONE)
    scaled = value * _FLOAT_TICKS_IN_ONE
    if scaled.is_integer():
        return int(scaled)
    return scaled if math.isinf(scaled) else Fraction(scaled)


def from_ticks(ticks: Ticks) -> Fraction | float:
    """Ticks as a value in the problem's own unit, exactly."""
    return ticks if isinstance(ticks, float) else Fraction(ticks, _TICKS_IN_ONE)


def sum_in_ticks(values: Sequence[Number]) -> Ticks:
    """The exact sum of some values, in ticks."""
    if len(values) < 16 or set(map(type, values)) != {float}:
        return sum(map(to_ticks, values))
    # fsum rounds only once. Taking its result back out leaves the rounding error to sum next.
    total: Number = 0
    rest = list(values)
    while part := math.fsum(rest):
        total += to_ticks(part)
        rest.append(-part)
    return total


def float_above(value: Number) -> float:
    """The least float that is not below `value`."""
    if value > sys.float_info.max:
        return math.inf
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def float_below(value: Number) -> float:
    """The greatest float that is not above `value`."""
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def plain(number: Number) -> int | float:
    """A cost as users like to read it: an `int` if it is whole, and otherwise a float."""
    number = reduced(number)
    return number if isinstance(number, int) else float(number)
