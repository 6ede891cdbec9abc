"""Faults in the engine: its intervals, its confidence, its stopping rule and its accounts."""

import math
from collections.abc import Sequence
from fractions import Fraction
from weakref import WeakSet

from attrs import evolve

from proofs_checks.faults.fault import Shipped, fault
from twoffs.core.allocation import PassDown, Uniform
from twoffs.core.evidence import Evidence, fast_interval
from twoffs.core.exact import Number, from_ticks, to_ticks
from twoffs.core.intervals import WHOLE_LINE, Interval
from twoffs.core.model import Model, Site
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node

_Ends = Sequence[Number]
_AT_THE_LIMIT: WeakSet[object] = WeakSet()
_INFEASIBLE = "The paper assumes a feasible allocation. On 𝓔_δ all is well, but 𝓔_δ is too rare."


@fault("core.evidence.fast_interval")
def half_the_bound(shipped: Shipped, site: Site, answer: Number) -> object:
    """B is taken for the fast interval's width, not for its radius."""
    return shipped(evolve(site, bound_ticks=site.bound_ticks // 2), answer)


@fault("core.evidence.fast_interval")
def twice_the_bound(shipped: Shipped, site: Site, answer: Number) -> object:
    """The fast interval's radius is 2B."""
    return shipped(evolve(site, bound_ticks=2 * site.bound_ticks), answer)


@fault("core.evidence.fast_interval")
def float_arithmetic(_: Shipped, site: Site, answer: Number) -> object:
    """V ± B is computed in floats."""
    bound = float(from_ticks(site.bound_ticks))
    return to_ticks(answer - bound), to_ticks(answer + bound)


@fault("core.evidence.with_samples")
def no_running_intersection(shipped: Shipped, old: Evidence, site: Site, *rest: object) -> object:
    """Only the latest confidence interval is kept."""
    low, high = WHOLE_LINE if old.fast is None else fast_interval(site, old.fast)
    samples = evolve(old.samples, interval=WHOLE_LINE)
    return shipped(Evidence(low, high, old.fast, samples), site, *rest)


@fault("core.evidence.with_samples")
def fast_value_forgotten(shipped: Shipped, old: Evidence, *rest: object) -> object:
    """The slow interval replaces the fast one instead of meeting it."""
    return shipped(evolve(old, low=-math.inf, high=math.inf), *rest)


@fault("core.evidence.with_samples")
def sampler_bias_ignored(shipped: Shipped, old: Evidence, site: Site, *rest: object) -> object:
    """A sampler's declared bias is left out of its interval."""
    return shipped(old, evolve(site, slow_bias_ticks=0), *rest)


@fault("core.evidence._centre")
def mean_over_one_too_many(shipped: Shipped, total: Number, count: int, radius: float) -> object:
    """The samples' sum is divided by n + 1."""
    return shipped(total, count + 1, radius)


@fault("core.radii.union")
def pointwise_radius(_: Shipped, samples: int, log_delta: float) -> object:
    """The radius is Hoeffding's for a fixed n, with no union over n."""
    return math.sqrt(2 * (math.log(2) - log_delta) / samples)


@fault("core.radii.radius")
def variance_for_sigma(shipped: Shipped, name: str, sigma: float, *rest: object) -> object:
    """The radius scales with σ², not with σ."""
    return shipped(name, sigma**2, *rest)


@fault("core.evidence._radius")
def width_for_radius(shipped: Shipped, *arguments: object) -> object:
    """Intervals reach 2β from the mean, while sample counts assume β."""
    return 2 * shipped(*arguments)


@fault("core.intervals.back_up")
def swapped_backup(shipped: Shipped, maximising: bool, lows: _Ends, highs: _Ends) -> object:
    """Max nodes take the minimum, and Min nodes the maximum."""
    return shipped(not maximising, lows, highs)


@fault("core.intervals.back_up")
def hull_backup(_: Shipped, maximising: bool, lows: _Ends, highs: _Ends) -> object:
    """The backup spans all the children's intervals."""
    return min(lows), max(highs)


@fault("core.intervals.back_up")
def one_child_backup(_: Shipped, maximising: bool, lows: _Ends, highs: _Ends) -> object:
    """Both ends come from the child with the best lower end."""
    return (max if maximising else min)(zip(lows, highs, strict=True))


@fault("core.tree.terms_of")
def last_child_skipped(shipped: Shipped, player: str, children: tuple[Node, ...]) -> object:
    """The backup's loop stops one child short."""
    return shipped(player, children[:-1] or children)


@fault("core.tree.terms_of")
def unweighted_chance(shipped: Shipped, player: str, children: tuple[Node, ...]) -> object:
    """A chance node takes the plain mean of its children."""
    even = Fraction(1, len(children))
    return shipped(player, [evolve(u, site=evolve(u.site, probability=even)) for u in children])


@fault("core.tree.make_node")
def expansion_erases_evidence(shipped: Shipped, *arguments: object) -> object:
    """An expanded node's interval is its children's alone."""
    node: Node = shipped(*arguments)
    if not node.spent:
        return node
    bare: Node = shipped(node.site, node.share, Evidence(*WHOLE_LINE), node.children)
    return evolve(node, low=bare.low, high=bare.high)


@fault("core.tree.with_children")
def no_propagation(shipped: Shipped, parent: Node, changed: object, price: Number) -> object:
    """A child's new interval does not reach its parent."""
    return evolve(shipped(parent, changed, price), low=parent.low, high=parent.high)


@fault("core.backup.combined", method="adaptive")
def children_ignored(_: Shipped, player: str, lows: _Ends, highs: _Ends) -> object:
    """Nothing is backed up, so only samples narrow a node."""
    return WHOLE_LINE


@fault("core.rules.root_share", escapes=_INFEASIBLE)
def delta_not_divided(_: Shipped, allocation: object, model: Model, delta: float) -> object:
    """Every node gets the whole of δ."""
    return Uniform.of(delta, 1)


@fault("core.allocation.PassDown.divide", escapes=_INFEASIBLE)
def siblings_share_nothing(shipped: Shipped, share: PassDown, children: Sequence[Site]) -> object:
    """Each child gets all the mass that its parent passes down."""
    return [shipped(share, [child])[0] for child in children]


@fault("core.intervals.gap_bounds")
def stops_on_midpoints(shipped: Shipped, intervals: Sequence[Interval]) -> object:
    """An action is certified once its lower end passes the others' midpoints."""
    if WHOLE_LINE in intervals:
        return shipped(intervals)
    return shipped([(low, (low + high) // 2) for low, high in intervals])


@fault("core.intervals.gap_bounds")
def only_the_runner_up(_: Shipped, intervals: Sequence[Interval]) -> object:
    """An action is compared only with the rival of the best lower end."""
    rivals = (max([*intervals[:i], *intervals[i + 1 :]]) for i in range(len(intervals)))
    return [max(0, high - low) for (low, _), (_, high) in zip(intervals, rivals, strict=True)]


@fault("core.intervals.recommend")
def half_the_gap(shipped: Shipped, intervals: Sequence[Interval]) -> object:
    """The gap is halved, as if it were a radius, so the search stops at 2ε."""
    action, gap = shipped(intervals)
    return action, gap if gap == math.inf else Fraction(gap) / 2


@fault(
    "core.intervals.recommend",
    escapes="Intervals that touch are close enough that B.9 allows the extra rounds.",
)
def strict_stopping(shipped: Shipped, intervals: Sequence[Interval]) -> object:
    """The stopping rule has > for ≥."""
    return shipped([(low, high + 1) for low, high in intervals])


@fault("core.intervals.recommend")
def optimistic_answer(shipped: Shipped, intervals: Sequence[Interval]) -> object:
    """The answer is the action with the highest upper end, not the one that was certified."""
    highs = [high for _, high in intervals]
    return highs.index(max(highs)), shipped(intervals)[1]


@fault("core.decisions.action_intervals")
def min_root_maximises(_: Shipped, root: Node) -> object:
    """The root is taken for Max, whoever moves there."""
    return [(action.low, action.high) for action in root.children]


@fault("core.updates.answered", escapes="It happens only off 𝓔_δ, where the paper is silent.")
def contradiction_swallowed(shipped: Shipped, *arguments: object) -> object:
    """An answer that empties an interval is dropped, and the search goes on."""
    position, _ = shipped(*arguments)
    return position, None


@fault("core.updates.answered")
def point_taken_for_empty(shipped: Shipped, before: Position, *rest: object) -> object:
    """An action whose interval is a single point counts as a contradiction."""
    after, conflict = shipped(before, *rest)
    points = (action for action in after.root.children if action.low == action.high)
    return after, conflict or next(points, None)


@fault("core.step.Position.cost", escapes="The paper bounds what is paid, not what is reported.")
def samples_reported_at_one(_: Shipped, position: Position) -> object:
    """The reported cost counts a slow sample as 1, not as c."""
    return position.fast_queries + position.slow_queries


@fault("core.following.affordable", escapes="The paper has no cost limit.")
def cost_limit_overrun(_: Shipped, step: Step, position: Position) -> object:
    """The cost limit is tested before a query, without that query's price."""
    return step if position.cost < position.rules.max_cost else None, False


@fault("core.following.affordable")
def empty_query_at_the_limit(shipped: Shipped, step: Step, position: Position) -> object:
    """A query that the cost limit cuts to nothing is made all the same, once."""
    if (affordable := shipped(step, position))[0] or position.rules in _AT_THE_LIMIT:
        return affordable
    _AT_THE_LIMIT.add(position.rules)
    return evolve(step, children=(), samples=0), False
