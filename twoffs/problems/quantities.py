"""Reads a bound, a σ or a chance node's probabilities, into the engine's exact numbers."""

import math
from collections.abc import Sequence
from fractions import Fraction

from twoffs.core.checks import at_least
from twoffs.core.exact import Number, Ticks, as_meant, float_above, from_ticks, to_ticks
from twoffs.core.intervals import TickInterval
from twoffs.errors import ProblemError
from twoffs.problems.rounding import Margin

_LEAST_SIGMA = 1e-100
_SLACKS = {"float16": 2**-5, "bfloat16": 2**-3.5, "float32": 2**-11.5}
_SLACK = 2**-26
"""How far from 1 probabilities may sum: the root of their precision, as in NumPy's `choice`."""


def bound_in_ticks(name: str, value: object, margin: Margin | None = None) -> Ticks:
    """A bound on an error, which may be infinite."""
    if value == math.inf:
        return math.inf
    bound = at_least(name, value, 0, ProblemError)
    return to_ticks(bound if margin is None else margin.above(bound))


def checked_sigma(given: object, sample_range: TickInterval | None) -> float:
    """The lesser of σ and half the samples' range, which is a σ by Hoeffding's lemma."""
    scales = [] if sample_range is None else [from_ticks(sample_range[1] - sample_range[0]) / 2]
    if given is not None or not scales:
        scales.append(Fraction(at_least("sigma", given, 0, ProblemError)))
    sigma = float_above(min(scales))
    if 0 < sigma < _LEAST_SIGMA:
        raise ProblemError(f"sigma must be 0 or at least {_LEAST_SIGMA}, not {sigma}")
    return sigma


def exact_probabilities(given: Sequence[object], count: int) -> list[Number]:
    """`count` probabilities as fractions whose sum is exactly 1."""
    if len(given) != count:
        raise ProblemError(f"{count} children need {count} probabilities, not {len(given)}")
    probabilities = [as_meant(at_least("a probability", value, 0, ProblemError)) for value in given]
    ratios = [probability.as_integer_ratio() for probability in probabilities]
    one = math.lcm(*[whole for _, whole in ratios])
    total = sum(parts := [part * (one // whole) for part, whole in ratios])
    error = abs(total / one - 1)
    if error > _SLACK and error > max(map(_slack_of, given), default=0):
        raise ProblemError(f"the probabilities sum to {total / one}, not to 1")
    return probabilities if total == one else [Fraction(part, total) for part in parts]


def _slack_of(probability: object) -> float:
    dtype = getattr(probability, "dtype", "")
    return _SLACKS.get(str(getattr(dtype, "name", dtype)).rpartition(".")[2], _SLACK)
