"""A digest of a user's state that is the same in every process, so that a record can know it."""

import hashlib
from collections.abc import Iterator, Mapping
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any


def fingerprint(value: object) -> str | None:
    """A digest of a value's contents, or None if a part of it, such as a lock, cannot be read."""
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
