"""Evaluates the very formulas that Z3 is given, in exact numbers, on one run."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import compress, product
from typing import Any

import z3

from proofs_checks.proofs.logic import NOTATIONS, Fact, ForAll, Term, Theorem, variables_of

_INFIX = {
    **{z3.Z3_OP_AND: " and ", z3.Z3_OP_OR: " or ", z3.Z3_OP_EQ: " == ", z3.Z3_OP_DISTINCT: " != "},
    **{z3.Z3_OP_LE: " <= ", z3.Z3_OP_LT: " < ", z3.Z3_OP_GE: " >= ", z3.Z3_OP_GT: " > "},
    **{z3.Z3_OP_ADD: " + ", z3.Z3_OP_SUB: " - ", z3.Z3_OP_MUL: " * "},
}
_FORMS = {
    **{z3.Z3_OP_TRUE: "True", z3.Z3_OP_FALSE: "False", z3.Z3_OP_NOT: "not {}"},
    **{z3.Z3_OP_IMPLIES: "not {} or {}", z3.Z3_OP_ITE: "{1} if {0} else {2}"},
    **{z3.Z3_OP_UMINUS: "-{}", z3.Z3_OP_TO_REAL: "{}", z3.Z3_OP_DIV: "Fraction({}, {})"},
}


class Absent(Exception):
    """The run has no value for a symbol, such as a Λ that is infinite."""


class World:
    """One run, as a model.

    meanings: a function for each symbol, by name.
    ranges: the values that each variable is tried at, by name.
    """

    def __init__(
        self, meanings: Mapping[str, Callable[..., Any]], ranges: Mapping[str, Sequence[Any]]
    ) -> None:
        self.ranges = ranges
        known = {**meanings, "term": self._term, "Sum": self._sum}
        known |= {name: self._notation(name, fact) for name, fact in NOTATIONS.items()}
        self._names = {_name(name): cache(meaning) for name, meaning in known.items()}
        self._scope: dict[str, Any] = {**self._names, "Fraction": Fraction, "ranges": ranges}

    def check(self, fact: Fact, *, twin: bool = False) -> tuple[int, dict[str, Any] | None]:
        """How many instances of a fact or of its twin held, and the first that did not."""
        held = 0
        with suppress(Absent):
            for failure in self._function(_instances(fact, twin)):
                if failure is not None:
                    return held, failure
                held += 1
        return held, None

    def _function(self, code: Any) -> Any:
        return eval(code, self._scope)

    def _term(self, sequence: tuple[Any, ...], index: int) -> Any:
        name, *arguments = sequence
        return self._function(_body(name))(*arguments, index)

    def _sum(self, sequence: tuple[Any, ...], count: int) -> Any:
        return sum(self._names["_term"](sequence, index) for index in range(count))

    def _notation(self, name: str, fact: Fact) -> Callable[..., Any]:
        if not isinstance(fact, ForAll):
            return lambda *arguments: (name, *arguments)

        def doubt(*arguments: Any) -> Any:
            body = self._function(_body(name))
            tried = list(product(*(self.ranges[str(x)] for x in fact.bound)))
            found = next((values for values in tried if not body(*arguments, *values)), tried[0])
            return found[[doubt.decl().name() for doubt in fact.doubts].index(name)]

        return doubt


@cache
def _body(name: str) -> Any:
    """The body of a `for_all` or of a `series`, as a function of its arguments."""
    fact = NOTATIONS[name]
    if isinstance(fact, ForAll):
        arguments, body = [*fact.doubts[0].children(), *fact.bound], fact.then
    else:
        sequence, index = fact.then.arg(0).children()
        arguments, body = [*sequence.children(), index], fact.then.arg(1)
    return compile(f"lambda {', '.join(map(str, arguments))}: {_python(body)}", name, "eval")


@cache
def _instances(fact: Fact, is_twin: bool) -> Any:
    """Loops over a fact's variables, and tests each condition as soon as its variables are set."""
    then = fact.twin if is_twin and isinstance(fact, Theorem) else fact.then
    names, waiting, loops = (
        list(variables_of(*fact.given, then)),
        list(fact.given),
        ["for _ in [0]"],
    )
    for count in range(len(names) + 1):
        loops += (f"for {name} in ranges['{name}']" for name in names[:count][-1:])
        ready = [set(variables_of(given)) <= set(names[:count]) for given in waiting]
        loops += (f"if {_python(given)}" for given in compress(waiting, ready))
        waiting = [given for given, is_ready in zip(waiting, ready, strict=True) if not is_ready]
    values = ", ".join(f"'{name}': {name}" for name in names)
    text = f"(None if {_python(then)} else {{{values}}} {' '.join(loops)})"
    return compile(text, fact.text, "eval")


def _name(symbol: str) -> str:
    return "_" + symbol.replace(".", "_").replace(" ", "_")


def _python(formula: Term) -> str:
    """A formula as a Python expression, which stops at the first part that decides it."""
    variables = {variable.get_id() for variable in variables_of(formula).values()}
    written: dict[int, str] = {}

    def write(part: Term) -> str:
        if (key := part.get_id()) not in written:
            written[key] = str(part) if key in variables else spell(part)
        return written[key]

    def spell(part: Term) -> str:
        kind, arguments = part.decl().kind(), [write(child) for child in part.children()]
        if kind == z3.Z3_OP_ANUM:
            number = Fraction(part.as_string())
            return f"({number})" if number.denominator == 1 else repr(number)
        if kind == z3.Z3_OP_UNINTERPRETED:
            return f"{_name(part.decl().name())}({', '.join(arguments)})"
        if kind in _INFIX:
            return f"({_INFIX[kind].join(arguments)})"
        return f"({_FORMS[kind].format(*arguments)})"

    return write(formula)
