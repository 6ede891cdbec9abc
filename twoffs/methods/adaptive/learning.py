"""How one step's answers change the beliefs and the experience."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from attrs import frozen

from twoffs.core.layers import Layers
from twoffs.core.model import Site
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods.adaptive.beliefs import VAGUE, Estimate, from_children, from_samples
from twoffs.methods.adaptive.experience import FastRecord, Levels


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
        return self.fast.estimate(node).within(node.low, node.high)

    def of_moves(self, moves: Sequence[Node]) -> list[Estimate]:
        """The estimates of what some moves are worth."""
        recent, older, worths = self.estimates.get, self.estimates.older.get, []
        for move in moves:
            home = (site := move.site).home or site
            estimate = recent(home) or older(home)
            estimate = estimate or (VAGUE if move.evidence.fast is None else self.estimate(move))
            worths.append(estimate if site.gain is None else estimate.of_move(move))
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
            child = position.listed(node).children[index]
            passed[child.site.identity] = len(step.route) - 1, child, thresholds, True
    known = Knowledge(known.estimates.copy(), known.levels, known.fast)
    for depth, node, thresholds, is_asked in sorted(passed.values(), key=lambda row: -row[0]):
        if is_asked and (fast := known.fast.after_answer(node)) is not known.fast:
            known = Knowledge(known.estimates, known.levels, fast)
        known = _revised(node, depth, thresholds, known, position)
    return known


def _revised(
    node: Node, depth: int, thresholds: Sequence[float], known: Knowledge, position: Position
) -> Knowledge:
    """Put a node's new estimate in the round's copy. One that has just been settled is counted."""
    model, levels, fast = position.rules.model, known.levels, known.fast
    found = from_samples(node, model.sigma) if node.evidence.samples.count else VAGUE
    if node.children:
        below = from_children(node, known.of_moves(node.children), levels.spread(depth + 1))
        found = below if found is VAGUE else found.merged(below)
    estimate = found if node.evidence.fast is None else found.merged(fast.estimate(node))
    estimate = estimate.within(node.low, node.high)
    known.estimates[node.site.home or node.site] = estimate
    if not thresholds or node.low < thresholds[depth] < node.high:
        return known
    cost = node.spent + (node.fast is not None) + node.samples * model.slow_cost
    levels = levels.after(depth, float(cost), estimate.mean, thresholds[depth])
    return Knowledge(known.estimates, levels, fast.after_check(node, found))
