"""The plan: prove that the best action is above a threshold, and that the others are below it.

One such test needs far less than narrowing both ends of an interval. At a Max node, one child above
the threshold ends it, so children are tried one at a time, the most promising first. The walk stops
at the first node where a query looks cheaper than going on.

Where every move of a node is needed for its action's claim, and among the actions themselves, the
tests are independent. A round of several answers takes those up too, the shallowest first.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from attrs import frozen

from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.search import action_intervals
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, children_interval, live_children
from twoffs.methods.adaptive.beliefs import Estimate, merged, precision
from twoffs.methods.adaptive.experience import Levels
from twoffs.methods.adaptive.learning import Knowledge
from twoffs.methods.adaptive.routes import Question, fast_value_pays, ordering_pays, sampling_pays
from twoffs.methods.fairness import DEEP, must_pay_to_list
from twoffs.methods.two_fidelity import onward

STRIDE = 32
"""A node with n samples gets 1 + n/32 more at once. That saves rounds, and overshoots by little."""


@quick_to_build
@frozen(eq=False, weakref_slot=False)
class Turn:
    """Where the walk goes next, the move's threshold, and the unsettled `moves` beside it.

    claimant: the player on whose side of the threshold the action is to be shown.
    """

    child: Node
    threshold: float
    claimant: str
    moves: Sequence[Node] = ()


class Proposal(NamedTuple):
    """A step of one part, and the threshold that is tested at each depth on its way."""

    step: Step
    thresholds: tuple[float, ...] = ()


class _Branch(NamedTuple):
    """A test that a walk has left for later, with the way to it."""

    route: list[Node]
    questions: list[Question]
    turn: Turn


def proposals(position: Position, known: Knowledge) -> Iterator[Proposal]:
    """The plan's next step, and then the others that need not wait for its answer."""
    for_later: list[tuple[int, int, _Branch]] = []
    moves: set[Site] = set()

    def leave(branch: _Branch) -> None:
        if (move := branch.turn.child.site) not in moves:  # A graph has far more paths than moves.
            moves.add(move)
            heappush(for_later, (len(branch.route), len(moves), branch))

    for turn in contested_actions(position, known):
        leave(_Branch([position.root], [], turn))
    while for_later:
        branch = heappop(for_later)[-1]
        if (proposal := _walk(branch, position, known, leave)) is not None:
            yield proposal


def _walk(
    branch: _Branch, position: Position, known: Knowledge, leave: Callable[[_Branch], None]
) -> Proposal | None:
    route, questions, rules = list(branch.route), list(branch.questions), position.rules
    turn: Turn | None = branch.turn
    behind, levels, listings = {node.site.identity for node in route}, known.levels, 0
    spread = levels.spread(
        len(questions), otherwise=questions[0].distance if questions else math.inf
    )
    while turn is not None:
        node, depth, claimant = position.listed(turn.child), len(questions), turn.claimant
        listings += node is not turn.child
        question = _question(node, known.estimate(node), turn.threshold, spread, depth, levels)
        questions.append(question)
        if _has_gone_far(node, depth, listings, known, position):
            step: Step | None = Step(route, children=(node.site.index,))
        elif listings > (DEEP if rules.model.sigma else 0) and not rules.model.has_fast:
            step = Step((*route, node))
        else:
            step = _step_at(question, route, turn.moves, known, rules)
        if step is not None:
            return Proposal(step, tuple([made.threshold for made in questions]))
        route.append(node)
        behind.add(node.site.home or node.site)
        spread = levels.spread(depth + 1, otherwise=questions[0].distance)
        if node.site.player == "chance":
            turn = _next_outcome(question, behind, claimant)
        else:
            turn = _next_move(question, behind, known, spread, claimant)
        if turn is not None and rules.parallel > 1 and node.player != claimant:
            for other in _beside(turn, question, behind):
                leave(_Branch(route[:], questions[:], other))
    if listings and (position.graph is not None or rules.model.has_gains):
        return Proposal(Step(route), tuple([made.threshold for made in questions]))
    return None


def _beside(turn: Turn, question: Question, behind: set[Site]) -> list[Turn]:
    """The tests of the other moves or outcomes, all of which the claim needs."""
    node = question.node
    if node.player != "chance":
        others = [move for move in turn.moves if move is not turn.child]
        return [Turn(move, turn.threshold, turn.claimant) for move in others]
    live = live_children("chance", (node.low, node.high), node.children)
    ahead = [u for u in live if u is not turn.child and u.site.identity not in behind]
    return [Turn(outcome, _share(question, outcome), turn.claimant) for outcome in ahead]


def contested_actions(position: Position, known: Knowledge) -> list[Turn]:
    """The leader or the challenger with its threshold, and for a wider round the other unsettled.

    The leader has the best estimate and the challenger the best upper end. The threshold lies
    midway between the two best estimates, and is ε higher for the rivals than for the leader.
    """
    root, slack = position.root, float(position.rules.epsilon)
    sign = 1 if root.player == "max" else -1
    lows, highs = zip(*action_intervals(root), strict=True)
    estimates = known.of_moves(root.children)
    means = [sign * mean for mean, _ in estimates]
    leader, *others = sorted(range(len(means)), key=lambda a: (-means[a], -lows[a]))
    challenger = max(others, key=highs.__getitem__)
    floor = (means[leader] + means[others[0]] - slack) / 2
    floor = min(max(floor, float(lows[leader])), float(highs[challenger]) - slack)
    # The leader's precision serves against every rival, so it is held against all of theirs.
    rivals = [precision(estimates[action]) for action in others if highs[action] > floor + slack]
    ours, theirs = ("max", "min") if sign == 1 else ("min", "max")
    lead = Turn(root.children[leader], sign * math.nextafter(floor, -math.inf), ours)
    ceiling = sign * math.nextafter(floor + slack, math.inf)
    if lows[leader] < floor and (not rivals or precision(estimates[leader]) < math.hypot(*rivals)):
        turns = [lead]
    else:
        turns = [Turn(root.children[challenger], ceiling, theirs)]
    if position.rules.parallel > 1:
        rest = [lead] if lows[leader] < floor else []
        rest += [
            Turn(root.children[a], ceiling, theirs) for a in others if highs[a] > floor + slack
        ]
        turns += [turn for turn in rest if turn.child is not turns[0].child]
    return [turn for turn in turns if turn.child.is_open]


def _question(
    node: Node, estimate: Estimate, threshold: float, spread: float, depth: int, levels: Levels
) -> Question:
    if (gain := node.site.gain) is not None:
        threshold = (threshold - float(gain.reward)) / max(float(gain.discount), math.ulp(0))
    if not node.low < threshold < node.high:  # Take the nearest one that leaves the node unsettled.
        end, inwards = (node.low, math.inf) if threshold <= node.low else (node.high, -math.inf)
        threshold = math.nextafter(float(end), inwards)
    mean, variance = merged(estimate, (threshold, spread * spread))
    distance = abs(mean - threshold) + math.sqrt(variance)
    work = levels.work_below(node, depth, distance)
    return Question(node, threshold, spread, distance, work)


def _has_gone_far(
    node: Node, depth: int, listings: int, known: Knowledge, position: Position
) -> bool:
    """Whether the node's fast value is due, even if it says nothing.

    Listing is free, so nothing else would stop a walk down a line whose end is far or none. On
    a graph the listings serve many paths, and to pay for them would cost several times as much.
    """
    height = node.site.height
    if (
        not node.is_open
        or node.evidence.fast is not None
        or (height is not None and height <= DEEP)
    ):
        return False
    if depth >= len(known.levels.levels):
        return True
    return position.graph is None and must_pay_to_list(node, position, listings)


def _step_at(
    question: Question, route: Sequence[Node], moves: Sequence[Node], known: Knowledge, rules: Rules
) -> Step | None:
    """A query about the node or another of its parent's `moves`, or None to go on below it."""
    node, record = question.node, known.fast
    if not node.is_open:
        return None
    if node.evidence.fast is None and fast_value_pays(question, record):
        return Step(route, children=(node.site.index,))
    unasked = [move for move in moves if move.evidence.fast is None] if len(moves) > 1 else ()
    if unasked and ordering_pays(question, unasked[0], record):
        return Step(route, children=[move.site.index for move in unasked[: rules.parallel]])
    if node.can_sample and sampling_pays(question, rules):
        return Step((*route, node), samples=1 + node.samples // STRIDE)
    return None


def _next_move(
    question: Question, behind: set[Site], known: Knowledge, spread: float, claimant: str
) -> Turn | None:
    threshold = question.threshold
    moves = [
        move
        for move in question.node.children
        if move.is_open
        and move.worth_low < threshold < move.worth_high
        and (move.site.home or move.site) not in behind
    ]
    if not moves:
        return None
    move = moves[0] if len(moves) == 1 else move_to_try(question, moves, known, spread)
    return Turn(move, threshold, claimant, moves)


def move_to_try(question: Question, moves: Sequence[Node], known: Knowledge, spread: float) -> Node:
    """The move most likely to be on the mover's side of the threshold. New leaves come first."""
    sign, threshold = 1 if question.node.site.player == "max" else -1, question.threshold
    best, most, prior = moves[0], -math.inf, (threshold, spread * spread)
    for index, estimate in enumerate(known.of_moves(moves)):
        if estimate[1] < math.inf:
            promise = sign * (merged(estimate, prior)[0] - threshold)
        else:
            promise = math.inf if moves[index].site.player == "leaf" else 0.0
        if promise > most:
            best, most = moves[index], promise
    return best


def _next_outcome(question: Question, behind: set[Site], claimant: str) -> Turn | None:
    """The outcome that holds most of a chance node's width."""
    outcome = onward(question.node, behind)
    return None if outcome is None else Turn(outcome, _share(question, outcome), claimant)


def _share(question: Question, outcome: Node) -> float:
    """An outcome's threshold. If all were on one side of theirs, the node would be too."""
    low, high = map(float, children_interval("chance", question.node.children))
    if not 0 < high - low < math.inf:
        return question.threshold
    part = (question.threshold - low) / (high - low)
    return outcome.worth_low + part * (outcome.high - outcome.low)
