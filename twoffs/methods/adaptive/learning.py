"""How one step's answers change the beliefs and the experience."""

from collections.abc import Sequence

from attrs import evolve, frozen

from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods.adaptive.beliefs import Belief, from_children, from_samples
from twoffs.methods.adaptive.experience import FastRecord, Levels


@frozen(eq=False, weakref_slot=False)
class Knowledge:
    """All that the plan goes by, beyond the explored tree.

    belief: the root's.
    levels, fast: the experience with tests, and with the fast oracle.
    """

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
    line = _line_of(step, position.root, known.belief)
    node, belief = line.pop()
    below, depth = belief.below(node), len(line)
    for index in step.children:
        child = node.children[index]
        known = evolve(known, fast=known.fast.after_answer(child))
        belief, known = _revised(child, below[index].children, depth, thresholds, known, position)
        below = (*below[:index], belief, *below[index + 1 :])
    while line:
        parent, above = line.pop()
        belief, known = _revised(node, below, len(line), thresholds, known, position)
        siblings, index = above.below(parent), node.site.index
        node, below = parent, (*siblings[:index], belief, *siblings[index + 1 :])
    return evolve(known, belief=Belief(children=below))


def _line_of(step: Step, root: Node, belief: Belief) -> list[tuple[Node, Belief]]:
    """The nodes of the step's route as they are now, each with its old belief."""
    line = [(root, belief)]
    for visited in step.route[1:]:
        (node, belief), index = line[-1], visited.site.index
        line.append((node.children[index], belief.below(node)[index]))
    return line


def _revised(
    node: Node,
    below: tuple[Belief, ...],
    depth: int,
    thresholds: Sequence[float],
    known: Knowledge,
    position: Position,
) -> tuple[Belief, Knowledge]:
    """A node's new belief, and the knowledge with the node counted if it has just been settled."""
    model = position.rules.model
    found = from_samples(node, model.sigma)
    if below:
        found = found.merged(from_children(node, below, known.levels.spread(depth + 1)))
    estimate = found.merged(known.fast.estimate(node)).within(node)
    if thresholds and not node.low < thresholds[depth] < node.high:
        cost = node.spent + (node.fast is not None) + node.samples * model.slow_cost
        levels = known.levels.after(depth, float(cost), estimate.mean, thresholds[depth])
        known = evolve(known, levels=levels, fast=known.fast.after_check(node, found))
    return Belief(estimate, below), known
