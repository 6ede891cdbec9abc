"""The hedge: the race of 2FFS, run on the shared tree, with budgets that only it draws on.

The other steps narrow the intervals that it walks by, but use up none of its budgets. So between
its steps, a node's `Race` ends at what is left of the budget, whatever the node has spent.

It is also why the method stops on every finite tree. Let C be the whole cost and G the hedge's. In
the wider model G also counts the steps of the fair order, and the hedge skips fast values that say
nothing.

Suppose that it does not stop. Each step pays for an answer or lists a new node, and a round of
deepening that finds neither moves the horizon down, which ends. Listings and fast values run out.
Proof-number search asks for nothing else, so it is never the cause. With ε > 0, or with a bias,
every sampler is exhausted in the end, and no strategy samples it further. That covers sampled
leaves, since at ε = 0 a search with uncertain leaves needs a limit.

So ε = 0, the leaves are exact, and samples go on for ever. Every strategy keeps to C ≤ 20·G, and so
G grows for ever. The fair order gives each leaf that matters its turn, so its steps would end the
search. That leaves the hedge. Take a deepest node v that it samples for ever. It always has work
below v. The width of v tends to 0, so v enters ever finer scales with ever larger budgets, and in
the end the hedge does that work instead.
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
