"""The command line. Each command is a thin layer over the Python API."""

import io
import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from twoffs.cli import generate, lemmas, solve
from twoffs.cli.output import BAD_INPUT, note
from twoffs.errors import TwoffsError

app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)
app.command()(solve.solve)
app.command()(lemmas.lemmas)
app.command()(generate.generate)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"twoffs {version('twoffs')}")
        raise typer.Exit


@app.callback()
def _program(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Certified best moves in minimax trees, from a fast biased oracle and a slow noisy one.

    Exit codes: 0 success, 1 a lemma was violated or a certificate rejected, 2 bad input or a broken
    lemma, 3 stopped with no certificate.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn the product's own errors into one message and exit code 2."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    given = sys.argv[1:] if arguments is None else arguments
    try:
        typer.main.get_command(app)(given, prog_name="twoffs", obj=given)
    except TwoffsError as error:
        if os.environ.get("TWOFFS_TRACEBACK"):
            raise
        note(f"Error: {error}")
        sys.exit(BAD_INPUT)
