"""How one step's answers change the beliefs and the experience."""

from collections.abc import Sequence

from attrs import frozen

from twoffs.core.rules import Rules
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods.adaptive.beliefs import Belief, from_children, from_samples
from twoffs.methods.adaptive.experience import FastRecord, Levels


@frozen(eq=False, weakref_slot=False)
class Knowledge:
    """All that the plan goes by, beyond the explored tree. `belief` is the root's."""

    belief: Belief
    levels: Levels
    fast: FastRecord

    @classmethod
    def of(cls, position: Position) -> "Knowledge":
        """What is known before the first query."""
        return cls(Belief(), Levels.surveyed(position), FastRecord())


def learn(
    known: Knowledge, position: Position, step: Step, thresholds: Sequence[float]
) -> Knowledge:
    """The knowledge after `step` was answered. `thresholds[d]` was tested at depth d of its way."""
    line = [(position.root, known.belief)]
    for visited in step.route[1:]:
        (node, belief), index = line[-1], visited.site.index
        line.append((node.children[index], belief.below(node)[index]))
    changed = [line[-1][0].children[index] for index in step.children] or [line.pop()[0]]
    levels, fast = known.levels, known.fast
    for node in changed:
        fast = fast.after_answer(node)
    renewed = Belief()
    for depth, (parent, belief) in reversed(list(enumerate(line))):
        siblings = list(belief.below(parent))
        for node in changed:
            below = renewed.children or siblings[node.site.index].children
            threshold = thresholds[depth] if thresholds else None
            revised = _revised(node, depth, below, threshold, levels, fast, position.rules)
            siblings[node.site.index], levels, fast = revised
        changed, renewed = [parent], Belief(children=tuple(siblings))
    return Knowledge(renewed, levels, fast)


def _revised(
    node: Node,
    depth: int,
    below: tuple[Belief, ...],
    threshold: float | None,
    levels: Levels,
    fast: FastRecord,
    rules: Rules,
) -> tuple[Belief, Levels, FastRecord]:
    """A node's new belief, and the experience with the node added if it has just been settled."""
    found = from_samples(node, rules.model.sigma)
    if below:
        found = found.merged(from_children(node, below, levels.spread(depth + 1)))
    estimate = found.merged(fast.estimate(node)).within(node)
    if threshold is not None and not node.low < threshold < node.high:
        cost = node.spent + (node.fast is not None) + node.samples * rules.model.slow_cost
        levels = levels.after(depth, float(cost), estimate.mean, threshold)
        fast = fast.after_check(node, found)
    return Belief(estimate, below), levels, fast
