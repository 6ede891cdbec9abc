"""2FFS, as Appendix B.3 of the paper specifies it, in collapsed form.

The paper's certificate Comp_s(v, k) holds exactly when v's width is at most ρ_k/2, on either side
(the collapse lemma of the manual). So there are no flags and no sides here: a node is always called
at the scale of its own width, a Max node descends into the child with the highest upper end, and a
Min node into the child with the lowest lower end.

At each node two routes race. Work below the node goes first, until it has used the race budget
α_h·Γ of the node's scale, and then the node is sampled. A call also inherits a cap from the budgets
above it. If only that cap stops it, it is blocked, and the ancestor whose budget ran out samples.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, TypeAlias

from attrs import frozen

from twoffs.core.decisions import action_intervals
from twoffs.core.exact import LARGEST, Number, Ticks, to_ticks
from twoffs.core.intervals import weighted, width_scale
from twoffs.core.noise import deviation
from twoffs.core.rules import Rules
from twoffs.core.step import Call, Method, Outcome, Position, Step
from twoffs.core.tree import Node, live_children, with_note
from twoffs.methods import tuning
from twoffs.methods.fairness import fairly
from twoffs.methods.shortlists import is_wide
from twoffs.methods.urgency import Urgent, challenger_rank, child_rank, contenders, most_urgent
from twoffs.methods.walk import Walk, unasked

Move: TypeAlias = Literal["sample", "expand", "descend", "blocked"]
_Enter: TypeAlias = Callable[[Node, Ticks, Position], Node]
_Ask: TypeAlias = Callable[[Node], list[int]]

_ABOVE_ANY_WIDTH = to_ticks(LARGEST) * 2**20


@frozen(weakref_slot=False)
class Race:
    """A node's note: its current scale, and the `Node.spent` at which that race's budget ends.

    urgent: at a wide node that has been expanded, the children to look at first.
    """

    scale: int
    ends_at: Number
    urgent: Urgent | None = None


def choose(position: Position) -> Step | None:
    """The next query of 2FFS. Its memory is ρ_0."""
    if position.memory is None and (actions := unasked(position.root)):
        return Step((position.root,), children=actions)
    return racing_step(position, position.memory or coarsest_precision(position), entered, to_ask)


def racing_step(position: Position, widest: Ticks, enter: _Enter, ask: _Ask) -> Step | None:
    """One round of the race, where ρ_0 = `widest`.

    enter: gives a node as a call finds it: listed, and with its `Race`.
    ask: gives the indices of the children that expanding a node asks about.
    """
    root = position.root
    root, actions = contenders(root) if is_wide(root) else (root, root)
    action = root_obligation(actions, widest)
    if action is None or not (calls := resolve(action, widest, position, enter, ask)):
        return None
    route = [root, *[call.node for call in calls if call.outcome != "blocked"]]
    work = calls[len(route) - 2]
    if work.outcome == "sampled":
        return Step(route, samples=position.rules.batch, calls=calls, memory=widest)
    if not work.cost:
        return Step(route, memory=widest)
    return Step(route, children=ask(work.node), calls=calls, memory=widest)


def to_ask(node: Node) -> list[int]:
    """The children with no fast value, but for those that have no bound and are listed already."""
    return [
        child.site.index
        for child in node.children
        if child.evidence.fast is None and not (child.children and child.bound == math.inf)
    ]


def coarsest_precision(position: Position) -> Ticks:
    """ρ_0: the greatest width of an action, as in the paper, if that is finite.

    Otherwise it lies above every finite width. So an infinite width has scale 0 to itself, and
    the finite ones are told apart whatever their unit. It is then a power of two times a length
    of the problem's own, so that a change of unit moves no boundary between two scales.
    """
    rules = position.rules
    widths = [action.high - action.low for action in position.root.children]
    if 0 < (widest := max(widths)) < math.inf:
        return widest
    lengths = (to_ticks(rules.model.sigma), *sorted(widths, reverse=True), rules.epsilon)
    unit = next((length for length in lengths if 0 < length < math.inf), to_ticks(1))
    return unit * (1 << int(_ABOVE_ANY_WIDTH // unit).bit_length())


def root_obligation(root: Node, widest: Ticks) -> Node | None:
    """The leader or the challenger, whichever is at the coarser scale, and on a tie the leader."""
    player, lows = root.site.player, [low for low, _ in action_intervals(root)]
    leader = root.children[lows.index(max(lows))]
    live = live_children(player, (root.low, root.high), root.children)
    both = [leader] if leader.is_open else []
    if rivals := [action for action in live if action is not leader]:
        both.append(min(rivals, key=partial(challenger_rank, player)))
    return min(both, key=lambda action: scale_of(action, widest), default=None)


def scale_of(node: Node, widest: Ticks) -> int:
    """K_s(v): the coarsest scale at which the node is not yet certified."""
    start = node.note.scale if isinstance(node.note, Race) else 0
    return width_scale(node.high - node.low, widest, start)


def child_obligation(node: Node) -> Node | None:
    """The child that holds the node's interval open. Ties go to the widest, then to the first."""
    player = node.site.player
    live = live_children(player, (node.low, node.high), node.children)
    if len(live) < 2:
        return live[0] if live else None
    if player == "chance":
        return max(live, key=lambda child: weighted(child.probability, child.high - child.low))
    best = live[0]
    for child in live:
        if player == "max":
            if (high := child.worth_high) >= best.worth_high and (
                high > best.worth_high or child.worth_low < best.worth_low
            ):
                best = child
        elif (low := child.worth_low) <= best.worth_low and (
            low < best.worth_low or child.worth_high > best.worth_high
        ):
            best = child
    return best


def onward(node: Node, walk: Walk) -> Node | None:
    """The same, among the children that a walk can enter."""
    child = child_obligation(node)
    if child is None or (child.site.home or child.site) not in walk.behind:
        return child
    return child_obligation(node.with_progress(walk.ahead(node.children), node.spent, node.note))


def race_budget(node: Node, widest: Ticks, scale: int, rules: Rules) -> Number:
    """α_h·Γ_v^(k). A node that cannot be sampled has no rival route, and so no limit."""
    if not node.can_sample:
        return math.inf
    sigma = deviation(node.site, node.evidence, rules.model)
    local_cost = rules.local_cost(node.site, node.share.log_delta, widest, scale, sigma)
    return local_cost if local_cost == math.inf else rules.depth_budget(node.site) * local_cost


def entered(node: Node, widest: Ticks, position: Position) -> Node:
    """The node, listed, and with a fresh race if it has reached a finer scale."""
    scale = scale_of(node, widest)
    if node.note is not None and node.note.scale == scale:
        return node
    budget = race_budget(node, widest, scale, position.rules)
    return with_note(position.listed(node), Race(scale, node.spent + budget))


def next_move(remaining: Number, cap: Number, expansion: int, slow_cost: Number) -> Move:
    """One step of Resolve, from the race budget that remains (R) and the inherited cap (B).

    `expansion` is the price of expanding the node, or 0 if that has been done.
    """
    if remaining <= 0 or expansion > remaining:
        return local_move(cap, slow_cost)
    if expansion > cap:
        return "blocked"
    return "expand" if expansion else "descend"


def local_move(cap: Number, slow_cost: Number) -> Move:
    """LocalStep: one sample, if the cap allows it."""
    return "sample" if cap >= slow_cost else "blocked"


def move_after_block(remaining: Number, cap: Number, slow_cost: Number) -> Move:
    """What a call does when its child is blocked: it samples only if its own budget was why."""
    return "blocked" if cap < remaining else local_move(cap, slow_cost)


def resolve(
    action: Node, widest: Ticks, position: Position, enter: _Enter, ask: _Ask
) -> tuple[Call, ...]:
    """Resolve(action, ∞), as the chain of its calls. A loop, since a tree may be very deep.

    Where a cycle leaves the chain nothing to do, there are no calls.
    """
    walk, wide, slow_cost = Walk(), tuning.WIDE, position.rules.model.slow_cost
    chain: list[tuple[Node, Number, Number]] = []
    child: Node | None = action
    cap: Number = math.inf
    move: Move = "descend"
    while move == "descend" and child is not None:
        walk.enter(node := enter(child, widest, position))
        is_new, is_narrow = bool(node.children and not child.children), len(node.children) <= wide
        # After work below a node, a child with no fast value is the first to hold it open.
        child = onward(node, walk) if node.spent and is_narrow else None
        if (child is not None and child.evidence.fast is not None) or node.note.urgent:
            expansion = 0
        elif expansion := len(ask(node)):
            child = None
        elif is_narrow:
            child = child or onward(node, walk)
        if not (is_narrow or expansion):
            node, child = _onward_from_wide(node, walk)
        remaining = node.note.ends_at - node.spent if node.can_sample else math.inf
        chain.append((node, cap, remaining))
        if is_new and not (expansion and node.is_open):  # The listing alone has told something.
            return _calls(chain, len(chain) - 1, "expanded", 0)
        if expansion or child is not None:
            move = next_move(remaining, cap, expansion, slow_cost)
        elif node.can_sample:
            move = local_move(cap, slow_cost)
        else:
            return ()
        cap = remaining if remaining < cap else cap
    worker = len(chain) - 1
    while move == "blocked":
        worker -= 1
        _, cap, remaining = chain[worker]
        move = move_after_block(remaining, cap, slow_cost)
    if move == "expand":
        return _calls(chain, worker, "expanded", expansion)
    return _calls(chain, worker, "sampled", position.rules.batch * slow_cost)


def _onward_from_wide(node: Node, walk: Walk) -> tuple[Node, Node | None]:
    """The node with its urgent children noted, and the child that the walk goes on to."""
    urgent, moves = most_urgent(node, node.note.urgent, child_rank, 1)
    if urgent is not node.note.urgent:
        node = with_note(node, Race(node.note.scale, node.note.ends_at, urgent))
    return node, moves[0] if moves and walk.can_enter(moves[0].site) else onward(node, walk)


def _calls(
    chain: Sequence[tuple[Node, Number, Number]], worker: int, work: Outcome, cost: Number
) -> tuple[Call, ...]:
    """The calls above the one that works pass its cost on, and those below it were blocked."""
    return tuple(
        [
            Call(node, node.note.scale, cap, cost, "descended" if depth < worker else work)
            if depth <= worker
            else Call(node, node.note.scale, cap, 0, "blocked")
            for depth, (node, cap, _) in enumerate(chain)
        ]
    )


TWO_FIDELITY = Method("2ffs", fairly(choose))
