"""Faults in the sharing of states, in rewards and in late backups: the audit flags each."""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Any

import pytest
from attrs import evolve

import twoffs
from proofs_checks.faults.fault import Fault, Shipped, fault, injected
from twoffs.core.graph import Graph, Table
from twoffs.core.intervals import Interval
from twoffs.core.model import Site
from twoffs.core.step import Step

_BELOW = {
    "": ("a", "b"),
    "a": ("c", "d"),
    "b": ("d", "e"),
    "c": ("a", "win"),
    "d": ("c", "b", "coin"),
    "e": ("e", "coin"),
}
_PROBLEM = twoffs.Problem(
    root="",
    children=lambda state: _BELOW.get(state, ()),
    key=lambda state: state,
    player=lambda state: {"c": "chance", "e": "min"}.get(state, "max"),
    probabilities=lambda state: (2 / 3, 1 / 3),
    reward=lambda state, move, child: 0.1 * move,
    discount=0.9,
    fast=lambda state: 1,
    bound=lambda state: 0 if state == "win" else 3,
    slow=lambda state, rng: rng.normal(1.5, 0.05),
    sigma=0.05,
    has_slow=lambda state: state == "coin",
)
_KEY = "problems.listing.Lister._key"


@fault(_KEY)
def two_keys_merged(shipped: Shipped, *arguments: object) -> Hashable:
    key: str = shipped(*arguments)
    return "d" if key == "b" else key


@fault(_KEY)
def nothing_merged(_: Shipped, *arguments: object) -> Hashable:
    return object()


@fault("problems.listing.Lister._gain")
def chance_discounted(shipped: Shipped, lister: object, parent: Site, *rest: object) -> object:
    return shipped(lister, evolve(parent, player="max"), *rest)


@fault("core.tree.placed")
def first_moves_reward_kept(shipped: Shipped, node: Any, *rest: object) -> object:
    return evolve(shipped(node, *rest), worth_low=node.worth_low, worth_high=node.worth_high)


@fault("core.model.Gain.worth")
def reward_discounted_too(shipped: Shipped, gain: Any, value: Any) -> object:
    return shipped(evolve(gain, reward=gain.reward * gain.discount), value)


@fault("core.intervals.outward")
def rounded_inward(_: Shipped, interval: Interval) -> object:
    low, high = interval
    return (
        math.ceil(low) if isinstance(low, Fraction) else low,
        math.floor(high) if isinstance(high, Fraction) else high,
    )


@fault("core.graph.Table.catch_up")
def other_parents_forgotten(_: Shipped, table: Table, most: int) -> None:
    table.sweep = table.later = type(table.later)()


@fault("core.step.asked_sites")
def a_stream_for_each_path(shipped: Shipped, part: Step) -> object:
    return [part.route[-1].site] if part.samples else shipped(part)


@fault("core.graph.Graph.blank")
def all_of_delta_for_each_key(shipped: Shipped, graph: Graph, home: Site) -> object:
    node = shipped(graph, home)
    return evolve(node, share=evolve(node.share, log_delta=math.log(0.06)))


def _violated() -> set[str]:
    results = (
        twoffs.solve(problem, method=method, epsilon=1e-3, max_cost=30, audit=True)
        for problem in (_PROBLEM, evolve(_PROBLEM, slow=None, sigma=None))
        for method in ("2ffs", "adaptive")
    )
    return {found.lemma for result in results if result.audit for found in result.audit.violated}


def test_the_shipped_solver_is_clean() -> None:
    assert not _violated()


@pytest.mark.parametrize(
    "mistake", [one for one in vars().values() if isinstance(one, Fault)], ids=lambda one: one.name
)
def test_the_audit_flags_it_without_true_values(mistake: Fault) -> None:
    with injected(mistake):
        assert _violated()
