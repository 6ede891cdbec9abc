"""Ties the proofs to the solver, by reading audited runs as models of their definitions."""
