"""A problem's model, seen with other bounds or with other actions."""

from collections.abc import Sequence
from types import NoneType
from typing import Any, NamedTuple

from attrs import evolve

from twoffs.core.exact import Number, Ticks
from twoffs.core.model import Gain, Model, Site
from twoffs.core.queries import Query


class Origin(NamedTuple):
    """What a mirror's site stands for.

    site: the problem's own.
    ply: how many moves below the root it is.
    copy: which copy of a subtree it is in. Two copies share no node.
    shift: what is added to its fast value, as a value for Max.
    """

    site: Site
    ply: int
    copy: int = 0
    shift: float = 0


class Mirror:
    """A `model` whose sites are copies of another's, which it lists only as it must.

    It shares nodes by its own order of listing, so a search goes alike whatever else was listed.
    """

    def __init__(self, original: Model, **changes: Any) -> None:
        self._original, self._log = original, list[Site]()
        self._listed: dict[Site, tuple[Site, ...]] = {}
        self._homes: dict[tuple[int, Site], Site] = {}
        own: dict[str, Any] = {"root": evolve(original.root), "log": self._log, "keys": dict}
        own |= {"children": self._children, "peek": self._children, "twin": self._twin}
        self.model = evolve(original, **own | changes)
        self.origins = {self.model.root: Origin(original.root, 0)}

    def told(self, query: Query, answers: Sequence[Number]) -> Sequence[Number]:
        """What the mirror's search is told, where the problem's own oracles gave these answers."""
        if query.kind == "slow":
            return answers
        pairs = zip(query.sites, answers, strict=True)
        return [answer + site.sign * self.origins[site].shift for site, answer in pairs]

    def moves(self, parent: Origin) -> list[tuple[Origin, dict[str, Any]]]:
        """The moves below a site, each with the fields in which it differs from its origin."""
        below = self._original.children(parent.site)
        return [(Origin(site, parent.ply + 1, parent.copy), {}) for site in below]

    def _children(self, parent: Site) -> tuple[Site, ...]:
        parent = parent.identity
        if (sites := self._listed.get(parent)) is None:
            moves = self.moves(self.origins[parent])
            sites = self._listed[parent] = tuple([self._site(parent, *move) for move in moves])
            self._log.append(parent)
        return sites

    def _twin(self) -> Site | None:
        twin = self._original.twin()
        return twin and self._homes.get((0, twin))

    def _site(self, parent: Site, origin: Origin, changes: dict[str, Any]) -> Site:
        state = origin.copy, origin.site.identity
        if (home := self._homes.get(state)) is not None:
            changes |= {"bound_ticks": home.bound_ticks, "is_tentative": home.is_tentative}
        site = evolve(origin.site, parent=parent, home=home, **changes)
        if home is None and self.model.has_keys:
            self._homes[state] = site
        self.origins[site] = origin
        return site


class Doubled(Mirror):
    """Two actions that both lead to one site. To tell them apart, a search must find its value."""

    def __init__(self, original: Model, site: Site) -> None:
        super().__init__(
            original, root=evolve(original.root, player="max"), size=None, twin=NoneType
        )
        self._doubled = site

    def moves(self, parent: Origin) -> list[tuple[Origin, dict[str, Any]]]:
        if parent.ply:
            return super().moves(parent)
        plain = {"probability": 1, "gain": None}
        return [(Origin(self._doubled, 1, n), plain | {"index": n, "name": str(n)}) for n in (0, 1)]


class Handicapped(Mirror):
    """The problem, where each action but one is worse for the root's player by a `handicap`."""

    def __init__(self, original: Model, action: int, handicap: Ticks) -> None:
        super().__init__(original, has_gains=True, twin=NoneType)
        self._action = action
        self._loss = -handicap if original.root.player == "max" else handicap

    def moves(self, parent: Origin) -> list[tuple[Origin, dict[str, Any]]]:
        moves = super().moves(parent)
        for origin, changes in () if parent.ply else moves:
            if origin.site.index != self._action:
                gain = origin.site.gain or Gain(0, 1)
                changes["gain"] = evolve(gain, reward=gain.reward + self._loss)
        return moves
