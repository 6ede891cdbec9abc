"""Reads and writes run records: one JSON object to a line, without the fields at their defaults."""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import attrs

from twoffs.core.exact import LARGEST, as_number
from twoffs.errors import FileError
from twoffs.files.json_text import parse
from twoffs.files.structure import (
    brief,
    require_format,
    require_object,
    structure_at,
    unstructure_number,
)
from twoffs_spec.records.lines import (
    FORMAT,
    FORMATS,
    Claimed,
    Entry,
    FastAnswer,
    Header,
    Listing,
    SlowAnswer,
    Upgrade,
)

_KINDS: dict[object, Any] = {
    "children": Listing,
    "fast": FastAnswer,
    "slow": SlowAnswer,
    "claim": Claimed,
    "upgrade": Upgrade,
}


def to_line(entry: Header | Entry) -> str:
    """One line of a record. It is pure ASCII, so that a torn line cannot tear a character."""
    members = _plain(entry)
    if not isinstance(entry, Header):
        members = {"kind": entry.kind} | members
    return json.dumps(members, allow_nan=False) + "\n"


def from_text(text: str) -> tuple[Header, Iterator[tuple[int, Entry]]]:
    """The header of some whole lines, and then each entry with the number of its line."""
    lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    number, line = next(lines, (1, ""))
    try:
        document = require_object(parse(line, number))
    except FileError:
        raise FileError(f"it is not a run record: line {number} is no {FORMAT} header") from None
    if document.get("format") not in FORMATS:
        require_format(document.get("format"), FORMAT)
    header = structure_at(f"line {number}", document, Header)
    return header, ((n, _entry(n, line)) for n, line in lines)


def _entry(number: int, line: str) -> Entry:
    raw = parse(line, number)
    kind = raw.get("kind") if isinstance(raw, dict) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise FileError(f'line {number}: "kind" must be one of {list(_KINDS)}, not {brief(kind)}')
    if kind == "upgrade" and raw.get("format") not in FORMATS:
        require_format(raw.get("format"), FORMAT)
    entry: Entry = structure_at(f"line {number}", raw, _KINDS[kind])
    if isinstance(entry, FastAnswer | SlowAnswer) and as_number(entry.value) is None:
        raise FileError(f"line {number}: an answer must be within ±{LARGEST}")
    return entry


def _plain(value: Any) -> Any:
    if isinstance(value, float | Fraction):
        return unstructure_number(value)
    if isinstance(value, tuple):
        return [_plain(member) for member in value]
    if attrs.has(type(value)):
        members = ((field, getattr(value, field.name)) for field in attrs.fields(type(value)))
        return {field.name: _plain(member) for field, member in members if member != field.default}
    return value
