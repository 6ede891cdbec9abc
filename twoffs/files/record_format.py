"""The run record format `twoffs-record/2`: one JSON object to a line, appended as a run goes.

The first line is the header. Each later line has a "kind": the declarations of a node's children,
one fast answer, one slow answer, or the claim that a run made when it stopped. A field that
has its default is not written, and each field that the first version lacked has one.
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

FORMAT = "twoffs-record/2"
FIRST_FORMAT = "twoffs-record/1"

Path: TypeAlias = tuple[int, ...]
"""The child indices from the root. With keys it is (n, i) for a node that was first declared as
child i of listing n, which stays short however deep the node lies. The root's is empty."""


@frozen(kw_only=True)
class Header:
    """The problem and the settings. A run may resume only if all but `epsilon` is the same."""

    format: str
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
    radius: Literal["union", "mixture", "bounded", "beta", "own"]
    alpha: tuple[Number, ...]
    batch: int
    seed: int
    has_keys: bool = False


@frozen
class Declared:
    """What is declared about a move and its node. `home` is that node, if it is not a new one."""

    name: str
    player: Literal["max", "min", "chance", "leaf"]
    height: int | None
    probability: Number
    bound: Number
    slow_bias: Number | None
    log_delta: Number
    reward: Number = 0
    discount: Number = 1
    home: Path = ()


@frozen
class Listing:
    """The children of the node at `path`.

    digests, own_digests: the `Digests` of their states. The second is kept only where it differs.
    """

    path: Path
    children: tuple[Declared, ...]
    digests: tuple[str, ...] = ()
    own_digests: tuple[str, ...] = ()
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
class Queries:
    """The numbers of the samples that ended a run's slow queries at one node."""

    path: Path
    ends: tuple[int, ...]


@frozen
class Claimed:
    """A run's result. It rests on all the answers above it, in their queries, unless it says so.

    unused: how many of those answers the run did not reach.
    epsilon: the ε at which it would stop.
    max_cost: its cost limit, if the status is "budget". Another limit alone is no other claim.
    unused_fast: the nodes whose fast answers it did not reach.
    other_queries: the nodes whose samples it took in other queries than the lines say, or not all.
    unused_listings: the nodes whose listings it did not take in, where a listing can narrow a node.
    last_fast, last_slow, last_listed: on a tree, what its last round asked about and listed.
    parallel: how many answers it could get at once.
    backups: on a graph, the numbers of the listings whose nodes it narrowed, in order.
    is_behind: whether some backups were still to be made.
    """

    status: Literal["certified", "budget", "stalled", "contradiction"]
    action: str
    gap_bound: Number
    cost: Number
    fast_queries: int
    slow_queries: int
    unused: int
    intervals: tuple[tuple[Number, Number], ...]
    epsilon: Number | None = None
    max_cost: Number | None = attrs.field(default=None, eq=False)
    unused_fast: tuple[Path, ...] = ()
    other_queries: tuple[Queries, ...] = ()
    last_fast: tuple[Path, ...] = ()
    last_slow: tuple[Path, ...] = ()
    last_listed: tuple[Path, ...] = ()
    unused_listings: tuple[Path, ...] = ()
    parallel: int = attrs.field(default=1, eq=False)
    backups: tuple[int, ...] = ()
    is_behind: bool = False
    kind: Literal["claim"] = "claim"

    def in_first_format(self) -> "Claimed":
        """This claim without the fields that have defaults."""
        fields = (field for field in attrs.fields(Claimed) if field.default is attrs.NOTHING)
        return Claimed(*(getattr(self, field.name) for field in fields))


@frozen
class Upgrade:
    """Says that the lines below it are in a later format than those above."""

    format: str
    kind: Literal["upgrade"] = "upgrade"


Entry: TypeAlias = Listing | FastAnswer | SlowAnswer | Claimed | Upgrade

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
    if document.get("format") != FIRST_FORMAT:
        require_format(document.get("format"), FORMAT)
    return _at_line(number, document, Header), ((n, _entry(n, line)) for n, line in lines)


def _entry(number: int, line: str) -> Entry:
    raw = parse(line, number)
    kind = raw.get("kind") if isinstance(raw, dict) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise FileError(f'line {number}: "kind" must be one of {list(_KINDS)}, not {brief(kind)}')
    if kind == "upgrade":
        require_format(raw.get("format"), FORMAT)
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
        members = ((field, getattr(value, field.name)) for field in attrs.fields(type(value)))
        return {field.name: _plain(member) for field, member in members if member != field.default}
    return value
