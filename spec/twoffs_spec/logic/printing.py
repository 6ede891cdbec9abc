"""Writes a term as a user would type it."""

from fractions import Fraction

from twoffs_spec.logic.terms import Symbol, Term, Variable, variables_of

_CALLED = {"and": "And", "or": "Or", "not": "Not", "=>": "Implies", "ite": "If"}
_BINDING = {"=": 0, "<=": 0, "<": 0, ">=": 0, ">": 0, "+": 1, "-": 1, "*": 2, "/": 2}
_SHORTHANDS: list[tuple[str, Term, tuple[Term, ...]]] = []


def print_as(name: str, pattern: Term, *parameters: Term) -> None:
    """Print each instance of a pattern as the Python name that builds it from these parameters."""
    _SHORTHANDS.insert(0, (name, pattern, parameters))


def written(term: Term, least: int = 0) -> str:
    """The term, in brackets if it binds less tightly than `least`."""
    head, arguments = term.head, term.arguments
    if isinstance(head, Fraction):
        return f"({head})" if head.denominator > 1 and least > 1 else str(head)
    if isinstance(head, Variable):
        return head.name
    for name, pattern, parameters in _SHORTHANDS:
        found: dict[Term, Term] = {}
        if _matches(pattern, term, found):
            others = {x: found[x] for x in variables_of(pattern) if x not in set(parameters)}
            return _applied(name, [found[x] for x in parameters], others)
    if isinstance(head, Symbol):
        implicit = dict(zip(head.implicit, arguments, strict=False))
        return _applied(head.name, list(arguments[len(implicit) :]), implicit)
    if head == "to_real":
        return written(arguments[0], least)
    sign = "==" if head == "=" else head
    if head == "not" and arguments[0].head == "=":
        head, sign, arguments = "=", "!=", arguments[0].arguments
    if head in _CALLED:
        return _applied(_CALLED[head], list(arguments), {})
    if head not in _BINDING:
        return head.upper()
    left, right = arguments
    if head == "-" and left.head == 0:
        return f"-{written(right, 3)}"
    binding = _BINDING[head]
    text = f"{written(left, max(binding, 1))} {sign} {written(right, binding + 1)}"
    return f"({text})" if binding < least else text


def _applied(name: str, arguments: list[Term], implicit: dict[Term, Term]) -> str:
    text = f"{name}({', '.join(map(written, arguments))})" if arguments else name
    changed = [f"{usual}={value}" for usual, value in implicit.items() if value is not usual]
    return f"at({text}, {', '.join(changed)})" if changed else text


def _matches(pattern: Term, term: Term, found: dict[Term, Term]) -> bool:
    if isinstance(pattern.head, Variable):
        return found.setdefault(pattern, term) is term
    return (pattern.head, len(pattern.arguments)) == (term.head, len(term.arguments)) and all(
        _matches(*pair, found) for pair in zip(pattern.arguments, term.arguments, strict=True)
    )
