"""Runs every fault on every trial, and prints which lemmas catch it."""

from proofs_checks.faults.matrix import FAULTS, row
from proofs_checks.faults.tables import report
from proofs_checks.faults.trials import trials

if __name__ == "__main__":
    searches = trials()
    print(report([row(fault, searches) for fault in FAULTS]))
