"""Rechecks a certificate from its evidence alone, whatever chose the queries.

Theorem 3.1 needs three things: confidence masses that were fixed before the samples and sum to at
most δ, the intervals that the answers give, and the stopping rule. This checks all three. That the
answers are the oracles' own, and that the declared bounds are true, it cannot know.
"""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count
from typing import Protocol

from attrs import define, field

from twoffs_spec.intervals import Evidence, backup, contains, exact, gap_bound, meet
from twoffs_spec.masses import total_mass
from twoffs_spec.protocols import Interval, Real, Terms


class Rejected(Exception):
    """The evidence does not support the claim. The message says why."""


class Declaration(Protocol):
    """What was declared about a node; see `NodeView`."""

    @property
    def name(self) -> str: ...
    @property
    def player(self) -> str: ...
    @property
    def probability(self) -> Real: ...
    @property
    def bound(self) -> Real: ...
    @property
    def slow_bias(self) -> Real | None: ...
    @property
    def log_delta(self) -> Real: ...


class Result(Protocol):
    """What a run claimed. `unused` counts the answers that it did not reach."""

    @property
    def status(self) -> str: ...
    @property
    def action(self) -> str: ...
    @property
    def gap_bound(self) -> Real: ...
    @property
    def cost(self) -> Real: ...
    @property
    def fast_queries(self) -> int: ...
    @property
    def slow_queries(self) -> int: ...
    @property
    def unused(self) -> int: ...
    @property
    def intervals(self) -> Sequence[Interval]: ...


@define(eq=False)
class _Node:
    player: str
    declared: Declaration | None = None
    children: list["_Node"] = field(factory=list)
    fast: Real | None = None
    samples: dict[int, Real] = field(factory=dict)
    query_ends: set[int] = field(factory=set)


class Dossier:
    """The evidence of one run, taken in the order in which it was recorded."""

    def __init__(self, terms: Terms, root_player: str) -> None:
        span = terms.sample_range
        _require(0 < terms.delta < 1, "δ is not between 0 and 1")
        _require(0 <= terms.epsilon < math.inf, "ε is negative or infinite")
        _require(terms.sigma >= 0 and 1 <= terms.slow_cost < math.inf, "σ or c is out of range")
        _require(span is None or -math.inf < span[0] < span[1] < math.inf, "a range is not one")
        _require(terms.value_range[0] < math.inf > -terms.value_range[1], "a range is not one")
        self._terms = terms
        self._nodes = [_Node(root_player)]
        self._masses: Counter[float] = Counter()
        self._counts = {"fast": 0, "slow": 0}

    def add_children(self, path: Sequence[int], children: Sequence[Declaration]) -> None:
        """Take in the declarations of a node's children."""
        node = self._find(path)
        _require(not node.children, "a node's children are declared twice")
        _require(node.player != "leaf" and bool(children), "only inner nodes have children")
        _require(len({u.name for u in children}) == len(children), "two moves have one name")
        for child in children:
            _require(child.bound >= 0 and (child.slow_bias or 0) >= 0, "a bound is negative")
            _require(child.log_delta < 0, "a confidence mass is not below 1")
        if node.player == "chance":
            probabilities = [exact(child.probability) for child in children]
            is_distribution = min(probabilities) >= 0 and sum(probabilities) == 1
            _require(is_distribution, "the probabilities of a chance node do not sum to 1")
        node.children = [_Node(child.player, child) for child in children]
        self._nodes += node.children
        self._masses.update(float(u.log_delta) for u in children if u.slow_bias is not None)

    def add_fast(self, path: Sequence[int], answer: Real) -> None:
        """Take in a fast answer."""
        node = self._find(path)
        _require(node.declared is not None, "the root has no oracle")
        _require(node.fast is None, "a node has two fast values")
        node.fast = answer
        self._counts["fast"] += 1

    def add_sample(self, path: Sequence[int], number: int, last: int, answer: Real) -> None:
        """Take in a slow sample, in any order. Its query ends at the number `last`."""
        node, allowed = self._find(path), self._terms.sample_range
        declared = node.declared
        _require(
            declared is not None
            and declared.slow_bias is not None
            and declared.log_delta > -math.inf,
            "a node with no sampler, or with no confidence mass, is sampled",
        )
        _require(number >= 0 and number not in node.samples, "a sample's number is repeated")
        _require(allowed is None or contains(allowed, answer), "a sample is outside its range")
        node.samples[number] = answer
        node.query_ends.add(last)
        self._counts["slow"] += 1

    def check(self, claim: Result) -> Real:
        """The gap bound that the evidence gives the claimed action, if it supports the claim."""
        root, terms = self._nodes[0], self._terms
        names = [action.declared.name for action in root.children if action.declared]
        _require(claim.action in names, f"there is no action {claim.action!r}")
        _require(
            total_mass(self._masses) <= terms.delta, "the confidence masses sum to more than δ"
        )
        self._check_counts(claim)
        intervals = self._intervals()
        if claim.status == "contradiction":
            _require(intervals is None, "the answers do not contradict each other")
            return math.inf
        if intervals is None:
            raise Rejected("the answers contradict each other, so they certify nothing")
        gap = gap_bound(root.player, intervals, names.index(claim.action))
        said = f"the answers give action {claim.action} a gap bound of {float(gap):g}"
        if claim.status == "certified":
            _require(gap <= terms.epsilon, f"{said}, above ε = {float(terms.epsilon):g}")
        _require(gap <= claim.gap_bound, f"{said}, above the claimed {float(claim.gap_bound):g}")
        _require(
            len(claim.intervals) == len(names), "the claim does not give each action's interval"
        )
        for name, claimed, (low, high) in zip(names, claim.intervals, intervals, strict=True):
            _require(
                claimed[0] <= low and high <= claimed[1],
                f"the answers give action {name} only the interval [{float(low)}, {float(high)}]",
            )
        return gap

    def _check_counts(self, claim: Result) -> None:
        fast, slow = self._counts["fast"], self._counts["slow"]
        spare = (fast - claim.fast_queries, slow - claim.slow_queries)
        _require(
            min(*spare, claim.fast_queries, claim.slow_queries) >= 0 and sum(spare) == claim.unused,
            f"there are {fast} fast and {slow} slow answers, which is not what the claim counts",
        )
        price = claim.fast_queries + claim.slow_queries * exact(self._terms.slow_cost)
        _require(claim.cost == price, f"the queries cost {float(price):g}, not what is claimed")

    def _intervals(self) -> list[Interval] | None:
        """The actions' intervals, or None if some node has no possible value."""
        intervals: dict[_Node, Interval] = {}
        for node in reversed(self._nodes):
            below = [intervals[child] for child in node.children]
            probabilities = [exact(u.declared.probability) for u in node.children if u.declared]
            low, high = meet(self._local(node), backup(node.player, below, probabilities))
            if low > high:
                return None
            intervals[node] = low, high
        return [intervals[action] for action in self._nodes[0].children]

    def _local(self, node: _Node) -> Interval:
        """I^loc. Samples after a missing one are left out, since choosing among them is a bias."""
        evidence, declared = Evidence(), node.declared
        if declared is not None and node.fast is not None:
            evidence.add_fast(node.fast, exact(declared.bound))
        drawn = next(number for number in count() if number not in node.samples)
        for last in sorted(end for end in node.query_ends if 0 <= end < drawn):
            assert declared is not None
            samples = [node.samples[number] for number in range(evidence.count, last + 1)]
            bias = exact(declared.slow_bias or 0)
            evidence.add_samples(samples, float(declared.log_delta), bias, self._terms)
        low, high = evidence.local(self._terms)
        return exact(low), exact(high)

    def _find(self, path: Sequence[int]) -> _Node:
        node = self._nodes[0]
        for index in path:
            _require(0 <= index < len(node.children), "a node is used before it is declared")
            node = node.children[index]
        return node


def _require(condition: bool, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)
