"""Proofs, bounded proofs and exhaustive checks of the theory and of the shipped code."""
