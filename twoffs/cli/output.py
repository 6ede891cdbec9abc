"""What the commands print. Results go to standard output, and all else to standard error."""

import json
import math
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout
from fractions import Fraction
from typing import TypeAlias

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from twoffs.common.display import printable
from twoffs.errors import ProblemError

VIOLATED, BAD_INPUT, NOT_CERTIFIED = 1, 2, 3

ShowProgress: TypeAlias = Callable[[str | Callable[[], str]], None]
"""Takes a line about the work so far, or a function that is asked for one when a report is due."""

_STYLES = {"held": "green", "violated": "bold red", "broken": "bold red", "not applicable": "dim"}


def say(line: str = "") -> None:
    """Print a line of the result."""
    print(printable(line))


def note(line: str) -> None:
    """Print a line that is not part of the result."""
    print(printable(line), file=sys.stderr, flush=True)


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[str]], *, numeric: Sequence[str] = ()
) -> None:
    """Print a table whose cells stay plain text."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        table.add_column(column, justify="right" if column in numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(
            *(
                Text(printable(cell), _STYLES.get(cell, "") if column == "verdict" else "")
                for column, cell in zip(columns, row, strict=True)
            )
        )
    console = Console(width=None if sys.stdout.isatty() else 200)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def print_json(value: object) -> None:
    """Print one strict JSON value, with null for each infinite quantity."""
    print(json.dumps(_finite(value), allow_nan=False, indent=2))


def figure(number: float | Fraction) -> str:
    """A quantity, for people."""
    if number == math.inf:
        return "infinite"
    is_whole = number == int(number) or number >= 100_000
    return f"{round(number):,}" if is_whole and number < 1e15 else f"{float(number):,.6g}"


@contextmanager
def working() -> Iterator[ShowProgress]:
    """Report progress while users' code runs, and keep what that code prints out of the result.

    A terminal gets one line that is rewritten. A log gets a line now and then, ever more rarely.
    """
    console, began = Console(stderr=True), time.monotonic()
    due = began + (0.3 if console.is_terminal else 1)
    with ExitStack() as stack:
        stack.enter_context(redirect_stdout(sys.stderr))
        status = None

        def show(so_far: str | Callable[[], str]) -> None:
            nonlocal due, status
            now = time.monotonic()
            if now < due:
                return
            line = f"{now - began:.0f} s: {so_far() if callable(so_far) else so_far}"
            if console.is_terminal:
                status = status or stack.enter_context(console.status(""))
                status.update(Text(printable(line)))
                due = now + 0.1
            else:
                note(line)
                due = now + min(30, 1 + (now - began) / 2)

        try:
            yield show
        except SystemExit as stop:
            raise ProblemError(f"your own code ended the program, with {stop!r}") from stop


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(member) for key, member in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(member) for member in value]
    if isinstance(value, Fraction):
        return float(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
