"""What the oracles have said about one node itself, and its local interval (I^loc)."""

import math
from collections.abc import Sequence
from fractions import Fraction

from attrs import evolve, frozen

from twoffs.core import beta, radii
from twoffs.core.exact import Number, Ticks, float_above, from_ticks, sum_in_ticks, to_ticks
from twoffs.core.intervals import WHOLE_LINE, TickInterval, intersect
from twoffs.core.model import Model, Site
from twoffs.core.own_radius import own_interval
from twoffs.core.rules import Rules
from twoffs.errors import SettingsError, place


@frozen(weakref_slot=False)
class Samples:
    """A node's slow samples, summed up.

    count, total, squares: their number, their sum and, if the radius needs it, their squares' sum.
    interval: the running intersection of their confidence intervals (I^S).
    exhausted: whether more samples would be of no use to the decision.
    """

    count: int = 0
    total: Ticks = 0
    squares: Number = 0
    interval: TickInterval = WHOLE_LINE
    exhausted: bool = False


@frozen(weakref_slot=False)
class Evidence:
    """A node's own evidence.

    low, high: the local interval.
    fast: the fast oracle's answer, as a value for Max, or None before it is asked.
    samples: the slow oracle's answers.
    """

    low: Ticks
    high: Ticks
    fast: Number | None = None
    samples: Samples = Samples()


def blank_evidence(sites: Sequence[Site], model: Model) -> list[Evidence]:
    """What is known of each site before any query.

    With no fast oracle, a fast value of 0 stands in for free. Its bound is infinite, except at a
    leaf that is worth 0. So no method finds a fast value to ask for.
    """
    nothing = Evidence(*model.value_range, None if model.has_fast else 0)
    if model.has_fast:
        return [nothing] * len(sites)
    return [nothing if site.bound_ticks else Evidence(0, 0, 0) for site in sites]


def fast_interval(site: Site, answer: Number) -> TickInterval:
    """I^F."""
    centre = to_ticks(answer)
    return centre - site.bound_ticks, centre + site.bound_ticks


def with_fast(evidence: Evidence, site: Site, answer: Number) -> Evidence:
    """The evidence after a fast answer."""
    low, high = intersect((evidence.low, evidence.high), fast_interval(site, answer))
    if low > high and site.is_tentative:
        low, high = evidence.low, evidence.high
    return Evidence(low, high, answer, evidence.samples)


def with_samples(
    evidence: Evidence, site: Site, log_delta: float, answers: Sequence[Number], rules: Rules
) -> Evidence:
    """The evidence after some slow samples."""
    old, bias = evidence.samples, site.slow_bias_ticks or 0
    count, total = old.count + len(answers), old.total + sum_in_ticks(answers)
    squares = old.squares
    if rules.radius not in ("union", "mixture"):
        squares += sum(to_ticks(answer) ** 2 for answer in answers)
    if site.sigma is not None and rules.radius != "student":
        rules = evolve(rules, model=evolve(rules.model, sigma=site.sigma))
    try:
        least, most = confidence_interval(count, total, squares, log_delta, rules)
    except SettingsError as error:
        raise SettingsError(f"at {place(site.names)}, {error}") from error.__cause__
    slow = intersect(old.interval, (least - bias, most + bias))
    low, high = intersect((evidence.low, evidence.high), slow)
    if low > high and site.is_tentative:
        low, high = intersect(rules.model.value_range, slow)
    exhausted = _is_exhausted(most - least, bias, high - low, rules.epsilon)
    return Evidence(low, high, evidence.fast, Samples(count, total, squares, slow, exhausted))


def confidence_interval(
    count: int, total: Ticks, squares: Number, log_delta: float, rules: Rules
) -> TickInterval:
    """Where the samples' expectation lies, by their sums alone."""
    if rules.own_radius is not None:
        return own_interval(rules.own_radius, count, total, squares, log_delta, rules.model)
    radius = _radius(count, total, squares, log_delta, rules)
    if radius == math.inf:
        return WHOLE_LINE
    centre, noise = _centre(total, count, radius), to_ticks(radius)
    interval = centre - noise, centre + noise
    if rules.radius == "beta":
        return intersect(interval, beta.interval(count, total, squares, log_delta, rules.model))
    return interval


def _radius(count: int, total: Ticks, squares: Number, log_delta: float, rules: Rules) -> float:
    model = rules.model
    if rules.radius == "student":
        scatter = from_ticks(from_ticks(Fraction(count * squares - total * total) / count**2))
        return radii.radius("student", math.sqrt(float_above(scatter)), count, log_delta)
    if rules.radius == "beta" and beta.has_small_sigma(model):
        return radii.radius("mixture", model.sigma, count, log_delta - math.log(2))
    if rules.radius != "bounded" or model.sample_range is None:
        return radii.radius(rules.radius, model.sigma, count, log_delta)
    span = model.sample_range[1] - model.sample_range[0]
    variance = float((count * squares - total * total) / (count * span) ** 2)
    length = float_above(from_ticks(span))
    return radii.bounded_radius(model.sigma, length, count, variance, log_delta)


def _centre(total: Ticks, count: int, radius: float) -> Ticks:
    """The mean, rounded down to the radius's last bit. The radius's margin covers that."""
    if radius == 0:
        return Fraction(total) / count
    last_bit = to_ticks(math.ulp(radius))
    return total // (count * last_bit) * last_bit


def _is_exhausted(length: Ticks, bias: Ticks, width: Ticks, epsilon: Ticks) -> bool:
    """Samples narrow an interval for ever, by less and less, so a line must be drawn.

    A sampler is exhausted when its noise, which is half the `length` of its confidence
    interval, is an eighth of its bias or of ε, unless it can still bring the width down to ε.
    In the paper's model 2FFS never comes back to so narrow a node.
    """
    return 4 * length <= max(bias, epsilon) and not 2 * bias < epsilon < width
