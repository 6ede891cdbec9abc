"""The hedge: the race of 2FFS, run on the shared tree, with budgets that only it draws on.

The other steps narrow the intervals that it walks by, but use up none of its budgets. So between
its steps, a node's `Race` ends at what is left of the budget, whatever the node has spent.
"""

from functools import partial

from attrs import evolve

from twoffs.core.exact import Number, Ticks
from twoffs.core.fast_errors import says_nothing
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, with_note
from twoffs.methods import tuning
from twoffs.methods.two_fidelity import Race, entered, racing_step, to_ask
from twoffs.methods.walk import must_pay_to_list


def hedging_step(position: Position, widest: Ticks) -> Step | None:
    """The race's next step, where ρ_0 = `widest`, or None if it finds nothing to do."""
    if (step := racing_step(position, widest, _resumed, partial(_worth_asking, position))) is None:
        return None
    root, *above, target = step.route
    samples = step.samples
    if samples and not target.children:  # No race is run at a leaf.
        samples = max(samples, 1 + target.samples // tuning.SAMPLE_GROWTH)
    price = len(step.children) + samples * position.rules.model.slow_cost
    paused = [_paused(node, price) for node in above]
    route = (root, *paused, _paused(target, len(step.children)))
    return evolve(step, route=route, samples=samples)


def _worth_asking(position: Position, node: Node) -> list[int]:
    """Fast values that say nothing are asked only to keep the listings in proportion."""
    model, children, indices = position.rules.model, node.children, to_ask(node)
    telling = [index for index in indices if not says_nothing(children[index].site, model)]
    idle = [index for index in indices if children[index].site.player != "leaf"][:1]
    return telling or [index for index in idle if must_pay_to_list(children[index], position)]


def _resumed(node: Node, widest: Ticks, position: Position) -> Node:
    if node.note is not None:
        node = _with_end(node, node.note.ends_at + node.spent)
    return entered(node, widest, position)


def _paused(node: Node, price: Number) -> Node:
    return _with_end(node, node.note.ends_at - node.spent - price)


def _with_end(node: Node, ends_at: Number) -> Node:
    return with_note(node, Race(node.note.scale, ends_at, node.note.urgent))
