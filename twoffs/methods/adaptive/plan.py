"""The plan: prove that the best action is above a threshold, and that the others are below it.

One such test needs far less than narrowing both ends of an interval. At a Max node, one child above
the threshold ends it, so children are tried one at a time, the most promising first. Each node is
settled by its fast value, by samples or by its children, whichever is forecast to be cheapest.
"""

import math
from collections.abc import Sequence

from attrs import frozen

from twoffs.core import radii
from twoffs.core.exact import to_ticks
from twoffs.core.rules import Rules
from twoffs.core.search import action_intervals
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, children_interval
from twoffs.methods.adaptive.beliefs import Belief
from twoffs.methods.adaptive.learning import Knowledge
from twoffs.methods.two_fidelity import child_obligation

OPTIMISM = 2
"""A sampled child is judged at its best: this many standard errors from its mean."""

CAUTION = 3
"""Samples must look this many times cheaper than the children, since their forecast is hopeful."""

OVERRUN = 1 / 4
"""Work that has outrun its forecast is expected to go on for this part of its cost so far."""

STRIDE = 32
"""A node with n samples gets 1 + n/32 more at once. That saves rounds, and overshoots by little."""


@frozen(weakref_slot=False)
class Trial:
    """The question on which side of `threshold` a listed node's value lies."""

    node: Node
    belief: Belief
    depth: int
    threshold: float


def plan(position: Position, known: Knowledge) -> tuple[Step | None, tuple[float, ...]]:
    """The plan's next step, if it has one, and the threshold at each depth on the way to it."""
    route, thresholds = [position.root], []
    rivals: Sequence[Node] = ()
    child, threshold = contested_action(position, known.belief)
    belief = known.belief
    while child.is_open:
        node, belief = position.listed(child), belief.below(route[-1])[child.site.index]
        trial = Trial(node, belief, len(route) - 1, _inside(node, threshold))
        thresholds.append(trial.threshold)
        if (step := _step_at(trial, route, rivals, known, position.rules)) is not None:
            return step, tuple(thresholds)
        route.append(node)
        if node.player == "chance":
            rivals, (child, threshold) = (), _outcome_to_try(trial)
        elif rivals := _unsettled(trial):
            child, threshold = _move_to_try(trial, rivals, known), trial.threshold
        else:
            break
    return None, ()


def contested_action(position: Position, belief: Belief) -> tuple[Node, float]:
    """The leader or the challenger, and the threshold to test it against.

    The leader has the best estimate and the challenger the best upper end. The threshold lies
    midway between the two best estimates, and ε apart for the two sides.
    """
    root, slack = position.root, float(position.rules.epsilon)
    sign = 1 if root.player == "max" else -1
    lows, highs = zip(*action_intervals(root), strict=True)
    estimates = [action.estimate for action in belief.children]
    means = [sign * estimate.mean for estimate in estimates]
    leader, *others = sorted(range(len(means)), key=lambda a: (-means[a], -lows[a]))
    challenger = max(others, key=highs.__getitem__)
    floor = (means[leader] + means[others[0]] - slack) / 2
    floor = min(max(floor, float(lows[leader])), float(highs[challenger]) - slack)
    # The leader's precision serves against every rival, so it is held against all of theirs.
    precisions = [
        1 / estimate.variance if estimate.variance else math.inf for estimate in estimates
    ]
    rivals = [precisions[action] for action in others if highs[action] > floor + slack]
    if lows[leader] < floor and (not rivals or precisions[leader] < math.hypot(*rivals)):
        return root.children[leader], sign * math.nextafter(floor, -math.inf)
    return root.children[challenger], sign * math.nextafter(floor + slack, math.inf)


def _step_at(
    trial: Trial, route: Sequence[Node], rivals: Sequence[Node], known: Knowledge, rules: Rules
) -> Step | None:
    """A query about the node or one of its `rivals` for the move, or None to go on below it."""
    node, spread = trial.node, known.levels.spread(trial.depth)
    guess = trial.belief.estimate.near(trial.threshold, spread)
    distance = abs(guess.mean - trial.threshold) + math.sqrt(guess.variance)
    work = known.levels.work_below(node, trial.depth, distance)
    if node.fast is None and (not node.children or fast_value_pays(trial, spread, work, known)):
        return Step(route, children=(node.site.index,))
    unasked = [rival for rival in rivals if rival.fast is None]
    if unasked and len(rivals) > 1 and ordering_pays(unasked[0], spread, work, known):
        return Step(route, children=(unasked[0].site.index,))
    if node.can_sample and (not node.children or sampling_pays(node, distance, work, rules)):
        return Step((*route, node), samples=1 + node.samples // STRIDE)
    return None


def fast_value_pays(trial: Trial, spread: float, work: float, known: Knowledge) -> bool:
    """Whether the chance that its fast value settles a node, and saves `work`, is worth a query.

    At a depth of which nothing is known it is always asked, so no walk goes on for ever.
    """
    bound = trial.node.site.bound
    if spread == math.inf or not bound:
        return True
    return known.fast.could_settle(trial.node, trial.threshold) and spread * work > 2 * bound


def ordering_pays(node: Node, spread: float, work: float, known: Knowledge) -> bool:
    """Whether a move's fast value tells enough of its rank to be worth a query.

    It saves about `work`, times the part of the fast values' variance that is not error.
    """
    return known.fast.varies and spread * spread * (work - 1) > known.fast.variance(node)


def sampling_pays(node: Node, distance: float, work: float, rules: Rules) -> bool:
    """Whether samples would settle a node for less than what is left of the `work` below it.

    As in ski rental, they stop once they have cost as much as the other route.
    """
    model, spent = rules.model, float(node.spent)
    left = max(work - spent, 0) + OVERRUN * spent
    affordable = int(left / (CAUTION * model.slow_cost))
    if affordable < rules.batch or node.samples * model.slow_cost >= max(work, spent):
        return False
    radius = radii.radius(rules.radius, model.sigma, node.samples + affordable, node.log_delta)
    return to_ticks(radius) + (node.site.slow_bias or 0) < distance


def _unsettled(trial: Trial) -> list[Node]:
    threshold = trial.threshold
    return [u for u in trial.node.children if u.is_open and u.low < threshold < u.high]


def _move_to_try(trial: Trial, moves: Sequence[Node], known: Knowledge) -> Node:
    """The move most likely to be on the mover's side of the threshold. New leaves come first."""
    sign = 1 if trial.node.player == "max" else -1
    beliefs, spread = trial.belief.below(trial.node), known.levels.spread(trial.depth + 1)

    def promise(move: Node) -> float:
        estimate = beliefs[move.site.index].estimate
        if estimate.variance == math.inf:
            return math.inf if move.player == "leaf" else 0.0
        lead = sign * (estimate.near(trial.threshold, spread).mean - trial.threshold)
        return lead + OPTIMISM * math.sqrt(estimate.noise)

    return max(moves, key=promise)


def _outcome_to_try(trial: Trial) -> tuple[Node, float]:
    """The outcome that holds most of a chance node's width, and its share of the threshold.

    If every outcome were on one side of its share, the node would be on that side too.
    """
    node = trial.node
    outcome = child_obligation(node) or node.children[0]
    low, high = map(float, children_interval(node.player, node.children))
    if not 0 < high - low < math.inf:
        return outcome, trial.threshold
    part = (trial.threshold - low) / (high - low)
    return outcome, outcome.low + part * (outcome.high - outcome.low)


def _inside(node: Node, threshold: float) -> float:
    """The nearest threshold that does not settle the node already."""
    if node.low < threshold < node.high:
        return threshold
    if threshold <= node.low:
        return math.nextafter(float(node.low), math.inf)
    return math.nextafter(float(node.high), -math.inf)
