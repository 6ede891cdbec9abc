"""The paper's costs: Γ, J*, H(δ), the regularity constants and P_h, and the direct bound W."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import count, starmap

from twoffs_spec.intervals import exact
from twoffs_spec.node import Node
from twoffs_spec.protocols import Real, Terms
from twoffs_spec.radii import samples_needed
from twoffs_spec.rational import ratio, rational

_HALF, _QUARTER = ratio(1, 2), ratio(1, 4)


def local_cost(terms: Terms, node: Node, precision: Real, log_delta: float | None = None) -> Real:
    """Γ_v(ρ): nothing if the fast interval is narrow enough, and otherwise c·m_v(ρ)."""
    target = _QUARTER * exact(precision)
    if node.bound <= target:
        return 0
    mass = node.log_delta if log_delta is None else log_delta
    return terms.slow_cost * samples_needed(terms, mass, target)


def overheads(lambda_pre: Real, lambda_gap: Real, alpha: Sequence[Real]) -> list[Real]:
    """P_0 ... P_D, for the depth budgets α_0 ... α_D (Lemma 3.5)."""
    lambda_loc = lambda_pre * lambda_gap
    factors = [lambda_loc]
    for budget in alpha[1:]:
        factors.append(max((1 + budget) * lambda_loc, (1 + lambda_pre / budget) * factors[-1]))
    return factors


def explicit_overhead(lambda_pre: Real, lambda_gap: Real, alpha: Sequence[Real]) -> Real:
    """Λ_loc·(1+α_D)·Π(1 + Λ_pre/α_i): the bound on P_D in Proposition B.15."""
    product = math.prod(1 + lambda_pre / budget for budget in alpha[1:])
    return lambda_pre * lambda_gap * (1 + alpha[-1]) * product


class Scales:
    """The dyadic grid of a run, and the costs on it. `precision(k)` is ρ_k."""

    def __init__(self, terms: Terms, widest: Real) -> None:
        self.terms = terms
        self._widest = widest.as_integer_ratio()
        self.precision = cache(self._precision)
        self._costs: dict[tuple[int | None, float, int], Real] = {}

    def _precision(self, scale: int) -> Fraction:
        return rational(Fraction(*self._widest) / Fraction(2) ** scale)

    def tolerating(self, width: Real) -> int:
        """The scales k ≥ 0 with width ≤ ρ_k/2, as the bits of an integer. −1 is all of them."""
        if type(width) is float and not math.isfinite(width):
            return -1 if width < 0 else 0
        (p, q), (r, s) = self._widest, width.as_integer_ratio()
        # width ≤ ρ_0/2^(k+1) exactly if 2^k ≤ ⌊ρ_0/(2·width)⌋.
        return -1 if r <= 0 else (1 << (p * s // (2 * q * r)).bit_length()) - 1

    def local_cost(self, node: Node, scale: int) -> Real:
        """Γ_v^(k). In the paper's model it depends on the node only through h(v) and δ_v."""
        key = (node.height, node.log_delta, scale)
        if (cost := self._costs.get(key)) is None:
            cost = self._costs[key] = local_cost(self.terms, node, self.precision(scale))
        return cost

    def depth_budget(self, node: Node) -> Real:
        """α_h(v)."""
        return self.terms.alpha[node.height or 0]

    def race_budget(self, node: Node, scale: int) -> Real:
        """α_h(v)·Γ_v^(k)."""
        return self.depth_budget(node) * self.local_cost(node, scale)

    def active(self, node: Node) -> Iterator[int]:
        """The scales k with Δ_v^eff ≤ 2ρ_k. They are finitely many if the best action is unique."""
        scales = self.tolerating(_QUARTER * node.effective_gap)
        return count() if scales == -1 else iter(range(scales.bit_length()))


class Ideal:
    """What the theory promises for a whole tree of the paper's model with a unique best action.

    inner: the inner nodes below the root, parents first.

    A node's local costs follow from h(v), δ_v and Δ_v, which many have in common. So the first
    node of each such kind stands for the rest.
    """

    def __init__(self, root: Node, inner: Sequence[Node], scales: Scales) -> None:
        self._root, self._inner, self._scales, self._terms = root, inner, scales, scales.terms
        kinds: dict[object, Node] = {}
        self._first_like = {
            v: kinds.setdefault((v.height, v.log_delta, v.effective_gap.as_integer_ratio()), v)
            for v in inner
        }
        self._gap_costs = {v: local_cost(self._terms, v, v.effective_gap) for v in kinds.values()}
        self._active_costs: dict[Node, list[Real]] = {}

    def gap_cost(self, node: Node) -> Real:
        """Γ_v(Δ_v^eff)."""
        if node in self._first_like:
            return self._gap_costs[self._first_like[node]]
        return local_cost(self._terms, node, node.effective_gap)

    def active_costs(self, node: Node) -> list[Real]:
        """Γ_v^(k) at each active scale."""
        first, scales = self._first_like.get(node, node), self._scales
        if first not in self._active_costs:
            self._active_costs[first] = [scales.local_cost(first, k) for k in scales.active(first)]
        return self._active_costs[first]

    def subtree_cost(self, node: Node) -> Real:
        """J*_v. A leaf is exact, so it costs nothing."""
        return self._subtree_costs.get(node, 0)

    def is_local(self, node: Node) -> bool:
        """Whether the local route attains J*_v."""
        return self.subtree_cost(node) == self.gap_cost(node)

    @cached_property
    def hardness(self) -> Real:
        """H(δ)."""
        return _expansion(self._root, self._subtree_costs)

    def hardness_at(self, log_delta: float) -> Real:
        """H(δ) if every node had this ln δ_v."""
        costs: dict[Node, Real] = {}
        gap_costs = {
            v: local_cost(self._terms, v, v.effective_gap, log_delta) for v in self._gap_costs
        }
        for node in reversed(self._inner):
            costs[node] = min(gap_costs[self._first_like[node]], _expansion(node, costs))
        return _expansion(self._root, costs)

    @cached_property
    def lambda_pre(self) -> Real:
        """The least Λ_pre ≥ 1 of Assumption 3.3."""
        kinds = {(v.height, v.log_delta): v for v in self._gap_costs if v.bound > 0}
        return exact(max(map(self._prefix_ratio, kinds.values()), default=Fraction(1)))

    @cached_property
    def lambda_gap(self) -> Real:
        """The least Λ_gap ≥ 1 of Assumption 3.3. 0/0 constrains nothing."""
        if self.knife_edge is not None:
            return math.inf
        costs = {  # Many nodes have the same two.
            (local_cost(self._terms, v, v.effective_gap * _HALF), cost)
            for v, cost in self._gap_costs.items()
            if cost > 0
        }
        return exact(max(starmap(_ratio, costs), default=Fraction(1)))

    @cached_property
    def knife_edge(self) -> Node | None:
        """The first node with Δ/8 < B ≤ Δ/4: free at its gap, but not at half of it."""
        free = (v for v, cost in self._gap_costs.items() if cost == 0)
        return next((v for v in free if v.effective_gap < 8 * v.bound), None)

    @cached_property
    def overheads(self) -> list[Real]:
        """P_0 ... P_D."""
        return list(map(exact, overheads(self.lambda_pre, self.lambda_gap, self._terms.alpha)))

    def direct_bound(self, node: Node) -> Real:
        """W_v, which bounds `Node.cost`. At the root it is R_r, which bounds the whole run."""
        if node is self._root:
            return _expansion(node, self._direct_bounds)
        return self._direct_bounds.get(node, 0)

    @cached_property
    def _subtree_costs(self) -> dict[Node, Real]:
        costs: dict[Node, Real] = {}
        for node in reversed(self._inner):
            costs[node] = min(self.gap_cost(node), _expansion(node, costs))
        return costs

    @cached_property
    def _direct_bounds(self) -> dict[Node, Real]:
        @cache
        def bound(node: Node, below: Real) -> Real:
            alpha, costs = self._scales.depth_budget(node), self.active_costs(node)
            leaked = sum([cost for cost in costs if alpha * cost <= below])
            return min((1 + alpha) * sum(costs), below + leaked)

        bounds: dict[Node, Real] = {}
        for node in reversed(self._inner):
            bounds[node] = bound(self._first_like[node], _expansion(node, bounds))
        return bounds

    def _prefix_ratio(self, node: Node) -> Real:
        """The supremum over K of Σ_{j≤K} Γ^(j) / Γ^(K), for a node with B > 0.

        The ratio tends to 4/3. Once m = m_K ≥ 64·(2 − ln δ_v), the logarithm in β has grown enough
        from m − 1 to 4m − 1 samples that β(4m − 1) ≥ β(m − 1)/2, so each scale at least quadruples
        m. A later ratio is then at most 1 + (the one before)/4, and sets no record above 4/3.
        """
        if self._terms.sigma == 0:
            return math.inf
        settled = 64 * (2 - node.log_delta) * self._terms.slow_cost
        greatest, prefix, cost, scale = Fraction(4, 3), Fraction(0), Fraction(0), 0
        while cost < settled:
            if (priced := self._scales.local_cost(node, scale)) == math.inf:
                return math.inf
            cost = Fraction(priced)
            prefix, scale = prefix + cost, scale + 1
            greatest = max(greatest, prefix / cost) if cost else greatest
        return greatest


def _ratio(more: Real, less: Real) -> Real:
    """more/less. A cost too great to count leaves only ∞ as a constant that is sure to serve."""
    return math.inf if more == math.inf else Fraction(more) / less


def _expansion(node: Node, below: dict[Node, Real]) -> Real:
    """|Ch(v)|, plus what each child's subtree costs. A leaf's costs nothing."""
    if node.height == 1:
        return len(node.children)
    return len(node.children) + sum([below[child] for child in node.children])
