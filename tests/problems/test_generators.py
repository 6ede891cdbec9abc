"""The generators, and 2FFS on the paper's own trees."""

import statistics
from fractions import Fraction

import pytest

import twoffs
from tests.support import assert_clean, verdicts


def best_action(instance):
    values = [instance.truth(child) for child in instance.problem.children(instance.problem.root)]
    return str(values.index(max(values)))


def test_a_hundred_trees_cost_what_the_paper_reports():
    queries, wrong = [], 0
    for seed in range(100):
        instance = twoffs.planted(5, 8, seed)
        result = twoffs.solve(instance, seed=seed)
        queries.append(result.fast_queries + result.slow_queries)
        wrong += not result.certified or result.action != best_action(instance)
    print(f"mean {statistics.mean(queries)}, wrong {wrong}")
    assert statistics.mean(queries) == pytest.approx(5390, rel=0.15)
    assert wrong <= 5


@pytest.mark.parametrize("seed", range(10))
def test_rounding_buys_no_dear_samples(seed):
    result = twoffs.solve(twoffs.planted(5, 8, seed, slow_cost=100), seed=seed)
    assert result.certified
    assert result.slow_queries == 0


def test_every_lemma_holds_on_the_readmes_tree():
    result = twoffs.solve(twoffs.planted(5, 8), audit=True)
    others = {lemma for lemma, verdict in verdicts(result).items() if verdict != "held"}
    assert others == {"adaptive-bound"}


@pytest.mark.parametrize("generator", [twoffs.planted, twoffs.iid])
def test_generated_trees_are_minimax_trees_within_their_envelope(generator):
    instance = generator(4, 3, seed=5)
    pending, count = [(instance.problem.root, max)], 0
    while pending:
        node, best = pending.pop()
        count += 1
        assert abs(Fraction(node.fast) - Fraction(node.value)) <= 0.45 * node.height / 4
        if children := instance.problem.children(node):
            assert node.value == best(child.value for child in children)
            pending += [(child, min if best is max else max) for child in children]
    assert count == instance.problem.size == 121
    assert_clean(twoffs.solve(instance, audit=True))


def test_planted_gaps_lie_in_the_published_ranges():
    best_places = set()
    for seed in range(60):
        instance = twoffs.planted(3, 4, seed)
        actions = instance.problem.children(instance.problem.root)
        best, second, *others = sorted((action.value for action in actions), reverse=True)
        assert 0.45 <= best <= 0.65
        assert 0.002 <= best - second <= 0.012
        assert all(0.0005 <= second - other <= 0.006 for other in others)
        best_places.add(best_action(instance))
    assert len(best_places) == 4


def test_a_planted_node_depends_only_on_the_seed_and_its_path():
    def reach(instance, path):
        node = instance.problem.root
        for index in path:
            node = instance.problem.children(node)[index]
        return node

    path, searched = [3, 1, 4, 1, 5, 9, 2, 6], twoffs.planted(30, 10, seed=1)
    assert twoffs.solve(searched, max_cost=500).status == "budget"
    assert reach(searched, path) == reach(twoffs.planted(30, 10, seed=1), path)
    assert reach(searched, path) != reach(twoffs.planted(30, 10, seed=2), path)
