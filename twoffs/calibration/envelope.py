"""The errors that a fast oracle tends to make, and the problem as it would be within them."""

import math
from collections.abc import Iterable, Sequence
from statistics import fmean, median
from typing import Any, TypeAlias

from attrs import frozen

from twoffs.calibration.mirror import Mirror, Origin
from twoffs.core.exact import from_ticks, to_ticks
from twoffs.core.model import Model, Player, Site

FEWEST_ERRORS = 4
"""A level with fewer known errors than this keeps its declared bounds."""

EVEN_ERRORS = 10
"""A skew is fitted as if so many more errors had shown none. So it is never -1 or 1."""

Place: TypeAlias = tuple[Player, int | None, int | None]
"""A level's player, height and ply."""

Error: TypeAlias = tuple[Place, float]
"""A node's place, and its true value less its fast one."""


@frozen
class Level:
    """How the fast values err at the nodes of one player and one height.

    height: the plies left below them, if that is known.
    ply: if it is not, how many moves below the root they are.
    offset: the median of the true value less the fast one, for Max.
    spread: the errors' mean distance from that, in units that make it σ if they are Gaussian. It
        is weighted by the root of the height, as an error near the leaves seldom changes the move.
    skew: how much further they reach upwards, and how much less downwards, in spreads. The best
        of many moves is more often far better than expected than far worse.
    """

    player: Player
    height: int | None
    ply: int | None
    offset: float
    spread: float
    skew: float = 0.0

    def ends(self, scale: float) -> tuple[float, float]:
        """The least and the greatest error that the envelope allows."""
        reach = scale * self.spread
        return self.offset + reach * (self.skew - 1), self.offset + reach * (self.skew + 1)

    def scale_for(self, error: float) -> float:
        """The least scale that allows an error."""
        distance = (error - self.offset) / self.spread
        return max(distance / (self.skew - 1), distance / (self.skew + 1))


def fitted(errors: Iterable[Error], epsilon: float) -> tuple[Level, ...]:
    """The levels of some errors.

    No spread is below ε/10, or else no scale could cover an error that happened not to be seen.
    """
    places: dict[Place, list[float]] = {}
    for place, error in errors:
        places.setdefault(place, []).append(error)
    heights = {u: u[1] or 1 for u, seen in places.items() if len(seen) >= FEWEST_ERRORS}
    levels = []
    for place, height in heights.items():
        offset = median(seen := places[place])
        distance = fmean(abs(error - offset) for error in seen)
        spread = distance * math.sqrt(math.pi / 2 * height / fmean(heights.values()))
        skew = distance and (fmean(seen) - offset) / distance / (1 + EVEN_ERRORS / len(seen))
        levels.append(Level(*place, offset, max(spread, epsilon / 10), skew))
    return tuple(levels)


def widest(errors: Iterable[Error], levels: Sequence[Level]) -> float:
    """The least scale at which the levels hold all these errors."""
    known = _by_place(levels)
    pairs = ((known.get(place), error) for place, error in errors)
    return max((u.scale_for(error) for u, error in pairs if u and u.spread), default=0)


class Enveloped(Mirror):
    """The problem, with each declared bound cut down to its level's ends at a scale.

    A site whose bound was cut is tentative: its children or its samples may overrule it. One of
    unknown height whose ply was not fitted is taken to be like the deepest that was.
    """

    def __init__(self, original: Model, levels: Sequence[Level], scale: float) -> None:
        super().__init__(original)
        self._levels, self._scale = _by_place(levels), scale
        by_ply = sorted((u for u in levels if u.ply is not None), key=lambda u: u.ply or 0)
        self._deepest = {level.player: level for level in by_ply}

    def moves(self, parent: Origin) -> list[tuple[Origin, dict[str, Any]]]:
        return [self._cut(origin) for origin, _ in super().moves(parent)]

    def _cut(self, origin: Origin) -> tuple[Origin, dict[str, Any]]:
        site = origin.site
        level = self._levels.get(place_of(site, origin.ply))
        if level is None and site.height is None:
            level = self._deepest.get(site.player)
        if level is None or not site.bound_ticks:
            return origin, {}
        bound, (least, most) = float(from_ticks(site.bound_ticks)), level.ends(self._scale)
        low, high = max(least, -bound), min(most, bound)
        if not 0 <= high - low < 2 * bound:
            return origin, {}
        changes = {"bound_ticks": to_ticks((high - low) / 2), "is_tentative": True}
        return Origin(site, origin.ply, origin.copy, (low + high) / 2), changes


def place_of(site: Site, ply: int) -> Place:
    """The level of a site that is this many moves below the root."""
    return site.player, site.height, ply if site.height is None else None


def _by_place(levels: Sequence[Level]) -> dict[Place, Level]:
    return {(level.player, level.height, level.ply): level for level in levels}
