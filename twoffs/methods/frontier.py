"""The methods that sample one fixed frontier: `bai-mcts`, `slow-only` and `root-only`.

All three are BAI-MCTS (Kaufmann and Koolen, 2017) on the tree above the frontier. Each action has a
representative, which is the frontier node that its descent reaches. A root rule names a leader; the
challenger is the other action with the highest upper end; the representative of the wider of the
two is sampled. δ goes to the frontier alone. A shallow frontier is sampled often, which suits the
mixture radius; most leaves of a large tree get only a few samples, where the union's is narrower.

Samples alone never separate tied actions. So where neither ε nor a cost limit would end the search,
a node is given up after `MOST_SAMPLES`, and the search ends as `stalled`.
"""

import math
from collections.abc import Sequence
from typing import Literal, TypeAlias

from attrs import frozen

from twoffs.core.allocation import Share, rounded_down
from twoffs.core.checks import checked, whole_number
from twoffs.core.decisions import action_intervals
from twoffs.core.exact import Ticks
from twoffs.core.intervals import gap_bounds
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules
from twoffs.core.step import Method, Position, Step
from twoffs.core.tree import Node
from twoffs.errors import SettingsError, place
from twoffs.methods.descent import Line, descend
from twoffs.methods.variants import variant_name
from twoffs.methods.walk import MOST_PLIES, is_expanded, unasked

RootRule: TypeAlias = Literal["lucb", "ugape"]

MOST_SAMPLES = 1_000_000
_GROWTH = 0.001


def bai_mcts(*, rule: str = "lucb", growth: float = _GROWTH) -> Method:
    """BAI-MCTS, which samples leaves and never uses the fast oracle.

    rule: who leads at the root: for "lucb" the action whose representative has the best mean, and
        for "ugape" the action with the least gap bound.
    growth: a query draws this fraction of the samples that its node has had, and at least one.
        The default is 0.001.
    """
    sampler = _Sampler.of(math.inf, rule, growth, expands=False)
    name = variant_name("bai-mcts", bai_mcts, rule=rule, growth=sampler.growth)
    return sampler.method(name, "union")


def slow_only(*, depth: int = 2, rule: str = "lucb", growth: float = _GROWTH) -> Method:
    """Expand to `depth` plies, and sample that frontier. The rest is as for `bai_mcts`."""
    plies = whole_number("depth", depth, least=1)
    sampler = _Sampler.of(plies, rule, growth, expands=True)
    name = variant_name("slow-only", slow_only, depth=plies, rule=rule, growth=sampler.growth)
    return sampler.method(name, "mixture")


def root_only(*, rule: str = "lucb", growth: float = _GROWTH) -> Method:
    """Ask for the actions' fast values, and then sample them. The rest is as for `bai_mcts`."""
    sampler = _Sampler.of(1, rule, growth, expands=True)
    name = variant_name("root-only", root_only, rule=rule, growth=sampler.growth)
    return sampler.method(name, "mixture")


@frozen(eq=False, weakref_slot=False)
class _Descent:
    """An action, the line to its representative, and the estimate of its value."""

    action: Node
    line: Line
    estimate: Ticks


@frozen
class _Sampler:
    """The frontier lies `depth` plies down, or at a leaf before that.

    expands: whether the nodes down to the frontier get their fast values.
    """

    depth: float
    rule: RootRule
    growth: float
    expands: bool

    @classmethod
    def of(cls, depth: float, rule: str, growth: float, *, expands: bool) -> "_Sampler":
        if rule not in ("lucb", "ugape"):
            raise SettingsError(f"rule must be lucb or ugape, not {rule!r}")
        fraction = float(checked("growth", growth, "from 0 to 1", lambda x: 0 <= x <= 1))
        return cls(depth, "lucb" if rule == "lucb" else "ugape", fraction, expands)

    def method(self, name: str, radius: str) -> Method:
        return Method(name, self.choose, radius, self.allocation, self.refusal)

    def choose(self, position: Position) -> Step | None:
        """The next query. The memory is each action's descent, which holds until it is queried."""
        root = position.root
        if self.expands and position.memory is None and (actions := unasked(root)):
            return Step((root,), children=actions)
        known = position.memory or (None,) * len(root.children)
        descents = tuple(
            [
                old if old is not None and old.action is action else self._descent(action, position)
                for action, old in zip(root.children, known, strict=True)
            ]
        )
        line = self._contested(root, descents)
        if not line:
            return None
        target = line[-1]
        if self.is_frontier(target.site, len(line)):
            samples = max(1, int(self.growth * target.samples))
            return Step((root, *line), samples=samples, memory=descents)
        target = position.listed(target)
        return Step((root, *line[:-1], target), children=unasked(target), memory=descents)

    def is_frontier(self, site: Site, depth: int) -> bool:
        return depth >= self.depth or site.player == "leaf"

    def needs_mass(self, site: Site, depth: int) -> bool:
        if self.expands and site.bound_ticks == 0:
            return False
        return site.slow_bias_ticks is not None or not self.is_frontier(site, depth)

    def _descent(self, action: Node, position: Position) -> _Descent:
        rules = position.rules
        most = MOST_SAMPLES if rules.is_unlimited else math.inf

        def verdict(node: Node, depth: int) -> bool | None:
            if self.is_frontier(node.site, depth):
                return node.can_sample and node.samples < most and node.log_delta > -math.inf
            return True if self.expands and not is_expanded(node) else None

        line = descend(action, position, verdict) if action.is_open else ()
        return _Descent(action, line, _estimate(action, line, position.root))

    def _contested(self, root: Node, descents: Sequence[_Descent]) -> Line:
        """The line of the leader or the challenger, whichever is wider and can be narrowed."""
        intervals = action_intervals(root)
        floor = max([low for low, _ in intervals])
        live = [index for index, (_, high) in enumerate(intervals) if high > floor]
        if self.rule == "ugape":
            bounds = gap_bounds(intervals)
            leader = bounds.index(min(bounds))
        else:
            leader = max(live, key=lambda index: descents[index].estimate)
        contenders = [leader] if descents[leader].line else []
        if rivals := [index for index in live if index != leader and descents[index].line]:
            contenders.append(max(rivals, key=lambda index: intervals[index][1]))
        if not contenders:
            return ()
        return descents[max(contenders, key=lambda i: intervals[i][1] - intervals[i][0])].line

    def allocation(self, model: Model, delta: float) -> Share:
        """δ, passed down in equal parts to the frontier. A balanced tree gets equal masses."""
        return _FrontierShare(self, 0, log_rest=math.log(delta))

    def refusal(self, rules: Rules) -> str | None:
        """Judges by the first siblings on the frontier, since the whole may be far too large."""
        model = rules.model
        sites, depth = model.children(model.root), 1
        while inner := [site for site in sites if not self.is_frontier(site, depth)]:
            if rules.is_late:
                return None
            if depth > MOST_PLIES:
                return f"it needs a leaf, and found none in {MOST_PLIES:,} plies"
            sites, depth = model.children(inner[0]), depth + 1
        uncertain = [site for site in sites if site.bound_ticks or not self.expands]
        if uncertain and all(site.slow_bias_ticks is None for site in uncertain):
            return f"it needs slow samples of {place(uncertain[0].names)}, which has no sampler"
        return None


def _estimate(action: Node, line: Line, root: Node) -> Ticks:
    """The representative's mean, for the root's player. Chance mixes it with others, though."""
    if action.high - action.low == math.inf:
        return math.inf
    samples = line[-1].evidence.samples if line else None
    if samples and samples.count and all(node.site.player != "chance" for node in line[:-1]):
        value = samples.total // samples.count
    else:
        value = (action.low + action.high) // 2
    return value if root.site.player == "max" else -value


@frozen
class _FrontierShare:
    """A node on the frontier keeps its mass. One above it, at `depth`, passes `log_rest` down."""

    sampler: _Sampler
    depth: int
    log_delta: float = -math.inf
    log_rest: float = -math.inf

    def divide(self, children: Sequence[Site]) -> Sequence[Share]:
        sampler, depth = self.sampler, self.depth + 1
        takers = [sampler.needs_mass(child, depth) for child in children]
        part = rounded_down(self.log_rest - math.log(max(1, sum(takers))))
        keeps = _FrontierShare(sampler, depth, log_delta=part)
        passes = _FrontierShare(sampler, depth, log_rest=part)
        nothing = _FrontierShare(sampler, depth)
        return [
            (keeps if sampler.is_frontier(child, depth) else passes) if takes else nothing
            for child, takes in zip(children, takers, strict=True)
        ]
