"""The complexity of an instance, as users ask for it."""

import math
import sys
from functools import cached_property
from typing import TYPE_CHECKING, Any

from attrs import field, frozen

from twoffs.common import display
from twoffs.common.collector import fewer_collections
from twoffs.core.allocation import Allocation
from twoffs.core.checks import at_least, whole_number
from twoffs.core.exact import Number, float_below, from_ticks, plain
from twoffs.core.rules import (
    DEFAULT_DELTA,
    AllocationChoice,
    Alpha,
    Rules,
    depth_budgets,
    make_rules,
)
from twoffs.errors import ProblemError, SettingsError, TwoffsError, place
from twoffs.hardness import bounds
from twoffs.hardness.cuts import CutNode, Plan, plan_at
from twoffs.hardness.formulas import given_budgets, is_symbolic, overhead_formulas
from twoffs.hardness.outline import Outline, Progress, outline_of, silently
from twoffs.hardness.prices import Prices
from twoffs.problems.declarations import model_of
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem, as_instance, radius_for

if TYPE_CHECKING:
    from twoffs.hardness.optimum import Optimum


@frozen
class Complexity:
    """How hard an instance is, and what the theory promises for a run of 2FFS on it.

    Over all allocations:
        H_star: the least H (H*), or None in the rare case that it could only be bracketed.
        H_star_bracket: proven (low, high) for it. The two are equal whenever `H_star` is given.
        optimal_allocation: an allocation whose H is that high end.

    At the chosen allocation:
        H: the cost of the ideal planner, who knows every gap (H(δ)).
        lambda_pre, lambda_gap: the least constants that satisfy Assumption 3.3.
        overheads: P_0 ... P_D.
        bound: P_D·H, which bounds a run's cost on 𝓔_δ (Theorem 3.6).
        direct_bound: R_r, which does so without Assumption 3.3.
        caveat: why the theorem promises nothing, if `bound` is infinite, and otherwise None.

    lower_bound: what every correct method must pay on average.
    root_gap: how far the best action is above the next (Δ*).

    H* is only bracketed if the best plan's masses sum to δ within rounding, or if its knapsack has
    over 10⁷ choices or takes over 10⁹ steps.
    """

    H: int | float
    H_star: int | float | None
    H_star_bracket: tuple[int | float, int | float]
    optimal_allocation: Allocation = field(repr=False)
    lambda_pre: float
    lambda_gap: float
    overheads: tuple[float, ...] = field(repr=False)
    bound: float
    direct_bound: int | float
    caveat: str | None
    root_gap: float
    _plan: Plan = field(eq=False, repr=False)
    _instance: Instance[Any] | None = field(default=None, eq=False, repr=False)
    _delta: float = field(default=DEFAULT_DELTA, eq=False, repr=False)

    __repr__ = display.as_text(display.of_complexity)
    _repr_html_ = display.as_html(display.of_complexity)

    @property
    def P_D(self) -> float:
        """The theorem's factor at the root."""
        return self.overheads[-1]

    @property
    def lower_bound(self) -> float:
        """No δ-correct method has a lower expected cost, with Gaussian samples and ε = 0.

        It is computed when it is first read, from the fast values of some of the inner nodes.
        """
        return self._lower[0]

    @property
    def lower_bound_caveat(self) -> str | None:
        """Why the theorem does not apply, if `lower_bound` is only 0, and otherwise None."""
        return self._lower[1]

    @cached_property
    def _lower(self) -> tuple[float, str | None]:
        from twoffs.hardness.lower import lower_bound  # It needs NumPy, which is slow to import.

        if self._instance is None:
            return 0.0, "this Complexity was made without its instance"
        try:
            with fewer_collections():
                return lower_bound(self._instance, self._delta), None
        except TwoffsError as error:
            return 0.0, str(error)

    @cached_property
    def cut(self) -> tuple[CutNode, ...]:
        """The nodes that the ideal planner queries to attain `H`, each before those below it."""
        return tuple(self._plan.cut())

    @cached_property
    def knife_edge(self) -> tuple[tuple[str, ...], ...]:
        """The moves to each node with Δ/8 < B ≤ Δ/4. Any such node makes Λ_gap infinite."""
        return tuple(site.names for site in bounds.knife_edge(self._plan.outline))

    def effective_gap(self, *moves: object) -> float:
        """Δ_v^eff of the node that these moves lead to, whether it is in the cut or not."""
        outline, names = self._plan.outline, [str(move) for move in moves]
        site, gap = outline.model.root, outline.root_gap
        for depth, name in enumerate(names, start=1):
            below = {child.name: (child, its) for child, its in outline.gaps_below(site, gap)}
            if name not in below:
                raise SettingsError(f"{place(names[:depth])} is not in the tree")
            site, gap = below[name]
        return float(from_ticks(gap))


def complexity(
    instance: Instance[Any] | Tree,
    *,
    delta: float = DEFAULT_DELTA,
    radius: str | None = None,
    alpha_power: float = 2,
    alpha: Alpha | None = None,
    allocation: AllocationChoice | None = None,
    progress: Progress | None = None,
) -> Complexity:
    """H, H*, P_D and the cost bounds of an instance of the paper's model with true values.

    delta, radius, alpha_power, alpha: as in `Settings`, with the defaults of 2FFS.
    allocation: as in `Settings`, or "optimal" for the one that attains H*.
    progress: is shown a line about the work so far, many times a second.
    """
    instance = as_instance(instance)
    report, is_optimal = progress or silently, allocation == "optimal"
    rules = paper_rules(
        instance,
        delta=delta,
        radius=radius,
        alpha_power=alpha_power,
        alpha=alpha,
        allocation=None if is_optimal else allocation,
    )
    with fewer_collections():
        outline, prices = outline_of(rules.model, instance.truth, report), Prices(rules)
        optimum = _optimum(outline, prices, rules.delta, report)
        plan = optimum.plan if is_optimal else plan_at(outline, prices, rules.share)
        return _summary(instance, rules, plan, optimum, prices, report)


def optimal_allocation(
    instance: Instance[Any] | Tree,
    *,
    delta: float = DEFAULT_DELTA,
    radius: str | None = None,
    progress: Progress | None = None,
) -> Allocation:
    """The allocation that attains H*: `Complexity.optimal_allocation`, without the bounds."""
    instance = as_instance(instance)
    rules, report = paper_rules(instance, delta=delta, radius=radius), progress or silently
    with fewer_collections():
        outline = outline_of(rules.model, instance.truth, report)
        return _optimum(outline, Prices(rules), rules.delta, report).allocation


def overheads(
    lambda_pre: float,
    lambda_gap: float,
    depth: int,
    *,
    alpha_power: float = 2,
    alpha: Alpha | None = None,
) -> tuple[float, ...]:
    """P_0 ... P_depth (Lemma 3.5), for constants and depth budgets of your own.

    If any of those is a SymPy symbol or formula, so are the results.
    """
    depth = whole_number("depth", depth, least=0)
    budgets = given_budgets(depth, alpha_power, alpha)
    if any(map(is_symbolic, (lambda_pre, lambda_gap, *budgets))):
        return overhead_formulas(lambda_pre, lambda_gap, budgets)
    pre, gap = (
        value if value == math.inf else at_least(name, value, 1)
        for name, value in (("lambda_pre", lambda_pre), ("lambda_gap", lambda_gap))
    )
    factors = bounds.overhead_factors(pre, gap, depth_budgets(depth, alpha_power, budgets))
    return tuple(map(_as_float, factors))


def paper_rules(
    problem: Problem[Any] | Instance[Any], *, radius: str | None = None, **settings: Any
) -> Rules:
    """The rules of a run of 2FFS with these settings."""
    if callable(radius):
        raise SettingsError("H and H* need a built-in radius, whose sample counts are known")
    given = as_instance(problem).problem
    model = model_of(given, remembers=False)
    if model.noise != "common":
        raise ProblemError("H and H* need one known sigma for all the states")
    return make_rules(model, radius=radius_for(given, radius), **settings)


def _optimum(outline: Outline, prices: Prices, delta: float, progress: Progress) -> "Optimum":
    from twoffs.hardness.optimum import optimum_of  # It needs NumPy, which is slow to import.

    return optimum_of(outline, prices, delta, progress)


def _summary(
    instance: Instance[Any],
    rules: Rules,
    plan: Plan,
    optimum: "Optimum",
    prices: Prices,
    progress: Progress,
) -> Complexity:
    outline, alpha = plan.outline, rules.alpha
    lambda_pre = bounds.least_lambda_pre(plan, prices, progress)
    progress("Λ_gap and the direct bound")
    lambda_gap = bounds.least_lambda_gap(plan, prices) if outline.root_gap else math.inf
    factors = bounds.overhead_factors(lambda_pre, lambda_gap, alpha)
    bound, direct = _as_float(factors[-1] * plan.hardness), bounds.direct_bound(plan, prices, alpha)
    low, high = optimum.least, optimum.plan.hardness
    return Complexity(
        H=plain(plan.hardness),
        H_star=plain(high) if low == high else None,
        H_star_bracket=(plain(low if low == high else float_below(low)), plain(high)),
        optimal_allocation=optimum.allocation,
        lambda_pre=_as_float(lambda_pre),
        lambda_gap=_as_float(lambda_gap),
        overheads=tuple(map(_as_float, factors)),
        bound=bound,
        direct_bound=plain(direct),
        caveat=_caveat(outline, lambda_pre) if bound == math.inf else None,
        root_gap=float(from_ticks(outline.root_gap)),
        plan=plan,
        instance=instance,
        delta=rules.delta,
    )


def _caveat(outline: Outline, lambda_pre: Number) -> str:
    """Why P_D·H is infinite."""
    if outline.root_gap == 0:
        return "the best action is not unique"
    reasons = ["Λ_pre is infinite, since σ = 0"] if lambda_pre == math.inf else []
    if edge := bounds.knife_edge(outline):
        who = f"{place(edge[0].names)} is" if len(edge) == 1 else f"{len(edge):,} nodes are"
        reasons.append(f"Λ_gap is infinite, since {who} on the knife edge Δ/8 < B ≤ Δ/4")
    return "; ".join(reasons) or "P_D·H is too large for a float"


def _as_float(number: Number) -> float:
    return float(number) if number <= sys.float_info.max else math.inf
