"""A `Fraction` that is quicker at the few things that an audit does millions of times.

`Fraction` asks the abstract number classes what its operand is, which costs more than the
arithmetic. This class tries the usual types first, and leaves every other case to `Fraction`. It
also keeps its nearest float, which decides most comparisons exactly.
"""

import operator
from collections.abc import Callable
from fractions import Fraction
from math import gcd, inf, isfinite
from typing import Any

_new = object.__new__


def ratio(numerator: int, denominator: int) -> "Rational":
    """numerator/denominator, for a positive denominator."""
    common, number = gcd(numerator, denominator), _new(Rational)
    number._numerator, number._denominator = numerator // common, denominator // common
    try:
        number._nearest = numerator / denominator
    except OverflowError:
        number._nearest = inf if numerator > 0 else -inf
    return number


def rational(number: int | float | Fraction) -> "Rational":
    """A finite number's exact value."""
    if type(number) is not float:
        return ratio(*number.as_integer_ratio())
    value = _new(Rational)
    (value._numerator, value._denominator), value._nearest = number.as_integer_ratio(), number
    return value


def _comparison(holds: Callable[[Any, Any], bool]) -> Any:
    """Rounding keeps order. So if the nearest floats differ, they compare as the numbers do."""
    general = getattr(Fraction, f"__{holds.__name__}__")

    def compare(a: "Rational", b: Any) -> Any:
        if type(b) is Rational:
            if a._nearest != b._nearest or a is b:
                return holds(a._nearest, b._nearest)
            return holds(a._numerator * b._denominator, b._numerator * a._denominator)
        if type(b) is int:
            return holds(a._numerator, b * a._denominator)
        if type(b) is float and a._nearest != b:
            return holds(a._nearest, b)
        if type(b) is Fraction or (type(b) is float and isfinite(b)):
            numerator, denominator = b.as_integer_ratio()
            return holds(a._numerator * denominator, numerator * a._denominator)
        return general(a, b)

    return compare


class Rational(Fraction):
    """It is a `Fraction`, and every operation gives the value that a `Fraction` would."""

    __slots__ = ("_nearest",)
    _numerator: int
    _denominator: int
    _nearest: float

    def __new__(cls, *arguments: Any) -> "Rational":
        return ratio(*Fraction(*arguments).as_integer_ratio())

    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __hash__ = _comparison(operator.eq), Fraction.__hash__

    def __add__(self, other: Any) -> Any:
        p, q = self._numerator, self._denominator
        if type(other) is Rational:
            return ratio(p * other._denominator + other._numerator * q, q * other._denominator)
        return ratio(p + other * q, q) if type(other) is int else Fraction.__add__(self, other)

    def __sub__(self, other: Any) -> Any:
        p, q = self._numerator, self._denominator
        if type(other) is Rational:
            return ratio(p * other._denominator - other._numerator * q, q * other._denominator)
        return ratio(p - other * q, q) if type(other) is int else Fraction.__sub__(self, other)

    def __mul__(self, other: Any) -> Any:
        p, q = self._numerator, self._denominator
        if type(other) is Rational:
            return ratio(p * other._numerator, q * other._denominator)
        return ratio(p * other, q) if type(other) is int else Fraction.__mul__(self, other)

    def __radd__(self, other: Any) -> Any:
        return self + other if type(other) is int else Fraction.__radd__(self, other)

    def __rmul__(self, other: Any) -> Any:
        return self * other if type(other) is int else Fraction.__rmul__(self, other)

    def __neg__(self) -> "Rational":
        number = _new(Rational)
        number._numerator, number._denominator = -self._numerator, self._denominator
        number._nearest = -self._nearest
        return number

    def __repr__(self) -> str:
        return f"Fraction({self._numerator}, {self._denominator})"
