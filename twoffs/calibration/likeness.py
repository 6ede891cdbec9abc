"""Notices a problem that is plainly unlike those of a calibration. It cannot notice every one."""

from collections.abc import Iterable, Iterator, Mapping
from statistics import median

from attrs import frozen

from twoffs.core.model import Model
from twoffs.core.search import Search

FAR = 3
"""A figure is unlike the known ones if it lies this many times their range outside it."""


@frozen
class Trait:
    """The least and the greatest that some figure was, over a calibration's problems."""

    name: str
    low: float
    high: float


def shape_of(model: Model) -> dict[str, float]:
    """The figures that are known before any query. A yes or no is a name that ends in "?"."""
    actions = model.children(model.root)
    gain = actions[0].gain
    return {
        "Min at the root?": model.root.player == "min",
        "a declared depth?": model.root.height is not None,
        "chance nodes?": model.has_chance,
        "keys?": model.has_keys,
        "a slow oracle?": bool(model.sigma),
        **({"depth": model.root.height} if model.root.height else {}),
        "number of actions": len(actions),
        "discount": float(gain.discount) if gain else 1,
    }


def values_of(search: Search) -> dict[str, float]:
    """The figures of the actions' fast values, as far as a search has asked for them."""
    values = [float(u.fast) for u in search.root.children if u.fast is not None]
    if not values:
        return {}
    middle = median(values)
    scatter = median(abs(value - middle) for value in values)
    return {"actions' median fast value": middle, "scatter of the actions' fast values": scatter}


def traits_of(figures: Iterable[Mapping[str, float]]) -> tuple[Trait, ...]:
    """The range of each figure, over some problems."""
    seen: dict[str, list[float]] = {}
    for own in figures:
        for name, figure in own.items():
            seen.setdefault(name, []).append(float(figure))
    return tuple(Trait(name, min(values), max(values)) for name, values in seen.items())


def differences(figures: Mapping[str, float], traits: Iterable[Trait]) -> Iterator[str]:
    """How a problem with these figures plainly differs, in words."""
    for trait in traits:
        figure, room = figures.get(trait.name), FAR * (trait.high - trait.low)
        if figure is None or trait.low - room <= figure <= trait.high + room:
            continue
        if trait.name.endswith("?"):
            ours, theirs = ("has", "none of them did") if figure else ("lacks", "they all had")
            yield f"it {ours} {trait.name[:-1]}, which {theirs}"
        else:
            theirs = " to ".join(dict.fromkeys([f"{trait.low:.4g}", f"{trait.high:.4g}"]))
            yield f"its {trait.name} is {figure:.4g}, where they had {theirs}"
