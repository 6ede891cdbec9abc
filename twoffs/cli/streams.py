"""Standard output and standard error that cannot stop a command half-way.

A reader may go away, as `head` does. What is printed after that is dropped, so the command still
writes its files and ends with the exit code of its result.
"""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from twoffs.errors import FileError


class _Outlet(io.FileIO):
    """A descriptor that leads nowhere after its first `failure`."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.failure = error
            with io.FileIO(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            return super().write(data)


@contextmanager
def steady_streams() -> Iterator[None]:
    """Put such streams in place of both."""
    with redirect_stdout(_steady(sys.stdout)), redirect_stderr(_steady(sys.stderr)):
        try:
            yield
        finally:
            sys.stderr.flush()


def require_delivered() -> None:
    """Raise if the result was lost though its reader had not left, as on a full disk."""
    sys.stdout.flush()
    outlet = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    failure = outlet.failure if isinstance(outlet, _Outlet) else None
    if failure and not isinstance(failure, ConnectionError):
        raise FileError(f"standard output cannot be written: {failure.strerror}")


def _steady(stream: TextIO | None) -> TextIO:
    if stream is None:  # The program was started with it closed.
        return io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    buffer = io.BufferedWriter(_Outlet(stream.fileno(), "w", closefd=False))
    by_line = stream.line_buffering or stream.write_through
    return io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=by_line)
