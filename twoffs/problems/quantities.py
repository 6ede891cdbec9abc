"""Reads a bound, or a chance node's probabilities, into the engine's exact numbers."""

import math
from collections.abc import Sequence
from fractions import Fraction

from twoffs.core.checks import at_least
from twoffs.core.exact import Number, Ticks, as_meant, to_ticks
from twoffs.errors import ProblemError
from twoffs.problems.rounding import Margin

_SLACKS = {"float16": 2**-5, "bfloat16": 2**-3.5, "float32": 2**-11.5}
_SLACK = 2**-26
"""How far from 1 probabilities may sum: the root of their precision, as in NumPy's `choice`."""


def bound_in_ticks(name: str, value: object, margin: Margin | None = None) -> Ticks:
    """A bound on an error, which may be infinite."""
    if value == math.inf:
        return math.inf
    bound = at_least(name, value, 0, ProblemError)
    return to_ticks(bound if margin is None else margin.above(bound))


def exact_probabilities(given: Sequence[object], count: int) -> list[Number]:
    """`count` probabilities as fractions whose sum is exactly 1."""
    if len(given) != count:
        raise ProblemError(f"{count} children need {count} probabilities, not {len(given)}")
    probabilities = [as_meant(at_least("a probability", value, 0, ProblemError)) for value in given]
    total = sum(probabilities)
    error = abs(float(total) - 1)
    if error > _SLACK and error > max(map(_slack_of, given), default=0):
        raise ProblemError(f"the probabilities sum to {float(total)}, not to 1")
    return probabilities if total == 1 else [Fraction(p) / total for p in probabilities]


def _slack_of(probability: object) -> float:
    dtype = getattr(probability, "dtype", "")
    return _SLACKS.get(str(getattr(dtype, "name", dtype)).rpartition(".")[2], _SLACK)
