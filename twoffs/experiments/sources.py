"""Where a benchmark's instances and methods come from, in a form that any worker can load.

A user's Python file is run afresh for each search, so what one search leaves in it cannot reach the
next. A source carries a digest of its file, so rows from before an edit are not taken for new ones.
"""

import hashlib
import inspect
import os
import re
from collections.abc import Callable
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

from attrs import frozen

from twoffs.core.radii import RadiusName
from twoffs.core.step import Method
from twoffs.errors import FileError, ProblemError, SettingsError, TwoffsError
from twoffs.experiments.cases import PRESETS, Case, MethodChoice
from twoffs.files.instances import is_tree_file, load
from twoffs.files.modules import is_reference, load_module, load_typed
from twoffs.files.text import STANDARD_INPUT, about, is_special
from twoffs.files.trees import trees_in
from twoffs.methods import method_named
from twoffs.problems.problem import Instance, as_instance

_AN_OBJECT = "object"
"""The digest of a Python value, which only its name identifies."""


@frozen
class Source:
    """An instance or a method.

    name: what rows call it.
    given: the value itself, or the text to load it by, with an absolute path.
    file: the file that it comes from, if there is one.
    digest: what tells it from others of the same name. It is empty for what is built in.
    radius: the one that a built-in method is given by its name, as in `bai-mcts+beta`.
    members: the sources of a folder's files.
    """

    name: str
    given: object
    file: str | None = None
    digest: str = ""
    radius: str | None = None
    members: tuple["Source", ...] = ()

    def at(self, seed: int) -> "Source":
        """The source of one seed's tree. The seeds take a folder's files in turn."""
        return self.members[seed % len(self.members)] if self.members else self


def instance_source(case: Case) -> Source:
    """The source of a case's trees."""
    if not isinstance(case.instance, str | os.PathLike):
        return Source(case.name, case.instance, digest=_AN_OBJECT)
    text = os.fspath(case.instance)
    if text == STANDARD_INPUT:
        raise SettingsError("a benchmark reads a tree many times, so it needs a file and not -")
    if files := trees_in(text):
        members = tuple(_in_file(file, file) for file in files)
        digest = hashlib.sha256(" ".join(member.digest for member in members).encode())
        return Source(text, text, digest=digest.hexdigest()[:16], members=members)
    if re.fullmatch(r"[\w-]*", text) and is_tree_file(text) and not os.path.lexists(text):
        raise SettingsError(
            f"there is no preset or file {text!r}; the presets are {', '.join(PRESETS)}"
        )
    return _in_file(text, text) if is_reference(text) or is_tree_file(text) else Source(text, text)


def method_source(choice: MethodChoice) -> Source:
    """The source of a method, once it is known to load."""
    if isinstance(choice, Method):
        return Source(choice.name, choice, digest=_AN_OBJECT)
    if isinstance(choice, str) and choice.endswith(".py"):
        raise FileError(f"{choice}: say which method in it to use, as {choice}:name")
    if isinstance(choice, str) and is_reference(choice):
        return _in_file(load_typed(choice, Method).name, choice)
    name, _, radius = str(choice).rpartition("+")
    if radius in get_args(RadiusName) and name:
        return Source(f"{method_named(name).name}+{radius}", name, radius=radius)
    return Source(method_named(choice).name, choice)


def load_method(source: Source) -> Method:
    """The method of a source."""
    _require_unchanged(source)
    if isinstance(source.given, Method):
        return source.given
    text = str(source.given)
    return load_typed(text, Method) if source.file else method_named(text)


def load_instance(source: Source, seed: int) -> Instance[Any]:
    """The tree of one seed."""
    _require_unchanged(source)
    text = source.given
    if not isinstance(text, str):
        return _made(source.given, seed)
    if is_reference(text):
        name = text.rpartition(":")[2]
        defined = vars(load_module(str(source.file)))
        with about(source.name):
            if name not in defined:
                raise FileError(f"there is nothing named {name!r}")
            return _made(defined[name], seed)
    if source.file is None and ":" in text and not re.search(r"[:,]\s*seed\s*=", text):
        text += f",seed={seed}"
    return _loaded(text, source.digest)


@lru_cache(maxsize=1)
def _loaded(text: str, digest: str) -> Instance[Any]:
    """Consecutive searches often share a tree, which may be slow to read or to generate."""
    return load(text)


def _made(given: object, seed: int) -> Instance[Any]:
    return as_instance(_called(given, seed) if callable(given) else given)


def _called(make: Callable[..., object], seed: int) -> object:
    try:
        return make(seed=seed) if "seed" in inspect.signature(make).parameters else make()
    except TwoffsError:
        raise
    except Exception as error:
        raise ProblemError(f"making the problem raised {type(error).__name__}: {error}") from error


def _in_file(name: str, text: str) -> Source:
    path = text.rpartition(":")[0] if is_reference(text) else text
    file, member = str(Path(path).absolute()), text.removeprefix(path)
    return Source(name, file + member, file, _digest(path) + member)


def _digest(path: str) -> str:
    with about(path):
        if is_special(path):
            raise FileError("a benchmark reads it many times, so it must be an ordinary file")
        with Path(path).open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]


def _require_unchanged(source: Source) -> None:
    if source.file is not None and not source.digest.startswith(_digest(source.file)):
        raise FileError(f"{source.file}: it is not the file that the benchmark began with")
