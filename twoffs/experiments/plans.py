"""From a caller's cases and options to the list of tasks, with everything checked beforehand."""

import math
from collections.abc import Iterable, Iterator
from typing import TypedDict

from attrs import evolve

from twoffs.core.checks import at_least, checked_delta, whole_number
from twoffs.errors import LimitError, SettingsError
from twoffs.experiments.cases import Case, MethodChoice, as_methods, cases_named
from twoffs.experiments.rows import Conditions
from twoffs.experiments.sources import Source, instance_source, load_instance, method_source
from twoffs.experiments.tasks import Task

MOST_TASKS = 1_000_000


class Options(TypedDict, total=False):
    """The keyword arguments that set up a benchmark. They apply to all of its cases.

    methods, trees, max_cost, delta, epsilon: replace those of each case. An infinite cost lifts
        the cap.
    first_seed: the seed of the first tree. The default is 0.
    radius, alpha_power: as in `Settings`.
    """

    methods: MethodChoice | Iterable[MethodChoice] | None
    trees: int | None
    max_cost: float | None
    first_seed: int
    delta: float | None
    epsilon: float | None
    radius: str | None
    alpha_power: float


def plan(wanted: str | Case | Iterable[str | Case], options: Options) -> list[Task]:
    """The tasks, case by case and method by method."""
    if unknown := options.keys() - Options.__annotations__.keys():
        known = ", ".join(Options.__annotations__)
        raise SettingsError(f"there is no option {min(unknown)!r}; the options are {known}")
    if (methods := options.get("methods")) is not None:
        options = options | {"methods": as_methods(methods)}
    first = whole_number("first_seed", options.get("first_seed", 0), least=0)
    tasks: list[Task] = []
    for case in (_with_options(case, options) for case in _cases(wanted)):
        instance = instance_source(case)
        for seed in range(first, first + min(len(instance.members) or 1, _count(case.trees))):
            load_instance(instance.at(seed), seed)
        for method in _methods(case):
            conditions = _conditions(case, instance, method, options)
            count = dict(case.fewer_trees).get(method.name.partition(":")[0], case.trees)
            if len(tasks) + _count(count) > MOST_TASKS:
                raise LimitError(f"a benchmark is limited to {MOST_TASKS:,} searches")
            seeds = range(first, first + count)
            tasks += [Task(case.name, conditions, s, instance.at(s), method) for s in seeds]
    return tasks


def _count(trees: int) -> int:
    return whole_number("trees", trees, least=1)


def _cases(wanted: str | Case | Iterable[str | Case]) -> list[Case]:
    items = wanted if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    cases: dict[str, Case] = {}
    for item in items:
        if not isinstance(item, str | Case):
            raise SettingsError(
                f"expected a preset, an instance's text or a Case, not {type(item).__name__}"
            )
        for case in cases_named(item) if isinstance(item, str) else [item]:
            if not isinstance(case.name, str):
                raise SettingsError(f"a case's name must be a string, not {case.name!r}")
            if cases.setdefault(case.name, case) != case:
                raise SettingsError(f"two cases have the name {case.name!r}")
    if not cases:
        raise SettingsError("a benchmark needs at least one case")
    return list(cases.values())


def _with_options(case: Case, options: Options) -> Case:
    if (methods := options.get("methods")) is not None:
        case = evolve(case, methods=methods)
    if (trees := options.get("trees")) is not None:
        case = evolve(case, trees=trees, fewer_trees=())
    if (max_cost := options.get("max_cost")) is not None:
        case = evolve(case, max_cost=max_cost)
    if (delta := options.get("delta")) is not None:
        case = evolve(case, delta=delta)
    if (epsilon := options.get("epsilon")) is not None:
        case = evolve(case, epsilon=epsilon)
    return case


def _methods(case: Case) -> Iterator[Source]:
    if not case.methods:
        raise SettingsError(f"the case {case.name} needs at least one method")
    names = set()
    for method in map(method_source, case.methods):
        if not isinstance(method.name, str):
            raise SettingsError(f"a method's name must be a string, not {method.name!r}")
        if method.name in names:
            raise SettingsError(f"two methods have the name {method.name!r}")
        names.add(method.name)
        yield method


def _conditions(case: Case, instance: Source, method: Source, options: Options) -> Conditions:
    is_capped = case.max_cost not in (None, math.inf)
    return Conditions(
        instance=instance.name,
        instance_digest=instance.digest,
        method=method.name,
        method_digest=method.digest,
        delta=checked_delta(case.delta),
        epsilon=_not_negative("epsilon", case.epsilon),
        radius=method.radius or options.get("radius"),
        alpha_power=_not_negative("alpha_power", options.get("alpha_power", 2)),
        max_cost=_not_negative("max_cost", case.max_cost) if is_capped else None,
    )


def _not_negative(name: str, value: object) -> float:
    return float(at_least(name, value, 0))
