"""The picture of `Curves`: the costs above, and the theorem's factor below."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from twoffs.common.display import MEANINGS
from twoffs.hardness.curves import Curves
from twoffs.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LABELS = {"delta": "risk δ", "slow_cost": "price of a slow sample c", "sigma": "slow noise σ"}
_COSTS = {"bound": "C3^-", "direct_bound": "C1v-", "H": "C7s--", "H_star": "C0o-"}
_COSTS |= {"lower_bound": "C2D-"}


def curves_figure(curves: Curves) -> "Figure":
    """The picture as a Matplotlib figure."""
    figure = new_figure(7, 5.5)
    costs, factor = figure.subplots(2, sharex=True, height_ratios=(3, 1))
    values = curves.columns[curves.parameter]
    for key, style in _COSTS.items():
        _draw_curve(costs, values, curves.columns[key], key, style)
    _draw_curve(factor, values, curves.columns["P_D"], "P_D", "C4o-")
    costs.set(yscale="log", ylabel="oracle cost")
    factor.update_datalim([(values[0], 0)])
    factor.margins(y=0.15)
    factor.set(ylabel="P_D", xlabel=_LABELS[curves.parameter], ylim=(0, None))
    if 0 < 10 * min(values) <= max(values):
        factor.set_xscale("log")
    for axes in (costs, factor):
        axes.grid(alpha=0.3)
    figure.align_ylabels()
    figure.legend(*costs.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    if any(math.inf in curves.columns[key] for key in _COSTS):
        costs.set_title("A cross on the top edge marks an infinite value.", fontsize="small")
    return figure


def _draw_curve(
    axes: "Axes", values: Sequence[float], heights: Sequence[float | None], key: str, style: str
) -> None:
    """A height that is 0, unknown or infinite leaves a gap."""
    points = sorted(zip(values, heights, strict=True), key=lambda point: point[0])
    shown = [y if y and y < math.inf else math.nan for _, y in points]
    (line,) = axes.plot([x for x, _ in points], shown, style, label=MEANINGS[key][0], markersize=5)
    if endless := [x for x, y in points if y == math.inf]:
        edge: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
        axes.plot(endless, [1] * len(endless), "x", color=line.get_color(), scaley=False, **edge)
