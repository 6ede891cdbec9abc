"""The two parts of the `beta` radius that are not symmetric: a beta mixture, and bets.

Samples are scaled to [0, 1]. Each part gives a lower end for their mean, in whole steps of
1/`STEPS`; the upper end is the lower one of 1 − X. docs/theory/radii.md has the proofs.
"""

import math
from fractions import Fraction

from twoffs.core.exact import Number, reduced, to_ticks
from twoffs.core.intervals import Interval
from twoffs.core.model import Model

STEPS = 1 << 32
PRIOR = 12
"""How many samples the prior is worth. Any is sound; more suits longer streams."""

_SLACK = 2.0**-40


def interval(
    count: int, total: Number, squares: Number, log_delta: float, model: Model
) -> Interval:
    """What both parts leave of the range, in ticks. The normal mixture has the rest of δ."""
    assert model.sample_range is not None
    low, high = model.sample_range
    span, above, below = high - low, total - count * low, count * high - total
    for_mixture, for_bets = (1 / 4, 1 / 8) if has_small_sigma(model) else (27 / 32, 1 / 16)
    ones, zeros, mass = float(above / span), float(below / span), log_delta + math.log(for_mixture)
    lower, upper = mixture_end(ones, zeros, mass), mixture_end(zeros, ones, mass)
    scatter, mass = count * squares - total * total, log_delta + math.log(for_bets)
    if 8 * scatter < 7 * above * below:  # On samples that are like a coin's, the bets add nothing.
        lower = max(lower, betting_end(count, ones / count, float(scatter / above**2), mass))
        upper = max(upper, betting_end(count, zeros / count, float(scatter / below**2), mass))
    step = Fraction(span) / STEPS if span % STEPS else span // STEPS
    return reduced(low + lower * step), reduced(high - upper * step)


def has_small_sigma(model: Model) -> bool:
    """Whether the declared σ says more than the sample range does."""
    assert model.sample_range is not None
    return 2 * to_ticks(model.sigma) < model.sample_range[1] - model.sample_range[0]


def mixture_end(ones: float, zeros: float, log_delta: float) -> int:
    """The greatest step below the samples' mean at which the mixture has reached 1/δ, or 0.

    `ones` is the samples' sum, and `zeros` is their count less that. The secant method only says
    where to look: the end is a step that passes the test, with a slack far above its rounding.
    """
    count = ones + zeros
    level = math.lgamma(PRIOR + 1) - math.lgamma(count + PRIOR + 1) + log_delta
    level -= _SLACK * (count + PRIOR - log_delta)

    def excess(step: int) -> float:
        mean = step / STEPS
        a, b = PRIOR * mean + 0.5, PRIOR * (1 - mean) + 0.5
        for_ones = math.lgamma(a + ones) - math.lgamma(a) - ones * math.log(mean)
        for_zeros = math.lgamma(b + zeros) - math.lgamma(b) - zeros * math.log1p(-mean)
        return for_ones + for_zeros + level

    out, within = 1, math.ceil(ones / count * STEPS) - 1
    if within < 1 or excess(out) < 0:
        return 0
    if (depth := -excess(within)) <= 0:
        return within
    # The root of excess + depth is nearly a straight line in the logarithm of the step.
    last, last_height = math.log(within), -math.sqrt(depth)
    guess, tries = last - math.sqrt(2 * depth * (zeros + depth) / (count * (ones + depth))), 0
    while within - out > 1:
        step = min(max(int(math.exp(min(guess, last + 30))), out + 1), within - 1)
        step = step if (tries := tries + 1) < 16 else (out + within) // 2
        found = excess(step)
        out, within = (step, within) if found >= 0 else (out, step)
        here, height = math.log(step), math.sqrt(max(found + depth, 0)) - math.sqrt(depth)
        guess = here - height * (here - last) / (height - last_height or 1)
        last, last_height = here, height
    return out


def betting_end(count: int, mean: float, spread: float, log_delta: float) -> int:
    """The greatest step that one of the bets 1/2, 1/4, 1/8, ... rules out, or 0.

    `spread` is the variance over the squared mean. The bet λ = 2^-j gets 3δ/((j+2)(j+3)), and rules
    out (1 − u)·mean where λu(1 − u) − ψ·(spread + u²) reaches `needed`·(1 − u)².
    """
    least = 1.0
    for j in range(1, count.bit_length() // 2 + 2):
        bet = 0.5**j
        penalty = bet * bet * (0.5 + bet / (3 * (1 - bet)))
        needed = (math.log((j + 2) * (j + 3) / 3) - log_delta) / count
        discriminant = bet * bet - 4 * penalty * (needed + spread * (bet + penalty + needed))
        if 16 * discriminant >= bet * bet:  # Nearer to a double root, rounding would be magnified.
            root = 2 * (penalty * spread + needed) / (bet + 2 * needed + math.sqrt(discriminant))
            least = min(least, root)
    return max(0, math.floor((mean * (1 - least) - _SLACK) * STEPS))
