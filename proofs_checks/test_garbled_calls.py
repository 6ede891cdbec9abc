"""However a solver garbles its chain of calls, the audit ends, and with a violation."""

import math
from collections.abc import Callable
from typing import TypeAlias

import pytest
from attrs import evolve

import twoffs
from twoffs import Method, Position, Step
from twoffs.core.step import Call
from twoffs.methods.two_fidelity import choose

Garble: TypeAlias = Callable[[tuple[Call, ...]], tuple[Call, ...]]

_GARBLES: dict[str, Garble] = {
    "no calls": lambda calls: (),
    "no first call": lambda calls: calls[1:],
    "no last call": lambda calls: calls[:1],
    "reversed": lambda calls: calls[::-1],
    "past the leaves": lambda calls: calls * 5,
    "negative scale": lambda calls: tuple(evolve(call, scale=-1) for call in calls),
    "enormous scale": lambda calls: tuple(evolve(call, scale=100_000) for call in calls),
    "negative cap": lambda calls: tuple(evolve(call, cap=-1) for call in calls),
    "infinite cost": lambda calls: tuple(evolve(call, cost=math.inf) for call in calls),
    "all blocked": lambda calls: tuple(evolve(call, outcome="blocked") for call in calls),
}


@pytest.mark.parametrize("garble", _GARBLES.values(), ids=_GARBLES)
def test_it_is_a_violation_and_breaks_no_lemma(garble: Garble) -> None:
    def garbled(position: Position) -> Step | None:
        step = choose(position)
        return step and evolve(step, calls=garble(step.calls))

    audit = twoffs.solve(twoffs.planted(3, 3), audit=True, method=Method("2ffs", garbled)).audit
    assert audit is not None
    assert not audit.broken
    assert audit["conformance"] in audit.violated
    assert any(finding.lemma != "conformance" for finding in audit.violated)
