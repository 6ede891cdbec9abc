"""`twoffs calibrate`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from twoffs.calibration import learning
from twoffs.calibration.files import to_text, write_calibration
from twoffs.calibration.outcome import Calibration
from twoffs.cli import options
from twoffs.cli.output import NOT_CERTIFIED, figure, note, print_json, print_table, say, working
from twoffs.core.exact import as_list
from twoffs.errors import SettingsError
from twoffs.files.instances import load
from twoffs.files.modules import is_reference, load_object
from twoffs.files.text import require_new
from twoffs.plots.canvas import require_drawable
from twoffs.plots.tree_picture import draw

_PROBLEMS = "file.py:name for a list of your own problems, or many instances, such as tree files."


def calibrate(
    problems: Annotated[list[str], typer.Argument(metavar="PROBLEMS...", help=_PROBLEMS)],
    epsilon: Annotated[float, typer.Option(help="An action that loses more than this is wrong.")],
    error: Annotated[
        float, typer.Option(help="The share of problems that may get a wrong action.")
    ] = 0.05,
    delta: Annotated[
        float, typer.Option(help="The allowed probability that these problems mislead.")
    ] = 0.05,
    method: Annotated[str, typer.Option(help="The built-in method to calibrate.")] = "adaptive",
    scales: Annotated[
        str | None, typer.Option(metavar="4,2,1", help="The scales to test, from the largest down.")
    ] = None,
    batch: Annotated[int, typer.Option(help="How many slow samples to draw at once.")] = 1,
    parallel: Annotated[int, typer.Option(help="How many answers a round may hold.")] = 1,
    max_cost: Annotated[float | None, typer.Option(help="A limit on each search's cost.")] = None,
    seed: Annotated[int, typer.Option(help="The seed of the split and of the noise.")] = 0,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="Where to save the calibration.")
    ] = Path("calibration.json"),
    record: Annotated[
        Path | None, options.file("Keep every answer here, or resume from it.")
    ] = None,
    plot: Annotated[Path | None, options.file("Draw error against cost.")] = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Learn how far the fast oracle errs, for cheaper searches that are seldom wrong."""
    require_new(output, overwrite=force)
    if plot is not None:
        require_drawable(plot, overwrite=force)
    files = [path.resolve() for path in (output, record, plot) if path is not None]
    if len(set(files)) < len(files):
        raise SettingsError("--output, --record and --plot must name different files")
    try:
        with working() as show:
            found = learning.calibrate(
                [problem for text in problems for problem in _loaded(text)],
                epsilon=epsilon,
                error=error,
                delta=delta,
                method=method,
                scales=None if scales is None else _numbers(scales),
                batch=batch,
                parallel=parallel,
                max_cost=max_cost,
                seed=seed,
                record=record,
                progress=show,
            )
    except BaseException as stop:
        for line in getattr(stop, "__notes__", ()):
            note(line)
        raise
    write_calibration(found, output, overwrite=force)
    if as_json:
        print_json(json.loads(to_text(found)) | {"cost": found.cost, "promise": found.promise})
    else:
        _print(found)
    note(f"Wrote {output}")
    if plot is not None:
        draw(found, plot, overwrite=force)
        note(f"Wrote {plot}")
    raise typer.Exit(NOT_CERTIFIED if found.scale is None else 0)


def _loaded(text: str) -> list[Any]:
    if not is_reference(text):
        return [load(text)]
    listed = as_list(found := load_object(text))
    return [found] if listed is None else listed


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise SettingsError(f"--scales must be numbers such as 4,2,1, not {text!r}") from None


def _print(found: Calibration) -> None:
    for sentence in found.summary.splitlines():
        say(sentence)
    say(
        f"{found.fitted} problems gave the envelope. On the other {found.tested}, a scale passed "
        f"with at most {found.allowed} wrong, and the honest search cost "
        f"{figure(round(found.honest_cost, 1))}."
    )
    say()
    columns, *rows = found.table()
    print_table(columns, rows, numeric=columns[:3])
