"""Exact one-sided confidence bounds on a probability (Clopper and Pearson's)."""

import math

from attrs import frozen

RISK = 1e-3
"""The chance that a bound is wrong."""


@frozen
class Count:
    """How many of some independent trials had an event."""

    events: int
    trials: int

    @property
    def upper_bound(self) -> float:
        """The probability above which so few events have a chance below `RISK`."""
        low, high = 0.0, 1.0
        for _ in range(40):
            middle = (low + high) / 2
            low, high = (middle, high) if self._chance_of_so_few(middle) > RISK else (low, middle)
        return high

    @property
    def lower_bound(self) -> float:
        """The probability below which so many events have a chance below `RISK`."""
        return 1 - Count(self.trials - self.events, self.trials).upper_bound

    def _chance_of_so_few(self, p: float) -> float:
        return sum(_chance_of(k, self.trials, p) for k in range(self.events + 1))


def _chance_of(k: int, n: int, p: float) -> float:
    log_ways = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
    return math.exp(log_ways + k * math.log(p) + (n - k) * math.log1p(-p))
