"""Proves or refutes a symbolic claim, for all values of its symbols."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal

from attrs import field, frozen


@frozen
class Proof:
    """What became of a claim. It is true, as a condition, only if the claim was proved.

    verdict: "proved", "refuted", "vacuous" if no values meet the hypotheses, or "unknown".
    counterexample: if it was refuted, a value for each symbol, by name. An irrational value is
        given as the nearest float, and any other exactly.
    """

    verdict: Literal["proved", "refuted", "vacuous", "unknown"]
    counterexample: Mapping[str, Fraction | float] = field(factory=dict)

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.counterexample.items())
        why = {
            "vacuous": ": no values meet the hypotheses",
            "unknown": ": Z3 could not decide it within its limit",
        }
        return self.verdict + why.get(self.verdict, values and f" by {values}")


def prove(claim: Any, given: Any = ()) -> Proof:
    """Decide whether a claim holds wherever its hypotheses do.

    claim: a SymPy condition or a Z3 formula.
    given: the hypotheses, of the same kinds. A SymPy symbol is real, and brings its own
        assumptions, such as `positive=True` or `integer=True`.

    What cannot be read raises a `TypeError` or a `ValueError`, which says where it is and why.
    """
    try:
        from twoffs_spec import prover
    except ModuleNotFoundError as error:
        raise ImportError(
            'a proof needs the extra "verify": in a clone, run pip install ".[verify]"'
        ) from error
    return prover.decide(claim, given)
