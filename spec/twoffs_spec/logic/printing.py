"""Writes a term as a user would type it."""

from fractions import Fraction
from operator import is_

from twoffs_spec.logic.terms import Symbol, Term, Variable

_CALLED = {"and": "And", "or": "Or", "not": "Not", "=>": "Implies", "ite": "If"}
_EXTREMES = {"<=": "lesser", ">=": "greater"}
_BINDING = {"=": 0, "<=": 0, "<": 0, ">=": 0, ">": 0, "+": 1, "-": 1, "*": 2, "/": 2}


def written(term: Term, least: int = 0) -> str:
    """The term, in brackets if it binds less tightly than `least`."""
    head, arguments = term.head, term.arguments
    if isinstance(head, Fraction):
        return f"({head})" if head.denominator > 1 and least > 1 else str(head)
    if isinstance(head, Variable):
        return head.name
    if isinstance(head, Symbol):
        pairs = zip(head.implicit, arguments, strict=False)
        changed = ", ".join(f"{usual}={value}" for usual, value in pairs if value is not usual)
        shown = ", ".join(map(written, arguments[len(head.implicit) :]))
        text = f"{head.name}({shown})" if shown else head.name
        return f"at({text}, {changed})" if changed else text
    if head == "to_real":
        return written(arguments[0], least)
    if head == "ite":
        test, then, otherwise = arguments
        if otherwise.head == "-" and otherwise is -then:
            return f"signed({written(test)}, {written(then)})"
        if test.head in _EXTREMES and all(map(is_, test.arguments, (then, otherwise))):
            return f"{_EXTREMES[str(test.head)]}({written(then)}, {written(otherwise)})"
    sign = "==" if head == "=" else head
    if head == "not" and arguments[0].head == "=":
        head, sign, arguments = "=", "!=", arguments[0].arguments
    if head in _CALLED:
        return f"{_CALLED[head]}({', '.join(map(written, arguments))})"
    if head not in _BINDING:
        return head.upper()
    left, right = arguments
    if head == "-" and left.head == 0:
        return f"-{written(right, 3)}"
    binding = _BINDING[head]
    text = f"{written(left, max(binding, 1))} {sign} {written(right, binding + 1)}"
    return f"({text})" if binding < least else text
