"""The spec's quick fractions, against the standard library's."""

import copy
import math
import operator
import pickle
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from twoffs_spec.rational import Rational, ratio, rational

VALUES = [Fraction(x) for x in (0, 1, -3, 0.1, -0.1, 5e-324, "1/3", "-7/6", 10**400, 2**53 + 1)]
VALUES += [-VALUES[-2], VALUES[-2] + 1, Fraction(1, 10), Fraction(1, 10**400), Fraction(2**53)]
OTHERS = [0, 1, -3, True, 2**53 + 1, 0.1, 2.0**53, math.inf, -math.inf, math.nan, np.float64(0.1)]
OPERATIONS = ("lt", "le", "gt", "ge", "eq", "ne", "add", "sub", "mul", "truediv", "mod")


def outcome(operation, *operands):
    """The result's repr shows its kind, and whether a fraction is in lowest terms."""
    try:
        return repr(operation(*operands))
    except (ArithmeticError, TypeError, ValueError) as error:
        return type(error)


@pytest.mark.parametrize("name", OPERATIONS)
def test_each_operation_gives_what_a_fraction_gives(name):
    operation = getattr(operator, name)
    others = [(x, x) for x in (*OTHERS, *VALUES, None)] + [(x, rational(x)) for x in VALUES]
    for value, (other, quick) in product(VALUES, others):
        assert outcome(operation, rational(value), quick) == outcome(operation, value, other)
        assert outcome(operation, quick, rational(value)) == outcome(operation, other, value)


@pytest.mark.parametrize("use", [operator.neg, abs, hash, str, float, bool, math.floor])
def test_each_use_gives_what_a_fraction_gives(use):
    for value in VALUES:
        assert outcome(use, rational(value)) == outcome(use, value)


def test_it_is_a_fraction_that_can_be_copied_and_stored():
    third = ratio(2, 6)
    assert isinstance(third, Fraction) and type(1 + 2 * third - third) is Rational
    assert pickle.loads(pickle.dumps(third)) == copy.deepcopy(third) == Fraction(1, 3)
    assert pickle.loads(pickle.dumps(third)) < -ratio(-1, 2) and -third < Rational("1/4")
