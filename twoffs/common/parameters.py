"""Reads the `key=value,key=value` that follows the name of a generator or of a method."""

from collections.abc import Mapping
from typing import Any

from twoffs.errors import SettingsError

_WANTED = {int: "a whole number", float: "a number"}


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
