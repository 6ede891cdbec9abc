"""Sets a run up as its record was made, before the recorder opens that record."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs

from twoffs.core.model import Model
from twoffs.core.search import Search
from twoffs.errors import FileError
from twoffs.files import record_format
from twoffs.files.text import PathLike, decode
from twoffs.problems.games import GameNode
from twoffs.problems.problem import Instance
from twoffs.problems.rounding import without_margins
from twoffs.running.settings import Settings, start_to_drive
from twoffs_spec.records.lines import (
    FIRST_FORMAT,
    FORMAT,
    Entry,
    Header,
    Listing,
    NodePath,
)


def as_recorded(
    path: PathLike, instance: Instance[Any], settings: Settings
) -> tuple[Instance[Any], Settings]:
    """The instance and the settings, with the record's defaults where those differ from ours."""
    header, problem = _peek(path)[0], instance.problem
    if header is None:
        return instance, settings
    has_range = problem.sample_range is not None
    if header.format == FIRST_FORMAT and has_range and settings.get("radius") is None:
        settings = settings | {"radius": "bounded"}
    if not header.has_keys and isinstance(problem.root, GameNode):
        problem = attrs.evolve(problem, key=None)
    if header.format != FORMAT:
        problem = without_margins(problem)
    return attrs.evolve(instance, problem=problem), settings


def start_as_recorded(path: PathLike, instance: Instance[Any], settings: Settings) -> Search:
    """The first state of a search that has listed a graph in its record's order.

    That order decides each state's home, and so its mass and its stream of samples.
    """

    def prepare(model: Model) -> None:
        header, entries = _peek(path)
        if model.has_keys and header is not None and header.has_keys:
            _list_in_order(model, (u.path for u in entries if isinstance(u, Listing)))

    return start_to_drive(instance, prepare, **settings)


def _peek(path: PathLike) -> tuple[Header | None, Iterator[Entry]]:
    """As much of a record as can be read. The recorder reports what is wrong with the rest."""

    def read() -> Iterator[Any]:
        with suppress(OSError, ValueError, TypeError, FileError):
            if Path(path).is_file():
                with Path(path).open("rb") as file:
                    yield record_format.from_text(first := decode(file.readline()))[0]
                    _, lines = record_format.from_text(first + decode(file.read()))
                yield from (entry for _, entry in lines)

    lines = read()
    return next(lines, None), lines


def _list_in_order(model: Model, paths: Iterable[NodePath]) -> None:
    """Stops at a path that this problem does not have, as some listing above it must differ."""
    model.children(model.root)
    for path in filter(None, paths):
        if len(path) != 2 or not 0 <= path[0] < len(model.log):
            return
        sites = model.children(model.log[path[0]])
        if not 0 <= path[1] < len(sites) or sites[path[1]].player == "leaf":
            return
        model.children(sites[path[1]])
