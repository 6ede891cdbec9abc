"""How one step's answers change the beliefs and the experience."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import itemgetter

from attrs import frozen

from twoffs.core.frozen import quick_to_build
from twoffs.core.layers import Layers
from twoffs.core.model import Site
from twoffs.core.noise import deviation
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods.adaptive.beliefs import (
    VAGUE,
    Estimate,
    from_children,
    from_samples,
    merged,
    with_gain,
    within,
)
from twoffs.methods.adaptive.experience import FastRecord, Levels


@quick_to_build
@frozen(eq=False, weakref_slot=False)
class Knowledge:
    """All that the plan goes by, beyond the explored tree.

    estimates: one for each node that a step of this method has passed or asked about.
    levels, fast: the experience with tests, and with the fast oracle.
    """

    estimates: Layers[Estimate]
    levels: Levels
    fast: FastRecord

    @classmethod
    def of(cls, position: Position) -> Knowledge:
        """What is known before the first answer is taken in."""
        return cls(Layers(lambda _: VAGUE), Levels.surveyed(position), FastRecord())

    def estimate(self, node: Node) -> Estimate:
        """The estimate of a node's own value."""
        estimates, home = self.estimates, node.site.home or node.site
        if estimate := estimates.get(home) or estimates.older.get(home):
            return estimate
        if node.evidence.fast is None:
            return VAGUE
        return within(self.fast.estimate(node), node.low, node.high)

    def of_moves(self, moves: Sequence[Node]) -> list[Estimate]:
        """The estimates of what some moves are worth."""
        recent, older, worths = self.estimates.get, self.estimates.older.get, []
        for move in moves:
            home = (site := move.site).home or site
            estimate = recent(home) or older(home)
            estimate = estimate or (VAGUE if move.evidence.fast is None else self.estimate(move))
            worths.append(estimate if site.gain is None else with_gain(estimate, site.gain))
        return worths


def learn(
    known: Knowledge, position: Position, parts: Iterable[tuple[Step, Sequence[float]]]
) -> Knowledge:
    """The knowledge after a round. Each part has the threshold tested at each depth of its way."""
    passed: dict[Site, tuple[int, Node, Sequence[float], bool]] = {}
    for step, thresholds in parts:
        node = position.root
        for depth, visited in enumerate(step.route[1:]):
            node = (node.children or position.listed(node).children)[visited.site.index]
            passed.setdefault(node.site.home or node.site, (depth, node, thresholds, False))
        for index in step.children:
            child = (node.children or position.listed(node).children)[index]
            passed[child.site.identity] = len(step.route) - 1, child, thresholds, True
    # The round's own copy is filled in from below, so that each node reads its children's news.
    known = Knowledge(known.estimates.copy(), known.levels, known.fast)
    model, estimates, levels, fast = position.rules.model, known.estimates, known.levels, known.fast
    for depth, node, thresholds, is_asked in sorted(
        passed.values(), key=itemgetter(0), reverse=True
    ):
        evidence, fast = node.evidence, fast.after_answer(node) if is_asked else fast
        found = VAGUE
        if evidence.samples.count:
            found = from_samples(node, deviation(node.site, evidence, model))
        if node.children:
            below = from_children(node, known.of_moves(node.children), levels.spread(depth + 1))
            found = below if found is VAGUE else merged(found, below)
        estimate = found if evidence.fast is None else merged(found, fast.estimate(node))
        estimate = estimates[node.site.home or node.site] = within(estimate, node.low, node.high)
        if thresholds and not node.low < thresholds[depth] < node.high:
            cost = node.spent + (evidence.fast is not None) + node.samples * model.slow_cost
            levels = levels.after(depth, float(cost), estimate[0], thresholds[depth])
            fast = fast.after_check(node, found)
    return Knowledge(estimates, levels, fast)
