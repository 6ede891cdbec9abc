"""H(δ) for one allocation, and the cut through the tree that attains it."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

from attrs import frozen

from twoffs.core.allocation import Share
from twoffs.core.exact import Number, Ticks, from_ticks, plain
from twoffs.core.model import Site
from twoffs.hardness.outline import Outline
from twoffs.hardness.prices import Prices

Route: TypeAlias = Literal["fast", "sampled", "expanded"]


@frozen(weakref_slot=False)
class CutNode:
    """A node that the ideal planner queries.

    path: the moves that lead to it.
    route: how it is certified: by its "fast" value alone, by being "sampled", or by being
        "expanded", which leaves the work to its children.
    samples: how many slow samples it takes.
    effective_gap: the precision that it is certified to (Δ_v^eff).
    cost: what is paid at and below it, its own fast query aside (J*_v).
    """

    path: tuple[str, ...]
    route: Route
    samples: int
    effective_gap: float
    cost: int | float


@frozen(eq=False, repr=False)
class Plan:
    """The ideal planner's costs at one allocation, for each branch of an outline.

    shares: its share of the allocation.
    local_costs: Γ_v(Δ_v^eff).
    costs: J*_v, and at the root H(δ).
    """

    outline: Outline
    shares: tuple[Share, ...]
    local_costs: tuple[Number, ...]
    costs: tuple[Number, ...]

    @property
    def hardness(self) -> Number:
        """H(δ)."""
        return self.costs[0]

    def cut(self) -> Iterator[CutNode]:
        """The nodes that are queried, each before those below it. A tie goes to sampling."""
        pending = self._below(0, ())
        while pending:
            index, path, gap = pending.pop()
            cost = 0 if index is None else self.costs[index]
            route: Route = "fast"
            samples = 0
            if index is not None and cost < self.local_costs[index]:
                route = "expanded"
                pending += self._below(index, path)
            elif cost:
                route, samples = "sampled", int(cost // self.outline.model.slow_cost)
            yield CutNode(path, route, samples, float(from_ticks(gap)), plain(cost))

    def _below(
        self, index: int, path: tuple[str, ...]
    ) -> list[tuple[int | None, tuple[str, ...], Ticks]]:
        """A branch's children, last first: each one's index unless it is a leaf, path and gap."""
        branches = self.outline.branches
        branch = branches[index]
        found: list[tuple[int | None, Site, Ticks]]
        if branch.children:
            found = [(u, branches[u].site, branches[u].gap) for u in branch.children]
        else:
            found = [(None, *leaf) for leaf in self.outline.gaps_below(branch.site, branch.gap)]
        return [(u, (*path, site.name), gap) for u, site, gap in reversed(found)]


def plan_at(outline: Outline, prices: Prices, root_share: Share) -> Plan:
    """J*_v = min(Γ_v, |Ch(v)| + Σ J*_u), from the leaves up. The root can only be expanded."""
    branches, shares = outline.branches, outline.shares(root_share)
    local_costs: list[Number] = [0] * len(branches)
    costs = local_costs.copy()
    for index in reversed(range(len(branches))):
        branch = branches[index]
        costs[index] = branch.fanout + sum([costs[u] for u in branch.children])
        if index:
            local = prices.local_cost(branch.site.bound_ticks, shares[index].log_delta, branch.gap)
            local_costs[index], costs[index] = local, min(local, costs[index])
    return Plan(outline, tuple(shares), tuple(local_costs), tuple(costs))
