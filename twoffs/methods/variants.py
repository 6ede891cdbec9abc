"""The names of a method's variants, such as `bai-mcts:rule=ugape,growth=0.05`.

A family of variants is a function whose parameters are keywords with defaults. A name lists those
that differ from their defaults, and each default's type says how to read its parameter.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from twoffs.core.step import Method
from twoffs.errors import SettingsError

Family: TypeAlias = Callable[..., Method]

_WANTED = {int: "a whole number", float: "a number"}


def variant_name(name: str, family: Family, **given: object) -> str:
    """The name of the variant with these parameters."""
    defaults = _defaults(family)
    changed = [f"{key}={value}" for key, value in given.items() if value != defaults[key]]
    return f"{name}:{','.join(changed)}" if changed else name


def variant_named(name: str, family: Family, listed: str) -> Method:
    """The variant whose parameters are listed as `key=value,key=value`."""
    defaults = _defaults(family)
    given: dict[str, object] = {}
    for item in filter(None, listed.split(",")):
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in defaults:
            raise SettingsError(f"{name} has no parameter {key!r}; it has {', '.join(defaults)}")
        if key in given:
            raise SettingsError(f"{name} was given {key} twice")
        kind = type(defaults[key])
        try:
            given[key] = kind(value)
        except ValueError:
            raise SettingsError(f"{name}: {key} must be {_WANTED[kind]}, not {value!r}") from None
    return family(**given)


def _defaults(family: Family) -> dict[str, Any]:
    return family.__kwdefaults__ or {}
