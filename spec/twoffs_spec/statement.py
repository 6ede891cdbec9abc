"""How a lemma is written: its hypotheses, then a generator of the checks in its conclusion."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias, get_args

from attrs import define, field, frozen

from twoffs_spec.hypotheses import Hypothesis
from twoffs_spec.node import Node
from twoffs_spec.protocols import Real

When: TypeAlias = Literal["query", "answer", "end", "instance"]


@define(unsafe_hash=True)  # A frozen class takes three times as long to make.
class Check:
    """One instance of a conclusion: `left relation right`, and whether it holds.

    claim: what the two sides are.
    node: where.
    """

    holds: bool
    left: object
    relation: str
    right: object
    claim: str
    node: Node | None


_blank = object.__new__
"""An audit makes millions of the two commonest checks, so they save the call of `__init__`."""


def at_most(left: Real, right: Real, claim: str = "", *, at: Node | None = None) -> Check:
    """The check that left ≤ right, exactly."""
    check = _blank(Check)
    check.holds, check.left, check.right = left <= right, left, right
    check.relation, check.claim, check.node = "≤", claim, at
    return check


def less(left: Real, right: Real, claim: str = "", *, at: Node | None = None) -> Check:
    """The check that left < right, exactly."""
    return Check(left < right, left, "<", right, claim, at)


def equal(left: object, right: object, claim: str = "", *, at: Node | None = None) -> Check:
    """The check that left = right, exactly."""
    check = _blank(Check)
    check.holds, check.left, check.right = left == right, left, right
    check.relation, check.claim, check.node = "=", claim, at
    return check


def among(
    item: object, items: Sequence[object], claim: str = "", *, at: Node | None = None
) -> Check:
    """The check that an item is one of some."""
    return Check(item in items, item, "∈", items, claim, at)


Conclusion: TypeAlias = Callable[[Any], Iterable[Check]]
"""It is given the `Run`, or the `Case` if it is about an instance."""


@frozen
class Lemma:
    """An executable statement about a run, or about an instance.

    id, source, statement: its name, where it comes from, and what it says in a line.
    hypotheses: what it assumes.
    when: "query" checks each round before its answer, "answer" after it, and "end" once.
        "instance" is also checked once, but on the run's `case`.
    conclusion: yields the checks that the run's present state gives rise to.
    follow: is shown the run after each answer, for a conclusion that looks back on all of it.
    """

    id: str
    source: str
    statement: str
    hypotheses: tuple[Hypothesis, ...]
    when: When
    conclusion: Conclusion = field(repr=False)
    follow: Callable[[Any], None] | None = field(default=None, repr=False)


def lemma(
    *hypotheses: Hypothesis, when: When = "answer", source: str = "yours"
) -> Callable[[Conclusion], Lemma]:
    """Make a lemma of a generator of checks.

    The function's name gives the id, and the first paragraph of its docstring the statement.
    """
    if when not in get_args(When):
        raise ValueError(f"when must be one of {', '.join(get_args(When))}, not {when!r}")
    for given in hypotheses:
        if not isinstance(given, Hypothesis):
            raise TypeError(f"write @lemma() or @lemma(hypothesis, ...); {given!r} is not one")

    def build(conclusion: Conclusion) -> Lemma:
        statement = " ".join((inspect.getdoc(conclusion) or "").split("\n\n")[0].split())
        name = conclusion.__name__.replace("_", "-")
        return Lemma(name, source, statement, hypotheses, when, conclusion)

    return build
