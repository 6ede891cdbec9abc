"""Finds what a state loses when it is pickled, as it must be on its way to another process."""

import io
import pickle
import re
from collections import deque
from collections.abc import Iterator, Mapping
from functools import cache
from types import BuiltinFunctionType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any, TypeAlias

from twoffs.problems.game_pickling import LostPosition
from twoffs.problems.games import GameNode
from twoffs.problems.generators import Generated
from twoffs.problems.placing import Placed
from twoffs.running.fingerprint import ignored_fields

_Pair: TypeAlias = tuple[str, Any, Any]
"""How a part of a state is reached, that part, and the same part of the copy."""

_PLAIN = frozenset({int, float, complex, bool, str, bytes, type(None)})
_ADDRESS = re.compile(r"0x[0-9a-fA-F]{6,}")
_MISSING = object()


class Survival:
    """Compares the states of one run with their copies. A part that they share is compared once."""

    def __init__(self) -> None:
        self._intact: dict[int, object] = {}

    def loss(self, state: object) -> str | None:
        """What differs in a copy. What cannot be pickled at all is for the executor to report."""
        try:
            copy = _copy(state)
        except LostPosition as error:
            return str(error)
        except Exception:
            return None
        met: dict[int, object] = {}
        pending: list[_Pair] = [("state", state, copy)]
        while pending:
            where, part, twin = pending.pop()
            if part is twin or id(part) in met or id(part) in self._intact:
                continue
            if not _is_alike(part, twin):
                return f"{where} is not the same in a copy"
            if type(part) not in _PLAIN and not isinstance(part, GameNode | Placed | Generated):
                met[id(part)] = part
                pending += _parts(where[-80:], part, twin)
        self._intact |= met
        return None


def _copy(value: object) -> object:
    """A value after pickling. Its classes and functions stay themselves, so they may be local."""
    stream, code = io.BytesIO(), list[object]()

    class Packer(pickle.Pickler):
        def persistent_id(self, part: object) -> int | None:
            if not isinstance(part, type | FunctionType | ModuleType):
                return None
            code.append(part)
            return len(code) - 1

    class Unpacker(pickle.Unpickler):
        def persistent_load(self, number: int) -> object:
            return code[number]

    Packer(stream).dump(value)
    stream.seek(0)
    return Unpacker(stream).load()


def _is_alike(part: Any, twin: Any) -> bool:
    """Whether two values agree in all but the items and attributes that `_parts` pairs up."""
    if type(part) is not type(twin) or type(part) is object:  # That has only an identity.
        return False
    if isinstance(part, list | tuple | deque | dict | set | frozenset):
        return len(part) == len(twin)
    if not _is_compiled(part.__class__) or _equals(part, twin):
        return True
    return _ADDRESS.sub("", str(part)) == _ADDRESS.sub("", str(twin))


def _parts(where: str, part: Any, twin: Any) -> Iterator[_Pair]:
    if isinstance(part, dict):
        for (key, item), (other_key, other) in zip(part.items(), twin.items(), strict=True):
            yield f"a key of {where}", key, other_key
            yield f"{where}[{key!r}]" if type(key) in _PLAIN else f"{where}[...]", item, other
    elif isinstance(part, set | frozenset):
        equals = {item: item for item in twin}
        yield from ((f"a member of {where}", u, equals[u]) for u in part if u in equals)
    elif isinstance(part, list | tuple | deque):
        for index, (item, other) in enumerate(zip(part, twin, strict=True)):
            yield f"{where}[{index}]", item, other
    kind: Any = type(part)
    if attributes := _attributes(part):
        others, ignored = _attributes(twin), ignored_fields(kind)
        vouches = kind.__eq__ is not object.__eq__ and _equals(part, twin) is not False
        for name, value in attributes.items():
            if name not in ignored and not (vouches and name.startswith("_")):
                yield f"{where}.{name}", value, others.get(name, _MISSING)


def _attributes(value: Any) -> Mapping[str, object]:
    slots = {name: getattr(value, name, _MISSING) for name in _slots(value.__class__)}
    return slots | dict(getattr(value, "__dict__", {}))


def _equals(part: object, twin: object) -> bool | None:
    """What `==` says, or None if it gives no plain answer, as with arrays."""
    try:
        return bool(part == twin)
    except Exception:
        return None


@cache
def _slots(kind: type) -> tuple[str, ...]:
    bases = [vars(base) for base in kind.__mro__ if "__slots__" in vars(base)]
    members = (member for base in bases for member in base.items())
    return tuple(name for name, member in members if isinstance(member, MemberDescriptorType))


@cache
def _is_compiled(kind: type) -> bool:
    """Whether a class keeps data outside its attributes, where only `==` and `str` can see it."""
    makers = (vars(base).get("__new__") for base in kind.__mro__[:-1])
    return any(isinstance(maker, BuiltinFunctionType) for maker in makers)
