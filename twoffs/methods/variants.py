"""The names of a method's variants, such as `bai-mcts:rule=ugape,growth=0.05`.

A family of variants is a function whose parameters are keywords with defaults. A name lists those
that differ from their defaults, and each default's type says how to read its parameter.
"""

from collections.abc import Callable, Mapping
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
    kinds = {key: type(default) for key, default in _defaults(family).items()}
    return family(**read_parameters(name, listed, kinds))


def read_parameters(owner: str, listed: str, kinds: Mapping[str, type]) -> dict[str, Any]:
    """The values in `key=value,key=value`, each read as the kind that its key has."""
    given: dict[str, Any] = {}
    for item in filter(None, listed.split(",")):
        key, _, value = (part.strip() for part in item.partition("="))
        if key not in kinds:
            raise SettingsError(f"{owner} has no parameter {key!r}; it has {', '.join(kinds)}")
        if key in given:
            raise SettingsError(f"{owner} was given {key} twice")
        try:
            given[key] = kinds[key](value)
        except ValueError:
            wanted = _WANTED[kinds[key]]
            raise SettingsError(f"{owner}: {key} must be {wanted}, not {value!r}") from None
    return given


def _defaults(family: Family) -> dict[str, Any]:
    return family.__kwdefaults__ or {}
