"""Terms: sorts, symbols, variables, arithmetic and logic, with no quantifier.

A symbol or a variable is an object, and its name is only for people. So no name can capture one.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NoReturn

from attrs import field, frozen


class LogicError(ValueError):
    """A term, a definition or a proof is not well formed. The message says how."""


@frozen(eq=False)
class Sort:
    """A kind of value, of which there is at least one."""

    name: str


Bool, Int, Real, Series = map(Sort, ("Bool", "Int", "Real", "Series"))


@frozen(eq=False)
class Variable:
    """It stands for any value of its sort. One of sort `Int` ranges over 0, 1, 2, ..."""

    name: str


@frozen(eq=False)
class Symbol:
    """A function, which is total. A constant is one that takes nothing.

    implicit: variables that it takes first, without their being written.
    short_for: the term, in those variables, that it abbreviates, if it does.
    """

    name: str
    takes: tuple[Sort, ...]
    gives: Sort
    implicit: tuple["Term", ...] = field(default=(), repr=False)
    short_for: "Term | None" = field(default=None, repr=False)

    def __call__(self, *arguments: Any) -> "Term":
        if len(arguments) != len(self.takes) or any(
            not _fits(as_term(x), sort) for x, sort in zip(arguments, self.takes, strict=True)
        ):
            wanted = ", ".join(sort.name for sort in self.takes)
            found = ", ".join(as_term(x).sort.name for x in arguments)
            raise LogicError(f"{self.name} takes ({wanted}), not ({found})")
        return made(self, (*self.implicit, *map(cast, arguments, self.takes)), self.gives)


def _operator(name: str, *, is_reversed: bool = False) -> Callable[[Any, Any], "Term"]:
    def apply(left: "Term", right: Any) -> "Term":
        arguments = _alike(*((right, left) if is_reversed else (left, right)))
        sort = arguments[0].sort
        if name != "=" and sort not in (Int, Real):
            raise LogicError(f"{name} needs numbers, not {left}, of sort {sort.name}")
        if name == "/":
            return made(name, tuple(cast(x, Real) for x in arguments), Real)
        return made(name, arguments, sort if name in "+-*" else Bool)

    return apply


@frozen(eq=False, repr=False)
class Term:
    """A head, which is a symbol, a variable, a number or an operator, and its arguments."""

    head: Symbol | Variable | Fraction | str
    arguments: tuple["Term", ...]
    sort: Sort

    __add__, __sub__, __mul__, __truediv__ = map(_operator, "+-*/")
    __radd__, __rsub__, __rmul__, __rtruediv__ = (_operator(x, is_reversed=True) for x in "+-*/")
    __le__, __lt__, __ge__, __gt__ = map(_operator, ("<=", "<", ">=", ">"))

    def __eq__(self, other: Any) -> Any:
        return _operator("=")(self, other)

    __hash__ = object.__hash__

    def __ne__(self, other: Any) -> Any:
        return Not(self == other)

    def __neg__(self) -> Any:
        return 0 - self

    def __bool__(self) -> NoReturn:
        raise LogicError(
            f"Python cannot decide {self}. Write And, Or, Not and If for and, or, not, if, min "
            "and max, and And(a < b, b < c) for a < b < c"
        )

    def __repr__(self) -> str:
        from twoffs_spec.logic.printing import written

        return written(self)


_MADE: dict[tuple[object, ...], Term] = {}


def made(head: Symbol | Variable | Fraction | str, arguments: tuple[Term, ...], sort: Sort) -> Term:
    """Equal terms are one object."""
    return _MADE.setdefault((head, arguments, sort), Term(head, arguments, sort))


TRUE, FALSE = made("true", (), Bool), made("false", (), Bool)


def as_term(value: Any) -> Term:
    """A term, a whole number, a `Fraction`, or what a `for_all` says."""
    if isinstance(value := getattr(value, "holds", value), Term):
        if _MADE.get((value.head, value.arguments, value.sort)) is not value:
            raise LogicError("a term must be built from symbols and operators, and not by hand")
        return value
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        return made(Fraction(value), (), Int if isinstance(value, int) else Real)
    if isinstance(value, float):
        raise LogicError(f"the float {value!r} may have been rounded: write a Fraction, or x / 2")
    if isinstance(value, bool):
        raise LogicError(f"Python made a condition {value}: neither of its sides was a term")
    if isinstance(value, Symbol):
        raise LogicError(f"{value.name} is a function, and needs its arguments")
    raise LogicError(f"{value!r} is not a term")


def _fits(term: Term, sort: Sort) -> bool:
    return term.sort is sort or (term.sort, sort) == (Int, Real)


def cast(value: Any, sort: Sort) -> Term:
    """The value as a term of this sort. A whole number is also a real one."""
    if not _fits(term := as_term(value), sort):
        raise LogicError(f"{term} is of sort {term.sort.name}, where {sort.name} is needed")
    if term.sort is sort:
        return term
    is_number = isinstance(term.head, Fraction)
    return made(term.head, (), Real) if is_number else made("to_real", (term,), Real)


def _alike(first: Any, second: Any) -> tuple[Term, Term]:
    sort = as_term(second if as_term(first).sort is Int else first).sort
    return cast(first, sort), cast(second, sort)


def _connected(name: str, empty: Term, conditions: tuple[Any, ...]) -> Term:
    terms = tuple(cast(condition, Bool) for condition in conditions)
    return made(name, terms, Bool) if len(terms) > 1 else (*terms, empty)[0]


def And(*conditions: Any) -> Term:
    """That all of them hold."""
    return _connected("and", TRUE, conditions)


def Or(*conditions: Any) -> Term:
    """That at least one of them holds."""
    return _connected("or", FALSE, conditions)


def Not(condition: Any) -> Term:
    """That it does not hold."""
    return made("not", (cast(condition, Bool),), Bool)


def Implies(condition: Any, conclusion: Any) -> Term:
    """That the second holds, if the first does."""
    return made("=>", (cast(condition, Bool), cast(conclusion, Bool)), Bool)


def If(condition: Any, then: Any, otherwise: Any) -> Term:
    """One of two values."""
    values = _alike(then, otherwise)
    return made("ite", (cast(condition, Bool), *values), values[0].sort)


term = Symbol("term", (Series, Int), Real)
"""term(f, i) is f_i."""


def parts(*terms: Term) -> Iterator[Term]:
    """Each subterm once, from left to right, and each after its arguments."""
    seen, pending = set(), [(one, False) for one in reversed(terms)]
    while pending:
        part, is_ready = pending.pop()
        if is_ready:
            yield part
        elif part not in seen:
            seen.add(part)
            pending += [(part, True), *((x, False) for x in reversed(part.arguments))]


def variables_of(*terms: Term) -> list[Term]:
    """The variables that occur."""
    return [part for part in parts(*terms) if isinstance(part.head, Variable)]


def symbols_of(*terms: Term) -> list[Symbol]:
    """The symbols that occur, also within abbreviations."""
    found = [part.head for part in parts(*terms) if isinstance(part.head, Symbol)]
    longer = [symbol.short_for for symbol in found if symbol.short_for is not None]
    return list(dict.fromkeys(found + symbols_of(*longer) if longer else found))


def naturals(variables: Sequence[Term]) -> list[Term]:
    """That those of sort `Int` are not negative."""
    return [variable >= 0 for variable in variables if variable.sort is Int]


def substituted(whole: Term, values: Mapping[Term, Term]) -> Term:
    """The term with these values for its variables, all at once."""
    new = {variable: cast(value, variable.sort) for variable, value in values.items()}
    for part in parts(whole):
        if part not in new:
            new[part] = made(part.head, tuple([new[x] for x in part.arguments]), part.sort)
    return new[whole]


def by_name(
    variables: Sequence[Term], values: Mapping[str, Any], owner: object
) -> dict[Term, Term]:
    """Values for variables, from their names."""
    known = {str(variable): variable for variable in variables}
    if unknown := [name for name in values if name not in known]:
        listed = ", ".join(known) or "none"
        raise LogicError(f"{owner} has no variable {unknown[0]}; its variables are: {listed}")
    return {known[name]: cast(value, known[name].sort) for name, value in values.items()}


def at(whole: Any, /, **values: Any) -> Term:
    """The term with these values for the variables of these names, all at once."""
    whole = as_term(whole)
    return substituted(whole, by_name(variables_of(whole), values, whole))
