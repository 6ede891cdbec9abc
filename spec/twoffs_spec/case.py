"""An instance as a lemma sees it: its constants and its complexity, with no search."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from twoffs_spec.intervals import exact
from twoffs_spec.node import NotApplicable
from twoffs_spec.protocols import Real, Terms


class Case:
    """One instance, under the caller's δ, radius, α and allocation.

    The spec has no optimiser of its own. So the figures are those that the solver's `complexity`
    reports, and a lemma about them tests that function as well as the theory.

    delta, sigma, slow_cost: δ, σ and c.
    """

    def __init__(
        self, terms: Terms, measure: Callable[..., Any], changes: Mapping[str, Any] | None = None
    ) -> None:
        self._terms, self._measure, self._changes = terms, measure, dict(changes or {})
        self.delta: float = self._changes.get("delta", terms.delta)
        self.sigma: float = self._changes.get("sigma", terms.sigma)
        self.slow_cost: Real = self._changes.get("slow_cost", terms.slow_cost)

    def at(self, **changes: Any) -> "Case":
        """The same tree with another `sigma`, `slow_cost`, or setting of `complexity`."""
        return Case(self._terms, self._measure, self._changes | changes)

    @cached_property
    def complexity(self) -> Any:
        """Its `Complexity`. Outside the paper's model, the lemma is not applicable."""
        return self._measure(**self._changes)

    @property
    def H(self) -> Real:
        """H(δ), at the allocation."""
        return exact(self.complexity.H)

    @property
    def H_star(self) -> Real:
        """The least H over all allocations."""
        if self.complexity.H_star is None:
            raise NotApplicable("H* could only be bracketed")
        return exact(self.complexity.H_star)
