"""The names of a method's variants, such as `bai-mcts:rule=ugape,growth=0.05`.

A family of variants is a function whose parameters are keywords with defaults. A name lists those
that differ from their defaults, and each default's type says how to read its parameter.
"""

from collections.abc import Callable
from typing import Any, TypeAlias

from twoffs.common.parameters import read_parameters
from twoffs.core.step import Method

Family: TypeAlias = Callable[..., Method]


def variant_name(name: str, family: Family, **given: object) -> str:
    """The name of the variant with these parameters."""
    defaults = _defaults(family)
    changed = [f"{key}={value}" for key, value in given.items() if value != defaults[key]]
    return f"{name}:{','.join(changed)}" if changed else name


def variant_named(name: str, family: Family, listed: str) -> Method:
    """The variant whose parameters are listed as `key=value,key=value`."""
    kinds = {key: type(default) for key, default in _defaults(family).items()}
    return family(**read_parameters(name, listed, kinds))


def _defaults(family: Family) -> dict[str, Any]:
    return family.__kwdefaults__ or {}
