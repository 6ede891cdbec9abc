"""Theories, which own symbols and make facts. With terms.py, facts.py, smt.py and Z3, this file is
what a reader must trust. A fact gets into a theory in one of three ways:

1. `define`, `series` and `for_all` make a new symbol, and say what it is. Each is conservative: it
   lets nothing new be proved about the old symbols.
2. `assume` takes it on trust, and every theorem that rests on it lists it.
3. `theorem` has Z3 show that it follows from instances of facts that are already in.

A proof is a Python program, so nothing here can stop one that rewrites the kernel itself.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, ClassVar, TypeVar

from attrs import evolve

from twoffs_spec.logic.facts import Fact, ForAll, uses
from twoffs_spec.logic.smt import Script
from twoffs_spec.logic.terms import (
    And,
    Bool,
    Implies,
    Int,
    LogicError,
    Not,
    Real,
    Series,
    Sort,
    Symbol,
    Term,
    Variable,
    as_term,
    cast,
    made,
    naturals,
    parts,
    substituted,
    symbols_of,
    term,
    variables_of,
)

_Fact = TypeVar("_Fact", bound=Fact)

DEFINITIONS: dict[Symbol, Fact] = {}
"""Each symbol that was defined, with the one fact that says what it is."""


class Theory:
    """Some symbols and facts, on top of those of the theories that it extends.

    over: a variable that each function declared here, or in an extension, takes implicitly.
    """

    all: ClassVar[list["Theory"]] = []

    def __init__(self, name: str, *extends: "Theory", over: Term | None = None) -> None:
        if not all(isinstance(other, Theory) for other in extends):
            raise LogicError(f"{name} can extend only theories, which have names such as RUNS")
        self.name, self._is_closed = _checked_name(name), False
        self.lineage: tuple[Theory, ...] = (*{t: 0 for e in extends for t in e.lineage}, self)
        self._names: dict[str, Sort | Symbol | Variable] = {}
        self._facts: dict[str, Fact] = {}
        self._open: set[Symbol] = set()
        self._specified: set[Symbol] = set()
        self._over: tuple[Term, ...] = tuple({x: 0 for e in extends for x in e._over})
        self._over += () if over is None else tuple(self._variables([over]))
        for place, one in enumerate(self.lineage):
            for other in self.lineage[:place]:
                clashes = [f"name {x}" for x in one._names.keys() & other._names.keys()]
                clashes += [f"say what {x.name} is" for x in one._specified & other._specified]
                clashes += ["have that name"] if one.name == other.name else []
                if clashes:
                    raise LogicError(
                        f"the theories {other.name} and {one.name} both {min(clashes)}"
                    )
        for other in extends:
            other.close()
        Theory.all.append(self)

    @property
    def facts(self) -> tuple[Fact, ...]:
        """Its own facts and conjectures, in order."""
        return tuple(self._facts.values())

    def close(self) -> None:
        """Let nothing more be added. Extending a theory closes it too."""
        self._is_closed = True

    def owner(self, thing: Sort | Symbol | Variable | Fact) -> "Theory | None":
        """The theory that made it, if that is this one or one that it extends."""
        for theory in self.lineage:
            made_there = theory._facts if isinstance(thing, Fact) else theory._names
            if made_there.get(thing.name) is thing:
                return theory
        return None

    def sorts(self, names: str) -> Any:
        """New sorts. Like the next three, it gives one thing for one name, and else a tuple."""
        return _one_or_all([self._add_name(Sort(name)) for name in names.split()])

    def variables(self, names: str, sort: Sort) -> Any:
        """New variables. Those of sort `Int` range over 0, 1, 2, ..."""
        self._require_sorts(sort)
        return _one_or_all([made(self._add_name(Variable(x)), (), sort) for x in names.split()])

    def constants(self, names: str, sort: Sort) -> Any:
        """New constants, of which nothing is known but what is assumed."""
        return _one_or_all([self.functions(name, sort)() for name in names.split()])

    def functions(self, names: str, *sorts: Sort, is_open: bool = False) -> Any:
        """New functions, from the first sorts to the last. An extension may specify an open one."""
        self._require_sorts(*(sorts or [None]))
        new = [self._add_name(Symbol(x, sorts[:-1], sorts[-1], self._over)) for x in names.split()]
        self._specified.update(() if is_open else new)
        self._open.update(new if is_open else ())
        return _one_or_all(new)

    def define(
        self,
        name: str,
        text: str,
        parameters: Sequence[Term],
        body: Term | Callable[[Symbol], Term],
        *,
        gives: Sort = Real,
        measure: Term | None = None,
        by: Sequence[Any] = (),
    ) -> tuple[Symbol, Fact]:
        """A new function, and the equation that says what it is.

        To recurse, give a function from the new symbol to the body, the sort that it `gives`, and
        a whole `measure` that falls, and stays ≥ 0, at each call. `by` may cite facts for it.
        """
        parameters, measure = self._variables(parameters), _optional(measure)
        body = as_term(body) if isinstance(body, Fact) else body
        self._require_sorts(gives := gives if callable(body) else as_term(body).sort)
        is_needed = set(self._over if callable(body) else variables_of(as_term(body)))
        implicit = tuple(x for x in self._over if x in is_needed - set(parameters))
        symbol = Symbol(name, tuple(x.sort for x in parameters), gives, implicit)
        value = cast(body(symbol) if callable(body) else body, gives)
        self._require_known(value, but=symbol)
        own = [*implicit, *parameters]
        used = variables_of(value) if measure is None else variables_of(value, measure)
        if stray := next((str(x) for x in used if x not in set(own)), None):
            raise LogicError(f"{name} has the variable {stray}, which is none of its parameters")
        falls = []
        for guards, call in _calls(symbol, value):
            if measure is None or measure.sort is not Int:
                raise LogicError(f"{name} is recursive, so it needs measure=a whole number")
            there = substituted(measure, dict(zip(own, call.arguments, strict=True)))
            falls.append(Implies(And(*guards), And(there >= 0, there < measure)))
        ends = self._stated("conjecture", name, text, naturals(own), falls, by, but=symbol)
        self._require_known(*ends.hypotheses, but=symbol)
        if (falls or ends.by) and not _follows(ends):
            raise LogicError(
                f"the recursion of {name} may not end: {measure} must fall and stay ≥ 0"
            )
        equation = evolve(ends, kind="definition", given=(), then=symbol(*parameters) == value)
        return symbol, self._add_definition(equation, symbol)

    def series(self, name: str, index: Term, body: Term) -> Term:
        """The sequence whose term at `index` is `body`, for the values of its other variables."""
        self._require_known(body := cast(body, Real))
        symbol = Symbol(name, (), Series, _others(body, self._variables([index])))
        equation = term(symbol(), index) == body
        self._add_definition(Fact("definition", f"{self.name}.{name}", "", (), equation), symbol)
        return symbol()

    def for_all(self, name: str, bound: Sequence[Term], body: Term, text: str = "") -> ForAll:
        """The condition that `body` holds for all values of the `bound` variables."""
        self._require_known(body := cast(body, Bool))
        others = _others(body, bound := self._variables(bound))
        choices = [Symbol(f"{name}.{x}", (), x.sort, others) for x in bound]
        doubts = {x: choice() for x, choice in zip(bound, choices, strict=True)}
        at_doubts = substituted(Implies(And(*naturals(bound)), body), doubts)
        symbol = Symbol(name, (), Bool, others, at_doubts)
        statement = f"{self.name}.{name}", text, (symbol(),), body
        fact = ForAll("definition", *statement, bound=tuple(bound), doubts=tuple(doubts.values()))
        return self._add_definition(fact, symbol, *choices)

    def assume(
        self,
        name: str,
        text: str,
        *then: Any,
        given: Sequence[Any] = (),
        about: Sequence[Symbol] = (),
    ) -> Fact:
        """Take something on trust, about this theory's own symbols or the open ones in `about`."""
        fact = self._stated("assumption", name, text, given, then, ())
        for symbol in (about := _listed(about, "about")):
            if not isinstance(symbol, Symbol) or self.owner(symbol) is None:
                raise LogicError(f"{name} can be about only functions that {self.name} knows")
            if self._is_settled(symbol):
                raise self._redefinition(name, symbol)
        mine = {x for x in self._specified | self._open if self.owner(x) is self} | set(about)
        for clause in _clauses(fact.then):
            symbols = symbols_of(clause, *fact.given)
            while clause.head == "=>":
                clause = clause.arguments[1]
            for left in clause.arguments[:1] if clause.head == "=" else ():
                if isinstance(left.head, Symbol) and mine.isdisjoint(symbols_of(left)):
                    raise self._redefinition(name, left.head)
            if mine.isdisjoint(symbols):
                raise LogicError(
                    f"{name} assumes {clause}, which is about no symbol that {self.name} declares. "
                    "Prove it, put it in a theorem's `given`, or name an open function in `about`"
                )
        self._add_fact(fact)
        self._specified.update(about)
        return fact

    def theorem(
        self,
        name: str,
        text: str,
        *then: Any,
        given: Sequence[Any] = (),
        by: Sequence[Any] = (),
        induction: Term | None = None,
        twin: Term | None = None,
        proves: str = "",
    ) -> Fact:
        """Check a proof now. If it fails, this is a conjecture, and so is all that cites it."""
        if not then:
            raise LogicError(f"{name} has no conclusion")
        claim = evolve(
            self._stated("conjecture", name, text, given, then, by),
            induction=_optional(induction),
            twin=None if twin is None else cast(twin, Bool),
            proves=tuple(proves.split()),
        )
        self._require_known(*claim.hypotheses)
        return self._add_fact(evolve(claim, kind="theorem") if _follows(claim) else claim)

    def _stated(
        self, kind: Any, name: str, text: str, given: Any, then: Any, by: Any, but: Any = None
    ) -> Fact:
        if not isinstance(text, str):
            raise LogicError(f"{name} needs a sentence that says what it is, before its formulas")
        conditions = tuple(cast(condition, Bool) for condition in _listed(given, "given"))
        fact = Fact(kind, f"{self.name}.{name}", text, conditions, And(*then), tuple(uses(by)))
        self._require_known(*fact.given, fact.then, but=but)
        for use in fact.by:
            if use.fact is not None and self.owner(use.fact) is None:
                raise LogicError(f"{name} cites {use.fact.name}, {self._is_foreign}")
        return fact

    @property
    def _is_foreign(self) -> str:
        return f"which was not made by {self.name}, nor by a theory that it extends"

    def _require_known(self, *terms: Term, but: Symbol | None = None) -> None:
        for head in {part.head for part in parts(*terms)} - {term, but}:
            if isinstance(head, Symbol | Variable) and self.owner(head) is None:
                raise LogicError(f"this uses {head.name}, {self._is_foreign}")

    def _require_sorts(self, *sorts: Any) -> None:
        for sort in sorts:
            if not isinstance(sort, Sort):
                raise LogicError(f"{sort!r} is not a sort, such as Bool, Int or Real")
            if sort not in (Bool, Int, Real, Series) and self.owner(sort) is None:
                raise LogicError(f"this uses the sort {sort.name}, {self._is_foreign}")

    def _variables(self, given: Sequence[Term]) -> list[Term]:
        terms = list(map(as_term, _listed(given, "the variables")))
        if len({x for x in terms if isinstance(x.head, Variable)}) != len(terms):
            raise LogicError(f"{terms} must be variables, and all different")
        self._require_known(*terms)
        return terms

    def _is_settled(self, symbol: Symbol) -> bool:
        return symbol in DEFINITIONS or any(symbol in t._specified for t in self.lineage[:-1])

    def _redefinition(self, name: str, symbol: Symbol) -> LogicError:
        if not self._is_settled(symbol):
            return LogicError(
                f"{name} says what {symbol.name} is, so it needs about=[{symbol.name}]"
            )
        first = next((t for t in self.lineage if symbol in t._specified), self.owner(symbol))
        return LogicError(
            f"{name} would redefine {symbol.name}: the theory {first and first.name} has already "
            "said what it is. Use a symbol of your own, or extend a theory that leaves it open"
        )

    def _require_new(self, name: str) -> None:
        if self._is_closed:
            raise LogicError(
                f'{self.name} is closed. Extend it: Theory("mine", {self.name.upper()})'
            )
        for theory in self.lineage:
            if name in theory._names:
                kind = type(theory._names[name]).__name__.lower()
                raise LogicError(
                    f"{name} already names a {kind} of {theory.name}: choose another name"
                )

    def _add_name(self, thing: Any) -> Any:
        self._require_new(_checked_name(thing.name))
        self._names[thing.name] = thing
        return thing

    def _add_fact(self, fact: _Fact) -> _Fact:
        self._require_new("")
        _checked_name(fact.name.removeprefix(f"{self.name}."))
        if self._facts.setdefault(fact.name, fact) is not fact:
            raise LogicError(f"there is already a fact named {fact.name}")
        return fact

    def _add_definition(self, fact: _Fact, symbol: Symbol, *helpers: Symbol) -> _Fact:
        self._require_new(symbol.name)
        self._add_fact(fact)
        for new in (symbol, *helpers):
            self._names[new.name], DEFINITIONS[new] = new, fact
        return fact


def _follows(claim: Fact) -> bool:
    """The one rule of proof."""
    is_founded = all(ground.kind != "conjecture" for ground in claim.rests_on)
    return is_founded and Script([*claim.hypotheses, Not(claim.then)]).solve()[0] == "unsat"


def _calls(symbol: Symbol, value: Term, *guards: Term) -> Iterator[tuple[tuple[Term, ...], Term]]:
    """Each call of a symbol, with the conditions of the `If`s that lead to it."""
    if value.head is symbol:
        yield guards, value
    for place, argument in enumerate(value.arguments if symbol in symbols_of(value) else ()):
        test = value.arguments[0]
        branch = [test if place == 1 else Not(test)] if value.head == "ite" and place else []
        yield from _calls(symbol, argument, *guards, *branch)


def _clauses(formula: Term) -> list[Term]:
    if formula.head != "and":
        return [formula]
    return [clause for part in formula.arguments for clause in _clauses(part)]


def _others(body: Term, bound: Sequence[Term]) -> tuple[Term, ...]:
    return tuple(x for x in variables_of(body) if x not in set(bound))


def _listed(things: Any, what: str) -> tuple[Any, ...]:
    if not isinstance(things, list | tuple):
        raise LogicError(f"{what} must be a list, in square brackets")
    return tuple(things)


def _optional(value: Any) -> Term | None:
    return None if value is None else as_term(value)


def _checked_name(name: Any) -> str:
    if not isinstance(name, str) or not name.isidentifier():
        raise LogicError(f"a name is one word, such as my_lemma, and not {name!r}")
    return name


def _one_or_all(things: list[Any]) -> Any:
    return things[0] if len(things) == 1 else tuple(things)
