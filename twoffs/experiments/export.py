"""Rows or summaries as CSV."""

import csv
import io
from collections.abc import Iterable

from attrs import asdict

from twoffs.experiments.results import FORMAT
from twoffs.experiments.rows import Row
from twoffs.experiments.summaries import Spread, Summary
from twoffs.files.text import PathLike, write_whole

_SPREADS = ("samples", "operations", "cost", "cpu_seconds")
_STARTS_A_FORMULA = ("=", "+", "-", "@")


def write_csv(
    records: Iterable[Row] | Iterable[Summary], path: PathLike, *, overwrite: bool = False
) -> None:
    """Save rows or summaries. A name that a spreadsheet would run gets an apostrophe before it."""
    lines = [_columns(record) for record in records]
    text = io.StringIO()
    table = csv.writer(text)
    table.writerows(line.keys() for line in lines[:1])
    table.writerows(map(_cell, line.values()) for line in lines)
    write_whole(path, text.getvalue().encode(errors="backslashreplace"), overwrite=overwrite)


def _columns(record: Row | Summary) -> dict[str, object]:
    columns: dict[str, object] = {"format": FORMAT}
    for name, value in asdict(record, recurse=False).items():
        if isinstance(record, Summary) and name in _SPREADS:
            known = isinstance(value, Spread)
            columns[f"{name}_mean"] = value.mean if known else None
            columns[f"{name}_deviation"] = value.deviation if known else None
        else:
            columns[name] = value
    return columns


def _cell(value: object) -> object:
    if isinstance(value, str) and (value.startswith(_STARTS_A_FORMULA) or value[:1].isspace()):
        return f"'{value}"
    return int(value) if isinstance(value, float) and value.is_integer() else value
