"""The plan: prove that the best action is above a threshold, and that the others are below it.

One such test needs far less than narrowing both ends of an interval. At a Max node, one child above
the threshold ends it, so children are tried one at a time, the most promising first. The walk stops
at the first node where a query looks cheaper than going on.

Where every move of a node is needed for its action's claim, and among the actions themselves, the
tests are independent. A round of several answers takes those up too, the shallowest first.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from heapq import heappop, heappush
from typing import NamedTuple

from attrs import evolve, frozen

from twoffs.core.decisions import action_intervals
from twoffs.core.estimates import merged
from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods import tuning
from twoffs.methods.adaptive.deepening import Ends, backed_up
from twoffs.methods.adaptive.learning import Knowledge
from twoffs.methods.adaptive.rounds import Proposal
from twoffs.methods.adaptive.routes import Question, fast_value_pays, ordering_pays, sampling_pays
from twoffs.methods.shortlists import is_wide
from twoffs.methods.walk import Walk, must_pay_to_list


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


class _Branch(NamedTuple):
    """A test that a walk has left for later, with the way to it."""

    walk: Walk
    questions: list[Question]
    turn: Turn


def proposals(position: Position, known: Knowledge) -> Iterator[Proposal]:
    """The plan's next step, and then the others that need not wait for its answer."""
    for_later: list[tuple[int, int, _Branch]] = []
    moves: set[Site] = set()

    def leave(walk: Walk, questions: Sequence[Question], turn: Turn) -> None:
        if (move := turn.child.site) not in moves:  # A graph has far more paths than moves.
            moves.add(move)
            branch = _Branch(walk.branch(), list(questions), turn)
            heappush(for_later, (len(walk.route), len(moves), branch))

    root = position.root
    contested = partial(contested_actions, position, known)
    if known.horizon and (turns := _securing(root, known)):
        known = evolve(known, horizon=None)
    else:
        turns = known.shortlists.pick(root, contested, partial(known.contenders, root))
    for turn in turns:
        leave(Walk([root]), (), turn)
    while for_later:
        if (proposal := _walk(heappop(for_later)[-1], position, known, leave)) is not None:
            yield proposal


def _walk(
    branch: _Branch,
    position: Position,
    known: Knowledge,
    leave: Callable[[Walk, Sequence[Question], Turn], None],
) -> Proposal | None:
    walk, questions, rules = branch.walk, branch.questions, position.rules
    turn: Turn | None = branch.turn
    route, levels, listings = walk.route, known.levels, 0
    spread = levels.spread(
        len(questions), otherwise=questions[0].distance if questions else math.inf
    )
    while turn is not None:
        node, depth, claimant = position.listed(turn.child), len(questions), turn.claimant
        listings += node is not turn.child
        questions.append(question := _question(node, turn.threshold, spread, depth, known))
        if not turn.child.children and _has_gone_far(node, depth, listings, known, position):
            step: Step | None = Step(route, children=(node.site.index,))
        else:
            step = _step_at(question, route, turn.moves, known, rules)
        if step is not None:
            return Proposal(step, tuple([made.threshold for made in questions]))
        walk.enter(node)
        if not rules.model.has_fast and listings > (tuning.DEEP if rules.model.sigma else 0):
            break  # No query would end a walk down an endless line.
        spread = levels.spread(depth + 1, otherwise=questions[0].distance)
        unsettled = partial(_unsettled, question, walk, known, spread)
        if not (moves := known.shortlists.pick(node, unsettled, unsettled)):
            break
        turn, *others = _turns(question, moves, claimant, known, rules)
        for other in others:
            leave(walk, questions, other)
    return (
        Proposal(Step(route), tuple([made.threshold for made in questions])) if listings else None
    )


def _securing(root: Node, known: Knowledge) -> list[Turn]:
    """An easy test of the leader by its true interval, if that is dominated.

    A leader that has failed a test has a worse best case than an action that nobody has looked at.
    Until it has a better worst case, an early stop could not recommend it.
    """
    if is_wide(root) or len(set(intervals := action_intervals(root))) == 1:
        return []
    sign = 1 if root.player == "max" else -1
    means = [sign * mean for mean in known.estimates.worths(root.children)]
    leader = root.children[means.index(max(means))]
    low, high = intervals[leader.site.index]
    if not leader.is_open or not any(least == low and most > high for least, most in intervals):
        return []
    floor = max(means) - tuning.SAFE_SPREADS * known.estimates.fast.spread(0)
    return [Turn(leader, sign * floor, root.player)]


def contested_actions(position: Position, known: Knowledge, actions: Sequence[Node]) -> list[Turn]:
    """The leader or the challenger with its threshold, and for a wider round the other unsettled.

    The leader has the best estimate and the challenger the best upper end. The threshold lies
    between the two best estimates, and is ε higher for the rivals than for the leader.
    """
    slack, sign = float(position.rules.epsilon), 1 if position.root.player == "max" else -1
    ends, is_parallel = known.ends(actions), position.rules.parallel > 1
    lows, highs = zip(*(ends if sign == 1 else [(-high, -low) for low, high in ends]), strict=True)
    estimates = known.estimates.of_moves(actions)
    means = [sign * mean for mean in known.estimates.worths(actions, estimates)]
    leader, *others = sorted(range(len(means)), key=lambda a: (-means[a], -lows[a]))
    challenger = max(others, key=highs.__getitem__)
    if highs[challenger] - lows[leader] <= position.rules.epsilon:
        return []
    part = tuning.GUIDED_THRESHOLD if known.is_guided else 1 / 2
    floor = means[others[0]] + part * (means[leader] - means[others[0]]) - slack / 2
    floor = min(max(floor, float(lows[leader])), float(highs[challenger]) - slack)
    ours, theirs = ("max", "min") if sign == 1 else ("min", "max")
    ceiling = sign * math.nextafter(floor + slack, math.inf)
    rivals = [a for a in others if highs[a] > floor + slack]
    turns = [
        Turn(actions[a], ceiling, theirs) for a in [challenger, *(rivals if is_parallel else ())]
    ]
    if lows[leader] < floor:
        # The leader's precision serves against every rival, so it is held against all of theirs.
        variances = [estimates[action][1] for action in (leader, *rivals)]
        own, *against = [1 / variance if variance else math.inf for variance in variances]
        is_first = known.is_guided or not rivals or own < math.hypot(*against)
        lead = Turn(actions[leader], sign * math.nextafter(floor, -math.inf), ours)
        turns.insert(0 if is_first else 1, lead)
    turns = [turn for turn in turns if turn.child.is_open]
    return turns if is_parallel else turns[:1]


def _question(
    node: Node, threshold: float, spread: float, depth: int, known: Knowledge
) -> Question:
    low, high = known.ends((node,))[0] if known.horizon else (node.worth_low, node.worth_high)
    if not low < threshold < high:  # Take the nearest one that leaves the node unsettled.
        end, inwards = (low, math.inf) if threshold <= low else (high, -math.inf)
        threshold = math.nextafter(float(end), inwards)
    if (gain := node.site.gain) is not None:
        threshold = (threshold - float(gain.reward)) / max(float(gain.discount), math.ulp(0))
        if not node.low < threshold < node.high:  # It was rounded.
            end, inwards = (node.low, math.inf) if threshold <= node.low else (node.high, -math.inf)
            threshold = math.nextafter(float(end), inwards)
    mean, variance = merged(known.estimates.of_node(node), (threshold, spread * spread))
    distance = abs(mean - threshold) + math.sqrt(variance)
    work = known.levels.work_below(node, depth, distance)
    return Question(node, threshold, spread, distance, work)


def _has_gone_far(
    node: Node, depth: int, listings: int, known: Knowledge, position: Position
) -> bool:
    """Whether the fast value of a node that is new to the search is due, even if it says nothing.

    Listing is free, so nothing else would stop a walk down a line whose end is far or none. Where
    states are shared a listing serves many paths, and to pay for it would cost several times more.
    """
    height = node.site.height
    is_near_the_end = height is not None and height <= tuning.DEEP
    if is_near_the_end or not node.is_open or node.evidence.fast is not None:
        return False
    if depth >= len(known.levels.levels):
        return True
    return not position.rules.model.has_keys and must_pay_to_list(node, position, listings)


def _step_at(
    question: Question, route: Sequence[Node], moves: Sequence[Node], known: Knowledge, rules: Rules
) -> Step | None:
    """A query about the node or another of its parent's `moves`, or None to go on below it."""
    node, fast = question.node, known.estimates.fast
    if not node.is_open:
        return None
    if node.evidence.fast is None and (known.horizon or fast_value_pays(question, fast)):
        return Step(route, children=(node.site.index,))
    unasked = [u for u in moves if u.evidence.fast is None] if len(moves) > 1 else ()
    if unasked and not known.horizon and ordering_pays(question, unasked[0], fast):
        return Step(route, children=[move.site.index for move in unasked[: rules.parallel]])
    if node.can_sample and sampling_pays(question, rules):
        return Step((*route, node), samples=1 + node.samples // tuning.SAMPLE_GROWTH)
    return None


def _unsettled(
    question: Question, walk: Walk, known: Knowledge, spread: float, moves: Sequence[Node]
) -> list[Node]:
    """Those of a node's moves that could still decide its test, the most urgent first."""
    threshold = question.threshold
    if question.node.site.player != "chance":
        moves = walk.ahead(
            [u for u in moves if u.is_open and u.worth_low < threshold < u.worth_high]
        )
        if known.horizon:
            pairs = zip(moves, known.ends(moves), strict=True)
            moves = [move for move, (low, high) in pairs if low < threshold < high]
        return moves if len(moves) < 2 else by_promise(question, moves, known, spread)
    moves = [move for move in walk.ahead(moves) if move.is_open]
    pairs = zip(moves, known.ends(moves), strict=True)
    weighted = [(_weight(u, ends), u) for u, ends in pairs if u.site.probability]
    weighted.sort(key=lambda pair: -pair[0])
    return [outcome for weight, outcome in weighted if weight or known.horizon is None]


def _weight(outcome: Node, ends: Ends) -> float:
    """How much of a chance node's width an outcome holds."""
    width = float(ends[1] - ends[0])
    return width if width == math.inf else float(outcome.site.probability) * width


def by_promise(
    question: Question, moves: Sequence[Node], known: Knowledge, spread: float
) -> list[Node]:
    """The moves by how likely they are on the mover's side of the threshold, new leaves first."""
    sign, threshold = 1 if question.node.site.player == "max" else -1, question.threshold
    prior, doubts = (threshold, spread * spread), []
    for move, estimate in zip(moves, known.estimates.of_moves(moves), strict=True):
        if estimate[1] < math.inf:
            doubts.append(sign * (threshold - merged(estimate, prior)[0]))
        else:
            doubts.append(-math.inf if move.site.player == "leaf" else 0.0)
    return [moves[index] for index in sorted(range(len(moves)), key=doubts.__getitem__)]


def _turns(
    question: Question, moves: Sequence[Node], claimant: str, known: Knowledge, rules: Rules
) -> list[Turn]:
    """The test of the first move, and in a wide round those of the others that the claim needs."""
    node, threshold = question.node, question.threshold
    needed = moves if rules.parallel > 1 and node.site.player != claimant else moves[:1]
    if node.site.player != "chance":
        first = Turn(moves[0], threshold, claimant, moves)
        return [first, *[Turn(move, threshold, claimant) for move in needed[1:]]]
    # If all the outcomes were on one side of their thresholds, the node would be too.
    if is_wide(node):
        low, high = float(node.low), float(node.high)
    else:
        low, high = map(float, backed_up(node, known.ends(node.children)))
    if not 0 < high - low < math.inf:
        return [Turn(outcome, threshold, claimant) for outcome in needed]
    part = (threshold - low) / (high - low)
    return [
        Turn(outcome, float(least + part * (most - least)), claimant)
        for outcome, (least, most) in zip(needed, known.ends(needed), strict=True)
    ]
