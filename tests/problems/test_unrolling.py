"""What needs a whole tree takes a graph as the tree of its paths, or says why it cannot."""

from collections import Counter

import pytest
from attrs import evolve

import twoffs
from twoffs.problems import limits


def lattice(depth, **changes):
    """Each move adds 0 or 1 to the score, so there are few states and many paths."""

    def value(state):
        ply, score = state
        return score + sum(later % 2 == 0 for later in range(ply, depth))

    problem = twoffs.Problem(
        root=(0, 0),
        children=lambda u: [(u[0] + 1, u[1] + gain) for gain in (0, 1) if u[0] < depth],
        key=lambda state: state,
        fast=value,
        bound=[0] + [1] * depth,
        sigma=0.1,
        size=(depth + 1) * (depth + 2) // 2,
    )
    return twoffs.Instance(evolve(problem, **changes), value)


def test_a_graph_is_unrolled_though_its_size_counts_only_states():
    graph, tree = lattice(4), lattice(4, key=None, size=None)
    assert twoffs.as_tree(graph) == twoffs.as_tree(tree)
    assert twoffs.complexity(graph).H_star == twoffs.complexity(tree).H_star


def test_the_limit_is_on_the_paths_and_is_met_before_they_are_walked(monkeypatch):
    with pytest.raises(twoffs.LimitError, match="whole tree"):
        twoffs.as_tree(lattice(60))
    monkeypatch.setattr(limits, "MOST_NODES", 31)
    assert twoffs.as_tree(lattice(4))


@pytest.mark.parametrize("back", [0, 1, 3])
def test_a_cycle_is_named_at_once(back):
    listed = Counter()

    def children(state):
        listed[state] += 1
        return {0: [1, 2], 1: [2, 3], 2: [], 3: [2, back]}[state]

    problem = twoffs.Problem(
        root=0, children=children, key=int, player=lambda _: "max", fast=lambda _: 0, bound=int
    )
    with pytest.raises(twoffs.ProblemError, match="finite tree, but play can return to node 0"):
        twoffs.as_tree(twoffs.Instance(problem, lambda _: 0))
    assert max(listed.values()) <= 2
