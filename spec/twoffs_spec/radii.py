"""The confidence radius β_v(n, δ_v), and the sample count m_v.

A radius is irrational, so the spec must say which number stands for it: the formula evaluated in
double precision in the order written here, times 1 + 2^-40. That factor is far more than the
formula's rounding and the mean's together, so the interval only ever grows. The ends of `beta`
are multiples of 2^-32 of the range, and must pass their tests with a slack to the same effect.
"""

import math
from fractions import Fraction
from functools import lru_cache

from twoffs_spec.protocols import Interval, Real, Terms
from twoffs_spec.reals import above, below, given

_OUTWARD = 1 + 2.0**-40
_SLACK = 2.0**-40
_R = 8
_PRIOR = 12


def confidence_interval(
    terms: Terms, n: int, mean: Fraction, variance: Fraction, log_delta: float
) -> Interval:
    """Where the expectation lies, after n samples of this mean and variance.

    Under a symmetric radius, the mean is first rounded down to the radius's last bit.
    """
    if terms.own_radius is not None:
        return _own(terms, n, mean, variance, log_delta)
    beta = _radius(terms, n, variance, log_delta)
    if not beta < math.inf:
        return -math.inf, math.inf
    centre = mean - mean % Fraction(math.ulp(beta)) if beta else mean
    low, high = centre - Fraction(beta), centre + Fraction(beta)
    if terms.radius != "beta":
        return low, high
    least, most = (Fraction(end) for end in terms.sample_range or ())
    span = most - least
    p, v = (mean - least) / span, variance / span**2
    shares = (1 / 4, 1 / 8) if _has_small_sigma(terms) else (27 / 32, 1 / 16)
    masses = [log_delta + math.log(share) for share in shares]
    rise, fall = (span * _lower_end(n, q, v, *masses) for q in (p, 1 - p))
    return max(low, least + rise), min(high, most - fall)


def samples_needed(terms: Terms, log_delta: float, target: Real) -> Real:
    """m_v: the least n ≥ 1 with β(n, δ_v) ≤ target. Past 2^900 it counts as infinite."""
    return _least_count(terms.radius, terms.sigma, log_delta, below(target))


def _own(terms: Terms, n: int, mean: Fraction, variance: Fraction, log_delta: float) -> Interval:
    """A user's confidence sequence is an assumption, as a declared bound is."""
    assert terms.own_radius is not None
    span = terms.sample_range
    ends = terms.own_radius(
        count=n,
        mean=float(mean),
        variance=float(variance),
        log_delta=log_delta,
        sigma=terms.sigma,
        sample_range=span and (float(span[0]), float(span[1])),
    )
    low, high = map(given, ends)
    return low, high


def _radius(terms: Terms, n: int, variance: Fraction, log_delta: float) -> float:
    if terms.radius == "student":
        if variance == 0 and n < -10 * log_delta:
            return math.inf
        shares = ((1, 1 / 16), (16, 15 / 16))
        return min(_student(n, variance, c, log_delta + math.log(share)) for c, share in shares)
    if terms.radius == "beta" and _has_small_sigma(terms):
        return _sub_gaussian("mixture", terms.sigma, n, log_delta - math.log(2))
    beta = _sub_gaussian(terms.radius, terms.sigma, n, log_delta)
    if terms.radius != "bounded" or terms.sample_range is None:
        return beta
    span = terms.sample_range[1] - terms.sample_range[0]
    v, bets = float(variance / span**2), range(1, n.bit_length() // 2 + 2)
    distance = min(_ruled_out(j, n, v, log_delta - math.log(2)) for j in bets)
    return min(beta, above(span) * distance * _OUTWARD)


def _student(n: int, variance: Fraction, c: int, log_delta: float) -> float:
    """s·sqrt((n + c)(1 − x)/(x(n + c) − c)), where x^n = δ²c/(n + c), or else ∞."""
    exponent = (2 * log_delta - math.log((n + c) / c)) / n
    denominator = math.exp(exponent) * (n + c) - c
    if denominator < c / 16:
        return math.inf
    unit = math.sqrt((n + c) * -math.expm1(exponent) / denominator)
    return math.sqrt(above(variance)) * unit * _OUTWARD


def _has_small_sigma(terms: Terms) -> bool:
    low, high = terms.sample_range or (0, 0)
    return 2 * terms.sigma < high - low


def _lower_end(n: int, p: Fraction, v: Fraction, for_mixture: float, for_bets: float) -> Fraction:
    """The greatest multiple of 2^-32 that `beta` rules out, for samples in [0, 1] of mean p."""
    s, f = float(n * p), float(n * (1 - p))
    k = 0
    for bit in reversed(range(32)):
        mu = (k + 2**bit) / 2**32
        if mu < s / (s + f) and _mixture_rules_out(mu, s, f, for_mixture):
            k += 2**bit
    if 8 * v < 7 * p * (1 - p):
        w, bets = float(v / p**2), range(1, n.bit_length() // 2 + 2)
        u = min(1.0, *(_shortfall(j, n, w, for_bets) for j in bets))
        k = max(k, math.floor((s / n * (1 - u) - _SLACK) * 2**32))
    return Fraction(k, 2**32)


def _mixture_rules_out(mu: float, s: float, f: float, log_delta: float) -> bool:
    """Whether B(a + s, b + f) / (B(a, b)·μ^s·(1 − μ)^f) ≥ 1/δ, with the slack."""
    a, b, n = _PRIOR * mu + 0.5, _PRIOR * (1 - mu) + 0.5, s + f
    heads = math.lgamma(a + s) - math.lgamma(a) - s * math.log(mu)
    tails = math.lgamma(b + f) - math.lgamma(b) - f * math.log1p(-mu)
    both = math.lgamma(_PRIOR + 1) - math.lgamma(n + _PRIOR + 1)
    return heads + tails + (both + log_delta - _SLACK * (n + _PRIOR - log_delta)) >= 0


def _shortfall(j: int, n: int, w: float, log_delta: float) -> float:
    """The lesser root u of λu(1 − u) − ψ·(w + u²) − c·(1 − u)², for the bet λ = 2^-j."""
    lam = 0.5**j
    psi = lam * lam * (0.5 + lam / (3 * (1 - lam)))
    c = (math.log((j + 2) * (j + 3) / 3) - log_delta) / n
    square = lam * lam - 4 * psi * (c + w * (lam + psi + c))
    return 2 * (psi * w + c) / (lam + 2 * c + math.sqrt(square)) if 16 * square >= lam * lam else 1


@lru_cache(maxsize=1 << 16)
def _sub_gaussian(kind: str, sigma: float, n: int, log_delta: float) -> float:
    if kind == "union":
        unit = math.sqrt(2 * (math.log(math.pi**2 / 3) + 2 * math.log(n) - log_delta) / n)
    else:
        log_mass = log_delta - math.log({"bounded": 2, "beta": 32}.get(kind, 1))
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
def _least_count(kind: str, sigma: float, log_delta: float, limit: float) -> Real:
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
