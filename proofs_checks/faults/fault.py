"""What a fault is, and how it gets into the solver and out again."""

import inspect
import pkgutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import ModuleType
from typing import Any, TypeAlias
from unittest.mock import patch

from attrs import field, frozen

Shipped: TypeAlias = Callable[..., Any]
"""The solver's own function, which a fault receives before that function's arguments."""


@frozen
class Fault:
    """One mistake in one function of the solver.

    name, mistake: what it is called, and what goes wrong.
    target: the dotted name of the function, method or property that it replaces, within `twoffs`.
    method: the method that the faulty solver runs.
    escapes: why none of the paper's statements can catch it, if that is so.
    """

    name: str
    mistake: str
    target: str
    method: str
    escapes: str | None
    body: Callable[..., object] = field(repr=False)


def fault(
    target: str, *, method: str = "2ffs", escapes: str | None = None
) -> Callable[[Callable[..., object]], Fault]:
    """Make a fault of a function. Its name and its docstring describe the mistake."""

    def build(body: Callable[..., object]) -> Fault:
        name, mistake = body.__name__.replace("_", "-"), inspect.getdoc(body) or ""
        return Fault(name, mistake, target, method, escapes, body)

    return build


def faults_of(module: ModuleType) -> tuple[Fault, ...]:
    """The faults that a module defines, in order."""
    return tuple(value for value in vars(module).values() if isinstance(value, Fault))


@contextmanager
def injected(fault: Fault) -> Iterator[None]:
    """The solver with the fault in it, under every name that the target was imported by."""
    owner, name, shipped = _find(fault.target)
    function = shipped.fget if isinstance(shipped, property) else shipped

    def faulty(*arguments: object) -> object:
        return fault.body(function, *arguments)

    replacement = property(faulty) if isinstance(shipped, property) else faulty
    with patch.object(owner, name, replacement):
        try:
            _rebind(shipped, replacement)
            yield
        finally:
            _rebind(replacement, shipped)


def _find(target: str) -> tuple[object, str, Any]:
    place, _, name = f"twoffs.{target}".rpartition(".")
    try:
        owner = pkgutil.resolve_name(place)
        return owner, name, getattr(owner, name)
    except (ImportError, AttributeError) as error:
        raise LookupError(f"a fault's target, twoffs.{target}, is gone from the solver") from error


def _rebind(old: object, new: object) -> None:
    """Swap a function in every module. Caches go too: they would hide a fault, or outlive it."""
    for module in [module for name, module in sys.modules.items() if name.startswith("twoffs.")]:
        for alias, value in list(vars(module).items()):
            if value is old:
                setattr(module, alias, new)
            elif hasattr(value, "cache_clear"):
                value.cache_clear()
