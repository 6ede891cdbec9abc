"""What the engine knows of a problem without asking an oracle: its shape and its declarations."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from types import NoneType
from typing import Any, Literal, TypeAlias

from attrs import Factory, field, frozen

from twoffs.core.exact import Number, Ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.intervals import TickInterval

Player: TypeAlias = Literal["max", "min", "chance", "leaf"]
Noise: TypeAlias = Literal["common", "by state", "unknown"]


@frozen(weakref_slot=False)
class Gain:
    """What a move adds to the value of the state that it leads to: a reward, and γ."""

    reward: Ticks
    discount: int | Fraction

    def worth(self, value: Ticks) -> Ticks:
        """reward + γ·value."""
        if isinstance(value, float):
            return value
        if type(self.discount) is int:
            return self.reward + value
        numerator, denominator = self.discount.as_integer_ratio()
        assert not isinstance(self.reward, float)
        return Fraction(self.reward * denominator + numerator * value, denominator)


@quick_to_build
@frozen(eq=False, weakref_slot=False)
class Site:
    """A place in the tree, with all that is declared about it.

    parent: the site above, or None at the root.
    index: its position among its siblings.
    name: the move that leads here.
    state: the user's own value for this node. The engine never looks inside.
    player: who moves here.
    height: the plies left below it (h), or None if that is unknown.
    bound_ticks: the greatest error of its fast value (B).
    slow_bias_ticks: the greatest bias of its slow samples, or None if it has no sampler.
    probability: its probability if the parent is a chance node, and otherwise 1.
    gain: the move's reward and discount, if the problem has either.
    home: the site that first listed this state, if that is another. Only a home has children, a
        confidence mass and a stream of samples.
    sign: what turns its oracles' answers into values for Max: −1 if they speak for Min.
    move: the user's own move: its key in the mapping that `children` gave, or its index.
    is_tentative: whether its bound is only a calibration's guess. If its children or its samples
        contradict its fast value, they then overrule it, and its interval may widen.
    sigma: its sampler's σ, unless the model has one for all. It is infinite if it is unknown.
    """

    parent: "Site | None" = field(repr=False)
    index: int
    name: str
    state: Any = field(repr=False)
    player: Player
    height: int | None
    bound_ticks: Ticks
    slow_bias_ticks: Ticks | None
    probability: Number
    gain: Gain | None = None
    home: "Site | None" = field(default=None, repr=False)
    sign: int = 1
    move: Any = field(default=None, repr=False)
    sigma: float | None = None
    is_tentative: bool = False

    @property
    def identity(self) -> "Site":
        """What all the sites of one node have in common: their home."""
        return self.home or self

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
        is_uncertain = self.player == "leaf" and self.bound_ticks > 0
        return is_uncertain and any(site.slow_bias_ticks is not None for site in self._line())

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
    value_range: where every node's value lies.
    sample_range: where every slow sample lies, or None if they are unbounded.
    size: the number of nodes (|T|), or None if that is unknown. With keys it is one more than the
        number of states, as the root is a node of its own even where its state comes again.
    noisy_leaves: whether some uncertain leaf is known to have a sampler at it or above it.
    has_keys, has_gains, has_chance: whether it may have shared states, rewards or a discount, and
        chance nodes.
    listings: gives how many times the problem's `children` has been called.
    log: the sites that have been listed so far, in order. That order decides each key's home.
    lacks_chance: gives whether it has probabilities, and the listings so far suggest no chance.
    has_fast: whether there are fast queries. If not, each node starts with a fast value of 0.
    discount, endless: γ, and what play that never ends is worth, if that is declared.
    twin: gives the home of the root's own key, once play has been seen to come back to it.
    peek: gives the sites that `children` would, but leaves no trace in the order of listing.
    keys: gives the home of each key so far, or the root if its key has no other.
    noise: whether σ is the same for all states. If not, `sigma` is positive and means no more.
    """

    root: Site
    children: Callable[[Site], tuple[Site, ...]]
    sigma: float
    slow_cost: Number
    value_range: TickInterval
    sample_range: TickInterval | None
    size: int | None
    noisy_leaves: bool
    has_keys: bool
    has_gains: bool
    has_chance: bool
    listings: Callable[[], int]
    log: Sequence[Site]
    lacks_chance: Callable[[], bool] = bool
    has_fast: bool = True
    keys: Callable[[], Mapping[Hashable, Site]] = dict
    noise: Noise = "common"
    discount: int | Fraction = 1
    endless: Ticks | None = None
    twin: Callable[[], Site | None] = NoneType
    peek: Callable[[Site], Sequence[Site]] = field(
        default=Factory(lambda self: self.children, takes_self=True)
    )
