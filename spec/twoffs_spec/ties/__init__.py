"""Ties the theory to the solver: a real run as a model, on which a statement can be evaluated."""
