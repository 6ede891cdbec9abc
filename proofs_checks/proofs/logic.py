"""The rules that every proof follows. With Z3 itself, this file is what a reader must trust.

A fact is a formula with no quantifier, and is asserted for all values of its variables. A theorem
cites facts. `fact` cites one as it stands, and `fact(v=u, t=t - 1)` puts terms for its variables.
Z3 must then show that the cited formulas imply the theorem. There is no other way to bring in a
hypothesis, and no proof writes its own induction hypothesis: `smaller` is made from the theorem.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias

import z3
from attrs import field, frozen

from twoffs_spec import Proof, prove

Term: TypeAlias = Any
Kind: TypeAlias = Literal["definition", "notation", "premise", "axiom", "theorem"]

Bool, Int, Real = z3.BoolSort(), z3.IntSort(), z3.RealSort()
Series = z3.DeclareSort("Series")
term = z3.Function("term", Series, Int, Real)

_VARIABLES: dict[int, Term] = {}
NOTATIONS: dict[str, "Fact"] = {}
"""Each symbol that `for_all` or `series` made, with the one fact that says what it is."""


def variables(names: str, sort: Any) -> list[Term]:
    """Variables of a sort. Those of sort `Int` range over 0, 1, 2, ..."""
    made = z3.Consts(names, sort)
    _VARIABLES.update((variable.get_id(), variable) for variable in made)
    return list(made)


def parts(*formulas: Term) -> Iterator[Term]:
    """Each subterm once, from left to right."""
    seen, pending = set(), list(reversed(formulas))
    while pending:
        if (part := pending.pop()).get_id() not in seen:
            seen.add(part.get_id())
            yield part
            pending += reversed(part.children())


def variables_of(*formulas: Term) -> dict[str, Term]:
    """The variables that occur, by name."""
    return {part.decl().name(): part for part in parts(*formulas) if part.get_id() in _VARIABLES}


def at(formula: Term, **terms: Term) -> Term:
    """The formula, with these terms for the variables of these names, all at once."""
    return _put(formula, variables_of(formula), terms)


def _put(formula: Term, known: Mapping[str, Term], terms: Mapping[str, Term]) -> Term:
    pairs = [(known[name], known[name].sort().cast(value)) for name, value in terms.items()]
    return z3.substitute(formula, *pairs)


def _ranges(among: Sequence[Term]) -> list[Term]:
    return [variable >= 0 for variable in among if variable.sort() == Int]


@frozen(eq=False)
class Use:
    """One cited instance of a fact, or with no fact, of the induction hypothesis."""

    fact: "Fact | None"
    terms: Mapping[str, Term]


def smaller(**terms: Term) -> Use:
    """The theorem itself at these terms, provided that its measure is less there, and ≥ 0."""
    return Use(None, terms)


@frozen(eq=False, slots=False)
class Fact:
    """That `then` holds wherever all of `given` do."""

    kind: Kind
    text: str
    given: Sequence[Term] = field(repr=False)
    then: Term = field(repr=False)

    @cached_property
    def variables(self) -> dict[str, Term]:
        return variables_of(*self.given, self.then)

    @cached_property
    def conditions(self) -> Term:
        return z3.And(*_ranges(list(self.variables.values())), *self.given, True)

    def instance(self, terms: Mapping[str, Term]) -> Term:
        return _put(z3.Implies(self.conditions, self.then), self.variables, terms)

    def __call__(self, **terms: Term) -> Use:
        return Use(self, terms)


@frozen(eq=False, slots=False)
class Theorem(Fact):
    """A fact with its proof.

    twin: a false conclusion, close to the true one. The same proof must fail for it.
    induction: a whole number that falls at each use of `smaller`.
    proves: the audit's lemmas that it proves, or proves a part of.
    """

    twin: Term = field(repr=False)
    by: Sequence[Use] = field(repr=False)
    induction: Term | None = field(repr=False)
    proves: Sequence[str]

    @cached_property
    def hypotheses(self) -> list[Term]:
        return [self.conditions, *map(self._cited, self.by)]

    def check(self) -> tuple[Proof, Proof]:
        """What Z3 makes of the conclusion, and of its twin."""
        ranges = _ranges(list(variables_of(self.twin).values()))
        return prove(self.then, self.hypotheses), prove(self.twin, [*self.hypotheses, *ranges])

    def _cited(self, use: Use) -> Term:
        if use.fact is not None:
            return use.fact.instance(use.terms)
        if self.induction is None or not z3.is_int(self.induction):
            raise ValueError(f"`smaller` needs a whole number to induct on: {self.text}")
        measure = _put(self.induction, self.variables, use.terms)
        return z3.Implies(z3.And(measure >= 0, measure < self.induction), self.instance(use.terms))


def definition(text: str, *then: Term, given: Sequence[Term] = ()) -> Fact:
    """What the symbols mean. Each definition is evaluated on real runs."""
    return Fact("definition", text, given, z3.And(*then))


def premise(text: str, *then: Term, given: Sequence[Term] = ()) -> Fact:
    """What the paper assumes of a run. A theorem that rests on it is about such runs only."""
    return Fact("premise", text, given, z3.And(*then))


def axiom(text: str, *then: Term, given: Sequence[Term] = ()) -> Fact:
    """What is taken from probability theory."""
    return Fact("axiom", text, given, z3.And(*then))


def theorem(
    text: str,
    *then: Term,
    given: Sequence[Term] = (),
    twin: Term,
    by: Sequence[Any],
    induction: Term | None = None,
    proves: str = "",
) -> Theorem:
    """A theorem. `by` holds facts and uses of facts, in lists as deep as reads well."""
    uses = tuple(_uses(by))
    return Theorem("theorem", text, given, z3.And(*then), twin, uses, induction, proves.split())


def _uses(cited: Any) -> Iterator[Use]:
    if isinstance(cited, Fact | Use):
        yield cited() if isinstance(cited, Fact) else cited
    elif isinstance(cited, list | tuple):
        for item in cited:
            yield from _uses(item)
    else:
        raise TypeError(f"a proof may cite only facts, and not {cited}")


@frozen(eq=False, slots=False)
class ForAll(Fact):
    """A statement about all values of some variables, written with no quantifier.

    `doubts` are values at which it fails, if there are any. So it `holds` at those exactly when it
    holds at all values. Cite it to use it at other values, and prove `holds` to establish it.
    """

    bound: Sequence[Term] = field(repr=False)
    doubts: Sequence[Term] = field(repr=False)

    @property
    def holds(self) -> Term:
        return self.given[0]


def for_all(name: str, bound: Sequence[Term], body: Term) -> ForAll:
    """That `body` holds for all values of the `bound` variables."""
    others = _others(body, bound)
    sorts = [other.sort() for other in others]
    doubts = [z3.Function(f"{name}.{x}", *sorts, x.sort())(*others) for x in bound]
    ranged = z3.Implies(z3.And(*_ranges(bound), True), body)
    holds = z3.substitute(ranged, *zip(bound, doubts, strict=True))
    fact = ForAll("notation", name, [holds], body, bound, doubts)
    for doubt in doubts:
        _reserve(doubt, fact)
    return fact


def series(name: str, index: Term, body: Term) -> Term:
    """The sequence whose term at `index` is `body`. It depends on the body's other variables."""
    others = _others(body, [index])
    made = z3.Function(name, *(other.sort() for other in others), Series)(*others)
    _reserve(made, Fact("notation", name, [], term(made, index) == body))
    return made


def term_of(sequence: Term, index: Term) -> Use:
    """Cites what one term of a `series` is."""
    fact = NOTATIONS[sequence.decl().name()]
    general, place = fact.then.arg(0).children()
    pairs = zip([*general.children(), place], [*sequence.children(), index], strict=True)
    return fact(**{str(variable): value for variable, value in pairs})


def _others(body: Term, bound: Sequence[Term]) -> list[Term]:
    return [x for name, x in variables_of(body).items() if name not in map(str, bound)]


def _reserve(symbol: Term, fact: Fact) -> None:
    if NOTATIONS.setdefault(symbol.decl().name(), fact) is not fact:
        raise ValueError(f"{symbol.decl().name()} already has a meaning")
