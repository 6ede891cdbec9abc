"""How results read in a REPL and in a notebook. Each becomes a `Sheet`, and that text or HTML.

The classes that are shown import this module, so it knows them only by their public attributes.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from html import escape
from reprlib import repr as brief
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

_MOST_ACTIONS, _MOST_MOVES = 12, 8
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
    lead: the sentences that must be read before all else.
    answer: a result's `Answer`, whose explanation a notebook has room for.
    """

    title: str
    fields: Rows
    table: Rows = ()
    lead: Sequence[str] = ()
    answer: Any = None

    def text(self) -> str:
        """The sheet for a terminal."""
        fields = [(f"{name}={value},", note and f"# {note}") for name, value, note in self.fields]
        lines = [*self.lead, f"{self.title}(", *(f"    {line}" for line in _aligned(fields)), ")"]
        return "\n".join([*map(_safe, lines), *_aligned(self.table)])

    def html(self) -> str:
        """The sheet for a notebook."""
        parts = [f"<p><strong>{_escaped(line)}</strong></p>" for line in self.lead]
        if self.answer:
            why = "\n".join(_escaped(line) for line in self.answer.lines if line not in self.lead)
            parts.append(f'<p style="white-space: pre-wrap">{why}</p>')
        parts.append(f"<p><strong>{self.title}</strong></p>")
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


def of_result(result: Any, answer: Any) -> Sheet:
    """The sheet of a `Result`, with what its `Answer` says in words."""
    audit, (low, high) = result.audit, result.value
    line = ", ".join(map(brief, result.line[:_MOST_MOVES]))
    line += ", ..." if result.line[_MOST_MOVES:] else "," * (len(result.line) == 1)
    fields = [
        ("status", repr(result.status), ""),
        ("action", repr(result.action), "" if result.certified else "not certified"),
        ("move", brief(result.move), ""),
        ("value", f"({rounded(low, 10, ROUND_FLOOR)}, {rounded(high, 10, ROUND_CEILING)})", ""),
        ("line", f"({line})", ""),
        ("gap_bound", rounded(result.gap_bound, 6, ROUND_CEILING), "the most that it may lose"),
        *((key, _number(getattr(result, key)), "") for key in ("cost", "fast_queries")),
        ("slow_queries", _number(result.slow_queries), ""),
        ("seconds", f"{result.seconds:.3g}", ""),
    ]
    if result.assumption:
        fields.append(("assumption", repr(result.assumption), "as sigma is unknown"))
    if audit:
        fields.append(("audit", f"<{_verdicts(audit)}>", ""))
    table = [("action", "low", "high"), *action_rows(result, answer, 10, _MOST_ACTIONS)]
    count = 2 + result.reason.count(". ") if result.status == "calibrated" else 1  # Its promise.
    lead = [*filter(None, [audit and audit.wrong]), *answer.verdict[:count], *answer.hint]
    return Sheet("Result", fields, table, lead, answer)


def action_rows(
    result: Any, answer: Any, digits: int, most: int | None
) -> list[tuple[str, str, str]]:
    """Each action's name and ends. Those that say nothing, or are far from the best, are folded.

    most: how many rows to show, or None to fold none.
    """
    intervals, (floor, top) = result.intervals, answer.value_range

    def row(name: str, low: float, high: float) -> tuple[str, str, str]:
        return name, rounded(low, digits, ROUND_FLOOR), rounded(high, digits, ROUND_CEILING)

    def rank(name: str) -> tuple[bool, float]:
        low, high = intervals[name]
        return name == result.action, high if answer.player == "max" else -low

    def group(low: float, high: float) -> str | None:
        if low <= floor and top <= high:
            return "unknown"
        is_worst = high <= floor if answer.player == "max" else low >= top
        return "at the worst" if is_worst else None

    groups = {name: group(*ends) for name, ends in intervals.items() if name != result.action}
    counts = Counter(filter(None, groups.values()))
    folded = [kind for kind, count in counts.items() if most and count > 2]
    others = [name for name in intervals if groups.get(name) not in folded]
    shown = set(sorted(others, key=rank)[-(most or 0) :])
    rows = [row(name, *ends) for name, ends in intervals.items() if name in shown]
    rows += [(f"({len(others) - len(shown):,} more)", "", "")] * (len(others) > len(shown))
    for kind in folded:
        lows, highs = zip(*(intervals[u] for u in groups if groups[u] == kind), strict=True)
        rows.append(row(f"({counts[kind]:,} {kind})", min(lows), max(highs)))
    return rows


def digits_for(intervals: Iterable[tuple[float, float]]) -> int:
    """Enough digits to tell some intervals' ends apart, even where all are large."""
    ends = {end for interval in intervals for end in interval if math.isfinite(end)}
    if len(ends) < 2:
        return 6
    spread = max(map(abs, ends)) / (max(ends) - min(ends))
    return min(17, max(6, 4 + math.ceil(math.log10(spread))))


def audit_in_brief(audit: Any) -> str:
    """What an `AuditReport` means for the user, with no symbols."""
    for failed, what in ((audit.violated, "violated"), (audit.broken, "broken")):
        if failed:
            lemmas = f"{len(failed)} lemmas are" if failed[1:] else f"{failed[0].lemma} is"
            return f"The audit failed: {lemmas} {what}."
    checks = sum(finding.checks for finding in audit.findings)
    found = f"nothing wrong with the solver in {checks:,} checks"
    if audit.on_event is False:
        cause = audit.cause or "A declaration was false, or the samples were unlucky"
        return f"{cause}. The audit found {found}."
    if audit.on_event is None:
        return f"The audit found {found}. Without true values it cannot test the declared bounds."
    return f"The audit found {found}, and the declared bounds held."


def of_audit(report: Any) -> Sheet:
    """The sheet of an `AuditReport`. Its table has only the lemmas that failed."""
    fields = [
        ("findings", f"<{_verdicts(report)}>", ""),
        ("on_event", str(report.on_event), _EVENT[report.on_event]),
    ]
    if report.bounds:
        bounds = asdict(report.bounds).items()
        fields += [(f"bounds.{key}", _number(value), MEANINGS[key][1]) for key, value in bounds]
    fields.append(("reproduce", repr(report.reproduce), ""))
    rows = [
        (found.lemma, found.verdict, f"{found.checks:,}", found.reason or "")
        for found in (*report.violated, *report.broken)
    ]
    table = [("lemma", "verdict", "checks", "reason"), *rows] if rows else []
    return Sheet(
        "AuditReport", fields, table, [*filter(None, [report.wrong]), audit_in_brief(report)]
    )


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
