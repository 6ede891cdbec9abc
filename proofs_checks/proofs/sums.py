"""What both models share: the two sides of an interval, and sums of any length."""

import operator
from collections.abc import Callable
from typing import Any

from z3 import And, BoolVal, Function, If, Implies

from proofs_checks.proofs.logic import *

(s,) = variables("s", Bool)
t, t0, i, j, k, n, d = variables("t t0 i j k n d", Int)
a, x, y = variables("a x y", Real)
f, g = variables("f g", Series)

LOW, HIGH = BoolVal(False), BoolVal(True)
"""The sides L and U. A player is the side that it pushes towards, so Max is HIGH."""


def signed(side: Term, value: Term) -> Term:
    """The value as that side sees it. This is what lets each dual pair of cases be written once."""
    return If(side, value, -value)


def lesser(first: Term, second: Term) -> Term:
    return If(first <= second, first, second)


def greater(first: Term, second: Term) -> Term:
    return If(first >= second, first, second)


def both(cite: Callable[..., Use], **terms: Term) -> list[Use]:
    """Cites a fact on each side."""
    return [cite(s=LOW, **terms), cite(s=HIGH, **terms)]


Sum = Function("Sum", Series, Int, Real)

summation = definition(
    "Sum(f, n) is f_0 + ... + f_{n−1}.",
    Sum(f, 0) == 0,
    Sum(f, n + 1) == Sum(f, n) + term(f, n),
)


def _comparison(name: str, related: Callable[[Term, Term], Term]) -> tuple[ForAll, Theorem]:
    def rest(sequence: Term) -> Term:
        return Sum(sequence, n) - If(j < n, term(sequence, j), 0)

    each = for_all(name, [i], Implies(And(i < n, i != j), related(term(f, i), a * term(g, i))))
    return each, theorem(
        f"If f_i is {name} a·g_i for each i but j, the same is true of their sums.",
        related(rest(f), a * rest(g)),
        given=[each.holds],
        twin=related(Sum(f, n), a * Sum(g, n)),
        induction=n,
        by=[
            [smaller(n=n - 1), each(i=at(each.doubts[0], n=n - 1)), each(i=n - 1)],
            [summation(f=sequence, n=m) for sequence in (f, g) for m in (n, n - 1)],
        ],
    )


each_at_most, sum_at_most = _comparison("at most", operator.le)
each_equal, sum_equal = _comparison("equal to", operator.eq)


def termwise(
    first: Term,
    relation: str,
    second: Term,
    count: Term,
    why: Callable[[Term], Any],
    *,
    times: Term = 1,
    but: Term = None,
) -> list[Any]:
    """Cites that two sums compare as their terms do. `why` gives the facts that compare term i."""
    each, whole = {"≤": (each_at_most, sum_at_most), "=": (each_equal, sum_equal)}[relation]
    terms = {"f": first, "g": second, "a": times, "n": count, "j": count if but is None else but}
    doubt = at(each.doubts[0], **terms)
    places = [doubt] if but is None else [doubt, but]
    meanings = [term_of(sequence, place) for sequence in (first, second) for place in places]
    return [whole(**terms), meanings, why(doubt)]
