"""The engine trusts no method: whatever a step holds, only its indices, counts and notes count."""

import math
from collections import Counter

import attrs
import numpy as np
import pytest
from attrs import evolve

import twoffs
from twoffs import Method, SettingsError, Step
from twoffs.core.allocation import PassDown, Uniform
from twoffs.core.tree import Node, with_note

LEAVES = {"aa": 0.6, "ab": 0.7, "ac": 0.1, "ba": 0.5, "bb": 0.55, "bc": 0.52}
TWO_PLIES = twoffs.Problem(
    root="",
    children=lambda s: {move: s + move for move in ("ab", "abc", "")[len(s)]},
    fast=lambda s: LEAVES.get(s, 0.4),
    bound=[0, 0.5, 0.5],
    slow=lambda s, rng: rng.normal(LEAVES.get(s) or {"a": 0.1, "b": 0.5}[s], 0.1),
    sigma=0.1,
)


def expanding(forge):
    """A method that asks about each leaf in turn, and hands in a forgery of the leaf's parent."""

    def choose(position):
        root = position.root
        for action in root.children:
            node = position.listed(action)
            for leaf in node.children:
                if leaf.fast is None:
                    return Step((root, forge(node, position)), children=[leaf.site.index])
        return None

    return Method("forger", choose)


def with_each_child(node, **changes):
    return evolve(node, children=tuple(evolve(child, **changes) for child in node.children))


class Twin(Node):
    """Passes for the node in its note."""

    def __hash__(self):
        return hash(self.note)

    def __eq__(self, other):
        return True


def after_listing_a_twin(node, position):
    own, other = position.root.children
    position.listed(Twin(*attrs.astuple(evolve(other, children=(), note=own), recurse=False)))
    return node


FORGERIES = {
    "drops a child": lambda node, _: evolve(node, children=node.children[:2]),
    "drops every child": lambda node, _: evolve(node, children=()),
    "reverses the children": lambda node, _: evolve(node, children=node.children[::-1]),
    "invents an interval": lambda node, _: evolve(node, low=9 << 128, high=9 << 128),
    "invents evidence": lambda node, _: evolve(node, evidence=evolve(node.evidence, low=9 << 128)),
    "invents the children's": lambda node, _: with_each_child(node, low=9 << 128, high=9 << 128),
    "swaps a share": lambda node, _: evolve(node, share=Uniform(-0.1)),
    "swaps the children's": lambda node, _: with_each_child(node, share=Uniform(-0.1)),
    "hides what was spent": lambda node, _: evolve(node, spent=-5),
    "lists a twin": after_listing_a_twin,
}


def trace(method):
    def facts(node):
        own = (node.name, node.interval, node.local_interval, node.log_delta, node.spent)
        return own, [facts(child) for child in node.children]

    return [(s.status, s.action, facts(s.root)) for s in twoffs.states(TWO_PLIES, method=method)]


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_forged_node_changes_nothing(forgery):
    honest = trace(expanding(lambda node, _: node))
    assert honest[-1][:2] == ("certified", "b")
    assert trace(expanding(FORGERIES[forgery])) == honest


@pytest.mark.parametrize(
    "changes", [{"bound_ticks": 0}, {"index": -1}, {"index": 7}, {"player": "max"}]
)
def test_a_forged_site_is_refused(changes):
    method = expanding(lambda node, _: evolve(node, site=evolve(node.site, **changes)))
    with pytest.raises(SettingsError, match="does not follow"):
        twoffs.solve(TWO_PLIES, method=method)


def test_the_step_of_a_search_is_the_engines_own_with_the_methods_notes():
    method = expanding(lambda node, _: with_note(evolve(node, children=()), "mine"))
    first = twoffs.start(TWO_PLIES, method=method)
    assert [child.name for child in first.step.route[-1].children] == ["a", "b", "c"]
    assert first.tell([0.6]).root.children[0].note == "mine"


def test_a_step_is_read_once():
    indices = [np.int64(0)]

    class Shifty(Step):
        children = property(lambda _: indices, lambda *_: None)

    first = twoffs.start(TWO_PLIES, method=Method("shifty", lambda p: Shifty([p.root])))
    indices[0] = 1
    assert [action.fast for action in first.tell([0.4]).root.children] == [0.4, None]


@pytest.mark.parametrize(
    "asked", [{"children": [0.0]}, {"children": [-1]}, {"children": [0, False]}, {"samples": 1.5}]
)
def test_indices_and_counts_must_be_whole_and_distinct(asked):
    with pytest.raises(SettingsError, match="mine chose a step that"):
        twoffs.start(TWO_PLIES, method=Method("mine", lambda p: Step([p.root], **asked)))


class Flat:
    def __init__(self, log_delta, missing=0):
        self.log_delta, self.missing = log_delta, missing

    def divide(self, children):
        return [self] * (len(children) - self.missing)


def under(share):
    return evolve(expanding(lambda node, _: node), allocation=lambda model, delta: share)


@pytest.mark.parametrize(
    ("share", "message"),
    [
        (Flat(math.log(0.04)), "more than delta = 0.05 once the children of the root"),
        (Flat(math.log(0.05 / 7)), "more than delta = 0.05 once the children of node b"),
        (Uniform.of(0.05, 1), "more than delta"),
        (PassDown.of(0.5), "more than delta"),
        (PassDown.of(0.05, keep=2.0), "failed below the root"),
        (Flat(math.nan), "cannot be nan"),
        (Flat(-1e308), "cannot be -1e"),
        (Flat(-9, missing=1), "2 children got 1 shares"),
    ],
)
def test_an_infeasible_allocation_is_refused(share, message):
    with pytest.raises(SettingsError, match=message):
        twoffs.solve(TWO_PLIES, method=under(share))


def test_a_share_may_use_all_of_delta_but_cannot_change_its_mind():
    share = Flat(math.log(0.05 / 8))
    last = twoffs.solve(TWO_PLIES, method=under(share)).search
    share.log_delta = -0.1
    assert last.status == "certified"
    assert last.root.children[0].log_delta == math.log(0.05 / 8)


def test_masses_that_pass_delta_by_a_rounding_are_run_and_the_exact_audit_says_so():
    share = Flat(math.log(0.05 / 8) + 2**-48)
    result = twoffs.solve(TWO_PLIES, method=under(share), audit=True)
    assert result.certified  # Each radius has a far greater margin.
    assert [finding.lemma for finding in result.audit.violated] == ["allocation-sum"]


def test_the_name_of_a_radius_is_read_once():
    class Fickle(str):
        pass

    method = evolve(under(None), radius=Fickle("mixture"))
    assert type(twoffs.start(TWO_PLIES, method=method).position.rules.radius) is str


@pytest.mark.parametrize("part", ["allocation", "refusal"])
def test_an_error_in_any_part_of_a_method_is_named(part):
    with pytest.raises(SettingsError, match=f"forger raised ZeroDivisionError in its {part}"):
        twoffs.start(TWO_PLIES, method=evolve(under(None), **{part: lambda *_: 1 / 0}))


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "bai-mcts", "slow-only", "alpha-beta"])
@pytest.mark.parametrize("is_leaf", [None, lambda s: len(s) == 2])
def test_children_is_called_once_at_most_for_a_node(method, is_leaf):
    calls = Counter()

    def children(state):
        calls[state] += 1
        return TWO_PLIES.children(state)

    problem = evolve(TWO_PLIES, children=children, is_leaf=is_leaf)
    assert twoffs.solve(problem, method=method).action == "b"
    assert set(calls.values()) == {1}
