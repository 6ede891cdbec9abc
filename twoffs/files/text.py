"""Bytes to text, and text to disk, for every file that is read or written whole."""

import codecs
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from twoffs.errors import FileError, LimitError, TwoffsError

PathLike: TypeAlias = str | os.PathLike[str]

MOST_BYTES = 1 << 30
STANDARD_INPUT = "-"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = {"x0x0": "utf-16-le", "0x0x": "utf-16-be", "x000": "utf-32-le", "000x": "utf-32-be"}


@contextmanager
def about(path: PathLike) -> Iterator[None]:
    """Put a file's name on every error that is raised while it is handled."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise FileError(f"expected the name of a file, not {path!r}")
    name = "standard input" if path == STANDARD_INPUT else os.fspath(path)
    try:
        yield
    except OSError as error:
        raise FileError(f"{name}: {error.strerror or error}") from None
    except LimitError as error:
        raise LimitError(f"{name}: {error}") from None
    except TwoffsError as error:
        raise FileError(f"{name}: {error}") from None


def read_text(path: PathLike) -> str:
    """The text of a file, or of standard input for "-"."""
    too_large = LimitError(f"it is larger than the limit of {MOST_BYTES >> 20:,} MiB")
    if path == STANDARD_INPUT:
        if sys.stdin is None:
            raise FileError("it is closed")
        data = sys.stdin.buffer.read(MOST_BYTES + 1)
    elif Path(path).stat().st_size > MOST_BYTES:
        raise too_large
    else:
        with Path(path).open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise too_large
    return decode(data)


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32, by the byte-order mark or else by the first zero bytes."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None:
        encoding = _UNMARKED.get("".join("x" if byte else "0" for byte in data[:4]), "utf-8")
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FileError(
            f"line {line}: the byte 0x{data[error.start]:02x} is not valid {encoding.upper()}, "
            "and which code page was meant cannot be told; save the file as UTF-8"
        ) from None


def is_special(path: PathLike) -> bool:
    """Whether a path names something other than an ordinary file, such as a device or a pipe."""
    return Path(path).exists() and not Path(path).is_file()


def require_new(path: PathLike, *, overwrite: bool) -> None:
    """Refuse a path that could not be written, before the work that would fill it is done."""
    with about(path):
        if Path(path).is_dir() or not Path(path).absolute().parent.is_dir():
            raise FileError("it must name a file in a folder that exists")
        if Path(path).exists() and not overwrite:
            raise FileError("it exists already; choose another name, or overwrite it (--force)")


def write_whole(path: PathLike, content: str | bytes, *, overwrite: bool = False) -> None:
    """Write a file so that it appears complete or not at all."""
    require_new(path, overwrite=overwrite)
    target = Path(path).absolute()
    data = content.encode() if isinstance(content, str) else content
    with about(path):
        if is_special(target):
            target.write_bytes(data)  # A device or a pipe must be written to, not replaced.
            return
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".twoffs-") as folder:
            draft = Path(folder, target.name)
            draft.write_bytes(data)
            draft.replace(target.resolve())
