"""Lemma 3.5 and the explicit bound of Proposition B.15, for symbolic Λ and α.

Each proof is about the formula that a shipped function gives when it is run on symbols.
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import accumulate
from typing import Any

import pytest
import sympy

import twoffs
from proofs_checks.symbolic import Expression, greater_of, is_never_negative, is_zero, on_symbols
from twoffs.core.rules import depth_budgets
from twoffs.hardness.bounds import overhead_factors
from twoffs_spec.costs import explicit_overhead, overheads

DEPTH = 10

PRE, GAP, PREVIOUS = sympy.symbols("Lambda_pre Lambda_gap P", positive=True)
ALPHA = sympy.symbols(f"alpha_0:{DEPTH + 1}", positive=True)
LOCAL = PRE * GAP

explicit = on_symbols(explicit_overhead)
shipped = pytest.mark.parametrize("recursion", [overheads, overhead_factors])


def alternatives(expression: Expression) -> list[Expression]:
    """The terms that an expression is the maximum of. A positive factor goes inside a maximum."""
    factor, rest = expression.as_independent(greater_of, as_Add=False)
    if rest == 1:
        return [expression]
    assert factor.is_positive and rest.func == greater_of
    return [factor * term for argument in rest.args for term in alternatives(argument)]


def step(
    recursion: Callable[..., Any], alpha: Expression, previous: Expression
) -> list[Expression]:
    """The two terms that P_h is the greater of, given α_h and P_{h−1}."""
    *_, below, top = on_symbols(recursion)(PRE, GAP, [*ALPHA[:2], alpha])
    return alternatives(top.xreplace({below: previous}))


@shipped
def test_every_height_takes_the_papers_step(recursion: Callable[..., Any]) -> None:
    factors = on_symbols(recursion)(PRE, GAP, ALPHA)
    assert factors[0] == LOCAL
    for height, alpha in enumerate(ALPHA[1:], start=1):
        papers = greater_of((1 + alpha) * LOCAL, (1 + PRE / alpha) * factors[height - 1])
        assert factors[height] == papers


@shipped
def test_the_recursion_is_its_unrolled_form(recursion: Callable[..., Any]) -> None:
    """P_D = Λ_loc·max_i w_i·Π_{j>i}(1 + Λ_pre/α_j), with w_0 = 1 and otherwise w_i = 1 + α_i."""
    for depth, overhead in enumerate(on_symbols(recursion)(PRE, GAP, ALPHA)):
        weights = [1, *(1 + alpha for alpha in ALPHA[1 : depth + 1])]
        unrolled = {
            LOCAL * weight * sympy.prod(1 + PRE / alpha for alpha in ALPHA[i + 1 : depth + 1])
            for i, weight in enumerate(weights)
        }
        assert set(alternatives(overhead)) == unrolled


@shipped
def test_the_overhead_rises_with_height_and_with_each_constant(
    recursion: Callable[..., Any],
) -> None:
    """The inductive step, for any height. P_0 = Λ_pre·Λ_gap is the base."""
    local, recursive = step(recursion, ALPHA[2], PREVIOUS)
    assert is_never_negative(recursive - PREVIOUS)
    assert not is_never_negative(local - PREVIOUS)
    for term in (LOCAL, local, recursive):
        assert all(is_never_negative(term.diff(symbol)) for symbol in (PRE, GAP, PREVIOUS))


@shipped
def test_the_explicit_product_bounds_the_overhead_at_every_depth(
    recursion: Callable[..., Any],
) -> None:
    """By induction. Π stands for the product up to h − 1, and α_h is α_{h−1} plus a rise."""
    excess, rise = sympy.symbols("excess rise", nonnegative=True)
    product, lower = 1 + excess, ALPHA[1]

    def slacks(alpha: Expression) -> list[Expression]:
        before = product * explicit(PRE, GAP, [lower])
        after = product * explicit(PRE, GAP, [lower, alpha])
        return [after - term for term in step(recursion, alpha, before)]

    assert is_never_negative(explicit(PRE, GAP, ALPHA[:1]) - LOCAL)
    assert all(map(is_never_negative, slacks(lower + rise)))
    assert not all(map(is_never_negative, slacks(lower / (1 + rise))))


def test_the_explicit_bound_is_the_papers_product() -> None:
    for depth in range(DEPTH + 1):
        product = sympy.prod(1 + PRE / alpha for alpha in ALPHA[1 : depth + 1])
        assert explicit(PRE, GAP, ALPHA[: depth + 1]) == LOCAL * (1 + ALPHA[depth]) * product


def factor_at(height: Expression) -> Expression:
    """What the explicit bound's product gains at a height, for α_h = (h+1)²."""
    alpha = (height + 1) ** 2
    return sympy.cancel(explicit(PRE, GAP, [ALPHA[0], alpha]) / explicit(PRE, GAP, [alpha]))


def product_limit() -> Expression:
    """C = sinh(π√Λ_pre)/(π·√Λ_pre·(1+Λ_pre))."""
    angle = sympy.pi * sympy.sqrt(PRE)
    return sympy.sinh(angle) / (angle * (1 + PRE))


def test_the_product_rises_to_its_limit() -> None:
    """With z² = −Λ_pre it is a ratio of Γ functions, whose limit the reflection formula gives."""
    depth, z, gamma = sympy.Symbol("D", positive=True), sympy.Symbol("z"), sympy.gamma
    limit = 1 / (gamma(2 + z) * gamma(2 - z))
    approach = gamma(depth + 2 + z) * gamma(depth + 2 - z) / gamma(depth + 2) ** 2
    gain = sympy.gammasimp(approach / approach.subs(depth, depth - 1))
    assert (limit * approach).subs(depth, 0) == 1
    assert is_zero(gain - factor_at(depth).subs(PRE, -(z**2)))
    assert is_never_negative(factor_at(depth) - 1)
    assert sympy.limit(approach, depth, sympy.oo) == 1
    assert is_zero(sympy.gammasimp(limit).subs(z, sympy.I * sympy.sqrt(PRE)) - product_limit())


def test_the_overhead_is_quadratic_in_the_depth() -> None:
    """P_D ≤ Λ_loc·C·(1 + α_D) ≤ 5·Λ_loc·C·D² for D ≥ 1, and at D = 1 the 5 is needed."""
    depth = 1 + sympy.Symbol("more", nonnegative=True)
    without_product = explicit(PRE, GAP, [(depth + 1) ** 2])
    assert depth_budgets(DEPTH, 2, None) == tuple((h + 1) ** 2 for h in range(DEPTH + 1))
    assert is_never_negative(5 * LOCAL * depth**2 - without_product)
    assert not is_never_negative(sympy.Rational(49, 10) * LOCAL * depth**2 - without_product)


@pytest.mark.parametrize(("pre", "gap"), [(1, 1), (Fraction(4, 3), 5), (6, 4.5), (40, 2)])
def test_the_public_function_gives_the_proved_formula(pre: float, gap: float) -> None:
    constants = {PRE: sympy.Rational(pre), GAP: sympy.Rational(gap)}
    values = constants | {alpha: (h + 1) ** 2 for h, alpha in enumerate(ALPHA)}
    formulas = on_symbols(overheads)(PRE, GAP, ALPHA)
    exact = [max(term.xreplace(values) for term in alternatives(p)) for p in formulas]
    given = twoffs.overheads(pre, gap, 200)
    assert given[: DEPTH + 1] == pytest.approx(list(map(float, exact)), rel=1e-15)
    assert list(given) == list(accumulate(given, max))
    constant = float((5 * LOCAL * product_limit()).xreplace(constants))
    assert all(given[depth] <= constant * depth**2 for depth in range(1, 201))
