"""Puts a claim to Z3. Only `claims.prove` imports this, since Z3 and SymPy are optional."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
import z3

from twoffs_spec.claims import Proof

EFFORT = 5_000_000
"""Z3's limit on one question. It counts steps, so the machine's load cannot change a verdict."""

_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: z3.Sum,
    sympy.Mul: z3.Product,
    sympy.Max: lambda *terms: reduce(lambda a, b: z3.If(a >= b, a, b), terms),
    sympy.Min: lambda *terms: reduce(lambda a, b: z3.If(a <= b, a, b), terms),
    sympy.Abs: z3.Abs,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Le: operator.le,
    sympy.Lt: operator.lt,
    sympy.Ge: operator.ge,
    sympy.Gt: operator.gt,
    sympy.And: z3.And,
    sympy.Or: z3.Or,
    sympy.Not: z3.Not,
    sympy.Implies: z3.Implies,
    sympy.Equivalent: lambda first, *rest: z3.And([first == other for other in rest]),
}
_SIGNS = {
    "positive": operator.gt,
    "nonnegative": operator.ge,
    "negative": operator.lt,
    "nonpositive": operator.le,
    "nonzero": operator.ne,
    "zero": operator.eq,
}


def decide(claim: Any, given: Sequence[Any]) -> Proof:
    """Look for values that meet the hypotheses and break the claim."""
    reading = _Reading()
    hypotheses = [reading.condition(hypothesis) for hypothesis in given]
    hypotheses += reading.defined
    conclusion = z3.And(reading.condition(claim), *reading.defined)
    hypotheses += reading.assumptions
    answer, values = _solve([*hypotheses, z3.Not(conclusion)])
    if answer == z3.sat:
        return Proof("refuted", values)
    if answer == z3.unsat:
        answer, _ = _solve(hypotheses)
        if answer != z3.unknown:
            return Proof("proved" if answer == z3.sat else "vacuous")
    return Proof("unknown")


def _solve(formulas: Sequence[Any]) -> tuple[Any, dict[str, Fraction | float]]:
    """Each question gets a context of its own, so that earlier ones cannot sway it."""
    context = z3.Context()
    solver = z3.Solver(ctx=context)
    solver.set(rlimit=EFFORT)
    solver.add(z3.And(*formulas, True).translate(context))
    if (answer := solver.check()) != z3.sat:
        return answer, {}
    model = solver.model()
    constants = sorted((symbol for symbol in model if symbol.arity() == 0), key=str)
    return answer, {str(x): _number(model[x]) for x in constants if z3.is_arith(model[x])}


def _number(value: Any) -> Fraction | float:
    if z3.is_algebraic_value(value):
        return float(value.approx(30).as_fraction())
    return Fraction(value.as_string())


class _Reading:
    """Turns SymPy's formulas into Z3's.

    assumptions: what the symbols assume of themselves.
    defined: that no divisor is zero. A condition that divides by zero does not hold.
    """

    def __init__(self) -> None:
        self.assumptions: list[Any] = []
        self.defined: list[Any] = []
        self._symbols: dict[str, Any] = {}

    def condition(self, given: Any) -> Any:
        if isinstance(given, bool):
            raise TypeError(
                f"Python made this condition {given} before it could be proved; "
                "write sympy.Eq(a, b) for a == b, and sympy.Ne(a, b) for a != b"
            )
        formula = self._term(given) if isinstance(given, sympy.Basic) else given
        if not z3.is_bool(formula):
            raise TypeError(f"a claim or a hypothesis must be a condition, not {given!r}")
        return formula

    def _term(self, term: Any) -> Any:
        if term in (sympy.true, sympy.false):
            return z3.BoolVal(bool(term))
        if term.is_Rational or term.is_Float:
            return z3.RealVal(str(Fraction(str(term))))
        if term.is_Symbol:
            return self._symbol(term)
        if term.is_Pow and term.exp.is_Integer:
            base = self._term(term.base)
            power = z3.Product(z3.RealVal(1), *[base] * abs(term.exp))
            if term.exp < 0:
                self.defined.append(base != 0)
            return power if term.exp >= 0 else 1 / power
        if term.func not in _OPERATIONS:
            raise ValueError(
                f"a claim cannot contain {term}: it may have sums, products, whole powers, Max, "
                "Min, Abs, comparisons and logic. Put a symbol in its place, with a hypothesis"
            )
        try:
            return _OPERATIONS[term.func](*map(self._term, term.args))
        except z3.Z3Exception:
            raise TypeError(f"{term} mixes numbers with conditions") from None

    def _symbol(self, symbol: Any) -> Any:
        name = str(symbol)
        if self._symbols.setdefault(name, symbol) != symbol:
            raise ValueError(f"two different symbols are both named {name}")
        number = z3.ToReal(z3.Int(name)) if symbol.is_integer else z3.Real(name)
        signs = {sign: True for sign in (*_SIGNS, "integer") if symbol.assumptions0.get(sign)}
        implied = sympy.Symbol(name, real=True, **signs).assumptions0
        if others := sorted(dict(symbol.assumptions0.items() - implied.items())):
            raise ValueError(f"only a sign and `integer` may be assumed of {name}, not {others[0]}")
        self.assumptions += [_SIGNS[sign](number, 0) for sign in signs if sign in _SIGNS]
        return number
