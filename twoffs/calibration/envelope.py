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
    spread: the errors' mean distance from that, in units that make it σ if they are Gaussian.
    """

    player: Player
    height: int | None
    ply: int | None
    offset: float
    spread: float


def fitted(errors: Iterable[Error], epsilon: float) -> tuple[Level, ...]:
    """The levels of some errors.

    No spread is below ε/10, or else no scale could cover an error that happened not to be seen.
    """
    places: dict[Place, list[float]] = {}
    for place, error in errors:
        places.setdefault(place, []).append(error)
    levels = []
    for place, seen in places.items():
        if len(seen) >= FEWEST_ERRORS:
            offset = median(seen)
            spread = math.sqrt(math.pi / 2) * fmean(abs(error - offset) for error in seen)
            levels.append(Level(*place, offset, max(spread, epsilon / 10)))
    return tuple(levels)


def widest(errors: Iterable[Error], levels: Sequence[Level]) -> float:
    """The least scale at which the levels hold all these errors."""
    known = _by_place(levels)
    pairs = ((known.get(place), error) for place, error in errors)
    return max(
        (abs(error - u.offset) / u.spread for u, error in pairs if u and u.spread), default=0
    )


class Enveloped(Mirror):
    """The problem, with each declared bound cut down to offset ± scale·spread.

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
        bound, reach = float(from_ticks(site.bound_ticks)), self._scale * level.spread
        low, high = max(level.offset - reach, -bound), min(level.offset + reach, bound)
        if not 0 <= high - low < 2 * bound:
            return origin, {}
        changes = {"bound_ticks": to_ticks((high - low) / 2), "is_tentative": True}
        return Origin(site, origin.ply, origin.copy, (low + high) / 2), changes


def place_of(site: Site, ply: int) -> Place:
    """The level of a site that is this many moves below the root."""
    return site.player, site.height, ply if site.height is None else None


def _by_place(levels: Sequence[Level]) -> dict[Place, Level]:
    return {(level.player, level.height, level.ply): level for level in levels}
