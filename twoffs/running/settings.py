"""The settings of a search, and its first state."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, TypedDict, Unpack

from attrs import evolve

from twoffs.common.warning import warn
from twoffs.core.allocation import Claimed
from twoffs.core.exact import from_ticks
from twoffs.core.intervals import Interval, TickInterval
from twoffs.core.model import Model
from twoffs.core.radii import OwnRadius
from twoffs.core.rules import DEFAULT_DELTA, AllocationChoice, Alpha, Rules, make_rules
from twoffs.core.search import Search, begin, with_allocation_of
from twoffs.core.step import Method
from twoffs.errors import SettingsError
from twoffs.hardness.summary import optimal_allocation
from twoffs.methods import is_built_in, method_named
from twoffs.problems.declarations import model_of
from twoffs.problems.explicit import Tree
from twoffs.problems.games import without_default_key
from twoffs.problems.problem import Instance, Problem, as_instance, declares_slow, radius_for
from twoffs.problems.slips import looks_reversed
from twoffs_spec.protocols import Terms

CALIBRATED = ":calibrated"
"""What ends a method's name under a calibration, where its own theorems do not cover it."""


class Guiding(ABC):
    """A `Calibration`, as far as setting a search up goes."""

    __slots__ = ()

    @abstractmethod
    def settled(self, settings: "Settings") -> "Settings":
        """A caller's settings, checked against its own and filled in from them."""

    @abstractmethod
    def begin(self, rules: Rules, method: Method) -> Search:
        """The first state of a search under it."""


class Settings(TypedDict, total=False):
    """The keyword arguments that set up a search.

    method: a built-in method's name, or your own `Method`. The default is "2ffs".
    delta: the allowed probability of a wrong certificate. The default is 0.05.
    epsilon: how far from the best the certified action may be. The default is 0.
    radius: "union", "mixture", "bounded", "beta", or a function that gives your own confidence
        sequence. The default is the method's own.
    alpha_power: p in the depth budgets α_h = (h+1)^p. The default is 2.
    alpha: the depth budgets themselves, as a sequence or a function: at least 1, never falling.
    allocation: "uniform", "pass-down", an `Allocation`, or "optimal" for the one that attains H*,
        which is worked out from the true values. The default is the method's own; for 2FFS that
        is "uniform" where the tree's size is known.
    max_cost: a cost that the search will not exceed.
    max_seconds: a limit on the time from the start. A query that has begun is finished first.
    batch: how many slow samples to ask for at once. The default is 1.
    parallel: how many answers you can get at once. The default is 1.
    calibration: what `calibrate` gave. The search is then cheaper, and ends as "calibrated", with
        no certificate. The method, ε and δ are the calibration's.
    """

    method: str | Method
    delta: float
    epsilon: float
    radius: str | OwnRadius | None
    alpha_power: float
    alpha: Alpha | None
    allocation: AllocationChoice | None
    max_cost: float | None
    max_seconds: float | None
    batch: int
    parallel: int
    calibration: Guiding | None


def start(problem: Problem[Any] | Instance[Any] | Tree, **settings: Unpack[Settings]) -> Search:
    """The first state of a search, before any query. Answer its `query` with `tell`."""
    settings = settled(settings)
    return _begun(*_set_up(problem, settings), settings)


def start_to_drive(
    problem: Problem[Any] | Instance[Any] | Tree,
    prepare: Callable[[Model], None] | None = None,
    /,
    **settings: Unpack[Settings],
) -> Search:
    """The same, for a search that also pauses at work with no query, so that it can be watched.

    prepare: is given the model before the method has listed anything.
    """
    settings = settled(settings)
    rules, method = _set_up(problem, settings)
    if prepare is not None:
        prepare(rules.model)
    return _begun(evolve(rules, pauses=True), method, settings)


def settled(settings: Settings) -> Settings:
    """The settings, with those that their calibration decides, if they have one."""
    if (calibration := settings.get("calibration")) is None:
        return settings
    if not isinstance(calibration, Guiding):
        raise SettingsError(
            "calibration must be what calibrate or read_calibration gives, "
            f"not a {type(calibration).__name__}"
        )
    return calibration.settled(settings)


def _begun(rules: Rules, method: Method, settings: Settings) -> Search:
    calibration = settings.get("calibration")
    return begin(rules, method) if calibration is None else calibration.begin(rules, method)


def instance_for(problem: Problem[Any] | Instance[Any] | Tree, settings: Settings) -> Instance[Any]:
    """The instance to search. A game is merged by default only for the built-in methods."""
    instance, method = as_instance(problem), settings.get("method")
    is_own = isinstance(method, Method) and not is_built_in(method)
    return without_default_key(instance) if is_own else instance


def _set_up(
    problem: Problem[Any] | Instance[Any] | Tree, settings: Settings
) -> tuple[Rules, Method]:
    if unknown := settings.keys() - Settings.__annotations__.keys():
        known = ", ".join(Settings.__annotations__)
        raise SettingsError(f"there is no setting {min(unknown)!r}; the settings are {known}")
    instance = instance_for(problem, settings)
    return rules_for(model_of(instance.problem), instance, settings)


def rules_for(model: Model, instance: Instance[Any], settings: Settings) -> tuple[Rules, Method]:
    """The rules and the method for a model of this instance."""
    method = method_named(settings.get("method", "2ffs"))
    options: dict[str, Any] = dict(settings)
    options.pop("method", None)
    options.pop("calibration", None)
    defaults = method.radius, method.range_radius
    options["radius"] = radius_for(instance.problem, settings.get("radius"), *defaults)
    if settings.get("allocation") == "optimal":
        delta = settings.get("delta", DEFAULT_DELTA)
        options["allocation"] = optimal_allocation(instance, delta=delta, radius=options["radius"])
    rules = make_rules(model, **options)
    if model.noisy_leaves and rules.ties_are_endless and (why := looks_reversed(instance.problem)):
        raise SettingsError.endless_tie(f"{why}. As it stands the problem has uncertain leaves")
    is_free = not (model.has_fast or declares_slow(instance.problem))
    if is_free and rules.max_cost < rules.deadline == math.inf:
        warn("the problem has no oracle, so max_cost limits nothing. Set max_seconds")
    if options.get("allocation") is None:
        rules = with_allocation_of(method, rules)
    return evolve(rules, surveys=is_built_in(method) and type(rules.share) is not Claimed), method


def terms_of(rules: Rules, method: str) -> Terms:
    """The constants of a run, in the problem's own unit."""
    model = rules.model
    return Terms(
        delta=rules.delta,
        epsilon=from_ticks(rules.epsilon),
        sigma=model.sigma,
        slow_cost=model.slow_cost,
        radius=rules.radius,
        own_radius=rules.own_radius,
        alpha=rules.alpha,
        value_range=_in_values(model.value_range),
        sample_range=model.sample_range and _in_values(model.sample_range),
        size=model.size,
        method=method,
        batch=rules.batch,
        max_cost=rules.max_cost,
        has_keys=model.has_keys,
        endless=None if model.endless is None else from_ticks(model.endless),
        parallel=rules.parallel,
        has_fast=model.has_fast,
    )


def _in_values(interval: TickInterval) -> Interval:
    return from_ticks(interval[0]), from_ticks(interval[1])
