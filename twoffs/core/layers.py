"""A map that is cheap to copy, so that each round can change a copy of its own."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeVar

from twoffs.core.model import Site

_Value = TypeVar("_Value", bound=tuple[object, ...])

_MERGE_AT = 32
"""Recent values join the n older ones once there are sqrt(32·n) of them."""


class Layers(dict[Site, _Value]):
    """The values that were set lately, in front of the `older` ones, which copies share.

    A look-up takes a fifth of the time that a persistent map does. `default` gives the value of a
    site that has none. Only a copy that nobody else has seen may be changed.
    """

    __slots__ = ("default", "older")

    def __init__(self, default: Callable[[Site], _Value]) -> None:
        self.default = default
        self.older: dict[Site, _Value] = {}

    def __missing__(self, site: Site) -> _Value:
        return self.older.get(site) or self.default(site)

    def at(self, sites: Iterable[Site]) -> list[_Value]:
        """The values at the homes of some sites, which is quicker than one at a time."""
        recent, older, default = self.get, self.older.get, self.default
        return [recent(home := u.home or u) or older(home) or default(home) for u in sites]

    def holds(self, site: Site) -> bool:
        """Whether the site has a value of its own."""
        return site in self or site in self.older

    def copy(self) -> Layers[_Value]:
        """The same map, ready to be changed."""
        new = Layers(self.default)
        if len(self) ** 2 > _MERGE_AT * len(self.older):
            new.older = self.older | self
        else:
            new.older = self.older
            new.update(self)
        return new
