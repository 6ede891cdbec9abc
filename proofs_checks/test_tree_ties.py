"""Real audited runs of 2FFS satisfy the definitions that the proofs start from."""

from functools import cache

import pytest

from proofs_checks.faults import resolver
from proofs_checks.faults.fault import Fault, faults_of, injected
from proofs_checks.faults.trials import trials
from proofs_checks.proofs import TREE_MODULES, facts_of
from proofs_checks.proofs.algorithm import ways_to_block, ways_to_turn
from proofs_checks.proofs.logic import Fact, definition
from proofs_checks.ties.evaluation import World
from proofs_checks.ties.instances import papers_tree
from proofs_checks.ties.tree_runs import TreeRun

FACTS = facts_of(TREE_MODULES)
SEEDS = (13, 1, 40, 6, 5, 3, 4, 191, 41, 48, 53)
"""They were chosen to reach each branch of Resolve in few rounds."""


@cache
def worlds() -> list[World]:
    cases = [t for t in trials() if t.name in ("race-4", "knife-edge", "blocked-leak")]
    searches = [*map(papers_tree, SEEDS), *((case.instance, case.settings) for case in cases)]
    return [TreeRun(instance, **settings).world for instance, settings in searches]


def stated(*kinds: str) -> list[Fact]:
    return [fact for fact in FACTS if fact.kind in kinds]


@pytest.mark.parametrize("fact", stated("definition", "premise"), ids=FACTS.get)
def test_the_definition_is_true_of_real_runs(fact: Fact) -> None:
    counts, failures = zip(*(world.check(fact) for world in worlds()), strict=True)
    assert set(map(str, failures)) == {"None"} and sum(counts) > 0


@pytest.mark.parametrize("fact", stated("theorem"), ids=FACTS.get)
def test_the_theorem_is_true_of_real_runs_and_its_twin_is_not(fact: Fact) -> None:
    """So a twin is false, and not merely beyond the facts that its theorem cites."""
    counts, failures = zip(*(world.check(fact) for world in worlds()[:3]), strict=True)
    assert set(map(str, failures)) == {"None"} and sum(counts) > 0
    assert any(world.check(fact, twin=True)[1] is not None for world in worlds())


def test_the_runs_take_each_way_to_sample_and_to_be_blocked() -> None:
    for way in (*ways_to_turn, *ways_to_block):
        taken = definition("", way, given=[way])
        assert any(world.check(taken)[0] for world in worlds()), way


@pytest.mark.parametrize("fault", faults_of(resolver), ids=lambda fault: fault.name)
def test_a_faulty_solver_breaks_a_definition(fault: Fault) -> None:
    definitions = [fact for fact in stated("definition") if FACTS[fact].startswith("algorithm.")]
    with injected(fault):
        for instance, settings in map(papers_tree, SEEDS):
            world = TreeRun(instance, max_cost=60, **settings).world
            if any(world.check(fact)[1] is not None for fact in definitions):
                return
    pytest.fail("every definition held")
