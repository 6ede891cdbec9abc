"""Runs shipped functions on SymPy symbols, and decides signs for all values of those symbols."""

from collections.abc import Callable
from types import FunctionType, SimpleNamespace
from typing import Any, TypeAlias

import sympy

Expression: TypeAlias = Any

greater_of = sympy.Function("max")
"""`max`, left unevaluated, so that both of its arguments can be read back."""

_EXACT = {
    "max": greater_of,
    "Fraction": sympy.sympify,
    "math": SimpleNamespace(
        inf=sympy.oo, pi=sympy.pi, log=sympy.log, sqrt=sympy.sqrt, prod=sympy.prod
    ),
}


def on_symbols(function: Callable[..., Any]) -> Callable[..., Expression]:
    """The function's own code, with SymPy's exact operations in place of Python's.

    What it returns is the formula that ships, so no proof here is about a copy.
    """
    return FunctionType(function.__code__, function.__globals__ | _EXACT)


def is_zero(expression: Expression) -> bool:
    """Whether an expression is identically zero."""
    return bool(sympy.simplify(expression) == 0)


def is_never_negative(expression: Expression) -> bool:
    """Whether a ratio of polynomials in non-negative symbols has no negative coefficient.

    That proves it non-negative wherever it is defined. To say x ≥ 1, write x as 1 + a symbol.
    """
    symbols = sorted(expression.free_symbols, key=str)
    if not all(symbol.is_nonnegative for symbol in symbols):
        raise ValueError(f"a symbol of {expression} may be negative")
    if not symbols:
        return bool(expression >= 0)
    parts = sympy.fraction(sympy.cancel(expression))
    return all(c >= 0 for part in parts for c in sympy.Poly(part, *symbols).coeffs())
