"""The radii turned round: the least confidence mass with which n samples are enough (d_v(n))."""

import math

import numpy as np
from numpy.typing import NDArray

from twoffs.core.allocation import rounded_down
from twoffs.core.radii import MARGIN, MIXTURE_PARTS, MIXTURE_PRIOR, RadiusKind

_AMPLE_DEVIATIONS = 1e3
"""A target of this many σ needs less mass than the least float, so a larger one is no easier."""


def least_log_masses(
    radius: RadiusKind, sigma: float, target: float, samples: NDArray[np.int64]
) -> NDArray[np.float64]:
    """For each count, ln of the mass that an `Allocation` must name for a radius within `target`.

    It allows for the radius's margin and for the allocation's rounding down, and is itself right
    to a few units in the last place of its largest term.
    """
    deviations = min(target / (sigma * MARGIN), _AMPLE_DEVIATIONS) if sigma else _AMPLE_DEVIATIONS
    n = samples.astype(np.float64)
    if radius == "union":
        used = math.log(math.pi**2 / 3) + 2 * np.log(n) - n * deviations**2 / 2
    else:
        shifted = n + MIXTURE_PRIOR
        used = (np.log(shifted / MIXTURE_PRIOR) - (n * deviations) ** 2 / shifted) / 2
        used += math.log(MIXTURE_PARTS.get(radius, 1))
    step = -rounded_down(0)  # A logarithm x ≤ 0 is used as x − step·(1 − x).
    named: NDArray[np.float64] = (used + step) / (1 + step)
    return named
