"""The run record format `twoffs-record/1`: one JSON object to a line, appended as a run goes.

The first line is the header. Each later line has a "kind": the declarations of a node's children,
one fast answer, one slow answer, or the claim that a run made when it stopped.
"""

import json
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import attrs
from attrs import frozen

from twoffs.core.exact import LARGEST, Number, as_number
from twoffs.errors import FileError
from twoffs.files.json_text import parse
from twoffs.files.structure import (
    brief,
    require_format,
    require_object,
    structure,
    unstructure_number,
)

FORMAT = "twoffs-record/1"

Path: TypeAlias = tuple[int, ...]


@frozen(kw_only=True)
class Header:
    """The problem and the settings. A run may resume only if all of this is the same."""

    format: str = FORMAT
    instance: str
    root_digest: str
    root_player: Literal["max", "min"]
    meaning: str
    size: Number
    sigma: float
    slow_cost: Number
    value_range: tuple[Number, Number]
    sample_range: tuple[Number, Number] | None
    method: str
    delta: float
    epsilon: Number
    radius: Literal["union", "mixture", "bounded"]
    alpha: tuple[Number, ...]
    batch: int
    seed: int


@frozen
class Declared:
    """What is declared about one node."""

    name: str
    player: Literal["max", "min", "chance", "leaf"]
    height: int | None
    probability: Number
    bound: Number
    slow_bias: Number | None
    log_delta: Number


@frozen
class Listing:
    """The children of the node at `path`, which is the child indices from the root."""

    path: Path
    children: tuple[Declared, ...]
    kind: Literal["children"] = "children"


@frozen
class FastAnswer:
    """A node's fast value."""

    path: Path
    value: Number
    kind: Literal["fast"] = "fast"


@frozen
class SlowAnswer:
    """One of a node's slow samples, which are numbered from 0. Its query ends at `last`."""

    path: Path
    number: int
    last: int
    value: Number
    kind: Literal["slow"] = "slow"


@frozen
class Claimed:
    """A run's result. `unused` counts the answers above this line that the run did not reach."""

    status: Literal["certified", "budget", "stalled", "contradiction"]
    action: str
    gap_bound: Number
    cost: Number
    fast_queries: int
    slow_queries: int
    unused: int
    intervals: tuple[tuple[Number, Number], ...]
    kind: Literal["claim"] = "claim"


Entry: TypeAlias = Listing | FastAnswer | SlowAnswer | Claimed

_KINDS: dict[object, Any] = {
    "children": Listing,
    "fast": FastAnswer,
    "slow": SlowAnswer,
    "claim": Claimed,
}


def to_line(entry: Header | Entry) -> str:
    """One line of a record. It is pure ASCII, so that a torn line cannot tear a character."""
    members = _plain(entry)
    if "kind" in members:
        members = {"kind": members.pop("kind")} | members
    return json.dumps(members, allow_nan=False) + "\n"


def split_torn(text: str) -> tuple[str, str]:
    """A record's whole lines, and what a killed process left of its last."""
    whole, newline, last = text.rpartition("\n")
    try:
        parse(last)
    except FileError:
        return whole + newline, last
    return text, ""


def from_text(text: str) -> tuple[Header, Iterator[tuple[int, Entry]]]:
    """The header of some whole lines, and then each entry with the number of its line."""
    lines = ((number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    number, line = next(lines, (1, ""))
    try:
        document = require_object(parse(line, number))
    except FileError:
        raise FileError(f"it is not a run record: line {number} is no {FORMAT} header") from None
    require_format(document.get("format"), FORMAT)
    return _at_line(number, document, Header), ((n, _entry(n, line)) for n, line in lines)


def _entry(number: int, line: str) -> Entry:
    raw = parse(line, number)
    kind = raw.get("kind") if isinstance(raw, dict) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise FileError(f'line {number}: "kind" must be one of {list(_KINDS)}, not {brief(kind)}')
    entry: Entry = _at_line(number, raw, _KINDS[kind])
    if isinstance(entry, FastAnswer | SlowAnswer) and as_number(entry.value) is None:
        raise FileError(f"line {number}: an answer must be within ±{LARGEST}")
    return entry


def _at_line(number: int, raw: object, kind: Any) -> Any:
    try:
        return structure(raw, kind)
    except FileError as error:
        raise FileError(f"line {number}: {error}") from None


def _plain(value: Any) -> Any:
    if isinstance(value, float | Fraction):
        return unstructure_number(value)
    if isinstance(value, tuple):
        return [_plain(member) for member in value]
    if attrs.has(type(value)):
        return {
            field.name: _plain(getattr(value, field.name)) for field in attrs.fields(type(value))
        }
    return value
