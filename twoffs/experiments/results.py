"""The result file, `twoffs-bench/1`: one JSON object to a line, only ever appended to."""

import codecs
import json
import os
from pathlib import Path

from attrs import asdict

from twoffs.core.exact import LARGEST
from twoffs.errors import FileError
from twoffs.experiments.rows import Row
from twoffs.files.json_text import parse, split_torn
from twoffs.files.structure import require_format, require_object, structure
from twoffs.files.text import STANDARD_INPUT, PathLike, about, is_special, read_text, require_new

FORMAT = "twoffs-bench/1"

_OPENING = json.dumps({"format": FORMAT})[:-1]
_AMOUNTS = ("cost", "fast_queries", "slow_queries", "operations", "seconds", "cpu_seconds")


def read_results(path: PathLike) -> tuple[Row, ...]:
    """The rows of a result file. A last line that a crash cut off is left out."""
    with about(path):
        return _rows(read_text(path))[0]


def resume_results(path: PathLike) -> tuple[Row, ...]:
    """The rows so far, from a file that is then ready for more. It is made if need be."""
    require_new(path, overwrite=True)
    with about(path):
        if path == STANDARD_INPUT or is_special(path):
            raise FileError("results need an ordinary file")
        with Path(path).open("a+b") as file:
            text = read_text(path)
            rows, torn = _rows(text)
            file.seek(0)
            if file.read().removeprefix(codecs.BOM_UTF8) != text.encode():
                raise FileError("rows can be added only to UTF-8; save the file so")
            if torn:
                file.truncate(file.tell() - len(torn.encode()))
            elif text and not text.endswith("\n"):
                file.write(b"\n")
        return rows


def append_result(path: PathLike, row: Row) -> None:
    """Add a row, and see it on to the disk."""
    line = json.dumps({"format": FORMAT} | asdict(row), allow_nan=False) + "\n"
    with about(path), Path(path).open("ab") as file:
        file.write(line.encode())
        file.flush()
        os.fsync(file.fileno())


def _rows(text: str) -> tuple[tuple[Row, ...], str]:
    """The rows of a file's text, and its last line if that is torn."""
    whole, torn = split_torn(text)
    if not _starts_a_row(torn):
        whole, torn = text, ""
    numbered = enumerate(whole.split("\n"), start=1)
    return tuple(_row(line, number) for number, line in numbered if line.strip()), torn


def _starts_a_row(line: str) -> bool:
    """Nothing else may be thrown away, for a result file has no header to show that it is ours."""
    has_more_rows = "\r" in line.rstrip()  # Whole ones, with line ends that we do not read.
    return not has_more_rows and (line.startswith(_OPENING) or _OPENING.startswith(line))


def _row(line: str, number: int) -> Row:
    raw = parse(line, number)
    try:
        members = dict(require_object(raw))
        require_format(members.pop("format", None), FORMAT)
        row = structure(members, Row)
        for name in _AMOUNTS:
            if not 0 <= getattr(row, name) <= LARGEST:
                raise FileError(f'"{name}" must be from 0 to {LARGEST}')
        return row
    except FileError as error:
        raise FileError(f"line {number}: {error}") from None
