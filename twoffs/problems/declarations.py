"""From a user's `Problem` to the engine's `Model`: every declaration is checked on the way."""

import math
import numbers
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, TypeAlias

from attrs import field, frozen

from twoffs.core.exact import (
    Number,
    as_list,
    as_meant,
    as_number,
    float_above,
    from_ticks,
    to_ticks,
)
from twoffs.core.intervals import WHOLE_LINE, Interval
from twoffs.core.model import Model, Player, Site
from twoffs.errors import ProblemError, TwoffsError, place
from twoffs.problems.problem import Problem

_Moves: TypeAlias = dict[Any, Any] | list[Any]

_LEAST_SIGMA = 1e-100
_PROBABILITY_SLACK = 1e-9


def model_of(problem: Problem[Any], *, remembers: bool = True) -> Model:
    """The problem's shape and declarations, without its oracles.

    remembers: whether it keeps each listing, and so calls `children` once at most for a node. A
        search needs that. One pass over a large tree does not.
    """
    sample_range = _range("sample_range", problem.sample_range)
    sigma = _sigma(problem, sample_range)
    if sample_range is not None and sample_range[0] == sample_range[1]:
        raise ProblemError("sample_range must have low < high")
    lister = _Lister(problem, _envelope(problem), sigma is not None, remembers)
    uncertain = lister.envelope is not None and lister.envelope[0] > 0
    return Model(
        root=lister.root(),
        children=lister.children,
        sigma=sigma or 0.0,
        slow_cost=as_meant(_at_least(1, "slow_cost", problem.slow_cost)),
        value_range=_range("value_range", problem.value_range) or WHOLE_LINE,
        sample_range=sample_range,
        size=_whole(2, "size", problem.size),
        noisy_leaves=problem.noisy_leaves
        or (uncertain and lister.has_sampler and problem.has_slow is None),
    )


def exact_probabilities(given: Sequence[object], count: int) -> list[Number]:
    """`count` probabilities as fractions whose sum is exactly 1."""
    if len(given) != count:
        raise ProblemError(f"{count} children need {count} probabilities, not {len(given)}")
    probabilities = [as_meant(_at_least(0, "a probability", value)) for value in given]
    total = sum(probabilities)
    if abs(float(total) - 1) > _PROBABILITY_SLACK:
        raise ProblemError(f"the probabilities sum to {float(total)}, not to 1")
    return probabilities if total == 1 else [Fraction(p) / total for p in probabilities]


@frozen(eq=False)
class _Lister:
    """Lists sites.

    envelope: B(h) in ticks, if the bound was given by height.
    listings: the sites below each site that has been listed.
    peeked: the moves that a site's leaf test found, until the site is listed.
    """

    problem: Problem[Any]
    envelope: tuple[Number, ...] | None
    has_sampler: bool
    remembers: bool
    _listings: dict[Site, tuple[Site, ...]] = field(init=False, factory=dict, repr=False)
    _peeked: dict[Site, _Moves] = field(init=False, factory=dict, repr=False)

    def root(self) -> Site:
        state, depth = self.problem.root, self.problem.depth
        try:
            player, moves = self._player(state, "min")
            given = depth(state) if callable(depth) else depth
        except Exception as error:
            raise _located(error, ()) from error
        if player in ("leaf", "chance"):
            raise ProblemError(f"the root is a {player} node, so there is no move to choose")
        height = _whole(1, "depth", given)
        if height is None and self.envelope is not None:
            height = len(self.envelope) - 1
        if height is not None and self.envelope is not None and len(self.envelope) <= height:
            raise ProblemError(f"bound must give B(h) for each h from 0 to {height}")
        site = Site(None, 0, "", state, player, height, math.inf, None, 1)
        if moves and self.remembers:
            self._peeked[site] = moves
        return site

    def children(self, parent: Site) -> tuple[Site, ...]:
        # A subclass could make itself equal to another site, and so take that site's place.
        if not self.remembers or type(parent) is not Site:
            return self._listing(parent, None)
        if (sites := self._listings.get(parent)) is None:
            sites = self._listings[parent] = self._listing(parent, self._peeked.get(parent))
            self._peeked.pop(parent, None)
        return sites

    def _listing(self, parent: Site, moves: _Moves | None) -> tuple[Site, ...]:
        try:
            names, states = _named(moves or self._moves(parent.state))
            probabilities = self._probabilities(parent, len(states))
        except Exception as error:
            raise _located(error, parent.names) from error
        sites: list[Site] = []
        try:
            for name, state, probability in zip(names, states, probabilities, strict=True):
                sites.append(self._site(parent, len(sites), name, state, probability))
        except Exception as error:
            raise _located(error, (*parent.names, names[len(sites)])) from error
        return tuple(sites)

    def _moves(self, state: Any) -> _Moves:
        children = self.problem.children(state)
        return dict(children.items()) if isinstance(children, Mapping) else list(children)

    def _probabilities(self, parent: Site, count: int) -> list[Number]:
        if parent.player != "chance":
            return [1] * count
        if self.problem.probabilities is None:
            raise ProblemError("this is a chance node, but the problem gives no probabilities")
        given = self.problem.probabilities(parent.state)
        if (listed := as_list(given)) is None:
            raise ProblemError(f"probabilities must come in the children's order, not as {given!r}")
        return exact_probabilities(listed, count)

    def _site(self, parent: Site, index: int, name: str, state: Any, probability: Number) -> Site:
        problem = self.problem
        player, moves = self._player(state, parent.player)
        height = self._height(state, player, parent.height)
        bound: Number
        if callable(problem.bound):
            bound = _bound("bound", problem.bound(state))
        else:
            assert self.envelope is not None and height is not None
            bound = self.envelope[height]
        bias: Number | None = None
        if self.has_sampler and (problem.has_slow is None or problem.has_slow(state)):
            given = problem.slow_bias(state) if callable(problem.slow_bias) else problem.slow_bias
            bias = 0 if given == 0 else to_ticks(_at_least(0, "slow_bias", given))
        site = Site(parent, index, name, state, player, height, bound, bias, probability)
        if moves and self.remembers:
            self._peeked[site] = moves
        return site

    def _player(self, state: Any, above: Player) -> tuple[Player, _Moves | None]:
        """Who moves, and the moves too if it took them to tell a leaf."""
        problem, moves = self.problem, None
        if problem.is_leaf(state) if problem.is_leaf else not (moves := self._moves(state)):
            return "leaf", None
        if problem.player is None:
            return "min" if above == "max" else "max", moves
        player = problem.player(state)
        known: Player
        for known in ("max", "min", "chance"):
            if player == known:
                return known, moves
        raise ProblemError(f'player must be "max", "min" or "chance", not {player!r}')

    def _height(self, state: Any, player: Player, above: int | None) -> int | None:
        if player == "leaf":
            return 0
        if above is None:
            return None
        depth = self.problem.depth
        height = _whole(0, "depth", depth(state)) if callable(depth) else above - 1
        if height is None or not 0 < height < above:
            raise ProblemError("this node has children, but the declared depth leaves it none")
        return height


def _named(moves: _Moves) -> tuple[list[str], list[Any]]:
    """The names of the moves, and the states that they lead to."""
    if not moves:
        raise ProblemError("is_leaf says that this is not a leaf, but it has no children")
    if isinstance(moves, list):
        return list(map(str, range(len(moves)))), moves
    names = [str(name) for name in moves]
    if len(set(names)) < len(names):
        raise ProblemError(f"two of the moves {names} have the same name")
    return names, list(moves.values())


def _located(error: Exception, names: Sequence[str]) -> ProblemError:
    """An error in the user's description of a node, or raised by it, with its place."""
    if isinstance(error, TwoffsError):
        return ProblemError(f"at {place(names)}: {error}")
    return ProblemError(f"describing {place(names)} raised {type(error).__name__}: {error}")


def _at_least(least: int, name: str, value: object) -> Number:
    number = as_number(value)
    if number is None or number < least:
        raise ProblemError(f"{name} must be a finite number, {least} or more, not {value!r}")
    return number


def _whole(least: int, name: str, value: object) -> int | None:
    if value is not None and (not isinstance(value, numbers.Integral) or int(value) < least):
        raise ProblemError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return None if value is None else int(value)


def _bound(name: str, value: object) -> Number:
    return math.inf if value == math.inf else to_ticks(_at_least(0, name, value))


def _envelope(problem: Problem[Any]) -> tuple[Number, ...] | None:
    if callable(problem.bound):
        return None
    if len(bounds := as_list(problem.bound) or []) < 2:
        raise ProblemError(
            f"bound must be a function, or the sequence B(0) ... B(depth), not {problem.bound!r}"
        )
    given = [_bound(f"bound[{height}]", value) for height, value in enumerate(bounds)]
    if callable(problem.depth):
        return tuple(given)
    # A height counted down from the root only bounds the plies that an inner node has left.
    return given[0], *accumulate(given[1:], max)


def _range(name: str, given: object) -> Interval | None:
    if given is None:
        return None
    ends = [as_number(end) for end in as_list(given) or []]
    if len(ends) != 2 or ends[0] is None or ends[1] is None or ends[0] > ends[1]:
        raise ProblemError(f"{name} must be (low, high), both finite and in order, not {given!r}")
    return to_ticks(ends[0]), to_ticks(ends[1])


def _sigma(problem: Problem[Any], sample_range: Interval | None) -> float | None:
    """σ, or None if there is no slow oracle. Half a range is a σ, by Hoeffding's lemma."""
    scales = [] if problem.sigma is None else [_at_least(0, "sigma", problem.sigma)]
    if sample_range is not None:
        scales.append(from_ticks(sample_range[1] - sample_range[0]) / 2)
    if not scales:
        if problem.slow is not None or problem.slow_batch is not None:
            raise ProblemError("a slow oracle needs a sigma or a sample_range")
        return None
    sigma = float_above(min(scales))
    if 0 < sigma < _LEAST_SIGMA:
        raise ProblemError(f"sigma must be 0 or at least {_LEAST_SIGMA}, not {sigma}")
    return sigma
