"""What the strategies go by beyond the explored tree, and how each round's answers change it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from operator import itemgetter

from attrs import frozen

from twoffs.core.estimates import Estimates, explored_levels
from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Site
from twoffs.core.step import Position
from twoffs.core.tree import Node
from twoffs.methods import tuning
from twoffs.methods.adaptive.deepening import Ends, Horizon
from twoffs.methods.adaptive.experience import Levels
from twoffs.methods.adaptive.rounds import Proposal
from twoffs.methods.shortlists import Shortlists


@quick_to_build
@frozen(eq=False, weakref_slot=False)
class Knowledge:
    """What is known in one round. Its parts are that round's own copies.

    levels: the experience with tests.
    horizon: the pass of iterative deepening that is under way, if one is.
    is_guided: whether the actions' fast values are only guides, with no samples to check them by.
    """

    estimates: Estimates
    levels: Levels
    shortlists: Shortlists
    horizon: Horizon | None = None
    is_guided: bool = False

    @classmethod
    def of(cls, position: Position, levels: Levels) -> Knowledge:
        """What the explored tree shows."""
        least = tuning.PROPOSALS_AN_ANSWER * position.rules.parallel
        return _with_guide(cls(Estimates.of(position), levels, Shortlists(least, {})), position)

    def ends(self, moves: Sequence[Node]) -> list[Ends]:
        """The intervals of what some moves are worth, which are provisional during a pass."""
        if self.horizon is not None:
            return self.horizon.of_moves(moves)
        return [(move.worth_low, move.worth_high) for move in moves]

    def contenders(self, root: Node, actions: Sequence[Node]) -> list[Node]:
        """The two actions with the best estimates, and then the others by their best cases."""
        sign = 1 if root.player == "max" else -1
        doubts = [-sign * worth for worth in self.estimates.worths(actions)]
        limits = [-high if sign == 1 else low for low, high in self.ends(actions)]
        order = sorted(range(len(actions)), key=doubts.__getitem__)
        return [actions[a] for a in order[:2] + sorted(order[2:], key=limits.__getitem__)]

    def deepened(self, position: Position) -> Knowledge:
        """The knowledge for the next pass."""
        assert self.horizon is not None
        return _refitted(self, position, self.horizon.plies + 1 + self.horizon.plies // 16)


def learn(known: Knowledge, position: Position, parts: Iterable[Proposal]) -> Knowledge:
    """The knowledge after a round with these parts."""
    if known.horizon is not None and position.cost >= known.horizon.refit_at:
        return _refitted(known, position, known.horizon.plies)
    estimates, levels, shortlists = known.estimates.copy(), known.levels, known.shortlists.copy()
    horizon, slow_cost = known.horizon and known.horizon.copy(), position.rules.model.slow_cost
    did_vary = estimates.fast.varies
    for depth, node, thresholds, is_asked in _passed(position, parts):
        if is_asked:
            estimates.fast = estimates.fast.after_answer(node)
        is_settled = bool(thresholds) and not node.low < thresholds[depth] < node.high
        if shortlists.is_current(node) and node.is_open and not is_settled:
            continue
        found = estimates.revise(node, depth + 1, levels.spread(depth + 1))
        if horizon is not None:
            horizon.revise(node, depth + 1, estimates)
        if is_settled:
            cost = node.spent + (node.evidence.fast is not None) + node.samples * slow_cost
            mean, variance = estimates.of_node(node)
            value = mean if variance < math.inf else thresholds[depth]
            levels = levels.after(depth, float(cost), value, thresholds[depth])
            estimates.fast = estimates.fast.after_check(node, *found)
    known = Knowledge(estimates, levels, shortlists, horizon, known.is_guided)
    return known if did_vary else _with_guide(known, position)


def _passed(
    position: Position, parts: Iterable[Proposal]
) -> list[tuple[int, Node, Sequence[float], bool]]:
    """The nodes that a round passed or asked about, as they now are, from the deepest up."""
    passed: dict[Site, tuple[int, Node, Sequence[float], bool]] = {}
    for step, thresholds in parts:
        node = position.root
        for depth, visited in enumerate(step.route[1:]):
            node = (node.children or position.listed(node).children)[visited.site.index]
            passed.setdefault(node.site.home or node.site, (depth, node, thresholds, False))
        for index in step.children:
            child = (node.children or position.listed(node).children)[index]
            passed[child.site.identity] = len(step.route) - 1, child, thresholds, True
    return sorted(passed.values(), key=itemgetter(0), reverse=True)


def _with_guide(known: Knowledge, position: Position) -> Knowledge:
    """The knowledge, with deepening begun if the fast values have turned out to be guides."""
    fast = known.estimates.fast
    if not fast.varies or position.rules.model.sigma:
        return known
    inner = [action.site for action in position.root.children if action.player != "leaf"]
    if inner and all(fast.is_guide(site) and site.slow_bias_ticks is None for site in inner):
        return _refitted(known, position, 2)
    return known


def _refitted(known: Knowledge, position: Position, plies: int) -> Knowledge:
    """The knowledge with all estimates made anew, for a pass to this depth."""
    explored = explored_levels(position.root)
    estimates, horizon = Estimates.of(position, explored), None
    if estimates.fast.varies and plies < len(explored) + tuning.SPARE_PLIES:
        horizon = Horizon.at(plies, estimates, explored, position.cost)
    shortlists = Shortlists(known.shortlists.least, {})
    return Knowledge(estimates, known.levels, shortlists, horizon, estimates.fast.varies)
