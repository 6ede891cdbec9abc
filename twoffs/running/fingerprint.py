"""A digest of a user's state that is the same in every process, so that a record can know it."""

import dataclasses
import hashlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache, cached_property
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, NamedTuple

import attrs

from twoffs.problems.games import GameNode
from twoffs.problems.placing import Placed

UNREAD = "?"
"""The end of the digest of a state that has a part which cannot be read."""

_DEEPEST = 64
_ATOMS = (int, float, complex, str, bytes, type(None), Enum, type, BuiltinFunctionType, ModuleType)


def fingerprint(value: object) -> str | None:
    """A digest of a root, or None if a part of it, such as a lock, cannot be read.

    Stored records hold these digests, so they must never change.
    """
    try:
        return _digest(value, {})
    except Exception:
        return None


def _digest(value: Any, seen: dict[int, tuple[object, str]]) -> str:
    if id(value) not in seen:
        seen[id(value)] = value, "cycle"  # The value is kept so that its id is not used again.
        text = f"{type(value).__name__}:{_contents(value, seen)}"
        seen[id(value)] = value, hashlib.blake2b(ascii(text).encode(), digest_size=8).hexdigest()
    return seen[id(value)][1]


def _contents(value: Any, seen: dict[int, tuple[object, str]]) -> object:
    if value is None or isinstance(value, int | float | complex | str | bytes):
        return value
    if isinstance(value, type | FunctionType | BuiltinFunctionType | ModuleType):
        return value.__name__
    if isinstance(value, list | tuple):
        return [_digest(item, seen) for item in value]
    if isinstance(value, set | frozenset | Mapping):  # Their order may differ between processes.
        items = value.items() if isinstance(value, Mapping) else value
        return sorted(_digest(item, seen) for item in items)
    recipe = value.__reduce_ex__(2)  # What pickle would keep: the arguments, the state, the items.
    parts = [recipe] if isinstance(recipe, str) else recipe[1:]
    return [_digest(list(part) if isinstance(part, Iterator) else part, seen) for part in parts]


class Digests(NamedTuple):
    """Two digests for each of some sibling states.

    whole: of all its contents.
    own: without what may change while the state stays the same: mutable objects that all the
        siblings share, cached properties, and fields that its class leaves out of comparisons.
    """

    whole: tuple[str, ...]
    own: tuple[str, ...]


class _Reading(NamedTuple):
    value: object  # It is kept so that its id is not used again.
    digest: str
    is_mutable: bool


class Fingerprints:
    """Digests the states of one run.

    Each object is read once, when it is first met. So a state may hold its parent or its whole
    subtree at little cost, and a shared cache is read before the oracles have filled it.
    """

    def __init__(self) -> None:
        self._read: dict[int, _Reading] = {}

    def of(self, states: Sequence[object]) -> Digests:
        """The digests of a node's children."""
        new: set[int] = set()
        met: list[set[int]] = [set() for _ in states]
        readings = [self._whole(s, 0, ids, new) for s, ids in zip(states, met, strict=True)]
        whole = tuple(reading.digest for reading in readings)
        if not any(reading.is_mutable for reading in readings):
            return Digests(whole, whole)
        shared = set.intersection(*met) if len(states) > 1 else met[0] - new
        return Digests(whole, tuple(self._own(state, shared, new) for state in states))

    def _whole(self, value: object, depth: int, met: set[int], new: set[int]) -> _Reading:
        if isinstance(value, _ATOMS):
            return _Reading(value, _atom(value), False)
        if id(value) not in self._read:
            if depth > _DEEPEST:
                return _Reading(value, UNREAD, True)
            self._read[id(value)] = _Reading(value, "cycle", True)
            new.add(id(value))
            is_mutable = not isinstance(value, tuple | frozenset | Placed)

            def part(item: object) -> str:
                nonlocal is_mutable
                reading = self._whole(item, depth + 1, met, new)
                is_mutable |= reading.is_mutable
                return reading.digest

            digest = _compound(value, part, frozenset())
            self._read[id(value)] = _Reading(value, digest, is_mutable)
        met.add(id(value))
        return self._read[id(value)]

    def _own(self, state: object, shared: set[int], new: set[int]) -> str:
        done: dict[int, str] = {}

        def own(value: object, depth: int) -> str:
            if isinstance(value, _ATOMS):
                return _atom(value)
            reading = self._read.get(id(value))
            if reading and not reading.is_mutable:
                return reading.digest
            if reading and depth and id(value) in shared:
                return "shared"
            if reading and depth and id(value) not in new:
                return reading.digest
            if depth > _DEEPEST:
                return UNREAD
            if reading and id(value) in done:
                return done[id(value)]
            done[id(value)] = "cycle"
            kind: Any = type(value)
            done[id(value)] = _compound(
                value, lambda item: own(item, depth + 1), ignored_fields(kind)
            )
            return done[id(value)]

        return own(state, 0)


def _atom(value: Any) -> str:
    if isinstance(value, Enum):
        return _hashed(f"{type(value).__name__}.{value.name}".encode())
    if isinstance(value, type | BuiltinFunctionType | ModuleType):
        return _hashed(value.__name__.encode())
    if isinstance(value, bytes):
        return _hashed(value)
    return _hashed((hex(value) if isinstance(value, int) else ascii(value)).encode())


def _compound(value: Any, part: Callable[[object], str], without: frozenset[str]) -> str:
    try:
        parts = _parts(value, part, without)
    except Exception:
        parts = [UNREAD]
    text = " ".join([type(value).__name__, *parts])
    return _hashed(text.encode()) + UNREAD * (UNREAD in text)


def _parts(value: Any, part: Callable[[object], str], without: frozenset[str]) -> list[str]:
    if isinstance(value, Placed):  # The name of its instance says the rest, as a game's does.
        return [part(value.name)]
    if isinstance(value, GameNode):
        return list(map(str, value.state.history()))
    if isinstance(value, list | tuple):
        return [
            u.hex() if type(u) is float else hex(u) if type(u) is int else part(u) for u in value
        ]
    if isinstance(value, set | frozenset):
        return sorted(map(part, value))
    if isinstance(value, Mapping):
        return sorted(part(key) + part(item) for key, item in value.items() if key not in without)
    if isinstance(value, FunctionType):
        code, cells = value.__code__, [cell.cell_contents for cell in value.__closure__ or ()]
        constants = [item for item in code.co_consts if isinstance(item, _ATOMS)]
        body = [*code.co_names, *constants] if value.__name__ == "<lambda>" else []
        return list(map(part, [value.__name__, *body, *cells, *(value.__defaults__ or ())]))
    kind: Any = type(value)
    if fields := _fields(kind):
        members = {name: getattr(value, name, None) for name in fields}
        return _parts(members | getattr(value, "__dict__", {}), part, without)
    recipe = value.__reduce_ex__(2)
    if isinstance(recipe, str):
        return [part(recipe)]
    if all(piece is None for piece in recipe[2:]) and list(map(id, recipe[1])) == [id(kind)]:
        return [UNREAD] if kind.__eq__ is object.__eq__ else []  # It has only an identity.
    pieces = [list(piece) if isinstance(piece, Iterator) else piece for piece in recipe[1:]]
    return [
        _compound(piece, part, without) if isinstance(piece, list | tuple | dict) else part(piece)
        for piece in pieces
    ]


@cache
def _fields(kind: Any) -> dict[str, bool]:
    """The declared fields of a class, and whether each counts in comparisons."""
    if attrs.has(kind):
        return {field.name: field.eq for field in attrs.fields(kind)}
    if dataclasses.is_dataclass(kind):
        return {field.name: field.compare for field in dataclasses.fields(kind)}
    return {}


@cache
def ignored_fields(kind: Any) -> frozenset[str]:
    """The attributes that a class itself marks as no part of its value."""
    members = (member for base in kind.__mro__ for member in vars(base).items())
    cached = [name for name, member in members if isinstance(member, cached_property)]
    return frozenset([*cached, *(name for name, counts in _fields(kind).items() if not counts)])


def _hashed(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=8).hexdigest()
