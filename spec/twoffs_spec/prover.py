"""Puts a claim to Z3. Only `claims.prove` imports this, since Z3 and SymPy are optional."""

import operator
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple

import sympy
import z3

from twoffs_spec.proof import Proof

EFFORT = 5_000_000
"""Z3's limit on one question. It counts steps, so the machine's load cannot change a verdict."""

MOST_POWER = 10_000
"""A power is written out as a product, so its exponent may be no greater than this."""

_OPERATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Add: z3.Sum,
    sympy.Mul: z3.Product,
    sympy.Max: lambda *terms: reduce(lambda a, b: z3.If(a >= b, a, b), terms),
    sympy.Min: lambda *terms: reduce(lambda a, b: z3.If(a <= b, a, b), terms),
    sympy.Abs: z3.Abs,
}
_RELATIONS: dict[Any, Callable[..., Any]] = {
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.Le: operator.le,
    sympy.Lt: operator.lt,
    sympy.Ge: operator.ge,
    sympy.Gt: operator.gt,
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
    """Look for values that meet the hypotheses and break the claim, however a float is read."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    places = (
        [(f"given[{n}]", one) for n, one in enumerate(given)] if is_many else [("given", given)]
    )
    if claim is sympy.true or claim is sympy.false:
        warnings.warn(
            f"SymPy made this claim {claim} before it could be proved. If it has a == b or a != b, "
            "write sympy.Eq(a, b) or sympy.Ne(a, b)",
            stacklevel=3,
        )
    exact = _Reading(_binary)
    proof = _decide(exact, claim, places)
    for read in (_decimal, _simple):
        if unclear := [number for number in exact.floats if read(number) != _binary(number)]:
            other = _decide(_Reading(read), claim, places)
            if "unknown" in (proof.verdict, other.verdict):
                return Proof("unknown")
            if other.verdict != proof.verdict:
                reason = (
                    f"it is {other.verdict} if {_text(unclear[0])} means {read(unclear[0])}, but "
                    f"{proof.verdict} for the float's exact value. Write a sympy.Rational"
                )
                return Proof("unknown", reason=reason)
    return proof


def _binary(number: Any) -> Fraction:
    if number and not sympy.Float("1e-1000") < abs(number) < sympy.Float("1e1000"):
        raise ValueError(f"the float {number} is too large or too small to write out exactly")
    exact = sympy.Rational(number)
    return Fraction(exact.p, exact.q)


def _decimal(number: Any) -> Fraction:
    return Fraction(_text(number))


def _simple(number: Any) -> Fraction:
    simple = _binary(number).limit_denominator(10**6)
    return simple if abs(simple) < 2**53 and float(simple) == _binary(number) else _decimal(number)


def _text(number: Any) -> str:
    """The shortest decimal of one of Python's floats, and all the digits of a longer one."""
    return repr(float(number)) if float(number) == _binary(number) else str(number)


def _decide(reading: "_Reading", claim: Any, places: Sequence[tuple[str, Any]]) -> Proof:
    hypotheses = [reading.condition(place, hypothesis) for place, hypothesis in places]
    conclusion = reading.condition("the claim", claim)
    hypotheses += reading.assumptions
    constants = _constants(z3.And(*hypotheses, conclusion))
    answer, values = _solve([*hypotheses, z3.Not(conclusion)], constants)
    if answer == z3.sat:
        return Proof("refuted", values)
    if answer == z3.unsat:
        answer, _ = _solve(hypotheses, {})
        if answer != z3.unknown:
            return Proof("proved" if answer == z3.sat else "vacuous")
    return Proof("unknown")


def _constants(formula: Any) -> dict[str, Any]:
    """A formula's free constants. Two of one name are one number, so they need one sort."""
    constants: dict[str, Any] = {}
    seen, pending = set(), [formula]
    while pending:
        term = pending.pop()
        if term.get_id() in seen:
            continue
        seen.add(term.get_id())
        pending += term.children()
        if z3.is_const(term) and term.decl().kind() == z3.Z3_OP_UNINTERPRETED:
            name = str(term.decl().name())
            if not (first := constants.setdefault(name, term)).eq(term):
                sorts = " and one of sort ".join(sorted((str(first.sort()), str(term.sort()))))
                raise ValueError(f"{name} names both a symbol of sort {sorts}")
    return dict(sorted(constants.items()))


def _solve(
    formulas: Sequence[Any], constants: Mapping[str, Any]
) -> tuple[Any, dict[str, Fraction | float]]:
    """Each question gets a context of its own, so that earlier ones cannot sway it."""
    context = z3.Context()
    solver = z3.Solver(ctx=context)
    solver.set(rlimit=EFFORT)
    solver.add(z3.And(*formulas, True).translate(context))
    if (answer := solver.check()) != z3.sat:
        return answer, {}
    model = solver.model()
    return answer, {
        name: _number(model.eval(constant.translate(context), model_completion=True))
        for name, constant in constants.items()
        if z3.is_arith(constant)
    }


def _number(value: Any) -> Fraction | float:
    if z3.is_algebraic_value(value):
        return float(value.approx(30).as_fraction())
    return Fraction(value.as_string())


def _constant(symbol: Any) -> Any:
    return (z3.Int if symbol.is_integer else z3.Real)(str(symbol))


class _Truth(NamedTuple):
    """Where a condition holds, and where it fails. A comparison that divides by 0 does neither.

    So `Or(Eq(x, 0), 1 / x > 1)` holds at x = 0, and `1 / x > 1` does not, nor does its negation.
    """

    holds: Any
    fails: Any

    def negated(self) -> "_Truth":
        return _Truth(self.fails, self.holds)


def _all(*parts: _Truth) -> _Truth:
    return _Truth(z3.And([part.holds for part in parts]), z3.Or([part.fails for part in parts]))


def _any(*parts: _Truth) -> _Truth:
    return _all(*(part.negated() for part in parts)).negated()


def _same(*parts: _Truth) -> _Truth:
    return _any(_all(*parts), _any(*parts).negated())


_CONNECTIVES: dict[Any, Callable[..., _Truth]] = {
    sympy.And: _all,
    sympy.Or: _any,
    sympy.Not: _Truth.negated,
    sympy.Implies: lambda premise, conclusion: _any(premise.negated(), conclusion),
    sympy.Equivalent: _same,
    sympy.Eq: _same,
    sympy.Ne: lambda left, right: _same(left, right).negated(),
}


def _is_condition(term: Any) -> bool:
    return term is sympy.true or term is sympy.false or term.func in _CONNECTIVES | _RELATIONS


class _Reading:
    """Turns SymPy's formulas into Z3's.

    assumptions: what the symbols assume of themselves.
    floats: those that were met, each of which was given its value by `read_float`.
    """

    def __init__(self, read_float: Callable[[Any], Fraction]) -> None:
        self.assumptions: list[Any] = []
        self.floats: list[Any] = []
        self._read_float = read_float
        self._symbols: dict[str, Any] = {}

    def condition(self, place: str, given: Any) -> Any:
        """A claim or a hypothesis. An error in it is told with its `place`."""
        try:
            return self._condition(given)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{place}: {error}") from None
        except RecursionError:
            advice = "Put a symbol in the place of a part, with a hypothesis"
            raise ValueError(f"{place}: it is nested too deeply. {advice}") from None

    def _condition(self, given: Any) -> Any:
        if isinstance(given, bool):
            raise TypeError(
                f"Python made this condition {given} before it could be proved; "
                "write sympy.Eq(a, b) for a == b, and sympy.Ne(a, b) for a != b"
            )
        if z3.is_bool(given):
            return given if given.ctx is z3.main_ctx() else given.translate(z3.main_ctx())
        if isinstance(given, sympy.Basic):
            if _is_condition(given):
                return self._truth(given).holds
            self._term(given, [])  # It names a connective that is not known.
        raise TypeError(
            f"it must be a condition in SymPy or Z3, such as x > 0, not the {type(given).__name__} "
            f"{given!r}"
        )

    def _truth(self, term: Any) -> _Truth:
        if term is sympy.true or term is sympy.false:
            return _Truth(z3.BoolVal(bool(term)), z3.BoolVal(not term))
        if term.func in _CONNECTIVES and all(map(_is_condition, term.args)):
            return _CONNECTIVES[term.func](*map(self._truth, term.args))
        divisors: list[Any] = []
        sides = self._operands(term, term.args, divisors)
        if term.func not in _RELATIONS:
            raise TypeError(f"{term} mixes numbers with conditions")
        holds, defined = _RELATIONS[term.func](*sides), [divisor != 0 for divisor in divisors]
        return _Truth(z3.And(holds, *defined), z3.And(z3.Not(holds), *defined))

    def _term(self, term: Any, divisors: list[Any]) -> Any:
        if term.is_Rational:
            return z3.RealVal(f"{term.p}/{term.q}")
        if term.is_Float:
            self.floats.append(term)
            return z3.RealVal(str(self._read_float(term)))
        if isinstance(term, sympy.Symbol):
            return self._symbol(term)
        if term.is_Pow and term.exp.is_Integer:
            if abs(term.exp) > MOST_POWER:
                raise ValueError(
                    f"an exponent may be at most {MOST_POWER:,} in size, unlike {term}"
                )
            (base,) = self._operands(term, [term.base], divisors)
            power = z3.Product(z3.RealVal(1), *[base] * abs(term.exp))
            if term.exp < 0:
                divisors.append(base)
            return power if term.exp >= 0 else 1 / power
        if term.func not in _OPERATIONS:
            raise ValueError(
                f"it cannot contain {term}: it may have sums, products, whole powers, Max, "
                "Min, Abs, comparisons and logic. Put a symbol in its place, with a hypothesis"
            )
        return _OPERATIONS[term.func](*self._operands(term, term.args, divisors))

    def _operands(self, term: Any, parts: Sequence[Any], divisors: list[Any]) -> list[Any]:
        """Z3 would take a condition for the number 0 or 1, which nobody means by it."""
        if any(map(_is_condition, parts)):
            raise TypeError(f"{term} mixes numbers with conditions")
        return [self._term(part, divisors) for part in parts]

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
