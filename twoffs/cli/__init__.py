"""The command line. Each command is a thin layer over the Python API."""

import importlib
import os
import sys
import warnings
from typing import Annotated, NoReturn

import typer

from twoffs.cli.output import BAD_INPUT, NOT_CERTIFIED, note
from twoffs.cli.streams import require_delivered, steady_streams
from twoffs.common.collector import fewer_collections
from twoffs.errors import TwoffsError

_TYPERS_CTRL_C = 130

_COMMANDS = {
    "solve": "Find the best action, with a certificate.",
    "calibrate": "Learn how far the fast oracle errs, for cheaper searches.",
    "complexity": "Compute H, H*, P_D and the cost bounds of an instance.",
    "lemmas": "List the lemmas that the audit checks.",
    "falsify": "Search for a counterexample to your lemmas.",
    "prove": "Check the shipped theorems, or your own.",
    "verify": "Recheck the certificate in a run record.",
    "generate": "Write an instance out as a tree file.",
    "bench": "Compare methods, or reproduce the paper's experiments.",
}
"""Each command is the function of its name in the module of its name."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print("twoffs", importlib.import_module("importlib.metadata").version("twoffs"))
        raise typer.Exit


def _program(
    _: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Certified best moves in minimax trees, from a fast biased oracle and a slow noisy one.

    Exit codes: 0 success, 1 a lemma was violated or a certificate rejected, 2 bad input or a broken
    lemma, 3 stopped with no certificate.
    """


def _app(arguments: list[str]) -> typer.Typer:
    """The program. Only the command that is called is imported, so that it starts quickly."""
    app = typer.Typer(no_args_is_help=True, add_completion=False, rich_markup_mode=None)
    app.callback()(_program)
    called = next((argument for argument in arguments if not argument.startswith("-")), None)
    for name, summary in _COMMANDS.items():
        module = importlib.import_module(f"{__name__}.{name}") if name == called else None
        app.command(name, short_help=summary)(getattr(module, name) if module else lambda: None)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn the product's own errors into one message and exit code 2."""
    with steady_streams():
        _run(sys.argv[1:] if arguments is None else arguments)


def _run(given: list[str]) -> None:
    try:
        try:
            with fewer_collections(), warnings.catch_warnings():
                warnings.showwarning = _show_warning
                typer.main.get_command(_app(given))(given, prog_name="twoffs", obj=given)
        finally:
            require_delivered()
    except (TwoffsError, OSError) as error:
        if os.environ.get("TWOFFS_TRACEBACK"):
            raise
        _stop(f"Error: {error}", BAD_INPUT)
    except (KeyboardInterrupt, SystemExit) as stop:
        if isinstance(stop, SystemExit) and stop.code != _TYPERS_CTRL_C:
            raise
        _stop("Interrupted, with no result yet.", NOT_CERTIFIED)


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    note(f"Warning: {message}")


def _stop(message: str, code: int) -> NoReturn:
    note(message)
    sys.exit(code)
