"""`twoffs complexity`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from twoffs.cli import options
from twoffs.cli.output import figure, note, print_json, print_table, say, working
from twoffs.common import display
from twoffs.core.rules import DEFAULT_DELTA
from twoffs.errors import SettingsError, place
from twoffs.files.allocations import write_allocation
from twoffs.files.instances import load
from twoffs.files.text import require_new
from twoffs.hardness import summary
from twoffs.hardness.curves import Curves, curves
from twoffs.hardness.cuts import CutNode
from twoffs.hardness.summary import Complexity
from twoffs.plots.canvas import require_drawable
from twoffs.plots.tree_picture import draw

_KEYS = (
    *("H", "H_star", "lambda_pre", "lambda_gap", "P_D", "bound", "direct_bound", "lower_bound"),
    *("H_star_bracket", "overheads", "root_gap", "caveat", "lower_bound_caveat", "knife_edge"),
)
_CAVEATS = {
    "caveat": "The theorem promises nothing",
    "lower_bound_caveat": "The lower bound is only 0",
}
_MOST_NAMED = 10
_SHORT_CUT = 30
"""A cut that costs no more than this has no more nodes, and is listed without being asked for."""


def complexity(
    instance: options.InstanceArgument,
    delta: options.Delta = DEFAULT_DELTA,
    radius: options.Radius = None,
    alpha_power: options.AlphaPower = 2,
    allocation: options.AllocationOption = None,
    cut: Annotated[
        bool, typer.Option("--cut", help="List the optimal cut, with gaps and sample counts.")
    ] = False,
    over: Annotated[
        str | None,
        typer.Option(
            metavar="NAME=X,Y,...",
            help="Give the figures at each of these values of delta, slow_cost or sigma.",
        ),
    ] = None,
    save_allocation: Annotated[
        Path | None, options.file("Save the allocation that attains H*.")
    ] = None,
    plot: Annotated[
        Path | None, options.file("Draw the cut, or the curves: .png, .pdf or .svg.")
    ] = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Compute H, H*, P_D and the cost bounds of an instance with true values."""
    _require_outputs(save_allocation, plot, force=force)
    settings: dict[str, Any] = {"delta": delta, "radius": radius, "alpha_power": alpha_power}
    settings["allocation"] = options.chosen_allocation(allocation)
    if over is not None:
        if cut or save_allocation is not None:
            raise SettingsError("--cut and --save-allocation are for one point, and not for --over")
        _sweep(instance, settings | _swept(over), plot, force=force, as_json=as_json)
        return
    with working() as show:
        loaded = load(instance)
        found = summary.complexity(loaded, **settings, progress=show)
        show("the lower bound")
        value = {key: getattr(found, key) for key in _KEYS}
        is_listed = cut or (not as_json and found.H <= _SHORT_CUT)
        nodes = found.cut if is_listed or plot else ()
        if save_allocation is not None:
            write_allocation(found.optimal_allocation, save_allocation, overwrite=force)
            note(f"Wrote {save_allocation}")
        if plot is not None:
            draw(loaded, plot, cut=nodes, overwrite=force)
            note(f"Wrote {plot}")
    if as_json:
        print_json(value | {"cut": list(map(attrs.asdict, nodes))} if cut else value)
        return
    default = "uniform" if loaded.problem.size else "pass-down"
    say(f"Allocation: {allocation or default}, with δ = {delta:g}.")
    _print_figures(value)
    _print_caveats(found)
    if is_listed:
        _print_cut(nodes)
    else:
        say("--cut lists the optimal cut, with its effective gaps and sample counts.")


def _sweep(
    instance: str, settings: dict[str, Any], plot: Path | None, *, force: bool, as_json: bool
) -> None:
    with working() as show:
        found = curves(load(instance), **settings, progress=show)
        if plot is not None:
            draw(found, plot, overwrite=force)
            note(f"Wrote {plot}")
    if as_json:
        print_json({"parameter": found.parameter} | found.columns)
    else:
        _print_curves(found)


def _require_outputs(allocation: Path | None, plot: Path | None, *, force: bool) -> None:
    if allocation is not None:
        require_new(allocation, overwrite=force)
    if plot is not None:
        require_drawable(plot, overwrite=force)
        if allocation is not None and allocation.resolve() == plot.resolve():
            raise SettingsError(f"--save-allocation and --plot both name {plot}")


def _swept(text: str) -> dict[str, Any]:
    """What `--over` names, as an argument of `curves`."""
    name, _, listed = text.partition("=")
    name = {"c": "slow_cost", "slow-cost": "slow_cost"}.get(name.strip(), name.strip())
    with suppress(ValueError):
        if name in display.PARAMETERS:
            return {name: [float(value) for value in listed.split(",")]}
    raise SettingsError(
        f"--over takes delta, slow_cost or sigma with its values, as sigma=0.01,0.02, not {text!r}"
    )


def _print_curves(found: Curves) -> None:
    columns, *rows = display.of_curves(found).table
    print_table(columns, rows, numeric=columns)
    for key, opening in _CAVEATS.items():
        places: dict[str, list[str]] = {}
        for row, caveat in zip(rows, found.columns[key], strict=True):
            places.setdefault(caveat, []).append(row[0])
        for caveat in filter(None, places):
            say(f"{opening} at {columns[0]} = {', '.join(places[caveat])}: {caveat}.")


def _print_figures(figures: dict[str, Any]) -> None:
    meanings = display.MEANINGS.items()
    rows = [(name, display.figure_of(key, figures), meaning) for key, (name, meaning) in meanings]
    say()
    print_table(("figure", "value", "meaning"), rows, numeric=("value",))
    say()


def _print_caveats(found: Complexity) -> None:
    if found.H_star is None:
        say("H* could not be settled exactly. It is proven to lie in the range above.")
    for key, opening in _CAVEATS.items():
        if caveat := getattr(found, key):
            say(f"{opening}: {caveat}.")
    if len(edge := found.knife_edge) > 1:
        rest = ", ... (--json lists all)" if len(edge) > _MOST_NAMED else "."
        say(f"On the knife edge: {', '.join(map(place, edge[:_MOST_NAMED]))}{rest}")


def _print_cut(nodes: tuple[CutNode, ...]) -> None:
    samples = sum(v.samples for v in nodes)
    say(f"The optimal cut takes {len(nodes):,} fast queries and {samples:,} slow:")
    say()
    rows = [
        ("/".join(v.path), v.route, f"{v.samples:,}", figure(v.effective_gap), display.cost(v.cost))
        for v in nodes
    ]
    columns = ("node", "route", "samples", "effective gap", "cost")
    print_table(columns, rows, numeric=columns[2:])
