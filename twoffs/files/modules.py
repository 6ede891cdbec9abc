"""Users' own Python files, which hold their problems, lemmas and methods."""

import hashlib
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from twoffs.errors import FileError
from twoffs.files.text import PathLike, about, decode
from twoffs_spec import Lemma

if TYPE_CHECKING:
    from twoffs_spec.logic import Theory

_Value = TypeVar("_Value")


def load_module(path: PathLike) -> ModuleType:
    """Run a Python file as a module. It can import its neighbours, as a script could."""
    with about(path):
        file = Path(path).resolve()
        source = file.read_bytes()
        module = ModuleType(f"_twoffs_{hashlib.blake2b(bytes(file), digest_size=6).hexdigest()}")
        module.__file__ = str(file)
        sys.modules[module.__name__] = module
        if str(file.parent) not in sys.path:
            sys.path.append(str(file.parent))
        try:
            exec(compile(decode(source), file, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise _raised_in(file, error) from error
        return module


def load_object(reference: str, *, calls: bool = True) -> object:
    """What `path/to/file.py:name` refers to. If `calls`, a function is called with no arguments."""
    path, _, name = reference.rpartition(":")
    module = load_module(path)
    with about(path):
        if name not in vars(module):
            raise FileError(f"it defines nothing named {name!r}")
        found = vars(module)[name]
        try:
            return found() if calls and callable(found) else found
        except Exception as error:
            raise _raised_in(Path(path).resolve(), error) from error


def load_typed(reference: str, kind: type[_Value]) -> _Value:
    """What `path/to/file.py:name` refers to, which must be of this class."""
    if not is_reference(reference):
        raise FileError(f"{reference}: name your {kind.__name__} as file.py:name")
    found = load_object(reference)
    if not isinstance(found, kind):
        raise FileError(
            f"{reference}: expected a twoffs.{kind.__name__}, not {type(found).__name__}"
        )
    return found


def load_function(reference: str) -> Callable[..., Any]:
    """The function that `path/to/file.py:name` refers to."""
    if not is_reference(reference):
        raise FileError(f"{reference}: name your function as file.py:name")
    found = load_object(reference, calls=False)
    if not callable(found):
        raise FileError(f"{reference}: expected a function, not {type(found).__name__}")
    return found


def is_reference(text: str) -> bool:
    """Whether a text has the form `file.py:name`."""
    return text.rpartition(":")[0].endswith(".py")


def read_lemmas(path: PathLike) -> tuple[Lemma, ...]:
    """The lemmas that a Python file defines or imports, and the statements of its own theories."""
    module, theories = _with_theories(path)
    lemmas = tuple(dict.fromkeys(x for x in vars(module).values() if isinstance(x, Lemma)))
    if theories:
        from twoffs_spec.ties.lemmas import as_lemma

        facts = (fact for theory in theories for fact in theory.facts if fact.kind != "definition")
        lemmas = tuple(dict.fromkeys([*lemmas, *map(as_lemma, facts)]))
    if not lemmas:
        raise FileError(f"{path}: it defines no lemma; decorate a function with @lemma(...)")
    return lemmas


def read_theories(path: PathLike) -> "list[Theory]":
    """The theories that a Python file makes or imports, but for the shipped ones."""
    return _with_theories(path)[1]


def _with_theories(path: PathLike) -> "tuple[ModuleType, list[Theory]]":
    from twoffs_spec.logic import Theory
    from twoffs_spec.theory import is_shipped

    before, module = len(Theory.all), load_module(path)
    named = [value for value in vars(module).values() if isinstance(value, Theory)]
    found = {below for theory in (*named, *Theory.all[before:]) for below in theory.lineage}
    return module, [one for one in Theory.all if one in found and not is_shipped(one)]


def _raised_in(file: Path, error: BaseException) -> FileError:
    frames = traceback.extract_tb(error.__traceback__)
    line = next((frame.lineno for frame in reversed(frames) if frame.filename == str(file)), None)
    where = "" if line is None else f"line {line}: "
    return FileError(f"{where}{type(error).__name__}: {error}")
