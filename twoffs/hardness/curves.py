"""The complexity of one instance at several values of δ, c or σ."""

from collections.abc import Iterable
from typing import Any

from attrs import evolve, frozen

from twoffs.common import display
from twoffs.core.checks import at_least, checked_delta
from twoffs.core.exact import as_list
from twoffs.core.rules import DEFAULT_DELTA, AllocationChoice, Alpha
from twoffs.errors import SettingsError
from twoffs.hardness.outline import Progress, silently
from twoffs.hardness.summary import complexity
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, as_instance

_COLUMNS = (*display.MEANINGS, "H_star_bracket", "caveat", "lower_bound_caveat")


@frozen
class Curves:
    """The figures of a `Complexity`, as one parameter changes.

    parameter: "delta", "slow_cost" or "sigma".
    columns: that parameter's values, and each figure at them, under their names.
    """

    parameter: str
    columns: dict[str, tuple[Any, ...]]

    __repr__ = display.as_text(display.of_curves)
    _repr_html_ = display.as_html(display.of_curves)


def curves(
    instance: Instance[Any] | Tree,
    *,
    delta: float | Iterable[float] = DEFAULT_DELTA,
    slow_cost: float | Iterable[float] | None = None,
    sigma: float | Iterable[float] | None = None,
    radius: str | None = None,
    alpha_power: float = 2,
    alpha: Alpha | None = None,
    allocation: AllocationChoice | None = None,
    progress: Progress | None = None,
) -> Curves:
    """H*, P_D and the bounds at each value of the one parameter that is given as a sequence.

    slow_cost, sigma: replace the instance's own.
    The rest are as for `complexity`.
    """
    instance, report = as_instance(instance), progress or silently
    given = {"delta": delta, "slow_cost": slow_cost, "sigma": sigma}
    listed = {name: items for name, value in given.items() if (items := as_list(value)) is not None}
    if len(listed) != 1 or not all(listed.values()):
        raise SettingsError(
            "give a sequence of values for exactly one of delta, slow_cost and sigma"
        )
    ((parameter, items),) = listed.items()
    values = tuple(_checked(parameter, item) for item in items)

    def figures_at(value: float) -> tuple[Any, ...]:
        chosen: dict[str, Any] = given | {parameter: value}
        risk = chosen.pop("delta")
        declared = {name: number for name, number in chosen.items() if number is not None}
        found = complexity(
            evolve(instance, problem=evolve(instance.problem, **declared)),
            delta=risk,
            radius=radius,
            alpha_power=alpha_power,
            alpha=alpha,
            allocation=allocation,
            progress=lambda line: report(f"{parameter} = {value:g}: {line}"),
        )
        return tuple(getattr(found, key) for key in _COLUMNS)

    columns = zip(*map(figures_at, values), strict=True)
    return Curves(parameter, {parameter: values} | dict(zip(_COLUMNS, columns, strict=True)))


def _checked(parameter: str, value: object) -> float:
    if parameter == "delta":
        return checked_delta(value)
    return float(at_least(parameter, value, 1 if parameter == "slow_cost" else 0))
