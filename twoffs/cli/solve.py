"""`twoffs solve`."""

import shlex
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from twoffs import api
from twoffs.calibration.files import read_calibration
from twoffs.cli import options
from twoffs.cli.output import (
    BAD_INPUT,
    NOT_CERTIFIED,
    VIOLATED,
    ShowProgress,
    figure,
    note,
    print_json,
    working,
)
from twoffs.cli.report import print_result, result_json
from twoffs.core.rules import DEFAULT_DELTA
from twoffs.core.search import Search
from twoffs.core.step import Method
from twoffs.errors import SettingsError
from twoffs.files.instances import load
from twoffs.files.modules import is_reference, load_function, load_typed
from twoffs.hardness.summary import optimal_allocation
from twoffs.methods import METHODS, method_named
from twoffs.plots.canvas import require_drawable
from twoffs.plots.tree_picture import draw
from twoffs.problems import games
from twoffs.problems.game_loading import first_state
from twoffs.problems.problem import Instance, radius_for
from twoffs.running.explanation import SLOW_SECONDS, method_hint
from twoffs.running.results import Result
from twoffs.running.settings import Settings

_METHODS = ", ".join(method.name for method in METHODS)


def solve(
    context: typer.Context,
    instance: Annotated[
        str | None, typer.Argument(metavar="INSTANCE", help=options.INSTANCE_HELP)
    ] = None,
    game: Annotated[
        str | None, typer.Option(metavar="NAME", help="An OpenSpiel game, in place of an instance.")
    ] = None,
    moves: Annotated[
        str | None,
        typer.Option(metavar="3,3,4", help="The game's moves so far, as action numbers or names."),
    ] = None,
    fen: Annotated[
        str | None, typer.Option(help="Start from this position; the game is chess by default.")
    ] = None,
    key: Annotated[
        str | None,
        typer.Option(metavar="auto|none|file.py:name", help="Which of the game's positions merge."),
    ] = None,
    horizon: Annotated[
        int | None, typer.Option(help="End the game's tree here, and sample random playouts.")
    ] = None,
    evaluator: Annotated[
        str | None, typer.Option(metavar="file.py:name", help="Your own Evaluator for the game.")
    ] = None,
    method: Annotated[str, typer.Option(help=f"One of {_METHODS}, or file.py:name.")] = "2ffs",
    audit: Annotated[bool, typer.Option("--audit", help="Check every lemma on the way.")] = False,
    lemmas: options.LemmaFiles = None,
    delta: options.Delta = DEFAULT_DELTA,
    epsilon: Annotated[float, typer.Option(help="How far from the best the action may be.")] = 0,
    seed: Annotated[int, typer.Option(help="The seed of the slow oracle's noise.")] = 0,
    radius: options.Radius = None,
    alpha_power: options.AlphaPower = 2,
    allocation: options.AllocationOption = None,
    max_cost: Annotated[float | None, typer.Option(help="Stop before this cost is passed.")] = None,
    max_seconds: Annotated[float | None, typer.Option(help="Stop after this many seconds.")] = None,
    batch: Annotated[int, typer.Option(help="How many slow samples to draw at once.")] = 1,
    parallel: Annotated[int, typer.Option(help="How many answers a round may hold.")] = 1,
    calibration: Annotated[
        Path | None, options.file("Search under what calibrate saved, with no certificate.")
    ] = None,
    record: Annotated[
        Path | None, options.file("Keep every answer here, or resume from it.")
    ] = None,
    plot: Annotated[Path | None, options.file("Draw the run, as .png, .pdf or .svg.")] = None,
    force: options.Force = False,
    explain: Annotated[bool, typer.Option("--explain", help="Say why the move is best.")] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="List every action, and every lemma of an audit.")
    ] = False,
    as_json: options.AsJson = False,
) -> None:
    """Find the best action, with a certificate."""
    if plot is not None:
        require_drawable(plot, overwrite=force)
        if record is not None and record.resolve() == plot.resolve():
            raise SettingsError(f"--record and --plot both name {plot}")
    with working() as show:
        loaded = _chosen(instance, game, fen, moves, horizon, evaluator, key)
        chooser = load_typed(method, Method) if ".py" in method else method_named(method)
        masses = options.chosen_allocation(allocation)
        own = load_function(radius) if radius and ".py" in radius else None
        if masses == "optimal" and not own:  # The API would too, but with no progress to show.
            masses = optimal_allocation(
                loaded,
                delta=delta,
                radius=radius_for(loaded.problem, radius, chooser.radius, chooser.range_radius),
                progress=show,
            )
        settings = Settings(
            method=chooser,
            delta=delta,
            epsilon=epsilon,
            radius=own or radius,
            alpha_power=alpha_power,
            allocation=masses,
            max_cost=max_cost,
            max_seconds=max_seconds,
            batch=batch,
            parallel=parallel,
        )
        if calibration is not None:
            settings = _as_typed(settings, context) | {"calibration": read_calibration(calibration)}
        result = api.solve(
            loaded,
            seed=seed,
            audit=audit,
            lemmas=options.own_lemmas(lemmas),
            record=record,
            progress=_reporter(show),
            **settings,
        )
    command = shlex.join(["twoffs", *context.obj])
    if as_json:
        print_json(result_json(result, loaded.meaning, command))
    else:
        print_result(result, loaded.meaning, command, explain=explain, verbose=verbose)
    if plot is not None:
        with working():
            draw(result, plot, truth=loaded.truth, overwrite=force)
        note(f"Wrote {plot}")
    raise typer.Exit(_exit_code(result))


def _as_typed(settings: Settings, context: typer.Context) -> Settings:
    """Only those that the user typed, so that a calibration's own replace the defaults."""
    sources = {name: context.get_parameter_source(name) for name in settings}
    typed = {name for name, source in sources.items() if source and source.name != "DEFAULT"}
    return cast(Settings, {name: value for name, value in settings.items() if name in typed})


def _chosen(
    instance: str | None,
    game: str | None,
    fen: str | None,
    moves: str | None,
    horizon: int | None,
    evaluator: str | None,
    key: str | None,
) -> Instance[Any]:
    if game is None and fen is None:
        if instance is None:
            raise SettingsError(
                "give an instance, such as planted:depth=5,branching=8, or a --game"
            )
        if (moves, horizon, evaluator, key) != (None, None, None, None):
            raise SettingsError("--moves, --horizon, --evaluator and --key go with --game")
        return load(instance)
    if instance is not None:
        raise SettingsError("give either an instance or a game, not both")
    own = None if evaluator is None else load_typed(evaluator, games.Evaluator)
    state = first_state("chess" if game is None else game, fen)
    if key is None or key == "auto":
        return games.game(state, moves or "", horizon=horizon, evaluator=own)
    if key != "none" and not is_reference(key):
        raise SettingsError(f"--key must be auto, none or file.py:name, not {key!r}")
    function = None if key == "none" else load_function(key)
    return games.game(state, moves or "", horizon=horizon, evaluator=own, key=function)


def _reporter(show: ShowProgress) -> Callable[[Search], None]:
    """Shows the progress, and says once if another method would be quicker."""
    began, is_advised = time.monotonic(), False

    def report(search: Search) -> None:
        nonlocal is_advised
        show(lambda: _so_far(search))
        if not is_advised and (seconds := time.monotonic() - began) >= SLOW_SECONDS:
            is_advised = True
            for hint in method_hint(search, seconds):
                note(hint)

    return report


def _so_far(search: Search) -> str:
    gap = figure(search.gap_bound)
    return f"cost {figure(search.cost)}, best so far {search.action}, gap bound {gap}"


def _exit_code(result: Result) -> int:
    if result.audit and result.audit.violated:
        return VIOLATED
    if result.audit and result.audit.broken:
        return BAD_INPUT
    return 0 if result.status in ("certified", "calibrated") else NOT_CERTIFIED
