"""The noise of one node's samples, as far as a method can tell. No certificate rests on it."""

import math
from fractions import Fraction

from twoffs.core import radii
from twoffs.core.evidence import Evidence
from twoffs.core.exact import from_ticks
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules


def deviation(site: Site, evidence: Evidence, model: Model) -> float:
    """The node's σ. If that is unknown it is its samples' deviation, or before that a guess."""
    if site.sigma != math.inf:
        return model.sigma if site.sigma is None else site.sigma
    count, total, squares = evidence.samples.count, evidence.samples.total, evidence.samples.squares
    if scatter := count * squares - total * total:
        return math.sqrt(from_ticks(from_ticks(Fraction(scatter) / (count * (count - 1)))))
    width = float(from_ticks(evidence.high - evidence.low))
    return width / 2 if width < math.inf else model.sigma


def radius_at(site: Site, evidence: Evidence, count: int, log_delta: float, rules: Rules) -> float:
    """The radius to expect once the node has had `count` samples."""
    return radii.radius(rules.radius, deviation(site, evidence, rules.model), count, log_delta)
