"""The methods that 2FFS is compared with."""

import math

import pytest
from attrs import evolve
from hypothesis import given, settings, strategies as st

import twoffs
from tests.support import assert_clean, close_call, inner, leaf, tree
from twoffs import LimitError, Problem, SettingsError, iid, planted, solve, states
from twoffs.methods import frontier, method_named, walk
from twoffs.methods.frontier import bai_mcts, root_only, slow_only
from twoffs.strategies import scenarios, wider_trees

SAMPLERS = ["root-only", "slow-only", "bai-mcts", "bai-mcts:rule=ugape,growth=0.5"]
BASELINES = ["fast-only", "alpha-beta", *SAMPLERS]


def queries(instance, method, **options):
    return [s.query for s in states(instance, method=method, **options) if s.query]


def audited(instance, method, **options):
    """An audited run, or None if the method refuses."""
    try:
        result = solve(instance, method=method, audit=True, **options)
    except SettingsError as error:
        assert "cannot solve this problem" in str(error)
        return None
    assert_clean(result)
    return result


@pytest.mark.parametrize("method", BASELINES)
@settings(max_examples=20)
@given(scenario=scenarios(max_depth=3))
def test_the_audit_is_clean_in_the_papers_model(method, scenario):
    result = audited(scenario.tree.instance(), method, max_cost=120, **scenario.settings)
    if method not in SAMPLERS:
        assert result.certified and result.slow_queries == 0
    assert result.status != "stalled"


@pytest.mark.parametrize("method", BASELINES)
def test_the_audit_is_clean_in_the_wider_model(method):
    results = []

    @settings(max_examples=30)
    @given(wider_trees(), st.sampled_from([0, 0.1]))
    def search(given_tree, epsilon):
        results.append(audited(given_tree.instance(), method, max_cost=100, epsilon=epsilon))

    search()
    assert any(results), "the method refused every tree"


@pytest.mark.parametrize("method", ["fast-only", "alpha-beta"])
@settings(max_examples=60)
@given(given_tree=wider_trees(exact_leaves=True), epsilon=st.sampled_from([0, 0.2]))
def test_exact_leaves_always_give_a_certificate(method, given_tree, epsilon):
    assert audited(given_tree.instance(), method, epsilon=epsilon).certified


@pytest.mark.parametrize("method", BASELINES)
@pytest.mark.parametrize(("player", "best"), [("max", "1"), ("min", "0")])
def test_chance_early_terminals_and_either_root(method, player, best):
    coin = inner(0.5, leaf(0, probability=0.5), leaf(1, probability=0.5), player="chance")
    game = tree(coin, 0.8, inner(0.6, 0.65), player=player, bias=(0, 0.5, 0.5), sigma=0.01)
    result = audited(game.instance(), method)
    assert (result.status, result.action) == ("certified", best)


def textbook_alpha_beta(problem):
    """The leaves that the recursive algorithm reads, in order."""
    read = []

    def search(state, path, alpha, beta):
        if problem.is_leaf(state):
            read.append(path)
            return state.value
        for index, child in enumerate(problem.children(state)):
            value = search(child, (*path, str(index)), alpha, beta)
            alpha, beta = (alpha, min(beta, value)) if len(path) % 2 else (max(alpha, value), beta)
            if alpha >= beta:
                break
        return beta if len(path) % 2 else alpha

    search(problem.root, (), -math.inf, math.inf)
    return read


@pytest.mark.parametrize("instance", [g(5, 3, seed) for g in (planted, iid) for seed in range(4)])
def test_alpha_beta_reads_the_textbooks_leaves(instance):
    read = [path for query in queries(instance, "alpha-beta") for path in query.paths]
    expected = textbook_alpha_beta(instance.problem)
    assert read == expected[: len(read)]
    assert all(path[0] == "2" for path in expected[len(read) :])  # The last action needs no value.


def test_alpha_beta_prunes_at_a_chance_node_if_values_have_a_range():
    gamble = inner(0.5, *[leaf(v, probability=0.25) for v in (0, 0, 1, 1)], player="chance")
    game = tree(0.7, gamble, bias=(0, 1, 1))
    assert solve(game.instance(), method="alpha-beta").cost == 5
    assert solve(evolve(game, value_range=(0, 1)).instance(), method="alpha-beta").cost == 3


def test_fast_only_is_2ffs_without_a_slow_oracle():
    problem = planted(5, 5, 1, sigma=0.001).problem
    without = evolve(problem, sigma=None, slow_batch=None)
    assert solve(problem).slow_queries > 0
    assert [q.paths for q in queries(problem, "fast-only")] == [
        q.paths for q in queries(without, "2ffs")
    ]


def test_fast_only_goes_round_what_only_samples_could_narrow():
    unsure = inner(0.5, leaf(0.5, bound=0.2), inner(0.5, 0.1, bound=0.4), bound=0.4)
    game = tree(unsure, inner(0.3, 0.25, bound=0.1), sigma=0.01)
    result = solve(game.instance(), method="fast-only", max_cost=100)
    assert (result.status, result.action, result.slow_queries) == ("certified", "1", 0)


def representative(node):
    while node.children:
        if node.player == "max":
            node = max(node.children, key=lambda child: (child.high, -child.low))
        else:
            node = min(node.children, key=lambda child: (child.low, -child.high))
    return node


def rival(action, actions):
    return max((other for other in actions if other is not action), key=lambda other: other.high)


def mean_of_representative(action):
    samples = representative(action).evidence.samples
    return samples.total / samples.count


@pytest.mark.parametrize("rule", ["lucb", "ugape"])
def test_bai_mcts_samples_what_its_definition_says(rule):
    checked = 0
    for state in states(planted(3, 3, 2), method=bai_mcts(rule=rule, growth=0)):
        actions = state.root.children
        if state.query is None or not all(representative(action).samples for action in actions):
            continue
        if rule == "ugape":
            leader = min(actions, key=lambda action: rival(action, actions).high - action.low)
        else:
            leader = max(actions, key=mean_of_representative)
        wider = max(leader, rival(leader, actions), key=lambda action: action.high - action.low)
        assert (state.query.kind, state.query.sites) == ("slow", (representative(wider).site,))
        checked += 1
    assert state.status == "certified" and checked > 100


@pytest.mark.parametrize(
    ("method", "depth"), [("root-only", 1), ("slow-only", 2), ("slow-only:depth=3", 3)]
)
def test_only_the_frontier_is_sampled_and_it_has_all_of_delta(method, depth):
    asked = queries(planted(4, 3), method)
    assert {len(q.paths[0]) for q in asked if q.kind == "slow"} == {depth}
    assert {len(q.paths[0]) for q in asked if q.kind == "fast"} == set(range(1, depth + 1))
    step = next(s.step for s in states(planted(4, 3), method=method) if s.step.samples)
    assert math.exp(step.route[-1].log_delta) == pytest.approx(0.05 / 3**depth)
    assert all(node.log_delta == -math.inf for node in step.route[:-1])


def test_bai_mcts_gives_delta_to_the_leaves():
    step = twoffs.start(planted(3, 4), method="bai-mcts").step
    assert math.exp(step.route[-1].log_delta) == pytest.approx(0.05 / 64)


def test_batches_grow_with_the_count():
    asked = [
        q for q in queries(planted(2, 2, sigma=0.1), "root-only:growth=0.05") if q.first_sample
    ]
    assert all(len(q.sites) == max(1, int(q.first_sample * 0.05)) for q in asked)
    assert max(len(q.sites) for q in asked) > 10


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_tie_ends_the_search(method, monkeypatch):
    monkeypatch.setattr(frontier, "MOST_SAMPLES", 200)
    action = inner(0.5, inner(0.5, 0.5))
    tied = tree(action, action, bias=(0, 0.25, 0.25, 0.25), sigma=0.01).instance()
    assert solve(tied, method=method).status == "stalled"
    assert solve(tied, method=method, epsilon=0.005).certified
    assert solve(tied, method=method, max_cost=1000).status == "budget"


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_sampler_refuses_a_problem_without_a_slow_oracle(method):
    problem = evolve(planted(3, 2).problem, sigma=None, slow_batch=None)
    with pytest.raises(SettingsError, match=r"needs slow samples of node 0\S*, which has no"):
        twoffs.start(problem, method=method)


def test_biased_samples_certify_nothing_that_their_bias_could_reverse():
    result = solve(close_call(slow_bias=0.05), method="root-only")
    assert result.status == "stalled"


@pytest.mark.parametrize("sigma", [None, 0.01])
def test_alpha_beta_refuses_uncertain_leaves(sigma):
    game = tree(0.2, leaf(0.5, bound=0.1), bias=(0, 0.1), sigma=sigma)
    with pytest.raises(SettingsError, match="needs exact leaves"):
        solve(game.instance(), method="alpha-beta", epsilon=0.01)


def chain(depth):
    """Two actions, each a single line of this many plies."""
    return Problem(
        root=(None, 0),
        children=lambda s: [(0.0, 1), (1.0, 1)] if s[0] is None else [(s[0], s[1] + 1)],
        is_leaf=lambda s: s[1] == depth,
        fast=lambda s: s[0],
        bound=lambda s: 0 if s[1] == depth else 2,
        slow=lambda s, rng: rng.normal(s[0], 0.01),
        sigma=0.01,
    )


@pytest.mark.parametrize("method", ["alpha-beta", "bai-mcts", "root-only", "slow-only"])
def test_depth_is_not_limited_by_the_stack(method):
    result = solve(chain(3000), method=method)
    assert (result.status, result.action) == ("certified", "1")


def test_a_line_with_no_leaf_is_refused(monkeypatch):
    for module in (walk, frontier):
        monkeypatch.setattr(module, "MOST_PLIES", 50)
    with pytest.raises(LimitError, match="found none in 50 plies"):
        solve(chain(math.inf), method="alpha-beta")
    with pytest.raises(SettingsError, match="found none in 50 plies"):
        solve(chain(math.inf), method="bai-mcts")


def test_a_variants_name_gives_the_variant_back():
    variants = [bai_mcts(rule="ugape", growth=0.05), slow_only(depth=3), root_only(growth=0)]
    names = [variant.name for variant in variants]
    assert names == ["bai-mcts:rule=ugape,growth=0.05", "slow-only:depth=3", "root-only:growth=0.0"]
    assert [method_named(name).name for name in names] == names
    assert method_named("slow-only: rule = lucb, depth=2").name == "slow-only"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("bai", "method must be one of"),
        ("2ffs:depth=1", "has no variants"),
        ("bai-mcts:depth=1", "no parameter 'depth'; it has rule, growth"),
        ("bai-mcts:rule=ucb", "lucb or ugape"),
        ("bai-mcts:growth=nan", "growth must be a finite number"),
        ("bai-mcts:growth=1,growth=1", "twice"),
        ("slow-only:depth=1.5", "depth must be a whole number"),
        ("slow-only:depth=0", "1 or more"),
    ],
)
def test_a_bad_variant_is_explained(name, message):
    with pytest.raises(SettingsError, match=message):
        method_named(name)
