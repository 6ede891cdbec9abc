"""`twoffs bench`."""

from pathlib import Path
from typing import Annotated

import typer
from attrs import asdict

from twoffs import experiments
from twoffs.cli import options
from twoffs.cli.bench_tables import print_report
from twoffs.cli.output import NOT_CERTIFIED, note, print_json, working
from twoffs.errors import SettingsError
from twoffs.experiments import PRESETS, Report, write_csv
from twoffs.experiments.results import FORMAT
from twoffs.files.text import require_new
from twoffs.plots.canvas import require_drawable
from twoffs.plots.experiments import draw_benchmark


def bench(
    cases: Annotated[
        list[str],
        typer.Argument(
            metavar="PRESET|INSTANCE",
            help=f"The presets are {', '.join(PRESETS)}. An instance is a tree file, a folder of "
            "them, a generator (with no seed, for a new tree each time), or file.py:name.",
        ),
    ],
    methods: Annotated[
        list[str] | None,
        typer.Option(
            "--method",
            "-m",
            metavar="METHOD",
            help="A method, a variant such as slow-only:depth=3, or file.py:name for your own. "
            "Repeat it for several. Default: the preset's, or those of the regimes.",
        ),
    ] = None,
    trees: Annotated[
        int | None, typer.Option(help="Runs of each method. Default: the preset's, or 30.")
    ] = None,
    first_seed: Annotated[int, typer.Option(help="The seed of the first tree and its noise.")] = 0,
    max_cost: Annotated[
        float | None, typer.Option(help="The cost cap of a run, or inf. Default: the preset's.")
    ] = None,
    delta: Annotated[
        float | None,
        typer.Option(help="The allowed chance of an error. Default: the preset's, or 0.05."),
    ] = None,
    epsilon: Annotated[
        float | None, typer.Option(help="The allowed loss. Default: the preset's, or 0.")
    ] = None,
    radius: options.Radius = None,
    alpha_power: options.AlphaPower = 2,
    results: Annotated[
        Path | None, options.file("Add each run to this file, and skip those that it holds.")
    ] = None,
    csv: Annotated[Path | None, options.file("Save the table as CSV.")] = None,
    runs_csv: Annotated[Path | None, options.file("Save every run as CSV.")] = None,
    figure: Annotated[Path | None, options.file("Draw a picture: .png, .pdf or .svg.")] = None,
    workers: Annotated[int | None, typer.Option(help="Processes. Default: all cores.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    lower_bounds: Annotated[
        bool,
        typer.Option(help="Compare each cost with the trees' lower bound, where there is one."),
    ] = True,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Compare methods on the same trees and noise, or reproduce the paper's experiments."""
    _require_writable(results, [csv, runs_csv], figure, force)
    unsaved = "" if results else " (not saved: see --results)"

    def describe(done: int, total: int) -> str:
        next_job = "; now the lower bounds" if lower_bounds and done == total else ""
        return f"{done:,} of {total:,} runs{unsaved}{next_job}"

    with working() as show:
        report = experiments.bench(
            cases,
            methods=methods or None,
            trees=trees,
            first_seed=first_seed,
            max_cost=max_cost,
            delta=delta,
            epsilon=epsilon,
            radius=radius,
            alpha_power=alpha_power,
            results=results,
            workers=workers,
            scheduler=scheduler,
            lower_bounds=lower_bounds,
            progress=lambda done, total: show(lambda: describe(done, total)),
        )
    if as_json:
        print_json(_report_json(report))
    elif report.rows:
        print_report(report)
    _note_events(report, results)
    if not report.complete:
        raise typer.Exit(NOT_CERTIFIED)
    if csv is not None:
        write_csv(report.summaries, csv, overwrite=force)
    if runs_csv is not None:
        write_csv(report.rows, runs_csv, overwrite=force)
    if figure is not None:
        draw_benchmark(report.summaries, figure, overwrite=force)


def _require_writable(
    results: Path | None, tables: list[Path | None], figure: Path | None, force: bool
) -> None:
    paths = [path.resolve() for path in (results, *tables, figure) if path is not None]
    if len(set(paths)) < len(paths):
        raise SettingsError("--results, --csv, --runs-csv and --figure must name different files")
    for table in filter(None, tables):
        require_new(table, overwrite=force)
    if figure is not None:
        require_drawable(figure, overwrite=force)


def _report_json(report: Report) -> dict[str, object]:
    return {
        "format": FORMAT,
        "complete": report.complete,
        "planned": report.planned,
        "finished": len(report.rows),
        "resumed": report.resumed,
        "summaries": [asdict(summary) for summary in report.summaries],
        "standings": [asdict(standing) for standing in report.standings],
    }


def _note_events(report: Report, results: Path | None) -> None:
    if report.resumed:
        note(f"{report.resumed:,} of the {report.planned:,} runs were read from {results}.")
    refusals = {
        (row.case, row.method): row.reason for row in report.rows if row.status == "refused"
    }
    for (case, _), reason in refusals.items():
        note(f"{case}: {reason}.")
    if not report.complete:
        advice = "Run the same command to go on" if results else "Use --results to be able to go on"
        note(f"Interrupted after {len(report.rows):,} of {report.planned:,} runs. {advice}.")
