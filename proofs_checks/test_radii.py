"""The confidence radii: the mass that they spend, and that they shrink.

Each proof is about the formula that the shipped function gives when it is run on symbols, for
σ = 1. Two facts are taken from probability: the sub-Gaussian tail bound, and Ville's inequality.
"""

import math
from collections.abc import Callable
from itertools import product

import pytest
import sympy

from proofs_checks.symbolic import Expression, is_never_negative, is_zero, on_symbols
from twoffs.core import radii

N, DELTA = sympy.symbols("n delta", positive=True)
SURPRISE = sympy.Symbol("L", positive=True)
"""−ln δ, which is positive for every δ < 1."""

PRIOR = radii.MIXTURE_PRIOR

union, mixture = on_symbols(radii.union), on_symbols(radii.mixture)
both = pytest.mark.parametrize("radius", [union, mixture], ids=["union", "mixture"])


def test_the_union_radius_spends_exactly_delta() -> None:
    """The mean of n samples is further than β from the truth with probability ≤ 2·exp(−nβ²/2)."""

    def spent(beta: Expression) -> Expression:
        tail = sympy.simplify(2 * sympy.exp(sympy.expand(-N * beta**2 / 2)))
        return sympy.summation(tail, (N, 1, sympy.oo))

    assert spent(union(N, sympy.log(DELTA))) == DELTA
    assert spent(union(N, sympy.log(2 * DELTA))) == 2 * DELTA


def test_the_mixture_radius_is_where_its_martingale_reaches_one_over_delta() -> None:
    """exp(λS − nλ²/2), averaged over a normal λ of precision r, is a supermartingale from 1."""
    bet, total = sympy.Symbol("lambda", real=True), sympy.Symbol("S", real=True)
    precision = sympy.Symbol("w", positive=True)  # n + r
    exponent = bet * total - (precision - PRIOR) * bet**2 / 2 - PRIOR * bet**2 / 2
    centred = sympy.expand(sympy.exp(exponent.subs(bet, bet + total / precision)))
    integral = sympy.integrate(centred, (bet, -sympy.oo, sympy.oo))
    martingale = sympy.sqrt(PRIOR / (2 * sympy.pi)) * integral.subs(precision, N + PRIOR)
    assert is_zero(martingale.subs({N: 0, total: 0}) - 1)
    assert sympy.factor(martingale.diff(total) / total).is_positive
    for side in (1, -1):
        at_the_radius = martingale.subs(total, side * N * mixture(N, sympy.log(DELTA)))
        assert is_zero(at_the_radius - 1 / DELTA)


def test_the_union_radius_falls_from_the_second_sample_on() -> None:
    fall = sympy.expand(-(N**2) * (union(N, -SURPRISE) ** 2).diff(N))
    assert fall.diff(N).is_positive and fall.diff(SURPRISE).is_positive
    assert fall.subs({N: 2, SURPRISE: 0}) > 0


def test_the_union_radius_falls_at_the_first_sample_only_up_to_a_limit_on_delta() -> None:
    fall = union(1, sympy.log(DELTA)) ** 2 - union(2, sympy.log(DELTA)) ** 2
    assert fall.diff(DELTA).is_negative
    assert is_zero(fall.subs(DELTA, sympy.pi**2 / 12))


def test_the_mixture_radius_always_falls() -> None:
    """The rate at which β² falls is a positive multiple of a function that rises from 0."""
    slope = (mixture(N, -SURPRISE) ** 2).diff(N)
    fall = sympy.cancel(-slope * N**3 / (N + 2 * PRIOR))
    assert is_zero(fall.subs({N: 0, SURPRISE: 0}))
    assert is_never_negative(sympy.cancel(sympy.expand(fall.diff(N))))
    assert sympy.cancel(fall.diff(SURPRISE)).is_positive


@both
def test_a_radius_tends_to_zero_and_grows_as_delta_falls(radius: Callable[..., Expression]) -> None:
    square = radius(N, -SURPRISE) ** 2
    assert sympy.limit(square, N, sympy.oo) == 0
    assert square.diff(SURPRISE).is_positive


def test_halving_the_union_radius_takes_over_four_times_the_samples() -> None:
    """β(4n) > β(n)/2, so m_{k+1} ≥ 4·m_k − 3, which keeps Λ_pre finite."""
    excess = 4 * union(4 * N, -SURPRISE) ** 2 - union(N, -SURPRISE) ** 2
    assert sympy.simplify(N * excess) > 0


@pytest.mark.parametrize("name", ["union", "mixture"])
def test_the_float_radius_is_just_above_the_proved_one(name: radii.RadiusName) -> None:
    """Half of the margin is left over, which is far more than the mean's rounding takes."""
    formula = {"union": union, "mixture": mixture}[name]
    counts, masses = (1, 2, 3, 1000, 10**9, 2**200), (math.log(0.999), math.log(0.05), -20.0, -3e4)
    for count, log_delta, sigma in product(counts, masses, (1e-9, 0.01, 1e9)):
        exact = sympy.Rational(sigma) * formula(sympy.Integer(count), sympy.Rational(log_delta))
        widening = (sympy.Rational(radii.radius(name, sigma, count, log_delta)) / exact).evalf(40)
        assert 2.0**-41 < widening - 1 < 2.0**-39
