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
from collections.abc import Sequence
from typing import Literal, TypeAlias

from attrs import frozen

from twoffs.core.exact import LARGEST, Number, Ticks, to_ticks
from twoffs.core.intervals import weighted, width_scale
from twoffs.core.model import Site
from twoffs.core.noise import deviation
from twoffs.core.rules import Rules
from twoffs.core.search import action_intervals
from twoffs.core.step import Call, Method, Outcome, Position, Step
from twoffs.core.tree import Node, live_children, with_note
from twoffs.methods.fairness import fairly

Move: TypeAlias = Literal["sample", "expand", "descend", "blocked"]

_ABOVE_ANY_WIDTH = to_ticks(LARGEST) * 2**20


@frozen(weakref_slot=False)
class Race:
    """A node's note: its current scale, and the `Node.spent` at which that race's budget ends."""

    scale: int
    ends_at: Number


def choose(position: Position) -> Step | None:
    """The next query of 2FFS. Its memory is ρ_0."""
    root, rules = position.root, position.rules
    if position.rounds == 0 and rules.model.has_fast:
        return Step((root,), children=every_child(root))
    widest = position.memory or coarsest_precision(position)
    action = root_obligation(root, widest)
    if action is None:
        return None
    if not (calls := resolve(action, widest, position)):
        return None
    route = [root, *[call.node for call in calls if call.outcome != "blocked"]]
    work = calls[len(route) - 2]
    if work.outcome == "sampled":
        return Step(route, samples=rules.batch, calls=calls, memory=widest)
    if not work.cost:
        return Step(route, memory=widest)
    return Step(route, children=unasked(work.node), calls=calls, memory=widest)


def every_child(node: Node) -> range:
    """The indices of a listed node's children."""
    return range(len(node.children))


def unasked(node: Node) -> list[int]:
    """The indices of those of a node's children that have no fast value yet."""
    return [child.site.index for child in node.children if child.evidence.fast is None]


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
    intervals = action_intervals(root)
    lows = [low for low, _ in intervals]
    leader = root.children[lows.index(max(lows))]
    live = live_children(root.site.player, (root.low, root.high), root.children)
    rivals = [action for action in live if action is not leader]
    contenders = [leader] if leader.is_open else []
    if rivals:
        contenders.append(max(rivals, key=lambda action: intervals[action.site.index][1]))
    return min(contenders, key=lambda action: scale_of(action, widest), default=None)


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
            ahead = (child.worth_high, best.worth_low) > (best.worth_high, child.worth_low)
        else:
            ahead = (child.worth_low, best.worth_high) < (best.worth_low, child.worth_high)
        best = child if ahead else best
    return best


def onward(node: Node, behind: set[Site]) -> Node | None:
    """The same on a graph, where a walk must not come back to a node that lies `behind` it."""
    behind.add(node.site.identity)
    child = child_obligation(node)
    if child is None or child.site.identity not in behind:
        return child
    ahead = [child for child in node.children if child.site.identity not in behind]
    return child_obligation(node.with_progress(ahead, node.spent, node.note))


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


def resolve(action: Node, widest: Ticks, position: Position) -> tuple[Call, ...]:
    """Resolve(action, ∞), as the chain of its calls. A loop, since a tree may be very deep.

    On a graph the chain may find nothing to do, and there are then no calls.
    """
    behind: set[Site] | None = None if position.graph is None else set()
    slow_cost = position.rules.model.slow_cost
    chain: list[tuple[Node, Number, Number]] = []
    child: Node | None = action
    cap: Number = math.inf
    move: Move = "descend"
    while move == "descend" and child is not None:
        node = entered(child, widest, position)
        remaining = node.note.ends_at - node.spent if node.can_sample else math.inf
        chain.append((node, cap, remaining))
        expansion, is_new = len(unasked(node)), bool(node.children and not child.children)
        if is_new and not (expansion and node.is_open):  # The listing alone has told something.
            return _calls(chain, len(chain) - 1, "expanded", 0)
        if expansion:
            child = None
        else:
            child = child_obligation(node) if behind is None else onward(node, behind)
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
        return _calls(chain, worker, "expanded", len(unasked(chain[worker][0])))
    return _calls(chain, worker, "sampled", position.rules.batch * slow_cost)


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
