"""Notices a sampler that ignores its generator and repeats one draw.

A node whose outcome is forced does just that, and honestly. So the sampler is judged as a whole,
when the search ends: it is cleared by one use of its generator, or by two different samples of one
node. Watching asks for no sample of its own, and stops once the sampler is cleared.
"""

import warnings
from collections import Counter
from collections.abc import Awaitable, Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import define, field, frozen

from twoffs.core.exact import Number, as_number
from twoffs.core.model import Site
from twoffs.core.queries import Query
from twoffs.errors import place
from twoffs.problems.streams import Draws

if TYPE_CHECKING:
    from numpy.random import Generator

ENOUGH = 5
"""How many equal samples of one node are worth a warning."""


@define
class Repeats:
    """What the samples of one search have shown."""

    _is_cleared: bool = False
    _draws: dict[Site, Number | None] = field(factory=dict)
    _counts: Counter[Site] = field(factory=Counter)

    def watching(self, query: Query, call: Callable[..., Any]) -> Callable[..., Any]:
        """What stands for `call(oracle, *arguments)`. Its results are for `returned`."""
        return call if query.kind == "fast" or self._is_cleared else partial(_watched, call)

    @staticmethod
    def returned(outcome: Any) -> Any:
        """What the oracle itself returned."""
        return outcome.returned if isinstance(outcome, _Observation) else outcome

    def note(self, site: Site, outcome: Any, samples: Sequence[object]) -> None:
        """Take note of one call, and of the samples that it gave."""
        if not isinstance(outcome, _Observation):
            return
        for sample in map(as_number, samples):
            self._counts[site] += site.bound_ticks > 0 and site.sigma != 0  # Else it may be exact.
            if outcome.drew or self._draws.setdefault(site, sample) != sample:
                self._is_cleared = True
                break

    def warn(self, sigma: float) -> None:
        """Tell the caller's caller, if samples that were declared noisy were all one draw."""
        for site, count in self._counts.most_common(1):
            if sigma and count >= ENOUGH and not self._is_cleared:
                warnings.warn(
                    f"the slow oracle gave the same value {count:,} times at {place(site.names)} "
                    "and never used its generator, so its samples may not be independent and the "
                    "result may be wrong. Draw all randomness from the generator that is passed "
                    "in, and reseed a copied simulator from it; if there is no noise, set sigma=0",
                    stacklevel=3,
                )


class _Observation(NamedTuple):
    """What a sampler returned, and whether it drew from its generator."""

    returned: Any
    drew: bool


@define
class _Randomness:
    """Whether a sampler has taken randomness: directly, or from the generators that it was lent."""

    is_read: bool = False
    lent: list[tuple["Generator", object]] = field(factory=list)

    def lend(self, rng: "Generator") -> "Generator":
        if len(self.lent) < ENOUGH:
            self.lent.append((rng, _progress(rng)))
        return rng

    @property
    def is_used(self) -> bool:
        return self.is_read or any(_progress(rng) != before for rng, before in self.lent)


def _progress(rng: "Generator") -> object:
    bits = rng.bit_generator
    return bits.state, getattr(bits.seed_seq, "n_children_spawned", 0)


@frozen
class _WatchedDraws(Draws):
    """A sampler that reads `seed` or `first` has a stream or a script of its own."""

    source: _Randomness = field(eq=False, repr=False)

    def __getattribute__(self, name: str) -> Any:
        if name in ("seed", "first"):
            self.source.is_read = True
        return object.__getattribute__(self, name)

    @property
    def numbers(self) -> range:
        first = object.__getattribute__(self, "first")
        return range(first, first + self.count)

    def rng(self, number: int) -> "Generator":
        plain = Draws(object.__getattribute__(self, "seed"), self.path, number, 1)
        return self.source.lend(plain.rng(number))


def _watched(call: Callable[..., Any], oracle: Any, state: Any, given: Any) -> Any:
    """It runs where the sampler does, since another process has only a copy of the generator."""
    source, is_batch = _Randomness(), isinstance(given, Draws)
    if is_batch:
        given = _WatchedDraws(given.seed, given.path, given.first, given.count, source)
    returned = call(oracle, state, given if is_batch else source.lend(given))
    if isinstance(returned, Awaitable):
        return _observed(returned, source)
    return _Observation(returned, source.is_used)


async def _observed(pending: Awaitable[Any], source: _Randomness) -> _Observation:
    return _Observation(await pending, source.is_used)
