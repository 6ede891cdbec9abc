"""What the engine knows of a problem without asking an oracle: its shape and its declarations."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from twoffs.core.exact import Number
from twoffs.core.intervals import Interval

Player: TypeAlias = Literal["max", "min", "chance", "leaf"]


@frozen(eq=False, weakref_slot=False)
class Site:
    """A place in the tree, with all that is declared about it.

    parent: the site above, or None at the root.
    index: its position among its siblings.
    name: the move that leads here.
    state: the user's own value for this node. The engine never looks inside.
    player: who moves here.
    height: the plies left below it (h), or None if that is unknown.
    bound: the greatest error of its fast value (B), in ticks.
    slow_bias: the greatest bias of its slow samples, in ticks, or None if it has no sampler.
    probability: its probability if the parent is a chance node, and otherwise 1.
    """

    parent: "Site | None" = field(repr=False)
    index: int
    name: str
    state: Any = field(repr=False)
    player: Player
    height: int | None
    bound: Number
    slow_bias: Number | None
    probability: Number

    @property
    def path(self) -> tuple[int, ...]:
        """The indices that lead here from the root."""
        return tuple(site.index for site in self._line())

    @property
    def names(self) -> tuple[str, ...]:
        """The moves that lead here from the root."""
        return tuple(site.name for site in self._line())

    @property
    def is_noisy_leaf(self) -> bool:
        """Whether this is an uncertain leaf with a sampler at it or above it."""
        is_uncertain = self.player == "leaf" and self.bound > 0
        return is_uncertain and any(site.slow_bias is not None for site in self._line())

    def _line(self) -> list["Site"]:
        line, site = [], self
        while site.parent is not None:
            line.append(site)
            site = site.parent
        return line[::-1]


@frozen(eq=False)
class Model:
    """A problem without its oracles and without its true values.

    root: where the decision is made.
    children: lists the sites below an inner site. Listing is free, and always gives the same.
    sigma: the sub-Gaussian scale of the slow samples (σ).
    slow_cost: the price of a slow sample, in fast queries (c).
    value_range: where every node's value lies, in ticks.
    sample_range: where every slow sample lies, in ticks, or None if they are unbounded.
    size: the number of nodes (|T|), or None if that is unknown.
    noisy_leaves: whether some uncertain leaf is known to have a sampler at it or above it.
    """

    root: Site
    children: Callable[[Site], tuple[Site, ...]]
    sigma: float
    slow_cost: Number
    value_range: Interval
    sample_range: Interval | None
    size: int | None
    noisy_leaves: bool
