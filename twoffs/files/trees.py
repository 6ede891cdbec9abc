"""Tree files, in either format."""

import os
from pathlib import Path
from typing import Any

from twoffs.common.collector import fewer_collections
from twoffs.errors import FileError, SettingsError
from twoffs.files import authors_format, native_format
from twoffs.files.json_text import parse
from twoffs.files.structure import require_object
from twoffs.files.text import PathLike, about, read_text, write_whole
from twoffs.problems.explicit import Tree
from twoffs.problems.export import as_tree
from twoffs.problems.problem import Instance

_WRITERS = {"native": native_format.to_text, "authors": authors_format.to_text}


def read_tree(path: PathLike) -> Tree:
    """The tree in a file of either format, or on standard input for "-"."""
    return read_checked(path)[0]


def read_checked(path: PathLike) -> tuple[Tree, Instance[Any]]:
    """The tree in a file, with the instance whose making showed it to be consistent."""
    with about(path), fewer_collections():
        tree = tree_from_text(read_text(path))
        return tree, tree.instance()


def trees_in(folder: object) -> list[str] | None:
    """The .json files of a folder, in the order of their names, or None if it is not a folder."""
    if not isinstance(folder, str | os.PathLike) or not folder or not os.path.isdir(folder):  # noqa: PTH112
        return None
    with about(folder):
        found = [path for path in Path(folder).iterdir() if path.suffix.lower() == ".json"]
        if not (files := sorted(str(path) for path in found if not path.name.startswith("."))):
            raise FileError("the folder has no .json file")
        return files


def tree_from_text(text: str) -> Tree:
    """The tree in the text of a file of either format."""
    document = require_object(parse(text))
    if "format" not in document and document.keys() & {"nodes", "schema_version"}:
        return authors_format.from_json(document)
    if "format" not in document:
        raise FileError(f'the key "format" is missing; a tree file says "{native_format.FORMAT}"')
    return native_format.from_json(document)


def tree_text(tree: Tree, format: str = "native") -> str:
    """The text of a tree's file."""
    if format not in _WRITERS:
        raise SettingsError(f"format must be {' or '.join(_WRITERS)}, not {format!r}")
    return _WRITERS[format](tree)


def write_tree(
    tree: Tree | Instance[Any], path: PathLike, *, format: str = "native", overwrite: bool = False
) -> None:
    """Save a tree, or an instance as `as_tree` gives it, in the "native" or "authors" format."""
    written = tree if isinstance(tree, Tree) else as_tree(tree)
    written.instance()  # A tree that is not consistent would make a file that cannot be read.
    write_whole(path, tree_text(written, format), overwrite=overwrite)
