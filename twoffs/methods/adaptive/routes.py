"""Which route settles a node most cheaply: its fast value, its samples, or its children."""

import math

from attrs import frozen

from twoffs.core.fast_errors import ONE, FastErrors
from twoffs.core.frozen import quick_to_build
from twoffs.core.noise import radius_at
from twoffs.core.rules import Rules
from twoffs.core.tree import Node
from twoffs.methods import tuning


@quick_to_build
@frozen(weakref_slot=False)
class Question:
    """The question on which side of a threshold a listed node's value lies.

    spread: how far from the threshold the values at its depth tend to be.
    distance: how far this one may be: the estimate's distance, plus one standard error.
    work: the forecast cost of settling it by its children.
    """

    node: Node
    threshold: float
    spread: float
    distance: float
    work: float


def fast_value_pays(question: Question, record: FastErrors) -> bool:
    """Whether the chance that its fast value settles the node, spread/2B, is worth a query."""
    node = question.node
    if not node.children or not node.site.bound_ticks:
        return True
    is_worth_it = question.spread * question.work > 2 * node.site.bound_ticks
    return is_worth_it and record.could_settle(node, question.threshold)


def ordering_pays(question: Question, rival: Node, record: FastErrors) -> bool:
    """Whether a rival move's fast value is worth a query before this move is searched.

    The better move saves up to work − 1, times the part of a fast value's variance that is signal.
    """
    signal = question.spread * question.spread
    return record.varies and signal * (question.work - 2) > record.variance(rival.site)


def sampling_pays(question: Question, rules: Rules) -> bool:
    """Whether samples would settle the node for less than what is left of the work below it.

    As in ski rental, they stop once they have cost as much as that route.
    """
    node, model = question.node, rules.model
    if not node.children:
        return True
    spent, work, samples = float(node.spent), question.work, node.evidence.samples.count
    dearest = work if work > spent else spent
    affordable = math.floor((dearest - spent + tuning.OVERRUN * spent) / model.slow_cost)
    if affordable < rules.batch or samples * model.slow_cost >= dearest:
        return False
    radius = radius_at(node.site, node.evidence, samples + affordable, node.share.log_delta, rules)
    return radius * ONE + (node.site.slow_bias_ticks or 0) < question.distance / tuning.CAUTION
