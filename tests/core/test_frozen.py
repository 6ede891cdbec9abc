"""The engine's values are built quickly, and are frozen attrs values all the same."""

import copy
import inspect

import pytest
from attrs import evolve, exceptions, field, frozen

import twoffs
from twoffs.core.frozen import quick_to_build


@quick_to_build
@frozen
class Value:
    items: tuple = field(converter=tuple)
    count: int = 3
    _seen: dict = field(factory=dict)


def test_it_keeps_converters_defaults_and_factories():
    value = Value([1, 2])
    assert type(value) is Value
    assert value == Value(items=(1, 2), count=3, seen={}) == copy.deepcopy(value)
    assert value._seen is not Value(())._seen
    assert evolve(value, count=4) == Value((1, 2), 4)
    assert list(inspect.signature(Value).parameters) == ["items", "count", "seen"]


def test_a_subclass_stays_itself():
    class Other(Value):
        pass

    assert type(Other([1])) is Other
    assert Other([1]).items == (1,)


def test_the_engines_values_cannot_be_changed():
    search = twoffs.start(twoffs.planted(2, 2))
    values = {"status": search, "rounds": search.position, "samples": search.step}
    for name, value in (values | {"low": search.root, "bound": search.root.site}).items():
        with pytest.raises(exceptions.FrozenInstanceError):
            setattr(value, name, 0)


def test_an_earlier_state_of_a_graph_stays_as_it_was():
    problem = twoffs.Problem(
        root=(200, 0),
        children=lambda s: [(s[0] - k, 1 - s[1]) for k in (1, 2, 3) if k <= s[0]],
        key=lambda s: s,
        fast=lambda s: 0 if s[0] else 2 * s[1] - 1,
        bound=lambda s: int(s[0] > 0),
        value_range=(-1, 1),
    )

    def shown(search, homes):
        nodes = map(search.position.graph.node, homes)
        return [(u.interval, u.fast, u.spent, len(u.children)) for u in nodes]

    kept = []

    def keep(search):
        homes = search.position.rules.model.log[1:][::20]
        kept.append((search, homes, shown(search, homes)))

    assert twoffs.solve(problem, progress=keep).certified
    assert all(shown(search, homes) == then for search, homes, then in kept)
    assert shown(kept[-1][0], kept[50][1]) != kept[50][2]
