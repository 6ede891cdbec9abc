"""What it costs to certify a node by sampling it (m_v and Γ_v)."""

from functools import lru_cache

from twoffs.core import radii
from twoffs.core.exact import Number, Ticks, float_below, from_ticks
from twoffs.core.rules import Rules

_MOST_KEPT = 1 << 17


class Prices:
    """Sample counts under one radius and one σ. Many nodes ask the same, so answers are kept."""

    def __init__(self, rules: Rules) -> None:
        self.radius, self.sigma = rules.radius, rules.model.sigma
        self.slow_cost = rules.model.slow_cost
        self.target = lru_cache(_MOST_KEPT)(_target)
        self.samples = lru_cache(_MOST_KEPT)(self._samples)

    def local_cost(
        self, bound: Ticks, log_delta: float, precision: Ticks, halvings: int = 0
    ) -> Number:
        """Γ_v(ρ) for a node with this bound and mass, where ρ = `precision`/2^`halvings`."""
        if bound * (4 << halvings) <= precision:
            return 0
        return self.slow_cost * self.samples(log_delta, precision, halvings)

    def _samples(self, log_delta: float, precision: Ticks, halvings: int) -> Number:
        target = self.target(precision, halvings)
        return radii.samples_needed(self.radius, self.sigma, log_delta, target)


def _target(precision: Ticks, halvings: int) -> float:
    """ρ/4, rounded down. A radius is a float, so this changes no comparison with one."""
    return float_below(from_ticks(precision) / (4 << halvings))
