"""A lower bound on the mean cost of every δ-correct method. docs/theory/lower-bound.md proves it.

A method must rule out each way in which another action could be the best. One such way moves some
nodes of one action just past a target θ. A query that could tell is worth at most S nats, and each
way needs A(S) of them. A node's *cover* is the least cost of that below it, in units of A(S)/S.
"""

import decimal
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from attrs import define, field
from numpy.typing import NDArray

from twoffs.core.exact import Number, Ticks, float_below, from_ticks, to_ticks
from twoffs.core.model import Model, Site
from twoffs.errors import LimitError, ProblemError, place
from twoffs.hardness.outline import Progress, child_values, silently
from twoffs.hardness.paper_model import require_paper_children, require_paper_root
from twoffs.problems.declarations import model_of
from twoffs.problems.limits import MOST_NODES
from twoffs.problems.problem import Instance, Problem, has_fast
from twoffs.problems.truth import Truth, fast_value, true_value

Covers: TypeAlias = NDArray[np.float64]
"""One cover for each S that is tried."""

_STEPS = 64
_FAR = 1e50
"""A greater σ/d counts as this, which can only lower the bound, and overflows nothing."""

_ROUNDING = 1e-9
"""No term is negative, and none meets more roundings than `MOST_NODES` and a few, of 2⁻⁵³ each."""


def lower_bound(
    instance: Instance[Any], delta: float, progress: Progress = silently, most: int = MOST_NODES
) -> float:
    """The bound, after listing at most `most` nodes. An error says why an instance has none."""
    problem, model = instance.problem, model_of(instance.problem, remembers=False)
    if instance.truth is None or not has_fast(problem):
        raise ProblemError("it depends on the true values and the fast values")
    if problem.sample_range is not None:
        raise ProblemError("it is for Gaussian samples, and these have a range")
    if model.noise != "common":
        raise ProblemError("it needs one known sigma for all the states")
    if problem.key is not None:
        raise ProblemError("it is for trees, and states with a key may be shared")
    if delta >= 0.5:
        raise ProblemError("it needs δ < 1/2")
    require_paper_root(model)
    worths = worths_tried(delta)
    walk = _Walk(model, instance.truth, problem, np.array(worths), progress, most)
    actions = walk.children(model.root, true_value(instance.truth, model.root))
    second, best = sorted(value for _, value in actions)[-2:]
    if second == best:
        raise ProblemError("the best action is not unique")
    units = np.array([unit_of(worth, delta) for worth in worths])
    covers = (walk.cover(a, value, second if value == best else best) for a, value in actions)
    return math.fsum(float((units * cover).max()) for cover in covers) * (1 - _ROUNDING)


def worths_tried(delta: float) -> list[float]:
    """Values of S, from where samples do all the work to where fast queries do. Any S > 0 is valid.

    Each suits a run that has one of these chances of making a query that could tell.
    """
    chances = ((1 - 2 * delta) * step / _STEPS for step in range(_STEPS))
    return [-_logit(delta + chance) - _logit(delta) for chance in chances]


def _logit(chance: float) -> float:
    return math.log(chance) - math.log1p(-chance)


def needed(worth: Any, delta: Any, exp: Callable[[Any], Any], log: Callable[[Any], Any]) -> Any:
    """A(S), in whatever arithmetic `exp` and `log` belong to."""
    return worth * (1 - delta) - log(1 - delta + delta * exp(worth))


def unit_of(worth: float, delta: float) -> float:
    """A(S)/S, rounded down. Floats would overflow for a small δ, and cancel for δ near 1/2."""
    if worth <= 0:
        return 0
    with decimal.localcontext(decimal.Context(prec=100)):
        exact = decimal.Decimal
        unit = needed(exact(worth), exact(delta), exact.exp, exact.ln) / exact(worth)
    return max(0.0, float_below(Fraction(unit)))


@define
class _Open:
    """A node on the way down.

    own: its cover by samples of its own.
    enough: a cover from which on a greater one would change nothing above it.
    one_suffices: whether one child can move it. Otherwise all of those that remain must.
    below: its cover by the children that are done.
    """

    own: Covers
    enough: Covers
    one_suffices: bool
    remaining: list[tuple[Site, Number]]
    below: Covers | float

    def room(self) -> Covers:
        """What is `enough` for the next child. No cover is less than 1."""
        if self.one_suffices:
            return self.enough - self.below - (len(self.remaining) - 1)
        return np.minimum(self.enough, self.below)

    def take(self, cover: Covers | float) -> None:
        """Count one more child."""
        self.below = self.below + cover if self.one_suffices else np.minimum(self.below, cover)


@define
class _Walk:
    """Lists the nodes that a change could pass through unseen, and checks the model on them."""

    model: Model
    truth: Truth
    problem: Problem[Any]
    worths: Covers
    progress: Progress
    most: int
    _listed: int = 0
    _envelope: dict[int, Ticks] = field(factory=dict)

    def children(self, site: Site, value: Number) -> list[tuple[Site, Number]]:
        """A node's children, with their values."""
        children = self.model.children(site)
        self._listed += len(children)
        if self._listed > self.most:
            raise LimitError(f"it needs over {self.most:,} nodes of the tree")
        self.progress(f"the lower bound: listed {self._listed:,} nodes")
        require_paper_children(site, children, self._envelope)
        return list(zip(children, child_values(self.truth, site, value, children), strict=True))

    def cover(self, action: Site, value: Number, target: Number) -> Covers | float:
        """The cover of an action against being moved just past `target`."""
        endless = np.full_like(self.worths, math.inf)
        stack = [top := _Open(endless, endless, True, [(action, value)], 0)]
        while top.remaining or len(stack) > 1:
            if not (node := stack[-1]).remaining:
                stack[-2].take(np.minimum(node.own, node.below))
                stack.pop()
                continue
            room, child = node.room(), node.remaining.pop()
            found = self._visit(*child, target, value < target, room) if room.max() > 1 else 1
            if isinstance(found, _Open):
                stack.append(found)
            else:
                node.take(found)
        return top.below

    def _visit(
        self, site: Site, value: Number, target: Number, is_raised: bool, enough: Covers
    ) -> _Open | Covers | float:
        """A node's cover, or the node to go into for it."""
        one_suffices = (site.player == "max") == is_raised
        if site.player == "leaf" or (site.height == 1 and not one_suffices):
            return 1
        estimate = fast_value(self.problem, self.model, site)
        fast, here, there = map(to_ticks, (estimate, value, target))
        if not fast - site.bound_ticks <= here <= fast + site.bound_ticks:
            raise ProblemError(f"the fast value of {place(site.names)} is outside its bound")
        if fast + site.bound_ticks <= there if is_raised else fast - site.bound_ticks >= there:
            return 1
        own = self._sampled(abs(float(from_ticks(there - here))))
        children = self.children(site, value)
        if site.height == 1:
            return np.minimum(own, len(children))
        # A child that is exactly at the target must be moved too: a tie leaves a* a best action.
        moved = [(u, its) for u, its in children if (its <= target if is_raised else its >= target)]
        below = 0 if one_suffices else math.inf
        return _Open(own, np.minimum(own, enough), one_suffices, moved, below)

    def _sampled(self, distance: float) -> Covers:
        """c·max(2σ²·S/d², 1). Samples with no noise tell any change, however small."""
        sigma = self.model.sigma
        ratio = sigma / max(distance, sigma / _FAR) if sigma else 0
        return float(self.model.slow_cost) * np.maximum(2 * ratio**2 * self.worths, 1)
