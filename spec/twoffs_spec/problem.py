"""The user's problem and settings, read by the spec for itself.

The solver has accepted both by the time that they are read here, so nothing is refused.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any

from attrs import define, field

from twoffs_spec.intervals import WHOLE_LINE, exact, recurring
from twoffs_spec.protocols import Interval, MethodView, Real, Terms
from twoffs_spec.reals import above, entries, given, meant, widened


@define(eq=False, weakref_slot=False)
class Declared:
    """What the problem says of one node.

    sign: its oracles' answers times this are values for Max.
    sigma: its sampler's σ if states differ in that, or infinity if it is unknown.
    value: V*(v), once it has been backed up.
    """

    parent: "Declared | None" = field(repr=False)
    name: str
    state: Any
    player: str
    height: int | None
    probability: Real = 1
    reward: Real = 0
    discount: Real = 1
    bound: Real = math.inf
    slow_bias: Real | None = None
    sign: int = 1
    sigma: float | None = None
    children: Sequence["Declared"] = field(default=(), repr=False)
    value: Real | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The moves that lead here."""
        names, node = [], self
        while node.parent is not None:
            names.append(node.name)
            node = node.parent
        return tuple(reversed(names))


class Reading:
    """A `Problem`'s tree, listed on demand. `moves` gives a state's as a list or a dict."""

    def __init__(self, problem: Any, moves: Callable[[Any], Any]) -> None:
        self.problem, self._moves = problem, moves
        self._discount = exact(meant(problem.discount))
        self.has_gains = problem.reward is not None or self._discount != 1
        self._has_sampler = problem.sigma is not None or problem.sample_range is not None
        depth = problem.depth(problem.root) if callable(problem.depth) else problem.depth
        self._envelope: list[Real] = []
        self._has_fast = any(
            x is not None for x in (problem.bound, problem.fast, problem.fast_batch)
        )
        if _is_list(problem.bound):
            self._envelope = [self._bound(x, h == 0) for h, x in enumerate(problem.bound)]
            depth = len(self._envelope) - 1 if depth is None else depth
        if self._envelope and not callable(problem.depth):
            # A height is then only the most plies that can be left, so each lesser one may be true.
            self._envelope[1:] = accumulate(self._envelope[1:], max)
        self._are_leaves: dict[object, bool] = {}
        player = self._player(problem.root, "min")
        self.root = Declared(None, "", problem.root, player, None if depth is None else int(depth))

    def children(self, node: Declared) -> Sequence[Declared]:
        """A node's children."""
        if not node.children and node.player != "leaf":
            source = self._source(node.state)
            moves = self._moves(source)
            named = enumerate(moves) if isinstance(moves, list) else moves.items()
            children = [self._child(node, source, move, state) for move, state in named]
            if node.player == "chance":
                weights = list(map(meant, entries(self.problem.probabilities(source))))
                total = sum(weights)
                for child, weight in zip(children, weights, strict=True):
                    child.probability = exact(Fraction(weight) / total)
            node.children = children
        return node.children

    def terms(self, settings: Mapping[str, Any], method: MethodView) -> Terms:
        """The constants of a search of this problem under these settings."""
        problem = self.problem
        sample_range = _range(problem.sample_range)
        sigma, is_unknown = problem.sigma, isinstance(problem.sigma, str)
        if is_unknown or callable(sigma):
            sigma = None if sample_range else 1
        limit, has_keys = settings.get("max_cost"), problem.key is not None
        radius = settings.get("radius")
        if radius is None and is_unknown:
            radius = "student"
        elif radius is None:
            radius = method.range_radius if sample_range else method.radius
        return Terms(
            delta=float(given(settings.get("delta", 0.05))),
            epsilon=exact(given(settings.get("epsilon", 0))),
            sigma=self._sigma(sigma),
            slow_cost=meant(problem.slow_cost),
            radius="own" if callable(radius) else radius,
            own_radius=radius if callable(radius) else None,
            alpha=_depth_budgets(settings, self.root.height or 1),
            value_range=self._value_range(),
            sample_range=sample_range,
            size=None if problem.size is None else int(problem.size) + has_keys,
            method=method.name,
            batch=int(settings.get("batch", 1)),
            max_cost=math.inf if limit is None else meant(limit),
            has_keys=has_keys,
            endless=None if problem.endless is None else exact(given(problem.endless)),
            has_fast=self._has_fast,
            parallel=int(settings.get("parallel", 1)),
        )

    def _source(self, state: Any) -> Any:
        """The state whose moves, rewards and probabilities stand for this one's, all together."""
        key, root = self.problem.key, self.problem.root
        return root if key is not None and key(state) in {key(root)} else state

    def _sigma(self, stated: Any) -> float:
        scales = [] if stated is None else [given(stated)]
        if (span := _range(self.problem.sample_range)) is not None:
            scales.append(Fraction(span[1] - span[0]) / 2)
        return above(min(scales, default=0))

    def _widened(self, end: Real) -> Real:
        return end if self.problem.reward is None else widened(end, self._discount)

    def _bound(self, bound: Any, is_leaf: bool) -> Real:
        return recurring(given(bound) if is_leaf else self._widened(given(bound)))

    def _value_range(self) -> Interval:
        if self.problem.value_range is None:
            return WHOLE_LINE
        low, high = map(given, self.problem.value_range)
        if low == high:
            return exact(low), exact(high)
        return exact(-self._widened(-low)), exact(self._widened(high))

    def _child(self, parent: Declared, source: Any, move: Any, state: Any) -> Declared:
        problem, player = self.problem, self._player(state, parent.player)
        reward: Real = 0
        if problem.reward is not None:
            reward = recurring(given(problem.reward(source, move, state)))
        height = 0 if player == "leaf" else None
        if height is None and parent.height is not None:
            height = int(problem.depth(state)) if callable(problem.depth) else parent.height - 1
        if self._envelope:
            bound = self._envelope[height if height and height > 0 else 0]
        elif problem.bound is None:
            bound = 0 if player == "leaf" and not self._has_sampler else math.inf
        else:
            stated = problem.bound(state) if callable(problem.bound) else problem.bound
            bound = self._bound(stated, player == "leaf")
        bias = sigma = None
        if self._has_sampler and (problem.has_slow is None or problem.has_slow(state)):
            bias = problem.slow_bias(state) if callable(problem.slow_bias) else problem.slow_bias
            bias = bias if type(bias) is int else recurring(given(bias))
            if isinstance(problem.sigma, str):
                sigma = math.inf
            elif callable(problem.sigma):
                sigma = self._sigma(problem.sigma(state))
        discount = 1 if parent.player == "chance" else self._discount
        is_mins = problem.values_for == "mover" and self._mover(state, parent.player) == "min"
        numbers = reward, discount, bound, bias, -1 if is_mins else 1, sigma
        return Declared(parent, str(move), state, player, height, 1, *numbers)

    def _is_leaf(self, state: Any) -> bool:
        problem = self.problem
        if problem.is_leaf:
            return bool(problem.is_leaf(state))
        if problem.key is None:
            return not self._moves(state)
        if (key := problem.key(state)) not in self._are_leaves:
            self._are_leaves[key] = not self._moves(state)
        return self._are_leaves[key]

    def _player(self, state: Any, last: str) -> str:
        return "leaf" if self._is_leaf(state) else self._mover(state, last)

    def _mover(self, state: Any, last: str) -> str:
        problem = self.problem
        if problem.player is None:
            return "min" if last == "max" else "max"
        player = problem.player(state)
        return next((known for known in ("max", "min", "chance") if player == known), player)


def _is_list(bound: Any) -> bool:
    return not callable(bound) and isinstance(bound, Iterable) and getattr(bound, "shape", 1) != ()


def _range(ends: Any) -> Interval | None:
    if ends is None:
        return None
    low, high = ends
    return exact(given(low)), exact(given(high))


def _depth_budgets(settings: Mapping[str, Any], depth: int) -> tuple[Real, ...]:
    alpha, heights = settings.get("alpha"), range(depth + 1)
    if alpha is None:
        power = meant(settings.get("alpha_power", 2))
        return tuple(meant((height + 1) ** power) for height in heights)
    return tuple(map(meant, map(alpha, heights) if callable(alpha) else list(alpha)[: depth + 1]))
