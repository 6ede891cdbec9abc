"""Lists the sites of a user's problem, and checks all that is declared about each."""

import math
from collections import ChainMap
from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from fractions import Fraction
from typing import Any, NamedTuple

from attrs import define, field

from twoffs.core.checks import at_least, whole_number
from twoffs.core.exact import LARGEST, Number, Ticks, as_list, as_number, from_ticks, to_ticks
from twoffs.core.intervals import TickInterval
from twoffs.core.model import Gain, Player, Site
from twoffs.errors import LimitError, ProblemError, TwoffsError, place
from twoffs.problems.in_place import InPlaceCheck, Moves
from twoffs.problems.limits import MOST_DECLARED_DEPTH
from twoffs.problems.problem import Problem, is_built_in
from twoffs.problems.quantities import bound_in_ticks, checked_sigma, exact_probabilities
from twoffs.problems.rounding import Margin
from twoffs.problems.slips import miscalled

_MOVERS = {1: "max", -1: "min"}


class Bounds(NamedTuple):
    """Bounds that need no call: B(h) for each height, or else a leaf's and an inner state's."""

    table: tuple[Ticks, ...]
    is_by_height: bool = True


@define(eq=False, repr=False)
class Lister:
    """Lists sites, and remembers them if it is to call `children` only once for a node.

    bounds: None if a function gives them.
    refuses_leaves: whether a leaf would be worth 0, which the range rules out.
    margin: widens an inner state's bound, if it needs that.
    log: the sites that have been listed, in order.
    listed: the sites below each site that has been listed.
    peeked: the moves that a site's leaf test found, until the site is listed.
    homes: for each key, the site that first listed it. The root is the home of none, since it has
        no oracle. Its key, player and moves are kept `for_root`, in case its state comes again.
    sources: for the site that takes over those moves, the state that they are the moves of.
    """

    problem: Problem[Any]
    bounds: Bounds | None
    has_sampler: bool
    remembers: bool
    key: Callable[[Any], Hashable] | None
    discount: int | Fraction
    margin: Margin | None
    sample_range: TickInterval | None
    refuses_leaves: bool = False
    log: list[Site] = field(init=False, factory=list)
    _calls: int = field(init=False, default=0)
    _listed: dict[Site, tuple[Site, ...]] = field(init=False, factory=dict)
    _peeked: dict[Site, Moves] = field(init=False, factory=dict)
    _homes: dict[Hashable, Site] = field(init=False, factory=dict)
    _for_root: dict[Hashable, tuple[Player, Moves]] = field(init=False, factory=dict)
    _sources: dict[Site, Any] = field(init=False, factory=dict)
    _in_place: InPlaceCheck = field(init=False, factory=InPlaceCheck)
    _players: set[Player] = field(init=False, factory=set)

    def __attrs_post_init__(self) -> None:
        if is_built_in(self.problem):
            self._in_place.next_call = math.inf

    def lacks_chance(self) -> bool:
        """Whether there are probabilities, and play was followed to its end with no chance met."""
        problem, met = self.problem, self._players
        if problem.probabilities is None or "chance" in met or is_built_in(problem):
            return False
        return "leaf" in met or 0 < len(self._homes) < len(self._listed)

    def listings(self) -> int:
        """How many times the problem's `children` has been called."""
        return self._calls

    def keys(self) -> dict[Hashable, Site]:
        """The home of each key so far, or the root if its key has no other."""
        return dict.fromkeys(self._for_root, self.log[0]) | self._homes if self.log else {}

    def root(self) -> Site:
        """Where the decision is made."""
        state, depth = self.problem.root, self.problem.depth
        try:
            is_leaf, moves = self._leaf_test(state, None)
            player = "leaf" if is_leaf else self._player(state, "min")
            given = depth(state) if callable(depth) else depth
            if self.key is not None and not is_leaf:
                moves = moves or self._moves(state)
                self._for_root[self._key(state)] = player, moves
        except Exception as error:
            raise self._located(error, ()) from error
        if player in ("leaf", "chance"):
            raise ProblemError(f"the root is a {player} node, so there is no move to choose")
        height = _height(given, 1)
        if height is not None and height > MOST_DECLARED_DEPTH:
            raise LimitError(f"depth is over {MOST_DECLARED_DEPTH:,}; leave it out, as if unknown")
        if self.bounds is not None and self.bounds.is_by_height:
            count = len(self.bounds.table)
            height = count - 1 if height is None else height
            if count <= height:
                raise ProblemError(
                    f"bound must give B(h) for each h from 0 to {height}, the depth, so the list "
                    f"is too short: it has {count} entries and needs {height + 1}"
                )
        site = Site(None, 0, "", state, player, height, math.inf, None, 1)
        if moves and self.remembers:
            self._peeked[site] = moves
        return site

    def children(self, parent: Site) -> tuple[Site, ...]:
        """The sites below an inner site, or below its home."""
        # A subclass could make itself equal to another site, and so take that site's place.
        if not self.remembers or type(parent) is not Site:
            return self._listing(parent, None)
        parent = parent.home or parent
        if (sites := self._listed.get(parent)) is None:
            sites = self._listed[parent] = self._listing(parent, self._peeked.get(parent))
            self._peeked.pop(parent, None)
            self.log.append(parent)
        return sites

    def peek(self, parent: Site) -> tuple[Site, ...]:
        """The same for an onlooker. A new key is given no home, so the search goes on as before."""
        aside = copy(self)
        for name in ("_listed", "_peeked", "_homes", "_sources"):
            setattr(aside, name, ChainMap({}, getattr(self, name)))
        aside.log, aside._in_place = [], InPlaceCheck()
        aside._in_place.next_call = math.inf
        return aside.children(parent)

    def twin(self) -> Site | None:
        """The home of the root's own key, once play has been seen to come back to it."""
        return next(iter(self._sources), None)

    def _listing(self, parent: Site, moves: Moves | None) -> tuple[Site, ...]:
        source = self._sources.get(parent, parent.state) if self._sources else parent.state
        try:
            moves = moves or self._moves(source)
            names = _names(moves)
            probabilities = self._probabilities(parent, source, len(moves))
        except Exception as error:
            raise self._located(error, parent.names) from error
        pairs = moves.items() if isinstance(moves, dict) else enumerate(moves)
        has_gains = self.problem.reward is not None or self.discount != 1
        make = self._site if self.key is None else self._shared_site
        sites: list[Site] = []
        try:
            for name, (move, state), probability in zip(names, pairs, probabilities, strict=True):
                gain = self._gain(parent, source, move, state) if has_gains else None
                sites.append(make(parent, len(sites), move, name, state, probability, gain))
        except Exception as error:
            raise self._located(error, (*parent.names, names[len(sites)])) from error
        return tuple(sites)

    def _moves(self, state: Any) -> Moves:
        self._calls += 1
        if self._calls >= self._in_place.next_call:
            return self._in_place.moves(self._children_of, state, self._calls)
        return self._children_of(state)

    def _children_of(self, state: Any) -> Moves:
        children = self.problem.children(state)
        return dict(children.items()) if isinstance(children, Mapping) else list(children)

    def _probabilities(self, parent: Site, source: Any, count: int) -> list[Number]:
        if parent.player != "chance":
            return [1] * count
        if self.problem.probabilities is None:
            raise ProblemError("this is a chance node, but the problem gives no probabilities")
        given = self.problem.probabilities(source)
        if (listed := as_list(given)) is None:
            raise ProblemError(f"probabilities must come in the children's order, not as {given!r}")
        return exact_probabilities(listed, count)

    def _gain(self, parent: Site, source: Any, move: Any, state: Any) -> Gain | None:
        given = 0 if self.problem.reward is None else self.problem.reward(source, move, state)
        if (reward := as_number(given)) is None:
            raise ProblemError(
                f"the reward must be a finite number within ±{LARGEST}, not {given!r}"
            )
        discount = 1 if parent.player == "chance" else self.discount
        return Gain(to_ticks(reward), discount) if reward or discount != 1 else None

    def _site(
        self,
        parent: Site,
        index: int,
        move: Any,
        name: str,
        state: Any,
        probability: Number,
        gain: Gain | None,
        moves: Moves | None = None,
        home: Site | None = None,
    ) -> Site:
        problem = self.problem
        if home is None or problem.is_leaf:
            is_leaf, moves = self._leaf_test(state, moves)
        else:
            is_leaf = home.player == "leaf"
        player = "leaf" if is_leaf else self._player(state, parent.player)
        height = 0 if is_leaf else self._height(state, parent.height)
        self._players.add(player)
        if is_leaf and self.refuses_leaves:
            raise ProblemError("with no oracle a leaf is worth 0, which is outside the value_range")
        sign = 1 if problem.values_for == "max" else self._sign(state, player, parent.player)
        bound: Ticks
        if callable(problem.bound):
            bound = bound_in_ticks("bound", problem.bound(state), None if is_leaf else self.margin)
        else:
            assert self.bounds is not None
            table, is_by_height = self.bounds
            bound = table[height or 0] if is_by_height else table[not is_leaf]
        bias: Ticks | None = None
        sigma: float | None = None
        if self.has_sampler and (problem.has_slow is None or problem.has_slow(state)):
            given = problem.slow_bias(state) if callable(problem.slow_bias) else problem.slow_bias
            bias = 0 if given == 0 else to_ticks(at_least("slow_bias", given, 0, ProblemError))
            if callable(problem.sigma):
                sigma = checked_sigma(problem.sigma(state), self.sample_range)
            elif isinstance(problem.sigma, str):
                sigma = math.inf
        if home is not None:
            self._require_same(home, player, height, bound, bias)
            if sigma != home.sigma:
                raise _disagreement(home.names, "sigma", sigma, home.sigma)
            if sign != home.sign:
                raise _disagreement(home.names, "player", _MOVERS[sign], _MOVERS[home.sign])
            state, height, bound = home.state, home.height, home.bound_ticks
        site = Site(
            parent,
            index,
            name,
            state,
            player,
            height,
            bound,
            bias,
            probability,
            gain,
            home,
            sign,
            move,
            sigma,
        )
        if moves and self.remembers:
            self._peeked[site] = moves
        return site

    def _shared_site(
        self,
        parent: Site,
        index: int,
        move: Any,
        name: str,
        state: Any,
        probability: Number,
        gain: Gain | None,
    ) -> Site:
        key = self._key(state)
        if (home := self._homes.get(key)) is not None:
            return self._site(parent, index, move, name, state, probability, gain, None, home)
        player, moves = self._for_root.get(key, (None, None))
        site = self._site(parent, index, move, name, state, probability, gain, moves)
        if player not in (None, site.player):
            raise _disagreement((), "player", site.player, player)
        if moves:
            self._sources[site] = self.problem.root
        self._homes[key] = site
        return site

    def _require_same(
        self, home: Site, player: Player, height: int | None, bound: Ticks, bias: Ticks | None
    ) -> None:
        """A height that is counted from the root may differ by path. Each is a true bound."""
        if player != home.player:
            raise _disagreement(home.names, "player", player, home.player)
        if height != home.height and callable(self.problem.depth):
            raise _disagreement(home.names, "depth", height, home.height)
        if bound != home.bound_ticks and callable(self.problem.bound):
            raise _disagreement(home.names, "bound", _shown(bound), _shown(home.bound_ticks))
        if bias != home.slow_bias_ticks:
            raise _disagreement(home.names, "slow_bias", _shown(bias), _shown(home.slow_bias_ticks))

    def _key(self, state: Any) -> Hashable:
        assert self.key is not None
        key = self.key(state)
        try:
            hash(key)
        except TypeError as error:
            raise ProblemError(f"a key must be hashable, and this one is not: {error}") from None
        return key

    def _leaf_test(self, state: Any, moves: Moves | None) -> tuple[bool, Moves | None]:
        """Whether a state is a leaf, and its moves if they are known or it took them to tell."""
        if self.problem.is_leaf:
            return bool(self.problem.is_leaf(state)), moves
        moves = moves or self._moves(state)
        return not moves, moves

    def _player(self, state: Any, above: Player) -> Player:
        if self.problem.player is None:
            return "min" if above == "max" else "max"
        player = self.problem.player(state)
        known: Player
        for known in ("max", "min", "chance"):
            if player == known:
                return known
        raise ProblemError(f'player must be "max", "min" or "chance", not {player!r}')

    def _sign(self, state: Any, player: Player, above: Player) -> int:
        """Where the oracles speak for the mover, −1 if that is Min."""
        try:
            mover = self._player(state, above) if player == "leaf" else player
        except Exception as error:
            raise ProblemError(
                f'with values_for="mover", player must also say whose turn it is at a leaf: {error}'
            ) from error
        if mover == "chance":
            raise ProblemError(
                'values_for="mover" has no meaning at a chance state, where nobody moves. Have '
                "the oracles give values for Max"
            )
        return 1 if mover == "max" else -1

    def _located(self, error: Exception, names: Sequence[str]) -> ProblemError:
        """An error in the user's description of a node, or raised by it, with its place."""
        if isinstance(error, TwoffsError):
            return ProblemError(f"at {place(names)}: {error}")
        said = f"describing {place(names)} raised {type(error).__name__}: {error}"
        cause = miscalled(self.problem) if isinstance(error, TypeError) else None
        return ProblemError(f"{cause} ({said})" if cause else said)

    def _height(self, state: Any, above: int | None) -> int | None:
        if above is None:
            return None
        depth = self.problem.depth
        height = _height(depth(state), 0) if callable(depth) else above - 1
        if height is None or not 0 < height < above:
            cause = "this node has children, but the declared depth leaves it none"
            if depth is None and self.bounds is not None:
                count = len(self.bounds.table)
                cause = (
                    f"the bound list is too short. Its {count} entries are B(0) to B({count - 1}), "
                    f"which sets the depth to {count - 1}, and so {cause}. Give one entry more "
                    "than the tree has plies, or a number or a function"
                )
            raise ProblemError(cause)
        return height


def _names(moves: Moves) -> list[str]:
    if not moves:
        raise ProblemError("is_leaf says that this is not a leaf, but it has no children")
    if isinstance(moves, list):
        return list(map(str, range(len(moves))))
    names = [str(name) for name in moves]
    if len(set(names)) < len(names):
        raise ProblemError(f"two of the moves {names} have the same name")
    return names


def _height(given: object, least: int) -> int | None:
    return None if given is None else whole_number("depth", given, least, ProblemError)


def _shown(ticks: Ticks | None) -> object:
    return "none, for it has no sampler," if ticks is None else float(from_ticks(ticks))


def _disagreement(other: Sequence[str], what: str, here: object, there: object) -> ProblemError:
    advice = " or give the problem a `player`" if what == "player" else ""
    return ProblemError(
        f"this state has the same key as {place(other)}, but its {what} is {here} here and {there} "
        f"there. Put all that tells the two apart into the key{advice}"
    )
