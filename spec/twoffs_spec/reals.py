"""How a user's numbers are read, and how exact ones are given back."""

import math
import sys
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from twoffs_spec.protocols import Real


def given(value: Any) -> Real:
    """A user's number as a plain one. An array of one element is unwrapped, and none is rounded."""
    if type(value) in (float, int, Fraction):
        plain: Real = value
        return plain
    value = _as_array(value)
    value = value.item() if hasattr(value, "item") else value
    if isinstance(value, Fraction):
        return value
    return int(value) if hasattr(value, "__index__") else float(value)


def entries(values: Any) -> list[Any]:
    """The entries of a vector, which may be a column, or a lone number."""
    values = _as_array(values)
    if not isinstance(values, Iterable) or getattr(values, "shape", None) == ():
        return [values]
    return [row[0] if isinstance(row, list) and len(row) == 1 else row for row in values]


def _as_array(value: Any) -> Any:
    if hasattr(value, "item") or not hasattr(value, "__array__"):
        return value
    from numpy import asarray

    return asarray(value)


def meant(value: Any) -> Real:
    """A price or a probability: the fraction that it is the float of, if there is a simple one."""
    number = given(value)
    if not isinstance(number, float) or math.isinf(number):
        return number
    simple = Fraction(number).limit_denominator(1_000_000)
    fraction = simple if float(simple) == number else Fraction(number)
    return fraction.numerator if fraction.denominator == 1 else fraction


def widened(end: Real, discount: Real) -> Real:
    """An upper end that may have been worked out from rewards and γ in floats, with room for that.

    A fraction needs none. Nor does a number of few digits if there is no discount, or one of few
    bits if γ has few too.
    """
    if isinstance(end, Fraction) or end in (0, math.inf):
        return end
    if discount == 1:
        is_exact, room = type(end) is int or float(format(end, ".11e")) == end, 2.0**-44
    else:
        is_exact = all(math.ldexp(math.frexp(x)[0], 20).is_integer() for x in (end, discount))
        room = min(1, 2.0**-48 / float(1 - discount))
    return end if is_exact else max(end, min(1e100, end + room * abs(end)))


def above(number: Real) -> float:
    """The least float that is at least the number."""
    if isinstance(number, float):
        return number
    nearest = float(min(max(number, -sys.float_info.max), sys.float_info.max))
    return math.nextafter(nearest, math.inf) if nearest < number else nearest


def below(number: Real) -> float:
    """The greatest float that is at most the number."""
    return -above(-number)
