"""The picture of a benchmark: curves for a sweep, and otherwise each method's cost in each case."""

import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Protocol

from twoffs.errors import SettingsError
from twoffs.files.text import PathLike
from twoffs.plots.canvas import literal, new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SWEPT = re.compile(r"(\w+)=(\d{1,9}\.?\d*(?:e-?\d{1,2})?)", re.ASCII)
_PARAMETERS = {"beta": "fast-oracle bias β", "sigma": "slow-oracle noise σ"}
_MEASURES = {"samples": "sampling count", "operations": "operation count"}
_MARKERS = "osD^vPX"
_LONGEST_LABEL = 60


class _Spread(Protocol):
    @property
    def mean(self) -> float: ...
    @property
    def deviation(self) -> float | None: ...


class _Summary(Protocol):
    """What a picture needs of `twoffs.experiments.Summary`."""

    @property
    def case(self) -> str: ...
    @property
    def method(self) -> str: ...
    @property
    def stopping(self) -> float: ...
    @property
    def cost(self) -> _Spread | None: ...


def draw_benchmark(
    summaries: Iterable[_Summary], path: PathLike, *, overwrite: bool = False
) -> None:
    """Save the picture of a benchmark's summaries, as PNG, PDF or SVG."""
    save_figure(benchmark_figure(summaries), path, overwrite=overwrite)


def benchmark_figure(summaries: Iterable[_Summary]) -> "Figure":
    """The picture as a Matplotlib figure. Cases that are all named like "beta=0.3" are sweeps."""
    shown = [summary for summary in summaries if summary.cost is not None]
    if not shown:
        raise SettingsError("there is nothing to draw: no method has run on any case")
    methods = list(dict.fromkeys(summary.method for summary in shown))
    is_sweep = all(_SWEPT.fullmatch(summary.case) for summary in shown)
    figure = _sweeps(shown, methods) if is_sweep else _costs(shown, methods)
    _add_legend(figure, methods, any(summary.stopping < 1 for summary in shown))
    return figure


def _sweeps(summaries: Sequence[_Summary], methods: Sequence[str]) -> "Figure":
    sweeps: dict[str, list[tuple[float, _Summary]]] = {}
    for summary in summaries:
        parameter, _, value = summary.case.partition("=")
        sweeps.setdefault(parameter, []).append((float(value), summary))
    figure = new_figure(max(5.5, 4.2 * len(sweeps)), 5.4)
    grid = figure.subplots(len(_MEASURES), len(sweeps), sharex="col", sharey="row", squeeze=False)
    for row, (measure, title) in zip(grid, _MEASURES.items(), strict=True):
        for axes, points in zip(row, sweeps.values(), strict=True):
            _draw_curves(axes, sorted(points, key=lambda point: point[0]), methods, measure)
        row[0].set_ylabel(f"{title}\n(mean ± deviation)")
        row[0].set_ylim(bottom=0)
        row[0].yaxis.set_major_formatter("{x:,.0f}")
    figure.align_ylabels()
    for axes, parameter in zip(grid[-1], sweeps, strict=True):
        axes.set_xlabel(_PARAMETERS.get(parameter, parameter))
    return figure


def _draw_curves(
    axes: "Axes", points: Sequence[tuple[float, _Summary]], methods: Sequence[str], measure: str
) -> None:
    for number, method in enumerate(methods):
        own = [(x, summary) for x, summary in points if summary.method == method]
        spreads = [getattr(summary, measure) for _, summary in own]
        axes.plot([x for x, _ in own], [spread.mean for spread in spreads], color=f"C{number}")
        for (x, summary), spread in zip(own, spreads, strict=True):
            style = _style(number, summary.stopping == 1)
            axes.errorbar(x, spread.mean, yerr=spread.deviation, capsize=3, **style)
    values = sorted({x for x, _ in points})
    if 0 < 10 * values[0] < values[-1]:
        axes.set_xscale("log")
        axes.minorticks_off()
    axes.set_xticks(values, [f"{value:g}" for value in values])
    axes.grid(alpha=0.3)


def _costs(summaries: Sequence[_Summary], methods: Sequence[str]) -> "Figure":
    cases = list(dict.fromkeys(summary.case for summary in summaries))
    figure = new_figure(8, min(60, 1.5 + len(cases) * (0.2 + 0.09 * len(methods))))
    axes = figure.subplots()
    for summary in summaries:
        assert summary.cost is not None
        number = methods.index(summary.method)
        height = cases.index(summary.case) + 0.8 * ((number + 0.5) / len(methods) - 0.5)
        axes.plot(max(summary.cost.mean, 1), height, **_style(number, summary.stopping == 1))
    for line in range(1, len(cases)):
        axes.axhline(line - 0.5, color="0.8", linewidth=0.8)
    axes.set_yticks(range(len(cases)), [_label(case) for case in cases])
    axes.set(xscale="log", xlabel="mean oracle cost", ylim=(len(cases) - 0.5, -0.5))
    axes.grid(axis="x", alpha=0.3)
    return figure


def _add_legend(figure: "Figure", methods: Sequence[str], some_uncertified: bool) -> None:
    from matplotlib.lines import Line2D

    handles = [Line2D([], [], **_style(number, True)) for number in range(len(methods))]
    labels = [_label(method) for method in methods]
    note = "hollow: some runs had no certificate" if some_uncertified else None
    figure.legend(handles, labels, loc="outside upper center", ncols=5, title=note, frameon=False)


def _style(number: int, always_certified: bool) -> dict[str, Any]:
    return {
        "color": f"C{number}",
        "marker": _MARKERS[number % len(_MARKERS)],
        "markerfacecolor": f"C{number}" if always_certified else "white",
        "linestyle": "none",
    }


def _label(name: str) -> str:
    is_long = len(name) > _LONGEST_LABEL
    return literal("…" + name[-_LONGEST_LABEL:] if is_long else name)
