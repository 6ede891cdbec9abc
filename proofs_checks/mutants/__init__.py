"""Faults made by rule from the solver's source, and judged by the audit alone.

`python -m proofs_checks.mutants` prints the figures of docs/evidence/checks.md.
"""
