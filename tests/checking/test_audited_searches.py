"""Audited searches of random trees of the paper's model, and how much of the solver they reach."""

from collections import Counter

import pytest
from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import assert_clean, verdicts
from twoffs import strategies
from twoffs_spec import LEMMAS

OFF_EVENT = {"off the event", "contradiction"}


def features(scenario, result, outcomes):
    tree = scenario.tree
    actions = [
        scenario.tree.instance().truth(action.state) for action in result.search.root.children
    ]
    return {
        "slow samples": result.slow_queries > 0,
        "blocked calls": "blocked" in outcomes,
        "a sample after an expansion": "resampled" in outcomes,
        "tied best actions": actions.count(max(actions)) > 1,
        "sigma = 0": tree.sigma == 0,
        "rho_0 = 0": tree.bias[-2] == 0,
        "epsilon > 0": scenario.settings["epsilon"] > 0,
        "fractional c": tree.slow_cost % 1 > 0,
        "off the event": not result.audit.on_event,
        "contradiction": result.status == "contradiction",
    }


def audited(scenarios, examples):
    """The share of the searches that have each feature, and that each lemma held in."""
    reached = Counter()

    @settings(max_examples=examples)
    @given(scenarios)
    def search(scenario):
        outcomes = set()

        def watch(state):
            for call in state.step.calls if state.step else ():
                again = call.outcome == "sampled" and call.node.spent > 0
                outcomes.add("resampled" if again else call.outcome)

        instance = scenario.tree.instance()
        result = twoffs.solve(
            instance, seed=scenario.seed, audit=True, progress=watch, **scenario.settings
        )
        assert_clean(result)
        assert result.certified or not result.audit.on_event
        reached.update(features(scenario, result, outcomes))
        reached.update(lemma for lemma, verdict in verdicts(result).items() if verdict == "held")

    search()
    return Counter({name: count / examples for name, count in reached.items()})


def test_no_lemma_is_violated_and_the_hard_branches_are_reached():
    shares = audited(strategies.scenarios(), 500)
    print({name: f"{share:.1%}" for name, share in shares.items()})
    assert shares["slow samples"] >= 0.25
    assert shares["blocked calls"] >= 0.05
    assert {name for name, share in shares.items() if not share} <= OFF_EVENT
    assert [lemma.id for lemma in LEMMAS if shares[lemma.id] < 0.1] == ["adaptive-bound"]


def test_no_lemma_is_violated_off_the_event():
    shares = audited(strategies.scenarios(max_depth=3, noises=["off-event"]), 150)
    print({name: f"{shares[name]:.1%}" for name in OFF_EVENT})
    assert all(shares[name] for name in OFF_EVENT)


@pytest.mark.parametrize(("depth", "branching", "nodes"), [(1, 2, 3), (6, 3, 40), (9, 20, 8)])
@settings(max_examples=30)
@given(data=st.data())
def test_a_tree_keeps_within_its_limits(depth, branching, nodes, data):
    limits = {"max_depth": depth, "max_branching": branching, "max_nodes": nodes}
    tree = data.draw(strategies.trees(**limits))
    every = [tree.root]
    for node in every:
        every += node.children
    assert len(every) == tree.instance().problem.size <= nodes
    assert max(len(node.children) for node in every) <= branching
    assert len(tree.bias) - 1 <= depth


@settings(max_examples=60)
@given(strategies.scenarios(noises=["edge"]))
def test_edge_noise_stays_on_the_event_while_it_is_scripted(scenario):
    # No node can have had more than its four scripted samples at this cost.
    limit = len(scenario.tree.root.children) + 4 * scenario.tree.slow_cost
    result = twoffs.solve(scenario.tree.instance(), audit=True, max_cost=limit, **scenario.settings)
    assert result.audit.on_event
