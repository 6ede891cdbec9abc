"""Facts, and what citing one means. Only a `Theory` makes facts that can be cited.

A fact has no quantifier, and is asserted for all values of its variables. A proof cites facts:
`fact` as it stands, and `fact(v=u, t=t - 1)` with terms for its variables. No proof writes its own
induction hypothesis: `smaller` is made from the theorem.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal, NoReturn, TypeAlias

from attrs import field, frozen

from twoffs_spec.logic.terms import (
    And,
    Implies,
    Int,
    LogicError,
    Term,
    by_name,
    naturals,
    substituted,
    variables_of,
)

Kind: TypeAlias = Literal["definition", "assumption", "theorem", "conjecture"]


@frozen(eq=False)
class Use:
    """One cited instance of a fact, or with no fact, of the induction hypothesis."""

    fact: "Fact | None"
    values: tuple[tuple[str, Any], ...]


def smaller(**values: Any) -> Use:
    """The theorem itself at these values, provided that its measure is less there, and ≥ 0."""
    return Use(None, tuple(values.items()))


@frozen(eq=False, slots=False)
class Fact:
    """That `then` holds wherever all of `given` do.

    kind: a "theorem" has been checked, with all that it cites. A "conjecture" is one that failed.
    name: its theory's name and its own.
    by, induction: what its proof cites, and a whole number that falls at each `smaller`.
    twin: a false conclusion close to the true one, for which the same proof must fail.
    proves: the audit's lemmas that it proves, or proves a part of.
    """

    kind: Kind
    name: str
    text: str = field(repr=False)
    given: tuple[Term, ...] = field(repr=False)
    then: Term = field(repr=False)
    by: tuple[Use, ...] = field(default=(), repr=False)
    induction: Term | None = field(default=None, repr=False)
    twin: Term | None = field(default=None, repr=False)
    proves: tuple[str, ...] = field(default=(), repr=False)

    def __call__(self, /, **values: Any) -> Use:
        by_name(self.variables, values, self.name)
        return Use(self, tuple(values.items()))

    def __bool__(self) -> NoReturn:
        raise LogicError(f'to see whether {self.name} was proved, ask if its kind is "theorem"')

    @cached_property
    def variables(self) -> tuple[Term, ...]:
        return tuple(variables_of(*self.given, self.then))

    @cached_property
    def rests_on(self) -> tuple["Fact", ...]:
        """All that it cites, and all that those rest on."""
        cited = [use.fact for use in self.by if use.fact is not None]
        return tuple({ground: 0 for fact in cited for ground in (*fact.rests_on, fact)})

    def cited(self, use: Use) -> tuple[list[Term], Term]:
        """The conditions and the conclusion of something that its proof cites."""
        fact = self if use.fact is None else use.fact
        values = by_name(fact.variables, dict(use.values), fact.name)
        conditions = [substituted(x, values) for x in (*naturals(fact.variables), *fact.given)]
        if use.fact is None:
            if self.induction is None or self.induction.sort is not Int:
                raise LogicError(
                    f"{self.name} cites `smaller`, so it needs induction=a whole number"
                )
            if not set(variables_of(self.induction)) <= set(self.variables):
                raise LogicError(f"{self.name} inducts on a variable that is not in its statement")
            measure = substituted(self.induction, values)
            conditions += [measure >= 0, measure < self.induction]
        return conditions, substituted(fact.then, values)

    @cached_property
    def hypotheses(self) -> tuple[Term, ...]:
        """All that its proof may use. A variable that it leaves open stands for any one value."""
        cited = [Implies(And(*given), then) for given, then in map(self.cited, self.by)]
        return (*naturals(variables_of(*self.given, self.then, *cited)), *self.given, *cited)


@frozen(eq=False, slots=False)
class ForAll(Fact):
    """A statement about all values of some variables, which can stand where a condition does.

    `doubts` are values at which it fails, if there are any. So it `holds` at those exactly when it
    holds at all values. Cite it to use it at other values. To prove it, prove it at the doubts.
    """

    bound: tuple[Term, ...] = field(default=(), repr=False)
    doubts: tuple[Term, ...] = field(default=(), repr=False)

    @property
    def holds(self) -> Term:
        return self.given[0]


def uses(cited: Any) -> Iterator[Use]:
    """Facts and uses of facts, from lists as deep as reads well."""
    if isinstance(cited, Fact | Use):
        yield cited() if isinstance(cited, Fact) else Use(cited.fact, tuple(cited.values))
    elif isinstance(cited, list | tuple):
        for item in cited:
            yield from uses(item)
    else:
        raise LogicError(f"a proof may cite only facts, and not {cited!r}")
