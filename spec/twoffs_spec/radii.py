"""The confidence radius β_v(n, δ_v), and the sample count m_v.

A radius is irrational, so the spec must say which number stands for it: the formula evaluated in
double precision in the order written here, times 1 + 2^-40. That factor is far more than the
formula's rounding and the mean's together, so the interval only ever grows.
"""

import math
from functools import lru_cache

from twoffs_spec.protocols import Real, Terms

_OUTWARD = 1 + 2.0**-40
_R = 8


def radius(terms: Terms, n: int, log_delta: float, variance: float | None = None) -> float:
    """β after n samples. Their variance, over the squared range, can tighten the bounded radius."""
    beta = _sub_gaussian(terms.radius, terms.sigma, n, log_delta)
    if variance is None or terms.sample_range is None:
        return beta
    span = terms.sample_range[1] - terms.sample_range[0]
    length = float(span) if float(span) >= span else math.nextafter(float(span), math.inf)
    bets = range(1, n.bit_length() // 2 + 2)
    distance = min(_ruled_out(j, n, variance, log_delta - math.log(2)) for j in bets)
    return min(beta, length * distance * _OUTWARD)


def samples_needed(terms: Terms, log_delta: float, target: Real) -> Real:
    """m_v: the least n ≥ 1 with β(n, δ_v) ≤ target. Past 2^900 it counts as infinite."""
    return _least_count(terms.radius, terms.sigma, log_delta, target)


def _sub_gaussian(kind: str, sigma: float, n: int, log_delta: float) -> float:
    if kind == "union":
        unit = math.sqrt(2 * (math.log(math.pi**2 / 3) + 2 * math.log(n) - log_delta) / n)
    else:
        log_mass = log_delta - math.log(2) if kind == "bounded" else log_delta
        unit = math.sqrt((n + _R) * (math.log((n + _R) / _R) - 2 * log_mass)) / n
    return sigma * unit * _OUTWARD


def _ruled_out(j: int, n: int, variance: float, log_delta: float) -> float:
    """The lesser root d of ψ·d² − λ·d + ψ·variance + ln(2j(j+1)/δ)/n, for the bet λ = 2^-j."""
    lam = 0.5**j
    psi = lam * lam / (2 * (1 - lam))
    constant = psi * variance + (math.log(2 * j * (j + 1)) - log_delta) / n
    square = lam * lam - 4 * psi * constant
    return 2 * constant / (lam + math.sqrt(square)) if 4 * square >= lam * lam else math.inf


@lru_cache(maxsize=1 << 16)
def _least_count(kind: str, sigma: float, log_delta: float, target: Real) -> Real:
    nearest = float(target)
    limit = nearest if nearest <= target else math.nextafter(nearest, -math.inf)

    def suffices(n: int) -> bool:
        return _sub_gaussian(kind, sigma, n, log_delta) <= limit

    bits = next((bits for bits in range(901) if suffices(1 << bits)), None)
    if bits is None:
        return math.inf
    n = 1 << bits
    for bit in reversed(range(bits - 1)):
        if suffices(n - (1 << bit)):
            n -= 1 << bit
    return n
