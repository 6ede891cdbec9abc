"""The checks on one number from a user. `error` says whether a setting or a problem gave it."""

import math
from collections.abc import Callable

from twoffs.core.exact import Number, as_number
from twoffs.errors import ProblemError, SettingsError, TwoffsError


def checked(
    name: str,
    value: object,
    wanted: str,
    is_good: Callable[[Number], bool],
    error: type[TwoffsError] = SettingsError,
) -> Number:
    """A finite number, or the error that says what was wanted."""
    number = _number(value, error)
    if number is None or not is_good(number):
        raise error(f"{name} must be a finite number, {wanted}, not {value!r}")
    return number


def at_least(
    name: str, value: object, least: int, error: type[TwoffsError] = SettingsError
) -> Number:
    """A finite number that is `least` or more."""
    return checked(name, value, f"{least} or more", lambda number: number >= least, error)


def checked_delta(value: object) -> float:
    """δ as a float, which lies strictly between 0 and 1."""
    return float(checked("delta", value, "between 0 and 1", lambda number: 0 < float(number) < 1))


def whole_number(
    name: str,
    value: object,
    least: int,
    error: type[TwoffsError] = SettingsError,
    most: Number = math.inf,
) -> int:
    """An integer from `least` to `most`."""
    is_unlimited = error is ProblemError and type(value) is int  # A game may have 10^120 nodes.
    number = value if is_unlimited else _number(value, error)
    if not isinstance(number, int) or number < least:
        raise error(f"{name} must be a whole number, {least} or more, not {value!r}")
    if number > most:
        raise error(f"{name} must be at most {most:,}, not {value!r}")
    return number


def _number(value: object, error: type[TwoffsError]) -> Number | None:
    """`True` is a slip in a setting. A problem's functions may well return it for 1."""
    return None if error is SettingsError and type(value) is bool else as_number(value)
