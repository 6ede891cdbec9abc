"""Runs every fault on every trial, and rewrites the tables of docs/faults.md."""

from proofs_checks.faults.matrix import FAULTS, row
from proofs_checks.faults.page import PAGE, updated
from proofs_checks.faults.trials import trials
from twoffs.files.text import write_whole


def main() -> None:
    searches = trials()
    rows = [row(fault, searches) for fault in FAULTS]
    write_whole(PAGE, updated(PAGE.read_text(encoding="utf-8"), rows), overwrite=True)
    print(f"{len(rows)} faults on {len(searches)} trials: wrote {PAGE}")


if __name__ == "__main__":
    main()
