"""From the text that names an instance to the instance."""

import inspect
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from attrs import evolve

from twoffs.common.parameters import read_parameters
from twoffs.errors import FileError, SettingsError
from twoffs.files.modules import is_reference, load_object
from twoffs.files.text import PathLike, about
from twoffs.files.trees import read_checked
from twoffs.problems.generators import bernoulli, iid, planted
from twoffs.problems.problem import Instance, as_instance

_GENERATORS: dict[str, Callable[..., Instance[Any]]] = {
    "planted": planted,
    "iid": iid,
    "bernoulli": bernoulli,
}
_PARAMETERS = {
    "depth": int,
    "branching": int,
    "seed": int,
    "beta": float,
    "sigma": float,
    "slow_cost": float,
}


def load(instance: PathLike) -> Instance[Any]:
    """The instance that a text names, as the command line reads it.

    That is a tree file, "-" for one on standard input, a generator such as
    `planted:depth=5,branching=8`, or `path/to/file.py:name` for a problem of your own.
    """
    text = os.fspath(instance)
    if is_tree_file(text):
        return read_checked(text)[1]
    if is_reference(text):
        found = load_object(text)
        with about(text):
            loaded = as_instance(found)
        return evolve(loaded, name=loaded.name or Path(text).name)
    if text.endswith(".py"):
        raise FileError(f"{text}: say which problem in it to use, as {text}:name")
    return _generate(text)


def is_tree_file(text: str) -> bool:
    """Whether a text names a tree file, rather than a generator or a Python object."""
    if is_reference(text) or text.endswith(".py"):
        return False
    is_generator = text.partition(":")[0] in _GENERATORS or re.match(r"\w\w+:\w+=", text)
    return os.path.lexists(text) or not is_generator


def _generate(text: str) -> Instance[Any]:
    kind, _, listed = text.partition(":")
    if kind not in _GENERATORS:
        raise SettingsError(f"there is no generator {kind!r}; there are {', '.join(_GENERATORS)}")
    known = inspect.signature(_GENERATORS[kind]).parameters
    given = read_parameters(kind, listed, {key: _PARAMETERS[key] for key in known})
    if not given.keys() >= {"depth", "branching"}:
        raise SettingsError(f"{kind} needs a depth and a branching: {kind}:depth=5,branching=8")
    return _GENERATORS[kind](**given)
