"""The spec's own nodes, listed from the user's problem and paired with the solver's."""

from collections import Counter
from contextlib import suppress
from typing import cast

from twoffs_spec.intervals import WHOLE_LINE, contains, exact
from twoffs_spec.model import PaperModel
from twoffs_spec.node import Link, Node, NotApplicable
from twoffs_spec.problem import Declared, Reading
from twoffs_spec.protocols import MoveView, Real, SolverView, Terms
from twoffs_spec.truth import Truth


class Lost(NotApplicable):
    """The solver's tree has another shape than the user's, so the spec cannot follow it."""


class Listing:
    """The listed nodes of one run.

    On a graph the spec lists nodes in the solver's order, and shares those that the solver shares.
    Whether their keys allow that is for a lemma to check.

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
        self.root = self._node(reading.root, solver.root, None, 0)
        with suppress(Lost):
            self.children(self.root)
        self.root.is_listed = True

    def children(self, node: Node) -> list[Node]:
        """A node's children, which are listed now if they were not."""
        if node.children or node.player == "leaf":
            return node.children
        views = self._solver.children(node.view)
        self.require_count(node, len(views))
        node.children = [
            self._node(declared, views[index], node, index)
            for index, declared in enumerate(node.declared.children)
        ]
        self.model.admit_children(node)
        self.masses.update(
            [u.log_delta for u in node.children if u.slow_bias is not None and type(u) is Node]
        )
        if self.truth is not None:
            self._compare_with_truth(node, self.truth)
        return node.children

    def child(self, node: Node, index: int) -> Node:
        """The node that the solver means by a child's index."""
        if index >= len(self.children(node)):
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
            node.known.errors.clear()

    def _node(self, declared: Declared, view: MoveView, parent: Node | None, index: int) -> Node:
        is_shared = self._terms.has_keys and parent is not None
        identity = self._solver.identity(view) if is_shared else None
        if is_shared and parent is not None and identity in self._homes:
            return cast(Node, Link(declared, view, parent, index, self._homes[identity]))
        value = None if self.truth is None else self.truth.value(declared)
        node = Node(declared, view, parent, index, value, self._terms)
        self.unround(node)
        if is_shared:
            self._homes[identity] = node
        return node

    def _compare_with_truth(self, node: Node, truth: Truth) -> None:
        _ = node.effective_gap  # Known from the top down, so that it never recurses far.
        values = [self._true_value(child, truth) for child in node.children]
        truth.compare(node.declared, self._true_value(node, truth), values)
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

    def _true_value(self, move: Node, truth: Truth) -> Real:
        """It is left as the float that was given, where it can be: most are only ever compared."""
        if type(move) is not Node:
            return truth.value(move.declared)
        return move.value if truth.is_rounded or move.given_value is None else move.given_value
