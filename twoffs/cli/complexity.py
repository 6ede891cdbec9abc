"""`twoffs complexity`."""

from pathlib import Path
from typing import Annotated, Any

import attrs
import typer

from twoffs.cli import options
from twoffs.cli.output import figure, note, print_json, print_table, say, working
from twoffs.errors import SettingsError, place
from twoffs.files.allocations import write_allocation
from twoffs.files.instances import load
from twoffs.files.text import require_new
from twoffs.hardness import summary
from twoffs.hardness.cuts import CutNode
from twoffs.hardness.summary import Complexity
from twoffs.plots.canvas import require_drawable
from twoffs.plots.tree_picture import draw

_KEYS = ("H", "H_star", "lambda_pre", "lambda_gap", "P_D", "bound", "direct_bound")
_MORE_KEYS = ("H_star_bracket", "overheads", "root_gap", "caveat", "knife_edge")
_MOST_NAMED = 10
_SHORT_CUT = 30
"""A cut that costs no more than this has no more nodes, and is listed without being asked for."""


def complexity(
    instance: options.InstanceArgument,
    delta: options.Delta = 0.05,
    radius: options.Radius = None,
    alpha_power: options.AlphaPower = 2,
    allocation: options.AllocationOption = None,
    cut: Annotated[
        bool, typer.Option("--cut", help="List the optimal cut, with gaps and sample counts.")
    ] = False,
    save_allocation: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the allocation that attains H*.")
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the tree and the cut, as .png, .pdf or .svg."),
    ] = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Compute H, H*, P_D and the cost bounds of an instance with true values."""
    _require_outputs(save_allocation, plot, force=force)
    with working() as show:
        loaded = load(instance)
        found = summary.complexity(
            loaded,
            delta=delta,
            radius=radius,
            alpha_power=alpha_power,
            allocation=options.chosen_allocation(allocation),
            progress=lambda line: show(lambda: line),
        )
        is_listed = cut or (not as_json and found.H <= _SHORT_CUT)
        nodes = found.cut if is_listed or plot else ()
        if save_allocation is not None:
            write_allocation(found.optimal_allocation, save_allocation, overwrite=force)
            note(f"Wrote {save_allocation}")
        if plot is not None:
            draw(loaded, plot, cut=nodes, overwrite=force)
            note(f"Wrote {plot}")
    if as_json:
        value: dict[str, Any] = {key: getattr(found, key) for key in (*_KEYS, *_MORE_KEYS)}
        print_json(value | {"cut": list(map(attrs.asdict, nodes))} if cut else value)
        return
    default = "uniform" if loaded.problem.size else "pass-down"
    say(f"Allocation: {allocation or default}, with δ = {delta:g}.")
    _print_figures(found)
    _print_caveats(found)
    if is_listed:
        _print_cut(nodes)
    else:
        say("--cut lists the optimal cut, with its effective gaps and sample counts.")


def _require_outputs(allocation: Path | None, plot: Path | None, *, force: bool) -> None:
    if allocation is not None:
        require_new(allocation, overwrite=force)
    if plot is not None:
        require_drawable(plot, overwrite=force)
        if allocation is not None and allocation.resolve() == plot.resolve():
            raise SettingsError(f"--save-allocation and --plot both name {plot}")


def _print_figures(found: Complexity) -> None:
    least = " to ".join(dict.fromkeys(map(_cost, found.H_star_bracket)))
    rows = [
        ("Δ*", figure(found.root_gap), "the best action's lead"),
        ("H", _cost(found.H), "the ideal planner's cost at this allocation"),
        ("H*", least, "the least H over all allocations"),
        ("Λ_pre", figure(found.lambda_pre), "the least constant for sums over scales"),
        ("Λ_gap", figure(found.lambda_gap), "the least constant for halving a gap"),
        ("P_D", figure(found.P_D), "the theorem's factor"),
        ("P_D·H", _cost(round(found.bound, 1)), "the theorem's bound on a run's cost"),
        ("direct bound", _cost(found.direct_bound), "a bound that needs no Λ"),
    ]
    say()
    print_table(("figure", "value", "meaning"), rows, numeric=("value",))
    say()


def _print_caveats(found: Complexity) -> None:
    if found.H_star is None:
        say("H* could not be settled exactly. It is proven to lie in the range above.")
    if found.caveat is not None:
        say(f"The theorem promises nothing: {found.caveat}.")
    if len(edge := found.knife_edge) > 1:
        rest = ", ... (--json lists all)" if len(edge) > _MOST_NAMED else "."
        say(f"On the knife edge: {', '.join(map(place, edge[:_MOST_NAMED]))}{rest}")


def _print_cut(nodes: tuple[CutNode, ...]) -> None:
    samples = sum(v.samples for v in nodes)
    say(f"The optimal cut takes {len(nodes):,} fast queries and {samples:,} slow:")
    say()
    rows = [
        ("/".join(v.path), v.route, f"{v.samples:,}", figure(v.effective_gap), _cost(v.cost))
        for v in nodes
    ]
    columns = ("node", "route", "samples", "effective gap", "cost")
    print_table(columns, rows, numeric=columns[2:])


def _cost(cost: float) -> str:
    """A cost, with more digits than `figure` gives, so that H and H* can be told apart."""
    return f"{cost:,.12g}".replace("inf", "infinite")
