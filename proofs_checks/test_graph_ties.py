"""Real audited runs on graphs satisfy the definitions that the PAC guarantee is proved from."""

import math
from functools import cache
from typing import Any

import pytest

import twoffs
from proofs_checks.faults import engine
from proofs_checks.faults.fault import Fault, injected
from proofs_checks.ties.graph_runs import GraphRun
from proofs_checks.ties.instances import wider_problem
from twoffs_spec.logic import Fact
from twoffs_spec.logic.evaluation import World
from twoffs_spec.theory.pac import GRAPH, PAC, allocation, pac

SEEDS = range(60)
FACTS = {
    fact: fact.name
    for fact in (allocation, *GRAPH.facts, *PAC.facts)
    if fact.kind != "definition" and fact is not pac
}
"""All but the facts about probabilities, of which one run can say nothing."""


@cache
def worlds() -> list[World]:
    problems = [*map(wider_problem, SEEDS), _waiting(0), _waiting(1)]
    return [GraphRun(instance, **settings).world for instance, settings in problems]


def _waiting(endless: int) -> tuple[twoffs.Instance[str], dict[str, Any]]:
    """Max may stay on a cycle through chance, or leave it for a half."""
    below = {"": ["a", "out"], "a": ["toss", "out"], "toss": ["a", "toss"]}
    problem = twoffs.Problem(
        root="",
        children=lambda state: below.get(state, []),
        key=str,
        player=lambda state: "chance" if state == "toss" else "max",
        probabilities=lambda state: [0.25, 0.75],
        fast=lambda state: 0.5,
        endless=endless,
    )
    return twoffs.Instance(problem, lambda u: max(0.5, endless * (u != "out"))), {}


@pytest.mark.parametrize("fact", FACTS, ids=FACTS.get)
def test_the_fact_is_true_of_real_runs_and_any_twin_is_not(fact: Fact) -> None:
    counts, failures = zip(*(world.check(fact) for world in worlds()), strict=True)
    assert set(map(str, failures)) == {"None"} and sum(counts) > 0
    if fact.kind == "theorem":
        assert any(world.check(fact, twin=True)[1] is not None for world in worlds())


def test_the_runs_go_round_cycles_and_through_chance_and_infinite_ends() -> None:
    nodes = [node for world in worlds() for node in world.ranges["v"]]
    links = [move for node in nodes for move in node.children if move.home is not move]
    assert any(move.path[: move.home.depth] == move.home.path for move in links)
    assert any(node.player == "chance" and node.expanded for node in nodes)
    assert any(node.width == math.inf for node in nodes)
    assert any(node.evidence.count for node in nodes)


@pytest.mark.parametrize(
    ("fault", "broken"),
    [
        (engine.half_the_bound, "graph.update"),
        (engine.sampler_bias_ignored, "graph.update"),
        (engine.pointwise_radius, "graph.update"),
        (engine.swapped_backup, "graph.update"),
        (engine.unweighted_chance, "graph.update"),
        (engine.delta_not_divided, "probability.allocation"),
        (engine.half_the_gap, "graph.stopping_rule"),
        (engine.min_root_maximises, "graph.stopping_rule"),
    ],
    ids=lambda given: getattr(given, "name", ""),
)
def test_a_faulty_solver_breaks_a_definition(fault: Fault, broken: str) -> None:
    (fact,) = (fact for fact, name in FACTS.items() if name == broken)
    with injected(fault):
        runs = (GraphRun(instance, **settings) for instance, settings in map(wider_problem, SEEDS))
        assert any(run.world.check(fact)[1] is not None for run in runs)
