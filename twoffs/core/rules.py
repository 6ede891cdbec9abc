"""The rules of one search: a model and the caller's settings, checked against each other."""

import math
import time
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeAlias, get_args

from attrs import frozen

from twoffs.core import radii
from twoffs.core.allocation import Allocation, Claimed, PassDown, Share, Uniform
from twoffs.core.checks import at_least, checked_delta, whole_number
from twoffs.core.exact import (
    LARGEST,
    Number,
    Ticks,
    as_list,
    as_meant,
    from_ticks,
    to_ticks,
)
from twoffs.core.model import Model, Site
from twoffs.core.radii import OwnRadius, RadiusKind, RadiusName
from twoffs.errors import SettingsError

Alpha: TypeAlias = Sequence[float] | Callable[[int], float]
AllocationChoice: TypeAlias = Allocation | str

DEFAULT_DELTA = 0.05
MOST_IN_A_BATCH = 10_000_000


@frozen(eq=False)
class Rules:
    """All that stays fixed while a search runs.

    model: the problem's shape and declarations.
    delta: the allowed probability of a wrong certificate (δ).
    epsilon: how far from the best a certified action may be (ε).
    radius: which confidence radius the slow samples get.
    own_radius: the user's function, where that is "own".
    alpha: the depth budgets α_0, α_1, ... up to the root's height.
    share: the root's share of the confidence allocation.
    max_cost: the cost that the search will not exceed.
    batch: the least number of slow samples that one query asks for.
    parallel: how many answers the caller can get at once.
    deadline: when the search must stop, by `time.monotonic`.
    pauses: whether work that needs no answer is a round of its own, with an empty query.
    surveys: whether the engine may list a graph by itself. A user's own method may not expect it.
    """

    model: Model
    delta: float
    epsilon: Ticks
    radius: RadiusKind
    own_radius: OwnRadius | None
    alpha: tuple[Number, ...]
    share: Share
    max_cost: Number
    batch: int
    parallel: int = 1
    deadline: float = math.inf
    pauses: bool = False
    surveys: bool = False

    @property
    def is_late(self) -> bool:
        """Whether the time limit has passed."""
        return self.deadline < math.inf and time.monotonic() >= self.deadline

    @property
    def is_unlimited(self) -> bool:
        """Whether neither ε nor a limit on cost or time would end the search."""
        return self.epsilon == 0 and self.max_cost == self.deadline == math.inf

    @property
    def ties_are_endless(self) -> bool:
        """Whether nothing would stop the sampling of two tied actions with uncertain leaves."""
        return self.is_unlimited and self.model.sigma > 0

    def depth_budget(self, site: Site) -> Number:
        """α_h. A node of unknown height gets α_1, that of the lowest inner node."""
        return self.alpha[1 if site.height is None else site.height]

    def local_cost(
        self, site: Site, log_delta: float, widest: Ticks, scale: int, sigma: float | None = None
    ) -> Number:
        """Γ_v^(k): the price of narrowing a node to ρ_k/2 by sampling it, where ρ_0 = `widest`.

        It is infinite where there is no sampler, or where the sampler's bias is too large.
        `sigma` stands in for the model's, where the node has one of its own.
        """
        if site.bound_ticks <= widest and site.bound_ticks * (4 << scale) <= widest:
            return 0
        if site.slow_bias_ticks is None:
            return math.inf
        model = self.model
        noise = model.sigma if sigma is None else sigma
        samples = _samples_at(self.radius, noise, log_delta, site.slow_bias_ticks, widest, scale)
        return samples if samples == math.inf else samples * model.slow_cost


@lru_cache(maxsize=1 << 14)
def _samples_at(
    radius: RadiusKind, sigma: float, log_delta: float, bias: Ticks, widest: Ticks, scale: int
) -> Number:
    target = from_ticks(widest) / (4 << scale) - from_ticks(bias)
    return radii.samples_needed(radius, sigma, log_delta, target)


def make_rules(
    model: Model,
    *,
    delta: float = DEFAULT_DELTA,
    epsilon: float = 0.0,
    radius: str | OwnRadius = "union",
    alpha_power: float = 2,
    alpha: Alpha | None = None,
    allocation: AllocationChoice | Share | None = None,
    max_cost: float | None = None,
    max_seconds: float | None = None,
    batch: int = 1,
    parallel: int = 1,
) -> Rules:
    """Check a caller's settings and put them in the engine's units."""
    chance = checked_delta(delta)
    slack = at_least("epsilon", epsilon, 0)
    limit: Number = math.inf
    if max_cost is not None and max_cost != math.inf:
        limit = as_meant(at_least("max_cost", max_cost, 0))
    seconds = math.inf
    if max_seconds is not None and max_seconds != math.inf:
        seconds = float(at_least("max_seconds", max_seconds, 0))
    return Rules(
        model=model,
        delta=chance,
        epsilon=to_ticks(slack),
        radius="own" if callable(radius) else _radius(radius, model),
        own_radius=radius if callable(radius) else None,
        alpha=depth_budgets(model.root.height or 1, alpha_power, alpha),
        share=root_share(allocation, model, chance),
        max_cost=limit,
        batch=whole_number("batch", batch, least=1, most=MOST_IN_A_BATCH),
        parallel=whole_number("parallel", parallel, least=1, most=MOST_IN_A_BATCH),
        deadline=time.monotonic() + seconds,
    )


def depth_budgets(depth: int, power: float, alpha: Alpha | None) -> tuple[Number, ...]:
    """α_0 ... α_depth: the caller's own, which must be admissible, or else (h+1)^power."""
    heights = range(depth + 1)
    given: Sequence[object]
    if alpha is None:
        exponent = as_meant(at_least("alpha_power", power, 0))
        if exponent * math.log(depth + 1) > math.log(LARGEST):
            raise SettingsError(f"alpha_power = {power} makes alpha exceed {LARGEST}")
        given = [(h + 1) ** exponent for h in heights]
    elif callable(alpha):
        try:
            given = [alpha(h) for h in heights]
        except Exception as error:
            raise SettingsError(f"alpha raised {type(error).__name__}: {error}") from error
    elif len(listed := as_list(alpha) or []) > depth:
        given = listed[: depth + 1]
    else:
        raise SettingsError(f"alpha must give a budget for each height from 0 to {depth}")
    budgets: list[Number] = []
    for height, value in enumerate(given):
        budget = as_meant(at_least(f"alpha[{height}]", value, 1))
        if budgets and budget < budgets[-1]:
            raise SettingsError(f"alpha must not decrease, but it does at height {height}")
        budgets.append(budget)
    return tuple(budgets)


def _radius(name: str, model: Model) -> RadiusName:
    names: tuple[RadiusName, ...] = get_args(RadiusName)
    for known in names:
        if name == known:
            if known in radii.MIXTURE_PARTS and model.sample_range is None:
                raise SettingsError(
                    f'the radius "{known}" needs a problem that declares a sample_range'
                )
            if (known == "student") != (model.noise == "unknown"):
                raise SettingsError(
                    f'the radius "{known}" does not suit this problem: "student" is for '
                    'sigma="unknown", and every other needs a sigma or a sample_range'
                )
            return known
    raise SettingsError(f"radius must be one of {', '.join(names)}, or a function, not {name!r}")


def root_share(allocation: AllocationChoice | Share | None, model: Model, delta: float) -> Share:
    """The root's share of δ under a caller's or a method's choice of allocation."""
    if allocation is None:
        allocation = "pass-down" if model.size is None else "uniform"
    if type(allocation) is Allocation:
        return allocation.share(model, delta)
    if type(allocation) is PassDown and allocation.fits_in(delta):
        return allocation
    if isinstance(allocation, Allocation):
        return Claimed(-math.inf, allocation.share(model, delta))
    if isinstance(allocation, Share):
        return Claimed(-math.inf, allocation)
    if allocation == "pass-down":
        return PassDown.of(delta)
    if allocation != "uniform":
        raise SettingsError(
            'allocation must be "uniform", "pass-down", "optimal" or an Allocation, '
            f"not {allocation!r}"
        )
    if model.size is None:
        raise SettingsError(
            'the uniform allocation needs the tree\'s size: declare it, or use "pass-down"'
        )
    return Uniform.of(delta, model.size - 1)
