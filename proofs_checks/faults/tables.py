"""The fault matrix and its companion tables, in Markdown."""

from collections.abc import Iterable, Sequence

from proofs_checks.faults.matrix import PAPERS, Row
from twoffs_spec import LEMMAS, Lemma


def report(rows: Sequence[Row]) -> str:
    """All the tables for these rows."""
    return "\n\n".join(table(rows) for table in (summary, _matrix, _lemmas, _escapes, _faults))


def summary(rows: Sequence[Row]) -> str:
    """How many faults are caught, by all the lemmas and by some."""
    harmful = [row for row in rows if row.harm]
    guards = {
        "All the lemmas": {lemma.id for lemma in LEMMAS},
        "All but `conformance`": {lemma.id for lemma in LEMMAS} - {"conformance"},
        f"The paper's {len(PAPERS)} alone": set(PAPERS),
    }
    header = (
        "Lemmas",
        f"Caught, of {len(rows)} faults",
        f"Caught, of the {len(harmful)} that broke validity or the answer",
    )
    lines = (
        (name, *(sum(bool(row.caught_by & ids) for row in some) for some in (rows, harmful)))
        for name, ids in guards.items()
    )
    return _section("Results", header, lines)


def _matrix(rows: Sequence[Row]) -> str:
    lines = (
        (_name(row), *("●" if lemma.id in row.caught_by else "" for lemma in LEMMAS))
        for row in rows
    )
    return _section("The matrix", ("Fault", *map(_label, LEMMAS)), lines)


def _lemmas(rows: Sequence[Row]) -> str:
    lines = (
        (_label(lemma), f"`{lemma.id}`", sum(lemma.id in row.caught_by for row in rows))
        for lemma in LEMMAS
    )
    return _section("The lemmas", ("Column", "Lemma", "Faults caught"), lines)


def _escapes(rows: Sequence[Row]) -> str:
    lines = (
        (_name(row), ", ".join(f"`{id}`" for id in sorted(row.caught_by)), row.fault.escapes)
        for row in rows
        if not row.caught_by & PAPERS
    )
    return _section("What the paper's statements miss", ("Fault", "Caught by", "Why"), lines)


def _faults(rows: Sequence[Row]) -> str:
    lines = (
        (_name(row), row.fault.mistake, f"`{row.fault.target}`", ", ".join(sorted(row.harm)))
        for row in rows
    )
    return _section("The faults", ("Fault", "Mistake", "In", "Broke"), lines)


def _name(row: Row) -> str:
    fault = row.fault
    return f"`{fault.name}`" + ("" if fault.method == "2ffs" else f" ({fault.method})")


def _label(lemma: Lemma) -> str:
    """The paper's number, or else the initials."""
    if lemma.id in PAPERS:
        return lemma.source.split()[-1]
    return "".join(word[0] for word in lemma.id.split("-")).upper()


def _section(title: str, header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    table = (header, ["---"] * len(header), *lines)
    return f"## {title}\n\n" + "\n".join(f"| {' | '.join(map(str, line))} |" for line in table)
