"""The answer to a symbolic claim."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Literal

from attrs import field, frozen


@frozen
class Proof:
    """What became of a claim. It is true, as a condition, only if the claim was proved.

    verdict: "proved", "refuted", "vacuous" if no values meet the hypotheses, or "unknown".
    counterexample: if it was refuted, a value for each symbol, by name. An irrational value is
        given as the nearest float, and any other exactly.
    reason: if it is unknown because a float can be read in two ways, which float.
    """

    verdict: Literal["proved", "refuted", "vacuous", "unknown"]
    counterexample: Mapping[str, Fraction | float] = field(factory=dict)
    reason: str | None = None

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __str__(self) -> str:
        values = ", ".join(f"{name} = {value}" for name, value in self.counterexample.items())
        why = {
            "vacuous": ": no values meet the hypotheses",
            "unknown": f": {self.reason or 'Z3 could not decide it within its limit'}",
        }
        return self.verdict + why.get(self.verdict, values and f" by {values}")
