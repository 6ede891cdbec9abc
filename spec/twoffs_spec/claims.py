"""Proves or refutes a symbolic claim, for all values of its symbols."""

from importlib import import_module
from typing import Any

from twoffs_spec.proof import Proof


def prove(claim: Any, given: Any = ()) -> Proof:
    """Decide whether a claim holds wherever its hypotheses do.

    claim: a SymPy condition or a Z3 formula.
    given: the hypotheses, of the same kinds. A SymPy symbol is real, and brings its own
        assumptions, such as `positive=True` or `integer=True`.

    A float may stand for its binary value, its decimal or a simple fraction: 0.1 is not quite 1/10.
    A verdict is given only if it is the same for all three. SymPy rounds sums of floats, and
    cancels x/x, before this sees them, so write `sympy.Rational`.

    A SymPy comparison that divides by zero neither holds nor fails, and a Z3 formula has Z3's
    meaning. Z3's limit counts steps and not seconds, so a verdict can be repeated.

    What cannot be read raises a `TypeError` or a `ValueError`, which says where it is and why.
    """
    try:
        # By name, so that a type checker that reads a user's lemma need not know Z3 and SymPy.
        prover = import_module("twoffs_spec.prover")
    except ModuleNotFoundError as error:
        raise ImportError(
            'a proof needs the extra "verify": in a clone, run pip install ".[verify]"'
        ) from error
    proof: Proof = prover.decide(claim, given)
    return proof
