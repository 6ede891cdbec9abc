"""Plain JSON values to frozen values, strictly, with messages that name the key."""

import difflib
import json
import math
import re
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any, Literal, NewType, TypeVar, cast, get_args, get_origin

import attrs
import cattrs

from twoffs.core.exact import LARGEST, Number, as_number
from twoffs.errors import FileError
from twoffs.files.json_text import Repeated

_Value = TypeVar("_Value")

Name = NewType("Name", str)
"""A string, or a whole number that stands for one."""

_LARGEST_DERIVED = 1e250
"""A `Number` may be a cost or an interval's end, and so exceed what a user may give."""

_FRACTION = re.compile(r"-?\d{1,4000}/[1-9]\d{0,3999}", re.ASCII)
_LONG_FRACTION = re.compile(r"-?0x[0-9a-f]+/0x[1-9a-f][0-9a-f]*")
"""Python converts at most 4,300 decimal digits, so a longer fraction is hexadecimal."""


def structure(raw: object, kind: type[_Value], *, ignore_unknown: bool = False) -> _Value:
    """A JSON object as an attrs class. A field typed `Number` also takes "1/3" and "inf"."""
    members = require_object(raw)
    known, required = _keys(cast(Any, kind))
    if not ignore_unknown and not known.issuperset(members):
        unknown = next(key for key in members if key not in known)
        close = difflib.get_close_matches(unknown.lower(), known, n=1)
        hint = (
            f'did you mean "{close[0]}"?' if close else f"the keys are {', '.join(sorted(known))}"
        )
        raise FileError(f"unknown key {brief(unknown)}; {hint}")
    if missing := required - members.keys():
        raise FileError(f'the key "{min(missing)}" is missing')
    try:
        return _converter().structure(members, kind)
    except cattrs.ClassValidationError as error:
        cause, key = error.group_exceptions()[0][0]
        while isinstance(cause, ExceptionGroup):
            cause = cause.exceptions[0]
        raise FileError(f'"{key.name}": {cause}') from None


def structure_at(
    where: str, raw: object, kind: type[_Value], *, ignore_unknown: bool = False
) -> _Value:
    """The same, with the object's place in its file before any error."""
    try:
        return structure(raw, kind, ignore_unknown=ignore_unknown)
    except FileError as error:
        raise FileError(f"{where}: {error}") from None


def require_object(raw: object) -> dict[str, Any]:
    """A JSON object with no repeated key."""
    if isinstance(raw, Repeated):
        raise FileError(f"the key {brief(raw.key)} is repeated")
    if not isinstance(raw, dict):
        raise FileError(f"expected an object, not {brief(raw)}")
    return raw


def require_format(given: object, expected: str) -> None:
    """Refuse another format, and say so if it is a newer version of this one."""
    if given == expected:
        return
    family = expected.rstrip("0123456789")
    if isinstance(given, str) and re.fullmatch(re.escape(family) + r"[1-9]\d*", given):
        raise FileError(
            f'the format "{given}" is newer than "{expected}"; upgrade twoffs to read it'
        )
    raise FileError(f'expected the format "{expected}", not {brief(given)}')


def unstructure_number(number: Number) -> int | float | str:
    """A `Number` as JSON can hold it, exactly."""
    if isinstance(number, Fraction):
        if max(abs(number.numerator), number.denominator).bit_length() > 13_000:
            return f"{number.numerator:#x}/{number.denominator:#x}"
        return (
            float(number) if float(number) == number else f"{number.numerator}/{number.denominator}"
        )
    return str(number) if number in (math.inf, -math.inf) else number


def brief(raw: object) -> str:
    """A JSON value, short enough for a message."""
    if isinstance(raw, dict | list):
        return "an object" if isinstance(raw, dict) else "a list"
    text = json.dumps(raw, ensure_ascii=False).encode(errors="backslashreplace").decode()
    return text if len(text) <= 40 else text[:37] + "..."


@cache
def _keys(kind: Any) -> tuple[frozenset[str], frozenset[str]]:
    fields = attrs.fields(kind)
    required = (field.name for field in fields if field.default is attrs.NOTHING)
    return frozenset(field.name for field in fields), frozenset(required)


def _float(raw: object, _: Any = None) -> float:
    if isinstance(raw, bool) or not isinstance(raw, int | float) or as_number(raw) is None:
        raise FileError(f"expected a finite number within ±{LARGEST}, not {brief(raw)}")
    return float(raw)


def _number(raw: object, _: Any) -> Number:
    if raw in ("inf", "-inf"):
        return float(raw)
    number = Fraction(raw) if isinstance(raw, str) and _FRACTION.fullmatch(raw) else raw
    if isinstance(raw, str) and _LONG_FRACTION.fullmatch(raw):
        number = Fraction(*(int(part, 16) for part in raw.split("/")))
    if isinstance(number, Fraction | float) and -_LARGEST_DERIVED <= number <= _LARGEST_DERIVED:
        return number
    return number if type(number) is int and abs(number) <= _LARGEST_DERIVED else _float(raw)


def _whole(raw: object, _: Any) -> int:
    if isinstance(raw, bool) or not isinstance(raw, int | float) or raw % 1 != 0:
        raise FileError(f"expected a whole number, not {brief(raw)}")
    return int(raw)


def _exactly(kind: type, what: str) -> Callable[[object, Any], object]:
    def hook(raw: object, _: Any) -> object:
        if type(raw) is not kind:
            raise FileError(f"expected {what}, not {brief(raw)}")
        return raw

    return hook


def _name(raw: object, _: Any) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int):
        raise FileError(f"expected a name, not {brief(raw)}")
    if re.search("[\ud800-\udfff]", str(raw)):
        raise FileError(f"the name {brief(raw)} holds half of a character")
    return str(raw)


def _choice(raw: object, kind: Any) -> object:
    if raw not in get_args(kind):
        raise FileError(f"expected {' or '.join(map(brief, get_args(kind)))}, not {brief(raw)}")
    return raw


def _has_origin(origin: object) -> Callable[[object], bool]:
    return lambda kind: get_origin(kind) is origin


@cache
def _converter() -> cattrs.Converter:
    converter = cattrs.Converter()

    def sequence(raw: object, kind: Any) -> tuple[Any, ...]:
        if not isinstance(raw, list):
            raise FileError(f"expected a list, not {brief(raw)}")
        item, *rest = get_args(kind)
        if rest != [...] and len(raw) != 1 + len(rest):
            raise FileError(f"expected a list of {1 + len(rest)}, not of {len(raw)}")
        kinds = [item] * len(raw) if rest == [...] else [item, *rest]
        convert = structure if attrs.has(item) else converter.structure
        return tuple(map(convert, raw, kinds))

    converter.register_structure_hook(float, _float)
    converter.register_structure_hook(int, _whole)
    converter.register_structure_hook(bool, _exactly(bool, "true or false"))
    converter.register_structure_hook(str, _exactly(str, "a string"))
    converter.register_structure_hook(Name, _name)
    converter.register_structure_hook(Number, _number)
    converter.register_structure_hook(
        Number | None, lambda raw, kind: None if raw is None else _number(raw, kind)
    )
    converter.register_structure_hook_func(_has_origin(Literal), _choice)
    converter.register_structure_hook_func(_has_origin(tuple), sequence)
    return converter
