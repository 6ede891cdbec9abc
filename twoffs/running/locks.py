"""Keeps two runs from writing one record."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from twoffs.errors import FileError
from twoffs.files.text import STANDARD_INPUT, PathLike, about, is_special

_held: set[BinaryIO] = set()


@contextmanager
def held(path: PathLike) -> Iterator[BinaryIO]:
    """A record, open to read and to append to, which no other run can have meanwhile."""
    with about(path):
        if os.fspath(path) == STANDARD_INPUT or is_special(path):
            raise FileError("a record must be an ordinary file")
        file = Path(path).open("a+b", buffering=0)  # noqa: SIM115
    with file:
        with about(path):
            _lock(file)
        _held.add(file)
        try:
            yield file
        finally:
            _held.discard(file)
            with about(path):
                os.fsync(file.fileno())


def _lock(file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FileError("another run is writing this record") from None


def _close_in_child() -> None:
    """A worker that is forked during a run would keep its lock for as long as it lives."""
    while _held:
        _held.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_in_child)
