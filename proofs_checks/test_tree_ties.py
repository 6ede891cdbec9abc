"""Real audited runs satisfy the assumptions that the proofs start from, and the theorems too."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import pytest
from attrs import evolve

import twoffs
from proofs_checks.faults import resolver, wide
from proofs_checks.faults.fault import Fault, faults_of, injected
from proofs_checks.faults.trials import trials
from proofs_checks.ties.instances import papers_tree
from proofs_checks.ties.tree_runs import wide_or_deep_tree, world_of
from twoffs.methods import tuning
from twoffs_spec import Node
from twoffs_spec.logic import Fact
from twoffs_spec.logic.evaluation import World
from twoffs_spec.logic.terms import symbols_of
from twoffs_spec.theory import facts_of
from twoffs_spec.theory.adaptive import ADAPTIVE, MULTIPLE
from twoffs_spec.theory.collapse import COLLAPSE
from twoffs_spec.theory.frontier import FRONTIER
from twoffs_spec.theory.race import RACE, ways_to_block, ways_to_turn
from twoffs_spec.theory.runs import RUNS, interval
from twoffs_spec.theory.sums import SUMS
from twoffs_spec.theory.tree import v
from twoffs_spec.theory.two_fidelity import TWO_FIDELITY, only_the_race
from twoffs_spec.theory.walk import WALK
from twoffs_spec.ties.world import TreeWorld

SEEDS = (13, 1, 40, 6, 5, 3, 4, 191, 41, 48, 53)
"""They were chosen to reach each branch of Resolve in few rounds."""

WIDE_SEEDS = (*range(12), 35)


def is_of_one_run(fact: Fact) -> bool:
    names = {symbol.name for symbol in symbols_of(*fact.given, fact.then)}
    return names.isdisjoint(("Pr", "happens", "masses", "mean_masses", "risks"))


FACTS = [f for f in facts_of(TWO_FIDELITY) if is_of_one_run(f) and f not in SUMS.facts]
DESCRIPTION = [fact for fact in FACTS if fact.kind != "theorem"]
THEOREMS = [fact for fact in FACTS if fact.kind == "theorem"]
ASSUMED = [fact for fact in facts_of(RACE) if fact in FACTS and fact.kind == "assumption"]


def name_of(fact: Fact) -> str:
    return fact.name


@cache
def small_worlds() -> list[TreeWorld]:
    cases = [t for t in trials() if t.name in ("race-4", "knife-edge", "blocked-leak")]
    searches = [*map(papers_tree, SEEDS), *((case.instance, case.settings) for case in cases)]
    return [world_of(instance, **settings) for instance, settings in searches]


def wide_worlds(seeds: Sequence[int] = WIDE_SEEDS, **more: object) -> Iterator[TreeWorld]:
    for instance, settings in map(wide_or_deep_tree, seeds):
        yield world_of(instance, **settings | more)


def assert_true_of(worlds: Sequence[World], fact: Fact) -> None:
    counts, failures = zip(*(world.check(fact) for world in worlds), strict=True)
    assert (fact.name, set(map(str, failures))) == (fact.name, {"None"})
    assert sum(counts) > 0, fact.name


@pytest.mark.parametrize("fact", DESCRIPTION, ids=name_of)
def test_the_assumption_or_definition_is_true_of_real_runs(fact: Fact) -> None:
    assert_true_of(small_worlds(), fact)


@pytest.mark.parametrize("fact", THEOREMS, ids=name_of)
def test_the_theorem_is_true_of_real_runs_and_its_twin_is_not(fact: Fact) -> None:
    """So a twin is false, and not merely beyond the facts that its theorem cites."""
    assert_true_of(small_worlds()[:3], fact)
    assert any(world.check(fact, twin=True)[1] is not None for world in small_worlds())


def test_the_assumptions_are_true_of_wide_and_deep_runs() -> None:
    worlds = list(wide_worlds())
    for fact in (*ASSUMED, only_the_race):
        assert_true_of(worlds[:2] if fact in COLLAPSE.facts else worlds, fact)


@pytest.mark.parametrize(
    "settings",
    [{"method": "adaptive"}, {"method": "adaptive", "parallel": 4}, {"batch": 3}, {"epsilon": 0.1}],
    ids=str,
)
def test_the_general_assumptions_are_true_of_other_methods(settings: dict[str, object]) -> None:
    worlds = list(wide_worlds(range(4), **settings))
    for fact in filter(facts_of(COLLAPSE).__contains__, ASSUMED):
        assert_true_of(worlds if fact in RUNS.facts else worlds[:1], fact)


@pytest.mark.parametrize("parallel", [1, 4])
def test_the_hedge_of_adaptive_is_the_race(parallel: int, monkeypatch: pytest.MonkeyPatch) -> None:
    """The hedge seldom steps on a small tree, unless the multiple is lowered."""
    assert tuning.HEDGE_MULTIPLE == MULTIPLE
    worlds = list(wide_worlds(range(3), method="adaptive", parallel=parallel))
    monkeypatch.setattr(tuning, "HEDGE_MULTIPLE", 2)
    worlds += wide_worlds(range(9), method="adaptive", parallel=parallel)
    for fact in ADAPTIVE.facts + WALK.facts + RACE.facts:
        if fact.kind == "assumption":
            assert_true_of(worlds, fact)


def test_the_assumptions_are_true_of_a_run_up_to_its_contradiction() -> None:
    instance, settings = wide_or_deep_tree(5)
    fast = instance.problem.fast
    assert fast is not None
    lying = evolve(instance.problem, fast=lambda node: fast(node) + (not node.children))
    instance = evolve(instance, problem=lying)
    assert twoffs.solve(instance, **settings).status == "contradiction"
    world = world_of(instance, **settings)
    assert [fact.name for fact in (*ASSUMED, only_the_race) if world.check(fact)[1]] == []


@pytest.mark.parametrize("fact", FRONTIER.facts, ids=name_of)
def test_any_frontier_of_a_real_tree_is_as_the_theory_has_it(fact: Fact) -> None:
    run = small_worlds()[0]
    nodes, given = run.values(v, None), run.meanings

    def attains(node: Node, side: bool) -> Node:
        best = max if node.player == "max" else min
        return best(node.children, key=lambda child: bound(child, side), default=node)

    def bound(node: Node, side: bool) -> Any:
        if node.depth < 2:
            return bound(attains(node, side), side)
        return given["Local"](node, side, 0)

    meanings: dict[str, Any] = given | {
        "above": lambda node: node.depth < 2,
        "attains": attains,
        "Bound": bound,
    }
    ranges = {"u": nodes, "v": nodes, "s": (False, True), "x": (0, Fraction(1, 2), 1)}
    assert_true_of([World(meanings, ranges)], fact)


def test_the_runs_take_each_way_to_sample_and_to_be_blocked() -> None:
    for way in (*ways_to_turn, *ways_to_block):
        taken = Fact("conjecture", "taken", "", (way,), way)
        assert any(world.check(taken)[0] for world in small_worlds()), way


@pytest.mark.parametrize("fault", faults_of(resolver) + faults_of(wide), ids=lambda f: f.name)
def test_a_faulty_solver_breaks_an_assumption(fault: Fault) -> None:
    facts = [fact for fact in ASSUMED if fact.name.startswith(("walk.", "race."))]
    small = (world_of(tree, max_cost=60, **settings) for tree, settings in map(papers_tree, SEEDS))
    with injected(fault):
        for world in wide_worlds() if fault in faults_of(wide) else small:
            if any(world.check(fact)[1] for fact in (*facts, interval, only_the_race)):
                return
    pytest.fail("every assumption held")
