"""JSON text to plain values, at any depth, without losing a repeated key."""

import json
import re
from collections import Counter
from json.decoder import JSONDecodeError
from typing import Any

from twoffs.errors import FileError, LimitError
from twoffs.problems.limits import MOST_DEPTH

_MOST_NESTING = 2 * MOST_DEPTH + 2
"""A ply takes an object and a list."""

_TORN_WORD = re.compile(r"-|\.|[eE][+-]?|t|tru?|f|fa|fals?|n|nul?")
_SPACE = re.compile(r"[ \t\r\n]*")


class Repeated(dict[str, Any]):
    """An object with a repeated key. Whoever reads it knows its place, and reports it."""

    key: str


def parse(text: str, first_line: int = 1) -> Any:
    """The one JSON value in a text, which starts at this line of its file."""
    try:
        try:
            return _DECODER.decode(text)
        except RecursionError:
            return _parse_deep(text)
    except JSONDecodeError as error:
        if not text.strip():
            raise FileError("it is empty") from None
        rest = text[error.pos :].strip()
        cause = f"not valid JSON at {rest[:12]!r} ({error.msg.removesuffix(' at')})"
        if not rest or error.msg.startswith("Unterminated") or _TORN_WORD.fullmatch(rest):
            cause = "the JSON is cut off"
        line = first_line + error.lineno - 1
        raise FileError(f"line {line}, column {error.colno}: {cause}") from None


def split_torn(text: str) -> tuple[str, str]:
    """Lines of one JSON value each: the whole ones, and what a killed process left of the last."""
    whole, newline, last = text.rpartition("\n")
    try:
        parse(last)
    except FileError:
        return whole + newline, last
    return text, ""


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    repeated = Repeated(members)
    ((repeated.key, _),) = Counter(key for key, _ in pairs).most_common(1)
    return repeated


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 400 else float(digits)


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_int=_integer)


def _parse_deep(text: str) -> Any:
    """Python's parser recurses, so this one does the nesting and leaves it the rest."""
    open_values: list[tuple[str, list[Any]]] = []  # Each one's closing bracket, and its items.
    at = _skip(text, 0)
    while True:
        if open_values and open_values[-1][0] == "}":
            at = _key(text, at, open_values[-1][1])
        if closer := {"{": "}", "[": "]"}.get(text[at : at + 1]):
            if len(open_values) >= _MOST_NESTING:
                raise LimitError(f"it is nested deeper than the limit of {MOST_DEPTH:,} plies")
            at = _skip(text, at + 1)
            if not text.startswith(closer, at):
                open_values.append((closer, []))
                continue
            value: Any = {} if closer == "}" else []
            at += 1
        else:
            value, at = _DECODER.raw_decode(text, at)
        at = _skip(text, at)
        while open_values and text.startswith(open_values[-1][0], at):
            closer, items = open_values.pop()
            items.append(value)
            is_list = closer == "]"
            value = items if is_list else _object(list(zip(items[::2], items[1::2], strict=True)))
            at = _skip(text, at + 1)
        if not open_values:
            if at < len(text):
                raise JSONDecodeError("Extra data", text, at)
            return value
        open_values[-1][1].append(value)
        at = _after(",", text, at)


def _key(text: str, at: int, items: list[Any]) -> int:
    if not text.startswith('"', at):
        raise JSONDecodeError("Expecting a key in double quotes", text, at)
    key, at = _DECODER.raw_decode(text, at)
    items.append(key)
    return _after(":", text, _skip(text, at))


def _after(mark: str, text: str, at: int) -> int:
    if not text.startswith(mark, at):
        raise JSONDecodeError(f"Expecting {mark!r} delimiter", text, at)
    return _skip(text, at + 1)


def _skip(text: str, at: int) -> int:
    space = _SPACE.match(text, at)
    return space.end() if space else at
