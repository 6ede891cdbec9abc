"""What bounds a run's cost: the constants of Assumption 3.3, P_h, and the direct bound."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from twoffs.core.allocation import Uniform
from twoffs.core.exact import Number, Ticks
from twoffs.core.model import Site
from twoffs.hardness.cuts import Plan
from twoffs.hardness.outline import JOB, Outline, Progress
from twoffs.hardness.prices import Prices
from twoffs.problems.limits import require_whole_tree


def knife_edge(outline: Outline) -> list[Site]:
    """The nodes with Δ/8 < B ≤ Δ/4, which are free at their gap but not at half of it."""
    return [v.site for v in outline.branches[1:] if v.is_free and v.gap < 8 * v.site.bound_ticks]


def least_lambda_gap(plan: Plan, prices: Prices) -> Number:
    """The greatest Γ_v(Δ/2)/Γ_v(Δ), or 1. 0/0 constrains nothing, and ∞/∞ has no constant."""
    pairs = {
        (prices.local_cost(v.site.bound_ticks, share.log_delta, v.gap, 1), cost)
        for v, share, cost in zip(plan.outline.branches, plan.shares, plan.local_costs, strict=True)
        if v.site.parent is not None
    } - {(0, 0)}
    if any(cost == 0 or finer == math.inf for finer, cost in pairs):
        return math.inf
    return max((Fraction(finer) / cost for finer, cost in pairs), default=1)


def least_lambda_pre(plan: Plan, prices: Prices, progress: Progress) -> Number:
    """The supremum of Σ_{j≤K} Γ_v^(j) / Γ_v^(K) over all nodes and all scales, or 1."""
    outline = plan.outline
    kinds = {(outline.envelope[h], log_delta) for h, log_delta in _kinds(plan, progress)}
    greatest: Number = 1
    for number, (bound, log_delta) in enumerate(kinds):
        progress(f"Λ_pre: {number:,} of {len(kinds):,} kinds of node")
        if bound > 0:
            greatest = max(greatest, _prefix_ratio(prices, bound, log_delta, outline.widest))
    return greatest


def overhead_factors(
    lambda_pre: Number, lambda_gap: Number, alpha: Sequence[Number]
) -> list[Number]:
    """P_0 ... P_D, exactly, for the depth budgets α_0 ... α_D (Lemma 3.5)."""
    if math.inf in (lambda_pre, lambda_gap):
        return [math.inf] * len(alpha)
    pre = Fraction(lambda_pre)
    local = pre * Fraction(lambda_gap)
    factors: list[Number] = [local]
    for budget in alpha[1:]:
        factors.append(max((1 + budget) * local, (1 + pre / budget) * factors[-1]))
    return factors


def direct_bound(plan: Plan, prices: Prices, alpha: Sequence[Number]) -> Number:
    """R_r, which bounds a run's cost if the best action is unique (docs/theory/departures.md)."""
    branches, widest = plan.outline.branches, plan.outline.widest
    if plan.outline.root_gap == 0:
        return math.inf

    @cache
    def subtree_bound(height: int, log_delta: float, scales: int, below: Number) -> Number:
        """W_v, where `below` is R_v and the first `scales` scales are active."""
        bound, budget = plan.outline.envelope[height], alpha[height]
        costs = [prices.local_cost(bound, log_delta, widest, scale) for scale in range(scales)]
        leaked = sum(cost for cost in costs if budget * cost <= below)
        return min((1 + budget) * sum(costs), below + leaked)

    bounds: list[Number] = [0] * len(branches)
    for index in reversed(range(len(branches))):
        v = branches[index]
        bounds[index] = v.fanout + sum([bounds[u] for u in v.children])
        if index:
            active = int(2 * widest // v.gap).bit_length()  # The k with Δ ≤ 2ρ_k.
            log_delta = plan.shares[index].log_delta
            bounds[index] = subtree_bound(v.height, log_delta, active, bounds[index])
    return bounds[0]


def _kinds(plan: Plan, progress: Progress) -> set[tuple[int, float]]:
    """The height and ln δ_v of every inner node below the root, in the outline or under it."""
    outline = plan.outline
    placed = list(zip(outline.branches, plan.shares, strict=True))[1:]
    kinds = {(v.height, share.log_delta) for v, share in placed}
    pending = [(v.site, share) for v, share in placed if not v.fanout]
    tallest: dict[float, int] = {}  # Under a uniform share, every lower height has the same mass.
    listed = outline.listed
    while pending:
        site, share = pending.pop()
        height = site.height or 0
        kinds.add((height, share.log_delta))
        if isinstance(share, Uniform):
            tallest[share.log_delta] = max(height, tallest.get(share.log_delta, 0))
        elif height > 1:
            children = outline.model.children(site)
            pending += zip(children, share.divide(children), strict=True)
            listed += len(children)
            require_whole_tree(listed + 1, JOB)
            progress(f"Λ_pre: listed {listed:,} nodes")
    return kinds | {(h, log_delta) for log_delta, top in tallest.items() for h in range(1, top)}


def _prefix_ratio(prices: Prices, bound: Ticks, log_delta: float, widest: Ticks) -> Number:
    """One node's supremum over the scales, which is at least the ratio's limit of 4/3.

    From m = 64·(2 − ln δ_v) on, each scale at least quadruples m. The next ratio is then at most
    1 + (this one)/4, so no later scale can exceed both this one and 4/3.
    """
    if prices.sigma == 0:
        return math.inf
    best_prefix, best_samples = 4, 3
    prefix = samples = scale = 0
    while samples < 64 * (2 - log_delta):
        if bound * (4 << scale) > widest:
            needed = prices.samples(log_delta, widest, scale)
            if needed == math.inf:
                break
            samples = int(needed)
            prefix += samples
            if prefix * best_samples > best_prefix * samples:
                best_prefix, best_samples = prefix, samples
        scale += 1
    return Fraction(best_prefix, best_samples)
