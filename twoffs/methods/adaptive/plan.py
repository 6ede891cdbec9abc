"""The plan: prove that the best action is above a threshold, and that the others are below it.

One such test needs far less than narrowing both ends of an interval. At a Max node, one child above
the threshold ends it, so children are tried one at a time, the most promising first. The walk stops
at the first node where a query looks cheaper than going on.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.search import action_intervals
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, children_interval
from twoffs.methods.adaptive.beliefs import Estimate
from twoffs.methods.adaptive.experience import Levels
from twoffs.methods.adaptive.learning import Knowledge
from twoffs.methods.adaptive.routes import Trial, fast_value_pays, ordering_pays, sampling_pays
from twoffs.methods.two_fidelity import onward

STRIDE = 32
"""A node with n samples gets 1 + n/32 more at once. That saves rounds, and overshoots by little."""


class Turn(NamedTuple):
    """Where the walk goes next, the move's threshold, and the unsettled `moves` beside it."""

    child: Node
    threshold: float
    moves: Sequence[Node] = ()


def planned_step(position: Position, known: Knowledge) -> tuple[Step | None, tuple[float, ...]]:
    """The plan's next step, if it has one, and the threshold at each depth on the way to it."""
    route, behind = [position.root], set[Site]()
    trials: list[Trial] = []
    levels, spread, has_listed = known.levels, known.levels.spread(0), False
    turn = contested_action(position, known)
    while turn is not None:
        node, depth = position.listed(turn.child), len(trials)
        has_listed |= node is not turn.child
        trial = _trial(node, known.estimate(node), turn.threshold, spread, depth, levels)
        trials.append(trial)
        if (step := _step_at(trial, route, turn.moves, known, position.rules)) is not None:
            return step, tuple([made.threshold for made in trials])
        route.append(node)
        behind.add(node.site.identity)
        spread = levels.spread(depth + 1, otherwise=trials[0].distance)
        if node.player == "chance":
            turn = _next_outcome(trial, behind)
        else:
            turn = _next_move(trial, behind, known, spread)
    if has_listed and (position.graph is not None or position.rules.model.has_gains):
        return Step(route), tuple([made.threshold for made in trials])  # Listing told something.
    return None, ()


def contested_action(position: Position, known: Knowledge) -> Turn | None:
    """The leader or the challenger, and the threshold to test it against.

    The leader has the best estimate and the challenger the best upper end. The threshold lies
    midway between the two best estimates, and is ε higher for the rivals than for the leader.
    """
    root, slack = position.root, float(position.rules.epsilon)
    sign = 1 if root.player == "max" else -1
    lows, highs = zip(*action_intervals(root), strict=True)
    estimates = known.of_moves(root.children)
    means = [sign * estimate.mean for estimate in estimates]
    leader, *others = sorted(range(len(means)), key=lambda a: (-means[a], -lows[a]))
    challenger = max(others, key=highs.__getitem__)
    floor = (means[leader] + means[others[0]] - slack) / 2
    floor = min(max(floor, float(lows[leader])), float(highs[challenger]) - slack)
    # The leader's precision serves against every rival, so it is held against all of theirs.
    rivals = [estimates[action].precision for action in others if highs[action] > floor + slack]
    if lows[leader] < floor and (not rivals or estimates[leader].precision < math.hypot(*rivals)):
        turn = Turn(root.children[leader], sign * math.nextafter(floor, -math.inf))
    else:
        turn = Turn(root.children[challenger], sign * math.nextafter(floor + slack, math.inf))
    return turn if turn.child.is_open else None


def _trial(
    node: Node, estimate: Estimate, threshold: float, spread: float, depth: int, levels: Levels
) -> Trial:
    if (gain := node.site.gain) is not None:
        threshold = (threshold - float(gain.reward)) / max(float(gain.discount), math.ulp(0))
    threshold = _inside(node, threshold)
    guess = estimate.near(threshold, spread)
    distance = abs(guess.mean - threshold) + math.sqrt(guess.variance)
    work = levels.work_below(node, depth, distance)
    return Trial(node, threshold, spread, distance, work)


def _step_at(
    trial: Trial, route: Sequence[Node], moves: Sequence[Node], known: Knowledge, rules: Rules
) -> Step | None:
    """A query about the node or another of its parent's `moves`, or None to go on below it."""
    node, record = trial.node, known.fast
    if not node.is_open:
        return None
    # Listing is free, so nothing else would stop a walk down a line that has no end.
    is_uncharted = node.height is None and len(route) > len(known.levels.levels)
    if node.fast is None and (is_uncharted or fast_value_pays(trial, record)):
        return Step(route, children=(node.site.index,))
    unasked = next((move for move in moves if move.fast is None), None)
    if unasked is not None and len(moves) > 1 and ordering_pays(trial, unasked, record):
        return Step(route, children=(unasked.site.index,))
    if node.can_sample and sampling_pays(trial, rules):
        return Step((*route, node), samples=1 + node.samples // STRIDE)
    return None


def _next_move(trial: Trial, behind: set[Site], known: Knowledge, spread: float) -> Turn | None:
    threshold = trial.threshold
    moves = [
        move
        for move in trial.node.children
        if move.is_open
        and move.worth_low < threshold < move.worth_high
        and (move.site.home or move.site) not in behind
    ]
    return Turn(move_to_try(trial, moves, known, spread), threshold, moves) if moves else None


def move_to_try(trial: Trial, moves: Sequence[Node], known: Knowledge, spread: float) -> Node:
    """The move most likely to be on the mover's side of the threshold. New leaves come first."""
    sign = 1 if trial.node.player == "max" else -1

    def promise(move: Node) -> float:
        estimate = known.estimate(move).of_move(move)
        if estimate.variance == math.inf:
            return math.inf if move.player == "leaf" else 0.0
        return sign * (estimate.near(trial.threshold, spread).mean - trial.threshold)

    return max(moves, key=promise)


def _next_outcome(trial: Trial, behind: set[Site]) -> Turn | None:
    """The outcome that holds most of a chance node's width, and its share of the threshold.

    If every outcome were on one side of its share, the node would be on that side too.
    """
    node = trial.node
    if (outcome := onward(node, behind)) is None:
        return None
    low, high = map(float, children_interval(node.player, node.children))
    if not 0 < high - low < math.inf:
        return Turn(outcome, trial.threshold)
    part = (trial.threshold - low) / (high - low)
    return Turn(outcome, outcome.worth_low + part * (outcome.high - outcome.low))


def _inside(node: Node, threshold: float) -> float:
    """The nearest threshold that does not settle the node already."""
    if node.low < threshold < node.high:
        return threshold
    if threshold <= node.low:
        return math.nextafter(float(node.low), math.inf)
    return math.nextafter(float(node.high), -math.inf)
