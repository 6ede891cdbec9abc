"""Puts a claim to Z3. Only `claims.prove` imports this, since Z3 and SymPy are optional."""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy
import z3
from z3.z3util import get_vars

from twoffs_spec.proof import Proof

EFFORT = 5_000_000
"""Z3's limit on one question. It counts steps, so the machine's load cannot change a verdict."""

MOST_POWER = 10_000
"""A power is written out as a product, so its exponent may be no greater than this."""

_CONNECTIVES = (sympy.And, sympy.Or, sympy.Not, sympy.Implies, sympy.Equivalent)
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


def decide(claim: Any, given: Any) -> Proof:
    """Look for values that meet the hypotheses and break the claim."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    places = (
        [(f"given[{n}]", one) for n, one in enumerate(given)] if is_many else [("given", given)]
    )
    reading = _Reading()
    hypotheses = [reading.condition(place, hypothesis) for place, hypothesis in places]
    hypotheses += reading.defined
    conclusion = z3.And(reading.condition("the claim", claim), *reading.defined)
    reading.require_distinct_names()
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


def _constant(symbol: Any) -> Any:
    return (z3.Int if symbol.is_integer else z3.Real)(str(symbol))


class _Reading:
    """Turns SymPy's formulas into Z3's.

    assumptions: what the symbols assume of themselves.
    defined: that no divisor is zero. A condition that divides by zero does not hold.
    """

    def __init__(self) -> None:
        self.assumptions: list[Any] = []
        self.defined: list[Any] = []
        self._symbols: dict[str, Any] = {}
        self._formulas: list[Any] = []

    def condition(self, place: str, given: Any) -> Any:
        """A claim or a hypothesis. An error in it is told with its `place`."""
        try:
            return self._condition(given)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{place}: {error}") from None
        except RecursionError:
            advice = "Put a symbol in the place of a part, with a hypothesis"
            raise ValueError(f"{place}: it is nested too deeply. {advice}") from None

    def require_distinct_names(self) -> None:
        """A Z3 constant and a SymPy symbol of one name are one number, so they need one sort."""
        for formula in self._formulas if self._symbols else ():
            for constant in get_vars(formula):
                symbol = self._symbols.get(str(constant))
                if symbol is not None and constant.sort() != _constant(symbol).sort():
                    raise ValueError(
                        f"{constant} names both a Z3 constant of sort {constant.sort()} and a "
                        f"SymPy symbol of sort {_constant(symbol).sort()}"
                    )

    def _condition(self, given: Any) -> Any:
        if isinstance(given, bool):
            raise TypeError(
                f"Python made this condition {given} before it could be proved; "
                "write sympy.Eq(a, b) for a == b, and sympy.Ne(a, b) for a != b"
            )
        if z3.is_bool(given):
            is_foreign = given.ctx is not z3.main_ctx()
            self._formulas.append(given.translate(z3.main_ctx()) if is_foreign else given)
            return self._formulas[-1]
        if isinstance(given, sympy.Basic) and z3.is_bool(formula := self._term(given)):
            return formula
        raise TypeError(
            f"it must be a condition in SymPy or Z3, such as x > 0, not the {type(given).__name__} "
            f"{given!r}"
        )

    def _term(self, term: Any) -> Any:
        if term in (sympy.true, sympy.false):
            return z3.BoolVal(bool(term))
        if term.is_Rational or term.is_Float:
            return z3.RealVal(str(Fraction(str(term))))
        if term.is_Symbol:
            return self._symbol(term)
        if term.is_Pow and term.exp.is_Integer:
            if abs(term.exp) > MOST_POWER:
                raise ValueError(
                    f"an exponent may be at most {MOST_POWER:,} in size, unlike {term}"
                )
            (base,) = self._operands(term, [term.base])
            power = z3.Product(z3.RealVal(1), *[base] * abs(term.exp))
            if term.exp < 0:
                self.defined.append(base != 0)
            return power if term.exp >= 0 else 1 / power
        if term.func not in _OPERATIONS:
            raise ValueError(
                f"it cannot contain {term}: it may have sums, products, whole powers, Max, "
                "Min, Abs, comparisons and logic. Put a symbol in its place, with a hypothesis"
            )
        return _OPERATIONS[term.func](*self._operands(term, term.args))

    def _operands(self, term: Any, parts: Sequence[Any]) -> list[Any]:
        """Z3 would take a condition for the number 0 or 1, which nobody means by it."""
        operands = list(map(self._term, parts))
        takes_conditions = term.func in _CONNECTIVES or (
            term.func in (sympy.Eq, sympy.Ne) and z3.is_bool(operands[0])
        )
        if any(z3.is_bool(operand) != takes_conditions for operand in operands):
            raise TypeError(f"{term} mixes numbers with conditions")
        return operands

    def _symbol(self, symbol: Any) -> Any:
        name = str(symbol)
        if self._symbols.setdefault(name, symbol) != symbol:
            raise ValueError(f"two different symbols are both named {name}")
        number = z3.ToReal(_constant(symbol)) if symbol.is_integer else _constant(symbol)
        if symbol.is_real is False:
            raise ValueError(f"{name} is assumed not to be real, but a claim is about real numbers")
        signs = {sign: True for sign in (*_SIGNS, "integer") if symbol.assumptions0.get(sign)}
        implied = sympy.Symbol(name, real=True, **signs).assumptions0
        if others := sorted(dict(symbol.assumptions0.items() - implied.items())):
            raise ValueError(f"only a sign and `integer` may be assumed of {name}, not {others[0]}")
        self.assumptions += [_SIGNS[sign](number, 0) for sign in signs if sign in _SIGNS]
        return number
