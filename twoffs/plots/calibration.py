"""The picture of a `Calibration`: the error that each scale showed, against its cost."""

from typing import TYPE_CHECKING

from twoffs.calibration.outcome import Calibration
from twoffs.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def calibration_figure(found: Calibration) -> "Figure":
    """The picture as a Matplotlib figure."""
    figure = new_figure(7, 4.2)
    axes, percent = figure.subplots(), 100 / found.tested
    axes.plot([u.cost for u in found.tried], [u.wrong * percent for u in found.tried], color="C7")
    groups = {
        "chosen": ("C0*", 15, [u for u in found.tried if u.scale == found.scale]),
        "passed": ("C0o", 6, [u for u in found.tried if u.wrong <= found.allowed]),
        "failed": ("C3X", 8, [u for u in found.tried if u.wrong > found.allowed]),
    }
    for label, (style, size, rows) in groups.items():
        if rows:
            costs, errors = [u.cost for u in rows], [u.wrong * percent for u in rows]
            axes.plot(costs, errors, style, markersize=size, label=label, clip_on=False, zorder=3)
    for row in found.tried:
        point = row.cost, row.wrong * percent
        axes.annotate(f"{row.scale:g}", point, xytext=(5, 7), textcoords="offset points")
    axes.axhline(100 * found.error, color="C3", label="the promised error")
    axes.axhline(found.allowed * percent, color="C1", linestyle="--", label="the most that passes")
    axes.axvline(found.honest_cost, color="C2", linestyle=":", label="the honest search")
    axes.margins(0.1)
    axes.set(xlim=(0, None), ylim=(0, None), xlabel="mean cost, with each point's scale")
    axes.set(ylabel=f"actions that lose more than {found.epsilon:g} (%)")
    outcome = "No scale passed" if found.scale is None else "Calibrated, not certified"
    axes.set_title(f"{outcome}: {found.tested} problems were tested", fontsize="medium")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3)
    return figure
