"""Finds a forgotten `yield`, with which a lemma would pass on checks that nobody ever sees."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from twoffs_spec.statement import among, at_most, equal, less

ADVICE = "a `yield` is missing: write each check as `yield at_most(a, b)`"


def dropped_check(conclusion: Callable[..., Any]) -> int | None:
    """The first line on which a function makes a check and drops it, if its source is at hand."""
    return _dropped_check(conclusion) if inspect.isfunction(conclusion) else None


@lru_cache(maxsize=256)
def _dropped_check(conclusion: Any) -> int | None:
    try:
        lines, first = inspect.getsourcelines(conclusion.__code__)
        tree = ast.parse(textwrap.dedent("".join(lines)))
    except (OSError, SyntaxError):
        return None
    dropped = [
        first + node.lineno - 1
        for node in ast.walk(tree)
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
        if any(_named(node.value.func, conclusion) is f for f in (at_most, less, equal, among))
    ]
    return min(dropped, default=None)


def _named(name: ast.expr, function: Any) -> object:
    """What a global name, such as `at_most` or `spec.at_most`, means in a function."""
    if isinstance(name, ast.Attribute):
        module = _named(name.value, function)
        return getattr(module, name.attr, None) if inspect.ismodule(module) else None
    return function.__globals__.get(name.id) if isinstance(name, ast.Name) else None
