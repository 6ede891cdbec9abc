"""Paints the rows of a tree: its branches, its intervals on one axis, and what was done at each."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from twoffs.plots.canvas import literal, new_figure
from twoffs.plots.tree_rows import NodeRow, Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The blue and the orange are Okabe and Ito's, which colour-blind readers can tell apart.
_BLUE, _ORANGE, _BAND = "#0072b2", "#d55e00", "#fdf0e3"
_INK, _MUTED, _PALE = "#222222", "#767676", "#cfd4da"
_MARKERS = {"max": "^", "min": "v", "chance": "o", "leaf": "s"}
_VALUE_STYLE: dict[str, Any] = {
    "marker": "o",
    "markersize": 3.6,
    "markerfacecolor": "white",
    "markeredgecolor": _INK,
    "markeredgewidth": 0.8,
    "linestyle": "",
}
_LINK_STYLE: dict[str, Any] = {"marker": "4", "markersize": 8, "color": _MUTED, "linestyle": ""}
_POINTS, _TICK = 8, 7
_LONGEST_NAME = 24

# Sizes in inches.
_ROW, _INDENT, _MOST_INDENTED, _LETTER = 0.165, 0.2, 3.0, 0.075
_VALUES, _COLUMN, _MARGINS = 3.7, 1.25, 1.45


def paint(rows: Sequence[NodeRow], title: str, *, is_search: bool) -> "Figure":
    """The whole figure."""
    columns = {"search": _searched} if is_search else {}
    if any(row.cut for row in rows):
        columns["optimal cut"] = _planned
    indent = min(_INDENT, _MOST_INDENTED / max(row.depth for row in rows))
    reach = max(1.2, *(row.depth * indent + _LETTER * len(_label(row)) + 0.25 for row in rows))
    widths = [reach, _VALUES, *[_COLUMN] * len(columns)]
    figure = new_figure(max(sum(widths), 6.5), _ROW * len(rows) + _MARGINS)
    figure.set_layout_engine("constrained", w_pad=0, wspace=0, rect=(0.015, 0, 0.97, 1))
    panels = figure.subplots(1, len(widths), sharey=True, width_ratios=widths)
    for axes in panels:
        _prepare(axes, rows)
    _paint_branches(panels[0], rows, indent, is_search=is_search)
    panels[0].set_xlim(-0.1, reach - 0.1)
    _paint_intervals(panels[1], rows)
    for axes, (heading, describe) in zip(panels[2:], columns.items(), strict=True):
        _paint_column(axes, rows, heading, describe)
    figure.suptitle(literal(title), fontsize=_POINTS + 1.5, color=_INK, wrap=True)
    _add_legend(figure, rows, is_search=is_search)
    return figure


def _prepare(axes: "Axes", rows: Sequence[NodeRow]) -> None:
    """A bare panel, with a band across each row at which the cut stops."""
    axes.set(xticks=[], yticks=[], ylim=(len(rows) - 0.3, -0.7))
    axes.spines[:].set_visible(False)
    for y, row in enumerate(rows):
        if row.cut is not None and row.cut.route != "expanded":
            axes.axhspan(y - 0.44, y + 0.44, color=_BAND, linewidth=0, zorder=0)


def _paint_branches(
    axes: "Axes", rows: Sequence[NodeRow], indent: float, *, is_search: bool
) -> None:
    for y, row in enumerate(rows):
        x = row.depth * indent
        if y:
            colour, width, layer = (_ORANGE, 1.2, 2) if row.cut else (_MUTED, 0.6, 1)
            corner = ([x - indent, x - indent, x], [row.parent, y, y])
            axes.plot(*corner, color=colour, linewidth=width, zorder=layer)
        is_seen = row.is_queried or not is_search
        fill = _BLUE if row.samples else _INK if is_seen else "white"
        style = _LINK_STYLE if row.is_link else _node_style(row.site.player, fill)
        axes.plot(x, y, **style, zorder=3)
        colour = _INK if is_seen else _MUTED
        axes.text(x + 0.09, y, literal(_label(row)), fontsize=_POINTS, va="center", color=colour)


def _paint_intervals(axes: "Axes", rows: Sequence[NodeRow]) -> None:
    from matplotlib.ticker import MaxNLocator

    limits = _limits(rows)
    for y, row in enumerate(rows):
        if row.fast is not None:
            _paint_span(axes, y, row.fast, limits, _PALE, _TICK)
        if row.interval is not None:
            _paint_span(axes, y, row.interval, limits, _BLUE, 2.2)
        if row.value is not None:
            axes.plot(row.value, y, **_VALUE_STYLE, zorder=4)
    axes.set_xlim(limits)
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], prune="both"))
    axes.xaxis.get_offset_text().set_fontsize(_POINTS)
    axes.tick_params(labelsize=_POINTS, color=_MUTED, length=2.5)
    axes.spines["bottom"].set(visible=True, color=_MUTED)
    axes.grid(axis="x", color=_PALE, linewidth=0.4)
    axes.set_axisbelow(True)
    has_gains = any(row.site.gain for row in rows)
    axes.set_xlabel(
        "the move's worth: reward + γ·value" if has_gains else "value", fontsize=_POINTS
    )


def _paint_span(axes: "Axes", y: int, span: Span, limits: Span, colour: str, width: float) -> None:
    """A bar with an arrowhead at an infinite end, and a tick at a finite one so that it shows."""
    inset = (limits[1] - limits[0]) / 60
    low, high = max(span[0], limits[0] + inset), min(span[1], limits[1] - inset)
    axes.plot([low, high], [y, y], color=colour, linewidth=width, solid_capstyle="butt")
    for end, at, head in zip(span, (low, high), "<>", strict=True):
        marker, size = (head, width + 3) if math.isinf(end) else ("|", _TICK)
        axes.plot(at, y, marker=marker, markersize=size, color=colour, markeredgewidth=0.9)


def _limits(rows: Sequence[NodeRow]) -> Span:
    """A range that holds every finite end and value, with room to spare."""
    numbers = [x for row in rows for x in (*(row.fast or ()), *(row.interval or ()), row.value)]
    finite = [x for x in numbers if x is not None and math.isfinite(x)] or [0.0]
    low, high = min(finite), max(finite)
    spare = max((high - low) / 14, abs(high) * 1e-12) if low < high else abs(high) / 10 or 1
    return low - spare, high + spare


def _paint_column(
    axes: "Axes",
    rows: Sequence[NodeRow],
    heading: str,
    describe: Callable[[NodeRow], tuple[str, str]],
) -> None:
    axes.set_xlim(0, 1)
    axes.set_title(heading, fontsize=_POINTS, fontweight="bold", color=_INK, pad=0)
    for y, row in enumerate(rows[1:], start=1):
        text, colour = describe(row)
        axes.text(0.5, y, text, fontsize=_POINTS - 1, ha="center", va="center", color=colour)


def _searched(row: NodeRow) -> tuple[str, str]:
    if row.is_link:
        return f"see #{row.shared}", _MUTED
    if row.samples:
        return ("exp. + " if row.is_expanded else "") + _samples(row.samples), _BLUE
    return ("expanded", _INK) if row.is_expanded else ("fast" if row.is_queried else "", _MUTED)


def _planned(row: NodeRow) -> tuple[str, str]:
    if row.cut is None:
        return "", _MUTED
    if row.cut.route == "sampled":
        return _samples(row.cut.samples), _ORANGE
    return row.cut.route, _INK if row.cut.route == "expanded" else _MUTED


def _samples(count: int) -> str:
    return f"{count:,} sample{'s' * (count > 1)}"


def _label(row: NodeRow) -> str:
    name = row.name if row.depth else "root"
    if len(name) > _LONGEST_NAME:
        name = name[: _LONGEST_NAME - 1] + "…"
    if row.shared:
        name += f"  {'→ ' * row.is_link}#{row.shared}"
    return f"{name}  [+{row.folded:,}]" if row.folded else name


def _node_style(player: str, fill: str) -> dict[str, Any]:
    return {
        "marker": _MARKERS[player],
        "markersize": 4 if player == "leaf" else 6,
        "markerfacecolor": fill,
        "markeredgecolor": _MUTED if fill == "white" else fill,
        "markeredgewidth": 0.7,
        "linestyle": "",
    }


def _add_legend(figure: "Figure", rows: Sequence[NodeRow], *, is_search: bool) -> None:
    """A key to just those marks that the picture has."""
    from matplotlib.lines import Line2D

    players = {row.site.player for row in rows}
    names = {"max": "Max", "min": "Min", "chance": "chance", "leaf": "leaf"}
    keys = {name: _node_style(player, _INK) for player, name in names.items() if player in players}
    others: list[tuple[str, Callable[[NodeRow], object], dict[str, Any]]] = [
        ("sampled", lambda row: row.samples, _node_style("min", _BLUE)),
        ("not queried", lambda row: is_search and not row.is_queried, _node_style("min", "white")),
        ("fast interval", lambda row: row.fast, {"color": _PALE, "linewidth": _TICK}),
        ("search's interval", lambda row: row.interval, {"color": _BLUE, "linewidth": 2.2}),
        ("true value", lambda row: row.value is not None, _VALUE_STYLE),
        ("above the cut", lambda row: row.cut, {"color": _ORANGE, "linewidth": 1.2}),
        ("on the cut", lambda row: row.cut, {"color": _BAND, "linewidth": 8}),
        ("→ #n a move to node #n", lambda row: row.is_link, _LINK_STYLE),
        ("[+n] children not shown", lambda row: row.folded, {"linestyle": ""}),
    ]
    keys |= {name: style for name, has, style in others if any(map(has, rows))}
    figure.legend(
        handles=[Line2D([], [], label=k, solid_capstyle="butt", **s) for k, s in keys.items()],
        loc="outside lower center",
        ncols=math.ceil(len(keys) / 2),
        fontsize=_POINTS - 0.5,
        frameon=False,
        handlelength=1.5,
        columnspacing=1.2,
    )
