"""`twoffs solve`."""

import shlex
from typing import Annotated

import typer

from twoffs import api
from twoffs.cli import options
from twoffs.cli.output import BAD_INPUT, NOT_CERTIFIED, VIOLATED, figure, print_json, working
from twoffs.cli.report import print_result, result_json
from twoffs.core.search import Search
from twoffs.files.instances import load
from twoffs.methods import METHODS


def solve(
    context: typer.Context,
    instance: options.InstanceArgument,
    method: Annotated[
        str, typer.Option(help=f"One of {', '.join(method.name for method in METHODS)}.")
    ] = "2ffs",
    audit: Annotated[bool, typer.Option("--audit", help="Check every lemma on the way.")] = False,
    lemmas: options.LemmaFiles = None,
    delta: options.Delta = 0.05,
    epsilon: Annotated[float, typer.Option(help="How far from the best the action may be.")] = 0,
    seed: Annotated[int, typer.Option(help="The seed of the slow oracle's noise.")] = 0,
    radius: options.Radius = None,
    alpha_power: options.AlphaPower = 2,
    allocation: options.AllocationOption = None,
    max_cost: Annotated[float | None, typer.Option(help="Stop before this cost is passed.")] = None,
    batch: Annotated[int, typer.Option(help="How many slow samples to draw at once.")] = 1,
    as_json: options.AsJson = False,
) -> None:
    """Find the best action, with a certificate."""
    with working() as show:
        loaded = load(instance)
        result = api.solve(
            loaded,
            seed=seed,
            audit=audit,
            lemmas=options.own_lemmas(lemmas),
            progress=lambda search: show(lambda: _so_far(search)),
            method=method,
            delta=delta,
            epsilon=epsilon,
            radius=radius,
            alpha_power=alpha_power,
            allocation=options.chosen_allocation(allocation),
            max_cost=max_cost,
            batch=batch,
        )
    command = shlex.join(["twoffs", *context.obj])
    if as_json:
        print_json(result_json(result, loaded.meaning, command))
    else:
        print_result(result, loaded.meaning, command)
    raise typer.Exit(_exit_code(result))


def _so_far(search: Search) -> str:
    gap = figure(search.gap_bound)
    return f"cost {figure(search.cost)}, best so far {search.action}, gap bound {gap}"


def _exit_code(result: api.Result) -> int:
    if result.audit and result.audit.violated:
        return VIOLATED
    if result.audit and result.audit.broken:
        return BAD_INPUT
    return 0 if result.certified else NOT_CERTIFIED
