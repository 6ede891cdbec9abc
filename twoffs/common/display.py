"""How results read in a REPL and in a notebook. Each becomes a `Sheet`, and that text or HTML.

The classes that are shown import this module, so it knows them only by their public attributes.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from html import escape
from typing import Any, TypeAlias

from attrs import asdict, frozen

Rows: TypeAlias = Sequence[Sequence[str]]

MEANINGS = {
    "root_gap": ("Δ*", "the best action's lead"),
    "lower_bound": ("lower bound", "no correct method's mean cost is less"),
    "H": ("H", "the ideal planner's cost at this allocation"),
    "H_star": ("H*", "the least H over all allocations"),
    "lambda_pre": ("Λ_pre", "the least constant for sums over scales"),
    "lambda_gap": ("Λ_gap", "the least constant for halving a gap"),
    "P_D": ("P_D", "the theorem's factor"),
    "bound": ("P_D·H", "the theorem's bound on a run's cost"),
    "direct_bound": ("direct bound", "a bound that needs no Λ"),
}
"""The symbol and the meaning of each figure of a `Complexity`."""

PARAMETERS = {"delta": "δ", "slow_cost": "c", "sigma": "σ"}

ASSUMPTIONS: dict[str, str] = {"student": "each state's samples are Gaussian"}
"""What a radius assumes that no number of the problem says."""

_MOST_ACTIONS = 12
_EVENT = {
    True: "𝓔_δ held, and the declared bounds were true",
    False: "𝓔_δ or a declared bound failed, so the guarantee does not cover this run",
    None: "whether 𝓔_δ held is not known",
}


@frozen
class Sheet:
    """What is shown of one value.

    fields: each one's name, value and meaning.
    table: a line of headings and then the rows, or nothing.
    warning: what must be read before all else.
    """

    title: str
    fields: Rows
    table: Rows = ()
    warning: str | None = None

    def text(self) -> str:
        """The sheet for a terminal."""
        fields = [(f"{name}={value},", note and f"# {note}") for name, value, note in self.fields]
        lines = [self.warning] if self.warning else []
        lines += [f"{self.title}(", *(f"    {line}" for line in _aligned(fields)), ")"]
        return "\n".join([*map(_safe, lines), *_aligned(self.table)])

    def html(self) -> str:
        """The sheet for a notebook."""
        lines = filter(None, [self.warning, self.title])
        parts = [f"<p><strong>{_escaped(line)}</strong></p>" for line in lines]
        parts.append(f"<table>{''.join(_row('td', row) for row in self.fields)}</table>")
        if self.table:
            body = "".join(_row("td", row) for row in self.table[1:])
            parts.append(f"<table>{_row('th', self.table[0])}{body}</table>")
        # Without these classes a notebook would typeset a name that has dollar signs in it.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def as_text(sheet: Callable[[Any], Sheet]) -> Callable[[Any], str]:
    """A `__repr__`."""
    return lambda value: sheet(value).text()


def as_html(sheet: Callable[[Any], Sheet]) -> Callable[[Any], str]:
    """A `_repr_html_`."""
    return lambda value: sheet(value).html()


def of_result(result: Any) -> Sheet:
    """The sheet of a `Result`. Of many actions it shows the chosen one and the highest."""
    audit, intervals = result.audit, result.intervals
    is_best = "within ε of the best, with probability at least 1 − δ"
    fields = [
        ("status", repr(result.status), ""),
        ("action", repr(result.action), is_best if result.certified else "not certified"),
        ("gap_bound", rounded(result.gap_bound, 6, ROUND_CEILING), "the least ε that is certified"),
        *((key, _number(getattr(result, key)), "") for key in ("cost", "fast_queries")),
        ("slow_queries", _number(result.slow_queries), ""),
        ("seconds", f"{result.seconds:.3g}", ""),
    ]
    if result.assumption:
        fields.append(("assumption", repr(result.assumption), "as sigma is unknown"))
    if audit:
        fields.append(("audit", f"<{_verdicts(audit)}>", ""))
    ranked = sorted(intervals, key=lambda name: (name == result.action, intervals[name][1]))
    shown = set(ranked[-_MOST_ACTIONS:])
    table = [("action", "low", "high")] + [
        (name, rounded(low, 10, ROUND_FLOOR), rounded(high, 10, ROUND_CEILING))
        for name, (low, high) in intervals.items()
        if name in shown
    ]
    if rest := len(intervals) - len(shown):
        table.append((f"({rest:,} more)", "", ""))
    return Sheet("Result", fields, table, (audit and audit.wrong) or result.contradiction)


def of_audit(report: Any) -> Sheet:
    """The sheet of an `AuditReport`, with the lemmas that failed first."""
    fields = [
        ("findings", f"<{_verdicts(report)}>", ""),
        ("on_event", str(report.on_event), _EVENT[report.on_event]),
    ]
    if report.bounds:
        bounds = asdict(report.bounds).items()
        fields += [(f"bounds.{key}", _number(value), MEANINGS[key][1]) for key, value in bounds]
    fields.append(("reproduce", repr(report.reproduce), ""))
    order = ("violated", "broken", "held", "not_applicable")
    table = [("lemma", "verdict", "checks", "reason")] + [
        (found.lemma, found.verdict.replace("_", " "), f"{found.checks:,}", found.reason or "")
        for found in sorted(report.findings, key=lambda found: order.index(found.verdict))
    ]
    return Sheet("AuditReport", fields, table, report.wrong)


def of_complexity(found: Any) -> Sheet:
    """The sheet of a `Complexity`."""
    values = {key: _number(getattr(found, key)) for key in MEANINGS}
    values["lower_bound"] = rounded(found.lower_bound, 4, ROUND_FLOOR)
    fields = [(key, value, MEANINGS[key][1]) for key, value in values.items()]
    fields.append(("H_star_bracket", str(found.H_star_bracket), "where H* is proven to lie"))
    for key in ("caveat", "lower_bound_caveat"):
        if caveat := getattr(found, key):
            fields.append((key, repr(caveat), ""))
    return Sheet("Complexity", fields)


def of_curves(curves: Any) -> Sheet:
    """The sheet of some `Curves`."""
    columns, keys = curves.columns, ("lower_bound", "H_star", "H", "direct_bound", "bound", "P_D")
    table = [[PARAMETERS[curves.parameter], *(MEANINGS[key][0] for key in keys)]]
    for index, value in enumerate(columns[curves.parameter]):
        point = {key: column[index] for key, column in columns.items()}
        table.append([f"{value:.12g}", *(figure_of(key, point) for key in keys)])
    return Sheet("Curves", [("parameter", repr(curves.parameter), "")], table)


def figure_of(key: str, figures: dict[str, Any]) -> str:
    """One figure of a `Complexity`, for a table. Costs keep the digits that tell H from H*."""
    if key == "lower_bound":
        return cost(float(rounded(figures[key], 4, ROUND_FLOOR)))
    if key == "H_star":
        return " to ".join(dict.fromkeys(map(cost, figures["H_star_bracket"])))
    if key in ("H", "bound", "direct_bound"):
        return cost(round(figures[key], 1) if key == "bound" else figures[key])
    return cost(float(f"{figures[key]:.6g}"))


def cost(amount: float) -> str:
    """A cost, for people."""
    return f"{amount:,.12g}".replace("inf", "infinite")


def rounded(number: float, digits: int, direction: str) -> str:
    """A number with few digits, rounded up or down so that it stays a bound."""
    if math.isinf(number):
        return str(number)
    short = float(Context(digits, direction).plus(Decimal(repr(number))))
    return f"{short:.{max(digits, 15)}g}"


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that a name cannot drive the terminal."""
    return "".join(repr(c)[1:-1] if c < " " or "\x7f" <= c < "\xa0" else c for c in text)


def _number(number: float | None) -> str:
    if number is None or isinstance(number, int):
        return str(number)
    return f"{number:.12g}" if abs(number) >= 1e5 else f"{number:.7g}"


def _verdicts(report: Any) -> str:
    counts = Counter(finding.verdict.replace("_", " ") for finding in report.findings)
    return ", ".join(f"{count} {verdict}" for verdict, count in counts.most_common())


def _aligned(rows: Rows) -> list[str]:
    """Lines whose columns line up. A cell that ends its line may be of any length."""
    cells = [[_safe(cell) for cell in row] for row in rows]
    widths = [
        max((len(row[column]) for row in cells if any(row[column + 1 :])), default=0)
        for column in range(len(cells[0]) if cells else 0)
    ]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _row(tag: str, cells: Sequence[str]) -> str:
    inside = (f'<{tag} style="text-align: left">{_escaped(cell)}</{tag}>' for cell in cells)
    return f"<tr>{''.join(inside)}</tr>"


def _escaped(text: str) -> str:
    return escape(_safe(text))


def _safe(text: str) -> str:
    return printable(text).encode(errors="backslashreplace").decode()
