"""The tables that `twoffs bench` prints."""

import shutil
import sys
from collections.abc import Sequence

from attrs import asdict

from twoffs.cli.output import print_table, say
from twoffs.common.display import figure_of
from twoffs.experiments import Report, Spread, Standing, Summary
from twoffs.experiments.cases import BASELINES

_NAMES = ("case", "method")
_COLUMNS = (
    *_NAMES,
    *("trees", "capped", "stopping", "accuracy"),
    *("samples", "operations", "cost", "CPU seconds", "ratio"),
)
_BOUNDS = ("lower bound", "cost / bound")
_NARROW_TABLES = (
    ("trees", "capped", "stopping", "accuracy", "ratio"),
    ("samples", "operations"),
    ("cost", "CPU seconds"),
)
_GAP = 3


def print_report(report: Report) -> None:
    """Print the summaries, what they mean, and the standings if there are several cases."""
    standings = report.standings
    _print_summaries(report.summaries)
    caps = sorted({row.max_cost for row in report.rows if row.max_cost is not None})
    say("Mean ± standard deviation. Samples are fast queries plus slow samples.")
    if caps:
        say(f"Cost cap: {', '.join(f'{cap:,.15g}' for cap in caps)}.")
    if len(standings) > 1:
        say(f"Ratio: mean cost over the best of those run among {', '.join(BASELINES)}.")
        if any(standing.cases > 1 for standing in standings):
            say()
            columns = ("method", "cases", "geometric mean ratio", "worst ratio")
            print_table(columns, map(_standing_cells, standings), numeric=columns[1:])


def _print_summaries(summaries: Sequence[Summary]) -> None:
    """One table and then the lower bounds, or three tables where a terminal is too narrow."""
    lines = [dict(zip(_COLUMNS + _BOUNDS, _cells(summary), strict=True)) for summary in summaries]
    width = sum(_GAP + max(len(key), *(len(line[key]) for line in lines)) for key in _COLUMNS)
    fits = not sys.stdout.isatty() or width <= shutil.get_terminal_size().columns
    tables = [_COLUMNS[len(_NAMES) :], ()] if fits else list(_NARROW_TABLES)
    if any(summary.lower_bound for summary in summaries):
        tables[-1] += _BOUNDS
    for measures in filter(None, tables):
        columns = _NAMES + measures
        print_table(columns, ([line[key] for key in columns] for line in lines), numeric=measures)
        say()


def _standing_cells(standing: Standing) -> list[str]:
    ratios = (standing.geometric_mean, standing.worst)
    shown = [_ratio(ratio, standing.always_certified) for ratio in ratios]
    return [standing.method, str(standing.cases), *shown]


def _cells(summary: Summary) -> list[str]:
    return [
        summary.case,
        summary.method,
        f"{summary.trees:,}",
        f"{summary.capped:,}",
        "refused" if summary.refused == summary.trees else f"{summary.stopping:.2f}",
        "-" if summary.accuracy is None else f"{summary.accuracy:.2f}",
        *(_spread(spread, 0) for spread in (summary.samples, summary.operations, summary.cost)),
        _spread(summary.cpu_seconds, 2),
        _ratio(summary.ratio, summary.stopping == 1),
        figure_of("lower_bound", asdict(summary)) if summary.lower_bound else "-",
        _ratio(summary.lower_bound_ratio, summary.stopping == 1),
    ]


def _spread(spread: Spread | None, decimals: int) -> str:
    if spread is None:
        return "-"
    known = (number for number in (spread.mean, spread.deviation) if number is not None)
    return " ± ".join(f"{number:,.{decimals}f}" for number in known)


def _ratio(ratio: float | None, always_certified: bool) -> str:
    """A run with no certificate would have cost more, so the ratio is then a lower bound."""
    return "-" if ratio is None else f"{'' if always_certified else '≥ '}{ratio:,.2f}"
