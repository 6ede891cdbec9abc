"""Realistic faults, patched into the shipped solver, and the lemmas that catch each.

`python -m proofs_checks.faults` rewrites the tables of docs/faults.md. To add a fault, write one
decorated function in `engine` or `resolver`, and run that command.
"""
