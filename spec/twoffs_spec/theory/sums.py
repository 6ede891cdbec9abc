"""What every theory shares: some variables, the sides of an interval, and sums of any length."""

import operator
from collections.abc import Callable
from typing import Any

from twoffs_spec.logic import *
from twoffs_spec.logic.facts import ForAll, Use
from twoffs_spec.logic.kernel import DEFINITIONS
from twoffs_spec.logic.printing import print_as as print_as
from twoffs_spec.logic.terms import Series, term as term

SUMS = Theory("sums")

s = SUMS.variables("s", Bool)
t, t0, i, j, k, n, d = SUMS.variables("t t0 i j k n d", Int)
a, x, y = SUMS.variables("a x y", Real)
f, g = SUMS.variables("f g", Series)

earlier = {"t": t - 1}

LOW, HIGH = FALSE, TRUE
"""The sides L and U. A player is the side that it pushes towards, so Max is HIGH."""


def signed(side: Any, value: Any) -> Term:
    """The value as that side sees it. This is what lets each dual pair of cases be written once."""
    return If(side, value, -value)


def lesser(first: Any, second: Any) -> Term:
    return If(first <= second, first, second)


def greater(first: Any, second: Any) -> Term:
    return If(first >= second, first, second)


def both(cite: Fact, **terms: Any) -> list[Use]:
    """Cites a fact on each side."""
    return [cite(s=LOW, **terms), cite(s=HIGH, **terms)]


scaling = SUMS.theorem(
    "scaling",
    "An inequality may be multiplied by a ≥ 0. Citing this spares a solver the search.",
    a * x <= a * y,
    given=[a >= 0, x <= y],
    twin=a * x < a * y,
)
cancelling = SUMS.theorem(
    "cancelling", "It may be divided by a > 0.", x <= y, given=[a > 0, a * x <= a * y], twin=x < y
)


def term_of(sequence: Any, index: Any) -> Use:
    """Cites what one term of a `series` is."""
    fact = DEFINITIONS[sequence.head]
    general, place = fact.then.arguments[0].arguments
    pairs = zip([*general.arguments, place], [*sequence.arguments, index], strict=True)
    return fact(**{str(variable): value for variable, value in pairs})


Sum, partial_sums = SUMS.define(
    "Sum",
    "Sum(f, n) is f_0 + ... + f_{n−1}.",
    [f, n],
    lambda Sum: If(n == 0, 0, Sum(f, n - 1) + term(f, n - 1)),
    measure=n,
)
summation = SUMS.theorem(
    "summation",
    "A sum starts at 0, and grows by one term at a time.",
    Sum(f, 0) == 0,
    Sum(f, n + 1) == Sum(f, n) + term(f, n),
    twin=Sum(f, n + 1) == Sum(f, n),
    by=[partial_sums(n=0), partial_sums(n=n + 1)],
)


def _comparison(name: str, sign: str, related: Callable[[Term, Term], Term]) -> tuple[ForAll, Fact]:
    def rest(sequence: Term) -> Term:
        return Sum(sequence, n) - If(j < n, term(sequence, j), 0)

    each = SUMS.for_all(
        f"each_{name}", [i], Implies(And(i < n, i != j), related(term(f, i), a * term(g, i)))
    )
    return each, SUMS.theorem(
        f"sum_{name}",
        f"If f_i {sign} a·g_i for each i but j, the same is true of their sums.",
        related(rest(f), a * rest(g)),
        given=[each.holds],
        twin=related(Sum(f, n), a * Sum(g, n)),
        induction=n,
        by=[
            [smaller(n=n - 1), each(i=at(each.doubts[0], n=n - 1)), each(i=n - 1)],
            [summation(f=sequence, n=m) for sequence in (f, g) for m in (n, n - 1)],
        ],
    )


each_at_most, sum_at_most = _comparison("at_most", "≤", operator.le)

each_equal, sum_equal = _comparison("equal", "=", operator.eq)


def termwise(
    first: Term,
    relation: str,
    second: Term,
    count: Term,
    why: Callable[[Term], Any],
    *,
    times: Any = 1,
    but: Any = None,
) -> list[Any]:
    """Cites that two sums compare as their terms do. `why` gives the facts that compare term i."""
    each, whole = {"≤": (each_at_most, sum_at_most), "=": (each_equal, sum_equal)}[relation]
    terms = {"f": first, "g": second, "a": times, "n": count, "j": count if but is None else but}
    doubt = at(each.doubts[0], **terms)
    places = [doubt] if but is None else [doubt, but]
    meanings = [term_of(sequence, place) for sequence in (first, second) for place in places]
    return [whole(**terms), meanings, why(doubt)]


def not_negative(sequence: Term, count: Term, why: Callable[[Term], Any]) -> list[Any]:
    """Cites that a sum is at least 0, as its terms are. Such a number is at most twice itself."""
    return termwise(sequence, "≤", sequence, count, why, times=2)


print_as("LOW", LOW)
print_as("HIGH", HIGH)
print_as("signed", signed(s, x), s, x)
print_as("lesser", lesser(x, y), x, y)
print_as("greater", greater(x, y), x, y)

SUMS.close()
