"""Looks inside a user's state, as far as is cheap, to tell whether a part of it has changed."""

import dataclasses
from collections import deque
from contextlib import suppress
from enum import Enum
from fractions import Fraction
from functools import cache, cached_property
from itertools import islice
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import attrs

MOST_PARTS = 64
"""How many parts of a state are looked at, from the outside in."""

MOST_ITEMS = 1024
"""How many items of one part are looked at."""

_NUMBERS_AND_TEXTS: set[type] = {int, bool, float, complex, Fraction, str, bytes, type(None)}
_CONSTANTS: tuple[type, ...] = (*_NUMBERS_AND_TEXTS, range, Enum)
_CODE = (type, FunctionType, BuiltinFunctionType, MethodType, ModuleType)


class Snapshot(NamedTuple):
    """One mutable part of a state, with what it held at one moment."""

    part: Any
    held: list[Any]

    @property
    def has_changed(self) -> bool:
        """Whether the part itself now holds something else."""
        now = _held(self.part)
        return len(now) != len(self.held) or any(
            a is not b and not (type(a) in _NUMBERS_AND_TEXTS and type(b) is type(a) and a == b)
            for a, b in zip(now, self.held, strict=True)
        )

    def lists(self, child: object) -> bool:
        """Whether it now holds this state, as a node that keeps its own children does."""
        return any(item is child for item in _held(self.part))

    @property
    def is_sequence(self) -> bool:
        """Whether it is a list or an array, as a board often is and a cache seldom."""
        return isinstance(self.part, list | deque) or _bytes(self.part) is not None


def snapshots(state: object) -> dict[int, Snapshot]:
    """The mutable parts of a state, by their ids. A view of an array stands for the array."""
    found: dict[int, Snapshot] = {}
    pending: list[Any] = [state]
    for value in islice(pending, MOST_PARTS):
        if isinstance(value, _CONSTANTS + _CODE) or id(value) in found:
            continue
        if hasattr(type(value), "base") and _bytes(value) is not None and value.base is not None:
            value = value.base
        held = _held(value)
        if not isinstance(value, tuple | frozenset):
            found[id(value)] = Snapshot(value, held)
        if len(pending) < MOST_PARTS:
            pending += [item for item in held if type(item) not in _NUMBERS_AND_TEXTS]
    return found


def are_alike(first: object, second: object, depth: int = 6) -> bool:
    """Whether two states can be seen to have the same contents. It does not trust their `==`."""
    if first is second:
        return True
    if type(first) is not type(second) or not depth or isinstance(first, _CODE):
        return False
    if isinstance(first, _CONSTANTS):
        return first == second
    ours, theirs = _held(first), _held(second)
    return len(ours) == len(theirs) and all(
        are_alike(a, b, depth - 1) for a, b in zip(ours, theirs, strict=True)
    )


def _held(value: Any) -> list[Any]:
    """What a value holds directly. If that cannot be read, its text stands for it."""
    if isinstance(value, list | tuple | deque | set | frozenset):
        return [len(value), *islice(value, MOST_ITEMS)]
    if isinstance(value, dict):
        return [len(value), *islice(value.values(), MOST_ITEMS), *islice(value, MOST_ITEMS)]
    if (raw := _bytes(value)) is not None:
        return [raw]
    with suppress(Exception):
        kind: Any = type(value)
        slots, ignored = _attributes(kind)
        names = [name for name in (*getattr(value, "__dict__", ()), *slots) if name not in ignored]
        return [getattr(value, name, None) for name in names] or [repr(value)]
    return []


def _bytes(value: Any) -> bytes | None:
    """The start of an array's memory."""
    with suppress(TypeError, ValueError, BufferError), memoryview(value) as view:
        rows = 64 * MOST_ITEMS * len(view) // view.nbytes if view.nbytes and view.ndim else None
        return view.tobytes() if rows is None else view[:rows].tobytes()
    return None


@cache
def _attributes(kind: Any) -> tuple[list[str], set[str]]:
    """A class's slots, and the attributes that it marks as no part of its value."""
    members = [member for base in kind.__mro__ for member in vars(base).items()]
    slots = [name for name, member in members if type(member).__name__ == "member_descriptor"]
    ignored = {name for name, member in members if isinstance(member, cached_property)}
    if attrs.has(kind):
        ignored |= {field.name for field in attrs.fields(kind) if not field.eq}
    elif dataclasses.is_dataclass(kind):
        ignored |= {field.name for field in dataclasses.fields(kind) if not field.compare}
    return slots, ignored
