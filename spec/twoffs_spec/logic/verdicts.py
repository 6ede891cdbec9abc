"""What to tell a user of a theorem: whether it was proved, whether that means anything, or why not.

The kernel has already decided what is a theorem. Nothing here can make one.
"""

from collections.abc import Iterator
from functools import cache
from typing import Literal

from attrs import frozen

from twoffs_spec.logic.facts import Fact, ForAll, Use
from twoffs_spec.logic.kernel import DEFINITIONS
from twoffs_spec.logic.smt import Script
from twoffs_spec.logic.terms import (
    And,
    Bool,
    Implies,
    Int,
    Not,
    Real,
    Symbol,
    Term,
    Variable,
    naturals,
    parts,
    substituted,
    symbols_of,
    variables_of,
)

_QUANTIFIED_EFFORT = 200_000


@frozen
class Outcome:
    """What became of a theorem.

    verdict: "proved"; "unproved" if it does not follow from what it cites, or cites a conjecture;
        "unknown" if Z3 reached its limit; "vacuous" if its hypotheses cannot all hold; and
        "bad twin" if its proof also proves the conclusion that was meant to be false.
    explanation: why it is not "proved", line by line.
    """

    verdict: Literal["proved", "unproved", "unknown", "vacuous", "bad twin"]
    explanation: tuple[str, ...] = ()


@cache
def outcome(claim: Fact, trusted: frozenset[Fact]) -> Outcome:
    """Judge a theorem or a conjecture. The `trusted` facts are the shipped ones."""
    if claim.kind == "conjecture":
        return _failure(claim)
    assumed = [fact for fact in claim.rests_on if fact.kind == "assumption"]
    if not trusted.issuperset(assumed) and _has_contradictory_grounds(claim, trusted):
        names = ", ".join(fact.name for fact in assumed)
        return Outcome("vacuous", (f"It rests on assumptions that cannot all be true: {names}.",))
    for fact in claim.rests_on:
        is_own = fact.kind == "theorem" and fact not in trusted
        if is_own and outcome(fact, trusted).verdict == "vacuous":
            return Outcome("vacuous", (f"It rests on {fact.name}, which is vacuous.",))
    if claim.twin is not None:
        ranges = naturals(variables_of(claim.twin))
        answer, _ = Script([*claim.hypotheses, *ranges, Not(claim.twin)]).solve()
        if answer == "sat":
            return Outcome("proved")
    if Script(claim.hypotheses).solve()[0] == "unsat":
        return Outcome(
            "vacuous", ("Its conditions cannot all hold, given the facts that it cites.",)
        )
    if claim.twin is None:
        return Outcome("proved")
    if answer == "unsat":
        return Outcome("bad twin", (f"The same proof gives its twin, {claim.twin}.",))
    return Outcome("unknown", ("It was proved, but Z3 reached its limit on its twin.",))


def _has_contradictory_grounds(claim: Fact, trusted: frozenset[Fact]) -> bool:
    """Whether a contradiction can be found among them. That none is found proves nothing."""
    if any(_is_false_arithmetic(fact) for fact in (*claim.rests_on, claim)):
        return True
    script = Script()
    for fact in claim.rests_on:
        if fact.kind != "theorem":
            whole = Implies(And(*naturals(fact.variables), *fact.given), fact.then)
            for formula in (whole, *(() if fact in trusted else _just_past_limits(whole))):
                script.always(formula)
    return script.solve(effort=_QUANTIFIED_EFFORT)[0] == "unsat"


def _just_past_limits(formula: Term) -> Iterator[Term]:
    """Instances that Z3 would not think of: n ≤ top, for instance, at n = top + 1."""
    for part in parts(formula):
        if part.head in ("<=", "<", ">=", ">"):
            for x, limit in (part.arguments, part.arguments[::-1]):
                if isinstance(x.head, Variable):
                    yield from (substituted(formula, {x: limit + step}) for step in (-1, 1))


@cache
def _is_false_arithmetic(fact: Fact) -> bool:
    is_arithmetic = all(x.sort in (Bool, Int, Real) for x in fact.variables)
    if fact.kind != "theorem" or not is_arithmetic or symbols_of(*fact.given, fact.then):
        return False
    return Script([*naturals(fact.variables), *fact.given, Not(fact.then)]).solve()[0] == "sat"


def _failure(claim: Fact) -> Outcome:
    if unproved := [fact.name for fact in claim.rests_on if fact.kind == "conjecture"]:
        return Outcome("unproved", (f"It rests on what is not proved: {', '.join(unproved)}.",))
    cited = [claim.cited(use) for use in claim.by]
    clauses = claim.then.arguments if claim.then.head == "and" else (claim.then,)
    before = [then for use, (_, then) in zip(claim.by, cited, strict=True) if use.fact is None]
    shown = [*clauses, *_atoms(claim.then, *claim.given, *before)]
    shown += [part for conditions, _ in cited for x in conditions for part in (x, *_atoms(x))]
    small = [And(x >= 0, x <= 3) for x in _atoms(claim.then) if x.sort is Int]
    for wishes in (small, []):  # Small numbers are easier to read.
        answer, found = Script([*claim.hypotheses, Not(claim.then), *wishes]).solve(shown)
        if answer == "sat":
            break
    if answer != "sat":
        advice = "Cite fewer facts, or prove each step that multiplies unknowns on its own."
        return Outcome("unknown", (f"Z3 reached its limit. {advice}",))
    values = dict(zip(shown, _with_plain_objects(shown, found), strict=True))

    def where(*terms: Term) -> str:
        return ", ".join(f"{atom} = {values[atom]}" for atom in _atoms(*terms))

    lines = [f"The cited facts allow a case in which this is false: {x}" for x in clauses]
    lines = [line for line, x in zip(lines, clauses, strict=True) if values[x] == "False"]
    lines += [f"There {where(claim.then, *claim.given, *before)}."] if _atoms(claim.then) else []
    for use, (conditions, _) in zip(claim.by, cited, strict=True):
        for unmet in [condition for condition in conditions if values[condition] == "False"][:1]:
            detail = "" if isinstance(unmet.head, Symbol) else where(unmet)
            detail = detail and f", but {detail}"
            lines.append(f"{_citation(use)} did not apply: it needs {unmet}{detail}.")
    said = set(symbols_of(*claim.given, *(then for _, then in cited)))
    if silent := [
        x for x in _atoms(claim.then) if isinstance(x.head, Symbol) and x.head not in said
    ]:
        lines.append(f"No cited fact mentions {', '.join(map(str, silent))}.")
    lines += _unused_doubts(claim, cited)
    return Outcome("unproved", tuple(dict.fromkeys(lines)))


def _unused_doubts(claim: Fact, cited: list[tuple[list[Term], Term]]) -> Iterator[str]:
    """A `for_all` that is needed, but neither given nor argued at its doubts."""
    argued = set(parts(*claim.given, *(then for _, then in cited)))
    for needed in _atoms(claim.then, *(x for conditions, _ in cited for x in conditions)):
        fact = DEFINITIONS.get(needed.head) if isinstance(needed.head, Symbol) else None
        if isinstance(fact, ForAll) and needed.head is fact.holds.head:
            heads = {needed.head, *(doubt.head for doubt in fact.doubts)}
            if heads.isdisjoint(part.head for part in argued):
                name = str(fact.holds)
                yield f"Put {name} in `given`, or prove it by citing facts at {name}.doubts."


def _atoms(*terms: Term) -> list[Term]:
    """The variables and the applications of symbols, but for outcomes and sequences."""
    atoms = [part for part in parts(*terms) if isinstance(part.head, Symbol | Variable)]
    return [x for x in atoms if x.sort.name not in ("Outcome", "Series")]


def _with_plain_objects(terms: list[Term], values: list[str]) -> list[str]:
    """Z3's name for a value of a declared sort becomes, say, "Node 2"."""
    return [
        f"{term.sort.name} {value.rpartition('!')[2]}" if "!val!" in value else value
        for term, value in zip(terms, values, strict=True)
    ]


def _citation(use: Use) -> str:
    values = ", ".join(f"{name}={value}" for name, value in use.values)
    name = "smaller" if use.fact is None else use.fact.name
    return f"{name}({values})" if values else name
