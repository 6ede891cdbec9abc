"""The hedge: the race of 2FFS, run on the shared tree, with budgets that only it draws on.

It walks down as 2FFS does and proposes the query that it finds at the bottom. On the way back up,
a node whose race budget cannot pay for the proposal replaces it with a sample of itself. The plan's
answers narrow the intervals that it walks by, but use up none of its budgets.
"""

from attrs import frozen

from twoffs.core.exact import Number, Ticks
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, with_note
from twoffs.methods.two_fidelity import onward, race_budget, root_obligation, scale_of, unasked


@frozen(weakref_slot=False)
class Budget:
    """A node's note: its scale, and what the hedge may still spend below it at that scale."""

    scale: int
    left: Number


def hedging_step(position: Position, widest: Ticks) -> Step | None:
    """The race's next query, where ρ_0 = `widest`, or None if none can narrow the decision."""
    rules = position.rules
    line, is_free = _line_to_frontier(position, widest)
    if is_free:
        return Step((position.root, *line))
    if not line or not (unasked(line[-1]) or line[-1].can_sample):
        return None
    children = unasked(line[-1])
    sample = rules.batch * rules.model.slow_cost
    cost, worker = len(children) or sample, len(line) - 1
    for depth, node in reversed(list(enumerate(line))):
        if node.can_sample and cost > node.note.left:
            cost, worker, children = sample, depth, []
    above = [_charged(node, cost) for node in line[:worker]]
    if children:
        return Step((position.root, *above, _charged(line[worker], cost)), children=children)
    return Step((position.root, *above, line[worker]), samples=rules.batch)


def _line_to_frontier(position: Position, widest: Ticks) -> tuple[list[Node], bool]:
    """From the contested action down to a node with unasked children, or with no live child.

    It also says whether listing that node is all that there is to do there.
    """
    line: list[Node] = []
    behind: set[Site] = set()
    child = root_obligation(position.root, widest)
    while child is not None:
        node = position.listed(_with_budget(child, widest, position.rules))
        line.append(node)
        if node.children and not child.children and not (node.is_open and unasked(node)):
            return line, True
        child = None if unasked(node) else onward(node, behind)
    return line, False


def _with_budget(node: Node, widest: Ticks, rules: Rules) -> Node:
    """The node, with a fresh budget α_h·Γ if it has reached a finer scale."""
    scale = scale_of(node, widest)
    if node.note is not None and node.note.scale == scale:
        return node
    return with_note(node, Budget(scale, race_budget(node, widest, scale, rules)))


def _charged(node: Node, cost: Number) -> Node:
    return with_note(node, Budget(node.note.scale, node.note.left - cost))
