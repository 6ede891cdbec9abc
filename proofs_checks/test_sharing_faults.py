"""Faults in the sharing of states, in rewards and in witnesses: the audit flags each."""

import math
from collections.abc import Hashable
from typing import Any

import pytest
from attrs import evolve

import twoffs
from proofs_checks.faults.fault import Fault, Shipped, fault, injected
from twoffs.core.cycles.game import Game
from twoffs.core.cycles.witness import Witness
from twoffs.core.graph import Cache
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


@fault("core.equations.Equation.of")
def first_moves_reward_kept(shipped: Shipped, home: Site, moves: list[Site]) -> object:
    return shipped(home, [evolve(u, gain=u.identity.gain, home=u.identity) for u in moves])


@fault("core.model.Gain.worth")
def reward_discounted_too(shipped: Shipped, gain: Any, value: Any) -> object:
    return shipped(evolve(gain, reward=gain.reward * gain.discount), value)


@fault("core.intervals.outward")
def rounded_inward(shipped: Shipped, interval: Interval, denominator: int) -> object:
    return shipped(interval[::-1], denominator)[::-1]


@fault("core.cycles.solving.witness_of")
def guess_taken_unchecked(_: Shipped, game: Game, guess: dict[int, int]) -> object:
    """With a little more than was guessed."""
    ends = [(game.homes[node], game.sign * (value + 2**100), 0) for node, value in guess.items()]
    return Witness(game.sign, ends)


@fault("core.following.asked_sites")
def a_stream_for_each_path(shipped: Shipped, part: Step) -> object:
    return [part.route[-1].site] if part.samples else shipped(part)


@fault("core.graph.Cache.blank")
def all_of_delta_for_each_key(shipped: Shipped, cache: Cache, home: Site) -> object:
    entry = shipped(cache, home)
    return entry._replace(share=evolve(entry.share, log_delta=math.log(0.06)))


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
