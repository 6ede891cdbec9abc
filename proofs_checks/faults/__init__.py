"""Realistic faults, patched into the shipped solver, and the lemmas that catch each.

`python -m proofs_checks.faults` prints the matrix. To add a fault, write one decorated function in
`engine`, `resolver` or `ends`. It receives the shipped function, and then that one's arguments.
"""
