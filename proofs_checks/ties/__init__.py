"""Ties the proofs to the solver, by reading audited runs as models of their definitions.

The trees have up to eight moves at a node and eight plies, and budgets that are often met exactly.
As a control, each fault in the choices of 2FFS must break an assumption. So must eight in the
engine, and six that only such trees show.
"""
