"""Calls a user's own confidence sequence, and checks what it gives."""

import math
from fractions import Fraction

from twoffs.core.exact import Number, as_list, as_number, from_ticks, to_ticks
from twoffs.core.intervals import Interval
from twoffs.core.model import Model
from twoffs.core.radii import OwnRadius
from twoffs.errors import SettingsError


def own_interval(
    radius: OwnRadius, count: int, total: Number, squares: Number, log_delta: float, model: Model
) -> Interval:
    """The function's interval for samples with these sums, in ticks."""
    mean, span = Fraction(total) / count, model.sample_range
    variance = from_ticks(from_ticks(Fraction(squares) / count - mean * mean))
    name = getattr(radius, "__name__", type(radius).__name__)
    try:
        given = radius(
            count=count,
            mean=float(from_ticks(mean)),
            variance=float(variance),
            log_delta=log_delta,
            sigma=model.sigma,
            sample_range=span and (float(from_ticks(span[0])), float(from_ticks(span[1]))),
        )
        ends = [_end(end) for end in as_list(given) or ()]
    except Exception as error:
        hint = "; it must accept every keyword, as `**_` does" if _is_bad_call(error) else ""
        raise SettingsError(
            f"the radius {name} raised {type(error).__name__} at count = {count}: {error}{hint}"
        ) from error
    low, high = ends if len(ends) == 2 else (None, None)
    if low is None or high is None or not low <= high or math.inf in (low, -high):
        raise SettingsError(
            f"the radius {name} gave {given!r:.200} at count = {count}, "
            "and must give two numbers (low, high) with low ≤ high"
        )
    return to_ticks(low), to_ticks(high)


def _end(value: object) -> Number | None:
    return float(value) if isinstance(value, float) and math.isinf(value) else as_number(value)


def _is_bad_call(error: Exception) -> bool:
    return isinstance(error, TypeError) and "keyword argument" in str(error)
