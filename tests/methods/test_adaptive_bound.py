"""The adaptive method's worst case: the hedge stays within the direct bound, whatever the plan."""

import math
import random
from collections import Counter
from unittest.mock import patch

from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import assert_clean, inner, leaf, tree, verdicts
from twoffs import Step, strategies
from twoffs.methods import adaptive, tuning
from twoffs.methods.adaptive.rounds import Proposal
from twoffs_spec import at_most, lemma
from twoffs_spec.hypotheses import on_event, unique_best


def test_audited_searches_of_the_papers_trees_keep_the_bound():
    held = Counter()

    @settings(max_examples=150)
    @given(strategies.scenarios())
    def search(scenario):
        instance = scenario.tree.instance()
        result = twoffs.solve(instance, method="adaptive", audit=True, **scenario.settings)
        assert_clean(result)
        assert result.certified or not result.audit.on_event
        held[verdicts(result)["adaptive-bound"]] += 1

    search()
    assert held["held"] >= 50


def aimless(rng):
    """A plan that wanders down at random, and asks whatever it finds."""

    def plan(position, _):
        route = [position.root]
        while True:
            node = position.listed(rng.choice(route[-1].children))
            if node.fast is None and rng.random() < 0.3:
                return Step(route, children=[node.site.index]), ()
            if not node.children:
                return None, ()
            route.append(node)
            if rng.random() < 0.2:
                return Step(route, samples=1), ()

    return plan


def test_under_any_plan_the_hedge_spends_at_most_the_direct_bound_in_each_subtree():
    reached = Counter()

    @settings(max_examples=150)
    @given(
        strategies.scenarios(max_depth=5, noises=["none"]),
        st.integers(0, 9),
        st.sampled_from((1, 4)),
    )
    def search(scenario, seed, parallel):
        spent = Counter()

        def watch(state):
            if state.step is None:
                return
            price = state.step.calls[0].cost if state.step.calls else 0
            spent.update({node.site.names: price for node in state.step.route})
            reached["the hedge sampled"] += bool(price and state.step.samples)

        @lemma(on_event, unique_best, when="end")
        def hedge_bound(run):
            """H_v ≤ W_v."""
            for node in run.nodes:
                yield at_most(spent[node.path], run.ideal.direct_bound(node), at=node)

        plan = aimless(random.Random(seed))

        def proposals(*given):
            made = (Proposal(*plan(*given)) for _ in range(3))
            return (proposal for proposal in made if proposal.step is not None)

        with (
            patch.object(adaptive, "proposals", proposals),
            patch.object(tuning, "HEDGE_MULTIPLE", 1.25),
        ):
            options = {
                "lemmas": [hedge_bound],
                "progress": watch,
                "parallel": parallel,
                **scenario.settings,
            }
            result = twoffs.solve(scenario.tree.instance(), method="adaptive", **options)
        assert_clean(result)
        reached[verdicts(result)["hedge-bound"]] += 1

    search()
    assert min(reached["held"], reached["the hedge sampled"]) >= 50


def test_the_whole_cost_stays_within_the_multiple_of_the_hedges():
    states = twoffs.states(twoffs.planted(8, 4, sigma=0.02, slow_cost=1.5), method="adaptive")
    shares = [s.cost / (s.cost - s.position.memory.planned) for s in states if s.position.memory]
    assert 19 < max(shares) <= 20


def decoy():
    """Two close actions that look bushy. But a fast query rules out all but one move a ply."""

    def single_moves(height, value):
        return inner(value, single_moves(height - 1, value)) if height else leaf(value)

    def main_line(height, value):
        if not height:
            return leaf(value)
        blunder = single_moves(height - 1, value + (1 if height % 2 == 0 else -1))
        return inner(value, main_line(height - 1, value), *[blunder] * 7)

    actions = main_line(10, 0.5), main_line(10, 0.501)
    return tree(*actions, bias=(0, *[0.01] * 11), sigma=0.01).instance()


def test_without_the_hedge_a_decoy_breaks_the_bound():
    hedged = twoffs.solve(decoy(), method="adaptive", audit=True)
    assert (hedged.status, verdicts(hedged)["adaptive-bound"]) == ("certified", "held")
    with patch.object(tuning, "HEDGE_MULTIPLE", math.inf):
        unhedged = twoffs.solve(decoy(), method="adaptive", audit=True)
    assert [finding.lemma for finding in unhedged.audit.violated] == ["adaptive-bound"]


def test_the_lemma_is_silent_on_other_methods_and_on_batches():
    def reason(**options):
        audit = twoffs.solve(twoffs.planted(3, 3), audit=True, **options).audit
        assert audit["adaptive-bound"].verdict == "not_applicable"
        return audit["adaptive-bound"].reason

    assert reason(method="2ffs") == "the method is 2ffs, not adaptive"
    assert "batches of 4" in reason(method="adaptive", batch=4)
