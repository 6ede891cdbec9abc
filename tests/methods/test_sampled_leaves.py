"""The adaptive method where only the leaves can be sampled."""

import math
import random

import pytest
from attrs import evolve

import twoffs
from tests.support.sampled_leaves import FEATURES, sampled_leaves
from twoffs.methods.adaptive import leaves


def solve(instance, **settings):
    return twoffs.solve(instance, **{"method": "adaptive", "epsilon": 0.1} | settings)


def is_called_for(instance, epsilon=0.1):
    return leaves.is_called_for(twoffs.start(instance, epsilon=epsilon).position)


def regret(instance, action):
    problem = instance.problem
    reward, discount = problem.reward or (lambda *_: 0), problem.discount
    moves = enumerate(problem.children(()))
    worths = [reward((), i, child) + discount * instance.truth(child) for i, child in moves]
    best = max(worths) if problem.player(()) == "max" else min(worths)
    return abs(best - worths[int(action)])


def mixed(seed):
    rng = random.Random(seed)
    features = [feature for feature in FEATURES if rng.random() < 0.4]
    settings = {"batch": rng.choice([4, 16]), "parallel": rng.choice([1, 1, 64])}
    return sampled_leaves(seed, features, rng.randint(1, 4), rng.randint(2, 3)), settings


@pytest.mark.parametrize("seed", range(24))
def test_it_certifies_a_good_action_on_any_mix_of_features(seed):
    instance, settings = mixed(seed)
    result = solve(instance, seed=seed, delta=0.001, **settings)
    assert result.certified and regret(instance, result.action) <= 0.1
    for action in result.search.root.children:
        low, high = action.interval
        assert low <= instance.truth(action.state) <= high


@pytest.mark.parametrize("features", [("chance", "min"), ("fast", "ragged", "smooth")])
def test_the_audit_passes(features):
    result = solve(sampled_leaves(1, features), epsilon=0.2, batch=8, audit=True)
    assert result.certified and result.audit.on_event
    assert not result.audit.violated and not result.audit.broken


def test_it_is_chosen_only_where_leaves_alone_need_samples():
    coins = twoffs.bernoulli(3, 3).problem
    assert is_called_for(coins) and is_called_for(sampled_leaves(0, ["gaussian"]))
    assert not is_called_for(evolve(coins, has_slow=None))
    assert not is_called_for(evolve(coins, has_slow=lambda node: node.height < 2))
    assert not is_called_for(coins, epsilon=1)
    assert not any(is_called_for(twoffs.planted(depth, 3)) for depth in (1, 2, 5))


def test_it_costs_far_less_than_bai_mcts_and_asks_no_idle_fast_value():
    trees = [twoffs.bernoulli(3, 4, seed) for seed in range(6)]
    ours, theirs = (
        [solve(tree, method=method, batch=4) for tree in trees]
        for method in ("adaptive", "bai-mcts:growth=0.03")
    )
    assert sum(r.cost for r in ours) < 0.7 * sum(r.cost for r in theirs)
    assert not any(result.fast_queries for result in ours)


def test_stopped_halfway_its_gap_bound_is_no_worse_than_that_of_2ffs():
    ours = theirs = 0
    for seed in range(4):
        tree = twoffs.bernoulli(3, 4, seed)
        half = solve(tree, batch=4).cost // 2
        ours += solve(tree, batch=4, max_cost=half).gap_bound
        theirs += solve(tree, batch=4, max_cost=half, method="2ffs").gap_bound
    assert ours < theirs


def test_parallel_rounds_are_filled_for_little_more_cost():
    trees = [twoffs.bernoulli(3, 4, seed) for seed in range(4)]
    alone = sum(solve(tree).cost for tree in trees)
    together = [solve(tree, parallel=16) for tree in trees]
    assert sum(result.search.position.rounds for result in together) < alone / 10
    assert sum(result.cost for result in together) < 1.6 * alone
    first = twoffs.start(trees[0], method="adaptive", epsilon=0.1, parallel=16).query
    assert len(first.paths) == 16 and len(set(first.paths)) == 4


@pytest.mark.parametrize("features", [("chance", "min"), ("fast", "ragged", "smooth")])
def test_a_run_of_parallel_rounds_is_audited_resumed_and_verified(features, tmp_path):
    instance, path = sampled_leaves(1, features), tmp_path / "run.jsonl"
    settings = {"epsilon": 0.2, "parallel": 16}
    whole = solve(instance, audit=True, **settings)
    assert whole.audit.on_event and not whole.audit.violated and not whole.audit.broken
    solve(instance, record=path, max_cost=whole.cost // 2, **settings)
    assert solve(instance, record=path, **settings).cost == whole.cost
    assert twoffs.verify(path).verdict == "verified"


@pytest.mark.parametrize("way_on", ["cycle", "endless line"])
def test_a_first_move_that_never_reaches_a_leaf_does_not_trap_it(way_on):
    means = {"poor": 0.1, "fair": 0.5, "good": 0.9}

    def children(state):
        if state == "root":
            return {"wander": 0, "stay": "good"}
        return [] if state in means else [state + (way_on != "cycle"), "poor", "fair"]

    problem = twoffs.Problem(
        root="root",
        children=children,
        player=lambda state: "max",
        key=(lambda state: state) if way_on == "cycle" else None,
        discount=0.9,
        value_range=(0, 1),
        fast=lambda state: 0,
        bound=lambda state: math.inf,
        slow=lambda state, rng: float(rng.random() < means[state]),
        has_slow=lambda state: state in means,
        sample_range=(0, 1),
    )
    result = solve(problem, batch=8, max_cost=20_000)
    assert (result.status, result.action) == ("certified", "stay")


def test_samplers_too_biased_to_decide_end_in_a_stall():
    problem = evolve(twoffs.bernoulli(2, 2).problem, slow_bias=0.4)
    assert solve(problem, epsilon=0.01).status == "stalled"


@pytest.mark.parametrize("parallel", [1, 8])
def test_a_node_that_its_listing_settles_does_not_starve_its_action(parallel):
    """A merged position may have a win that another line has already paid for."""
    pytest.importorskip("pyspiel")
    game = twoffs.game("tic_tac_toe", [0, 4], horizon=3)
    assert solve(game, epsilon=0.6, batch=4, parallel=parallel, max_cost=4000).certified


def test_the_hedges_samples_leave_the_rounds_full():
    """It often wants the very leaf that the strategy wants."""
    for seed in range(3):
        coins = twoffs.bernoulli(2, 5, seed)
        result = twoffs.solve(coins, method="adaptive", epsilon=0.15, parallel=16)
        assert result.slow_queries > 12 * result.search.position.rounds
