"""The sum of a confidence allocation, from the logarithms in which it is kept."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

_UPWARD = Context(prec=40, rounding=ROUND_CEILING, Emin=-1000)


def total_mass(nodes_by_log_delta: Mapping[float, int]) -> Fraction:
    """Σ δ_v, rounded up, so that a sum that is above δ can never pass for one that is not."""
    total = Decimal(0)
    for log_delta, nodes in nodes_by_log_delta.items():
        total = _UPWARD.fma(nodes, _UPWARD.next_plus(_UPWARD.exp(Decimal(log_delta))), total)
    return Fraction(total)
