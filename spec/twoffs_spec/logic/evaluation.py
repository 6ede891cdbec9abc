"""Evaluates the very terms that are proved, in exact numbers, on one model such as a run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import compress, product
from typing import Any, TypeAlias

from twoffs_spec.logic.facts import Fact, ForAll
from twoffs_spec.logic.kernel import DEFINITIONS
from twoffs_spec.logic.terms import (
    And,
    Int,
    Series,
    Symbol,
    Term,
    Variable,
    parts,
    term,
    variables_of,
)

Meaning: TypeAlias = Callable[..., Any]
Values: TypeAlias = dict[Term, Any]

_FORMS = {
    **{"true": "True", "false": "False", "not": "not {}", "=>": "not {} or {}", "=": "{} == {}"},
    **{"ite": "{1} if {0} else {2}", "to_real": "{}", "/": "divide({}, {})"},
}
_MOST_NESTED = 40
"""How deep a definition may recurse on Python's own stack."""


class Absent(Exception):
    """The model has no value for a term, such as a time after its end. The message says why."""


class _TooDeep(Exception):
    """Its arguments are a call that must be made first."""


class World:
    """A model. A symbol with no meaning of its own is evaluated by its definition.

    meanings: a function for each symbol, by name.
    ranges: the values that each variable is tried at, by name.
    """

    def __init__(
        self, meanings: Mapping[str, Meaning], ranges: Mapping[str, Sequence[Any]]
    ) -> None:
        self.meanings: dict[str, Meaning] = {"Sum": self._sum, **meanings}
        self.ranges = ranges
        self._function, self._compiled = cache(self._function_of), cache(self._compiled_of)
        self._depth = 0

    def meaning(self, symbol: Symbol) -> Meaning | None:
        """What the model itself says that a symbol is."""
        return self.meanings.get(symbol.name)

    def order(self, variables: list[Term]) -> list[Term]:
        """The order in which to choose values for a fact's variables."""
        return variables

    def values(self, variable: Term, chosen: Values | None) -> Sequence[Any]:
        """Those to try, given the `chosen` ones. With None, it must be all that could matter."""
        return self.ranges[str(variable)]

    def value(self, whole: Term, values: Values) -> Any:
        """A term's value."""
        return self._compiled(whole, tuple(values))(*values.values())

    def instances(self, fact: Fact, then: Term | None = None) -> Iterator[Values | None]:
        """For each instance that meets the conditions: None if it holds, and else its values."""
        then = fact.then if then is None else then
        variables = tuple(self.order(variables_of(*fact.given, then)))
        tests, waiting = [], list(fact.given)
        for count in range(len(variables) + 1):  # Each condition is tested as soon as it can be.
            ready = [x for x in waiting if set(variables_of(x)) <= set(variables[:count])]
            waiting = [x for x in waiting if x not in set(ready)]
            tests.append(self._compiled(And(*ready), variables[:count]))
        holds, pending = self._compiled(then, variables), list[tuple[Any, ...]]([()])
        while pending:
            chosen = pending.pop()
            try:
                if not tests[len(chosen)](*chosen):
                    continue
                if len(chosen) == len(variables):
                    yield None if holds(*chosen) else dict(zip(variables, chosen, strict=True))
                    continue
            except Absent:
                continue
            so_far = dict(zip(variables, chosen, strict=False))
            pending += [(*chosen, x) for x in reversed(self.values(variables[len(chosen)], so_far))]

    def check(self, fact: Fact, *, twin: bool = False) -> tuple[int, dict[str, Any] | None]:
        """How many instances of a fact or of its twin held, and the first that did not."""
        held = 0
        for failure in self.instances(fact, fact.twin if twin else None):
            if failure is not None:
                return held, {str(variable): value for variable, value in failure.items()}
            held += 1
        return held, None

    def _compiled_of(self, whole: Term, variables: tuple[Term, ...]) -> Meaning:
        code, symbols = _code(whole, variables)
        scope = {f"f{place}": self._function(symbol) for place, symbol in enumerate(symbols)}
        compiled: Meaning = eval(code, {**scope, "Fraction": Fraction, "divide": _divide})
        return compiled

    def _function_of(self, symbol: Symbol) -> Meaning:
        """A symbol as a function of all its arguments, the implicit ones too."""
        if symbol is term:
            return cache(self._term)
        if (meaning := self.meaning(symbol)) is not None:
            skipped = len(symbol.implicit)
            return cache((lambda *given: meaning(*given[skipped:])) if skipped else meaning)
        fact = DEFINITIONS.get(symbol)
        if fact is None:
            return lambda *_: absent(f"{symbol.name} has no meaning here")
        if isinstance(fact, ForAll):
            return self._for_all(symbol, fact)
        if fact.then.arguments[0].head is term and symbol.gives is Series:
            return lambda *arguments: (symbol, *arguments)
        return self._defined(*fact.then.arguments)

    def _term(self, sequence: tuple[Any, ...], index: int) -> Any:
        left, body = DEFINITIONS[sequence[0]].then.arguments
        general, place = left.arguments
        return self._compiled(body, (*general.arguments, place))(*sequence[1:], index)

    def _sum(self, sequence: tuple[Any, ...], count: int) -> Any:
        return sum(self._function(term)(sequence, index) for index in range(count))

    def _for_all(self, symbol: Symbol, fact: ForAll) -> Meaning:
        """Whether it holds, or one of its doubts: the first values at which it fails, if any."""
        doubts = [doubt.head for doubt in fact.doubts]

        @cache
        def search(*arguments: Any) -> Any:
            body = self._compiled(fact.then, (*symbol.implicit, *fact.bound))
            tried = list(product(*(self.values(x, None) for x in fact.bound)))
            if not tried:
                absent(f"the variables of {symbol.name} have no values here")
            failure = next((values for values in tried if not body(*arguments, *values)), None)
            return (failure or tried[0])[doubts.index(symbol)] if symbol in doubts else not failure

        return search

    def _defined(self, left: Term, body: Term) -> Meaning:
        """A recursion may be as deep as a run is long, so it is resumed from a stack of our own."""
        known: dict[tuple[Any, ...], Any] = {}
        is_whole = [parameter.sort is Int for parameter in left.arguments]

        def call(*arguments: Any) -> Any:
            if arguments not in known:
                if any(argument < 0 for argument in compress(arguments, is_whole)):
                    absent("a definition says nothing of a negative argument")
                if self._depth >= _MOST_NESTED:
                    raise _TooDeep(step, arguments)
                pending = [(step, arguments)]
                while pending:
                    try:
                        pending[-1][0](pending[-1][1])
                        pending.pop()
                    except _TooDeep as deeper:
                        if self._depth:
                            raise
                        pending.append(deeper.args)
            return known[arguments]

        def step(arguments: tuple[Any, ...]) -> None:
            self._depth += 1
            try:
                known[arguments] = self._compiled(body, left.arguments)(*arguments)
            finally:
                self._depth -= 1

        return call


def absent(reason: str = "") -> Any:
    """In place of a value that the model does not have."""
    raise Absent(reason)


def _divide(above: Any, below: Any) -> Any:
    with suppress(ZeroDivisionError):
        return Fraction(above) / below
    return absent("it divides by zero")


@cache
def _code(whole: Term, variables: tuple[Term, ...]) -> tuple[Any, list[Symbol]]:
    """A term as a Python function, which stops at the first part that decides it."""
    texts = {variable: f"x{place}" for place, variable in enumerate(variables)}
    symbols: dict[Symbol, str] = {}
    for part in parts(whole):
        head, arguments = part.head, [texts[x] for x in part.arguments]
        if isinstance(head, Fraction):
            texts[part] = f"({head})" if head.denominator == 1 else repr(head)
        elif isinstance(head, Symbol):
            texts[part] = f"{symbols.setdefault(head, f'f{len(symbols)}')}({', '.join(arguments)})"
        elif not isinstance(head, Variable):
            form = _FORMS.get(head)
            texts[part] = f"({form.format(*arguments) if form else f' {head} '.join(arguments)})"
    parameters = ", ".join(texts[variable] for variable in variables)
    return compile(f"lambda {parameters}: {texts[whole]}", "<term>", "eval"), list(symbols)
