"""P_h as formulas, where the constants or the depth budgets are SymPy symbols."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from twoffs.core.checks import at_least
from twoffs.core.exact import as_list, as_meant
from twoffs.core.rules import Alpha, depth_budgets
from twoffs.errors import SettingsError


def is_symbolic(value: object) -> bool:
    """Whether this is a SymPy expression with a symbol in it. SymPy is not imported to find out."""
    return bool(getattr(value, "free_symbols", None))


def given_budgets(depth: int, power: Any, alpha: Alpha | None) -> Sequence[Any]:
    """α_0 ... α_depth, among which there may be symbols."""
    if alpha is None and is_symbolic(power):
        return [(height + 1) ** power for height in range(depth + 1)]
    listed = as_list(alpha) or []
    if callable(alpha):
        with suppress(Exception):  # `depth_budgets` meets it again, and names it.
            listed = [alpha(height) for height in range(depth + 1)]
    if len(listed) > depth:
        return listed[: depth + 1]
    return depth_budgets(depth, power, alpha)


def overhead_formulas(lambda_pre: Any, lambda_gap: Any, alpha: Sequence[Any]) -> tuple[Any, ...]:
    """P_0 ... P_D, for the depth budgets α_0 ... α_D (Lemma 3.5)."""
    import sympy

    def exactly(number: Any) -> Any:
        """SymPy rounds its arithmetic on floats, so none may be left in a formula."""
        exact = sympy.Rational(number)
        return sympy.Rational(as_meant(float(exact))) if exact == Fraction(float(exact)) else exact

    def read(name: str, value: Any) -> Any:
        if not is_symbolic(value):
            number = as_meant(at_least(name, value, 1))
            if not isinstance(value, sympy.Number):
                return sympy.Rational(number)
        if not isinstance(value, sympy.Expr) or (value - 1).is_nonnegative is False:
            raise SettingsError(f"{name} must be 1 or more, which {value} cannot be")
        return value.xreplace({number: exactly(number) for number in value.atoms(sympy.Float)})

    budgets = [read(f"alpha[{height}]", budget) for height, budget in enumerate(alpha)]
    for height in range(1, len(budgets)):
        if (budgets[height] - budgets[height - 1]).is_negative:
            raise SettingsError(f"alpha must not decrease, but it does at height {height}")
    if math.inf in (lambda_pre, lambda_gap):
        return (sympy.oo,) * len(budgets)
    pre = read("lambda_pre", lambda_pre)
    local = pre * read("lambda_gap", lambda_gap)
    factors = [local]
    for budget in budgets[1:]:
        terms = (1 + budget) * local, (1 + pre / budget) * factors[-1]
        factors.append(sympy.Max(*terms, evaluate=False))
    return tuple(factors)
