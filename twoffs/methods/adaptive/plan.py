"""The plan: prove that the best action is above a threshold, and that the others are below it.

One such test needs far less than narrowing both ends of an interval. At a Max node, one child above
the threshold ends it, so children are tried one at a time, the most promising first. The walk stops
at the first node where a query looks cheaper than going on.
"""

import math
from collections.abc import Sequence

from twoffs.core.rules import Rules
from twoffs.core.search import action_intervals
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, children_interval
from twoffs.methods.adaptive.beliefs import Belief
from twoffs.methods.adaptive.experience import FastRecord, Levels
from twoffs.methods.adaptive.learning import Knowledge
from twoffs.methods.adaptive.routes import Trial, fast_value_pays, ordering_pays, sampling_pays
from twoffs.methods.two_fidelity import child_obligation

OPTIMISM = 2
"""A sampled child is judged at its best: this many standard errors from its mean."""

STRIDE = 32
"""A node with n samples gets 1 + n/32 more at once. That saves rounds, and overshoots by little."""


def plan(position: Position, known: Knowledge) -> tuple[Step | None, tuple[float, ...]]:
    """The plan's next step, if it has one, and the threshold at each depth on the way to it."""
    route, trials = [position.root], list[Trial]()
    child, threshold = contested_action(position, known.belief)
    belief, spread = known.belief, known.levels.spread(0)
    moves: Sequence[Node] = ()
    while child.is_open:
        belief = belief.below(route[-1])[child.site.index]
        trial = _trial(position.listed(child), belief, threshold, spread, len(trials), known.levels)
        trials.append(trial)
        if _is_uncharted(child, len(trials) - 1, known.levels):
            step: Step | None = Step(route, children=(child.site.index,))
        else:
            step = _step_at(trial, route, moves, known.fast, position.rules)
        if step is not None:
            return step, tuple([trial.threshold for trial in trials])
        route.append(trial.node)
        spread = known.levels.spread(len(trials), otherwise=trials[0].distance)
        if child.player == "chance":
            moves, (child, threshold) = (), _outcome_to_try(trial)
        elif moves := _unsettled(trial):
            child, threshold = move_to_try(trial, moves, spread), trial.threshold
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


def _trial(
    node: Node, belief: Belief, threshold: float, spread: float, depth: int, levels: Levels
) -> Trial:
    threshold = _inside(node, threshold)
    guess = belief.estimate.near(threshold, spread)
    distance = abs(guess.mean - threshold) + math.sqrt(guess.variance)
    work = levels.work_below(node, depth, distance)
    return Trial(node, belief, threshold, spread, distance, work)


def _is_uncharted(node: Node, depth: int, levels: Levels) -> bool:
    """Whether a walk must stop and ask, since listing is free and this line may have no end."""
    return node.height is None and node.fast is None and depth >= len(levels.levels)


def _step_at(
    trial: Trial, route: Sequence[Node], moves: Sequence[Node], record: FastRecord, rules: Rules
) -> Step | None:
    """A query about the node or another of its parent's `moves`, or None to go on below it."""
    node = trial.node
    if node.fast is None and fast_value_pays(trial, record):
        return Step(route, children=(node.site.index,))
    unasked = next((move for move in moves if move.fast is None), None)
    if unasked is not None and len(moves) > 1 and ordering_pays(trial, unasked, record):
        return Step(route, children=(unasked.site.index,))
    if node.can_sample and sampling_pays(trial, rules):
        return Step((*route, node), samples=1 + node.samples // STRIDE)
    return None


def _unsettled(trial: Trial) -> list[Node]:
    children, threshold = trial.node.children, trial.threshold
    return [child for child in children if child.is_open and child.low < threshold < child.high]


def move_to_try(trial: Trial, moves: Sequence[Node], spread: float) -> Node:
    """The move most likely to be on the mover's side of the threshold. New leaves come first."""
    sign = 1 if trial.node.player == "max" else -1
    beliefs = trial.belief.below(trial.node)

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
