"""Searches of random graphs, against value iteration. TWOFFS_EXAMPLES runs more of them."""

import os

from hypothesis import event, given, settings

import twoffs
from tests.support import assert_clean
from tests.support.graphs import PRECISION, games, one_of
from twoffs.errors import RefusalError

EXAMPLES = int(os.environ.get("TWOFFS_EXAMPLES", 200))
METHODS = one_of("adaptive", "2ffs")


def explored(root):
    """Each node once, however many paths lead to it."""
    nodes, seen = list(root.children), set()
    for node in nodes:
        if node.site.identity not in seen:
            seen.add(node.site.identity)
            nodes += node.children
            yield node


def check(search, game, epsilon):
    assert search.status != "contradiction"
    for node in explored(search.root):
        low, high = node.interval
        assert low - PRECISION <= game.states[node.state[0]].value <= high + PRECISION
    root = game.states[0]
    for worth, (low, high) in zip(game.worths(root), search.intervals.values(), strict=True):
        assert low - PRECISION <= worth <= high + PRECISION
    regret = abs(root.value - game.worths(root)[int(search.action)])
    assert regret <= (epsilon if search.status == "certified" else search.gap_bound) + PRECISION


@settings(max_examples=EXAMPLES)
@given(games(), METHODS, one_of(0.05, 0.3, 1e-6), one_of(300, 300, 300, 5), one_of(1, 1, 4))
def test_every_interval_holds_and_no_state_is_paid_for_twice(game, method, epsilon, cap, parallel):
    given = {"method": method, "epsilon": epsilon, "max_cost": cap, "parallel": parallel}
    result = twoffs.solve(game.instance(), audit=True, delta=1e-9, **given)
    event(result.status)
    check(result.search, game, epsilon)
    assert_clean(result)
    assert result.audit.on_event
    assert max(game.calls.values()) == 1
    assert result.fast_queries == sum(kind == "fast" for kind, _ in game.calls)
    listed = sum(kind == "children" for kind, _ in game.calls)
    assert result.listings == listed or result.status == "budget"  # The audit looks further then.
    if result.status == "stalled":
        assert game.least_gap_bound() > epsilon - PRECISION


@settings(max_examples=EXAMPLES // 2)
@given(games(), METHODS, one_of(0.05, 0.3))
def test_the_same_graphs_unrolled_into_endless_trees(game, method, epsilon):
    instance = game.instance(keyed=False)
    result = twoffs.solve(
        twoffs.Instance(instance.problem),
        audit=True,
        delta=1e-9,
        method=method,
        epsilon=epsilon,
        max_cost=40,
    )
    event(result.status)
    check(result.search, game, epsilon)
    assert_clean(result)


@settings(max_examples=EXAMPLES // 2)
@given(games(acyclic=True), one_of("alpha-beta", "fast-only", "bai-mcts", "slow-only"))
def test_a_method_that_was_written_for_trees_gets_as_far_on_the_graph(game, method):
    try:
        tree, graph = (
            twoffs.solve(
                game.instance(keyed=keyed), method=method, epsilon=0.3, delta=1e-9, max_cost=300
            )
            for keyed in (False, True)
        )
    except RefusalError:
        return
    check(graph.search, game, 0.3)
    assert not (tree.certified and graph.status == "stalled")
