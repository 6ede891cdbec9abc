"""The spec's own nodes, listed from the user's problem and paired with the solver's."""

from collections import Counter
from contextlib import suppress
from typing import cast

from twoffs_spec.intervals import WHOLE_LINE, contains, exact
from twoffs_spec.model import PaperModel
from twoffs_spec.node import Link, Node, NotApplicable
from twoffs_spec.problem import Reading
from twoffs_spec.protocols import NodeView, Real, SolverView, Terms
from twoffs_spec.truth import Truth


class Lost(NotApplicable):
    """The solver's tree has another shape than the user's, so the spec cannot follow it."""


class Listing:
    """The listed nodes of one run.

    On a graph the spec lists nodes in the solver's order, and shares those that the solver shares.
    Whether their keys allow that is for a lemma to check.

    nodes: all of them, parents first.
    masses: how many of the nodes with a sampler have each ln δ_v.
    model: whether the tree is of the paper's kind.
    false_key, false_range: how the true values refute the keys or the `value_range`, if they do.
    lost: the first node to which the solver gave a wrong number of moves, and that number.
    """

    def __init__(
        self, reading: Reading, truth: Truth | None, terms: Terms, solver: SolverView
    ) -> None:
        self._reading, self.truth, self._terms, self._solver = reading, truth, terms, solver
        self.masses: Counter[float] = Counter()
        self.model = PaperModel(terms)
        self.false_key: str | None = None
        self.false_range: str | None = None
        self.lost: tuple[Node, int] | None = None
        self._homes: dict[object, Node] = {}
        value = None if truth is None else truth.value(reading.root)
        self.root = Node(reading.root, solver.root, None, 0, value, terms.value_range)
        self.nodes = [self.root]
        self.unround(self.root)
        with suppress(Lost):
            self.children(self.root)
        self.root.is_listed = True

    def children(self, node: Node) -> list[Node]:
        """A node's children, which are listed now if they were not."""
        if node.children or node.player == "leaf":
            return node.children
        views = self._solver.children(node.view)
        self.require_count(node, len(views))
        moves, truth, whole = node.declared.children, self.truth, self._terms.value_range
        values = [None] * len(moves) if truth is None else truth.values(moves)
        node.children = new = [
            Node(move, views[index], node, index, values[index], whole)
            for index, move in enumerate(moves)
        ]
        if self._terms.has_keys:
            node.children = list(map(self._at_home, new))
            new = [child for child in node.children if type(child) is Node]
        self.nodes += new
        for child in () if self._terms.has_fast else new:
            self._without_fast(child)
        self.model.admit_children(node)
        self.masses.update([child.log_delta for child in new if child.slow_bias is not None])
        if truth is not None:
            for child in new if truth.is_rounded else ():
                self.unround(child)
            self._compare_with_truth(node, truth, cast("list[Real]", values))
        return node.children

    def child(self, node: Node, index: int) -> Node:
        """The node that the solver means by a child's index."""
        if index >= len(node.children) and index >= len(self.children(node)):
            self.require_count(node, index + 1)
        return node.children[index].home

    def shared(self, identity: object) -> Node:
        """The node that the solver means by an identity."""
        if identity not in self._homes:
            self.require_count(self.root, -1)
        return self._homes[identity]

    def catch_up(self) -> None:
        """List the shared nodes that the solver has listed, since that is what gives them homes."""
        for identity in self._solver.newly_listed():
            self.children(self.shared(identity))

    def require_count(self, node: Node, count: int) -> None:
        """Give up, unless the node has this many moves."""
        if count != len(self._reading.children(node.declared)):
            self.lost = self.lost or (node, count)
            raise Lost("the solver's tree is not the user's")

    def unround(self, node: Node) -> None:
        """If true values are rounded, let the node's stand for one that the answers allow."""
        if self.truth is not None and self.truth.is_rounded and node.given_value is not None:
            node.value = self.truth.nearest(exact(node.given_value), node.derived)

    def _without_fast(self, node: Node) -> None:
        """With no fast oracle there is nothing to expose, and an exact node is a leaf worth 0."""
        node.exposed = True
        if node.bound == 0:
            node.own_evidence().add_fast(0, 0)
            node.derived = node.evidence.local(self._terms)
            node.report(cast(NodeView, node.view), node.derived, node.derived)
            if node.given_value:
                self.false_range = self.false_range or f"the true value of the leaf {node} is not 0"

    def _at_home(self, node: Node) -> Node:
        """The node itself if it is the first of its identity, and otherwise a link to the first."""
        home = self._homes.setdefault(self._solver.identity(node.view), node)
        return node if home is node else cast(Node, Link(node, home))

    def _compare_with_truth(self, node: Node, truth: Truth, values: list[Real]) -> None:
        """The children's values are the floats that were given: most are only ever compared."""
        _ = node.effective_gap  # Known from the top down, so that it never recurses far.
        own = node.value if truth.is_rounded or node.given_value is None else node.given_value
        if truth.is_rounded:
            pairs = zip(node.children, values, strict=True)
            values = [child.value if type(child) is Node else value for child, value in pairs]
        truth.compare(node.declared, own, values)
        key = self._reading.problem.key
        for child, value in zip(node.children, values, strict=True) if key else ():
            is_alike = key(child.declared.state) == key(child.home.declared.state)
            if is_alike and not truth.is_near(value, child.value):
                self.false_key = self.false_key or (
                    f"{child} and {child.home} have equal keys, but their true values are "
                    f"{float(value):g} and {float(child.value):g}"
                )
        allowed = self._terms.value_range
        for one in (node, *node.children) if allowed != WHOLE_LINE else ():
            if not contains(allowed, one.value):
                self.false_range = self.false_range or (
                    f"the true value of {one}, {float(one.value):g}, is outside the declared "
                    "value_range"
                )
