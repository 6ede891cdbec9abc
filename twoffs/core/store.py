"""Where a search keeps its nodes. All else in the engine, and every method, sees only a `Store`.

A tree needs no store but its root: an answer copies the path from there to its node, and shares the
rest. A graph's nodes lie on many paths, and so in a table (graph.py).
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, Protocol, TypeAlias

from twoffs.core.evidence import Evidence
from twoffs.core.exact import Number
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.tree import Node, listed, make_node, with_children

Found: TypeAlias = Sequence[tuple[Node, Evidence]]
"""The nodes that were asked about, each with its new evidence."""


class Update(Protocol):
    """One round's changes to a store."""

    def refreshed(self, route: Sequence[Node]) -> Sequence[Node]:
        """A route, after what the earlier parts of its round have changed."""

    def take(self, route: Sequence[Node], found: Found, price: Number, *, is_local: bool) -> None:
        """Take in one part: the samples of its last node if `is_local`, or else fast values."""

    def finish(self, root: Node, price: Number, note: Any) -> tuple["Store", Node, Node | None]:
        """The new store and root, and the first node that was left with no value, if any."""


class Store(Protocol):
    """One state of the nodes."""

    @property
    def distances(self) -> Sequence[float]:
        """Where play can go round in circles, how far each action is from the end of play."""

    @property
    def shares_nodes(self) -> bool:
        """Whether two moves may lead to one node."""

    def explored(self, site: Site) -> Node | None:
        """The node at a move, if a route may start there."""

    def key(self, node: Node) -> Hashable:
        """What decides the outcome of listing a node."""

    def listed(self, node: Node, rules: Rules) -> Node:
        """The node with its children listed."""

    def peeked(self, node: Node, rules: Rules) -> Node:
        """The same for an onlooker, which has no effect on the search."""

    def worth_keeping(self, listings: Iterable[Node]) -> list[Node]:
        """Those of a method's listings that a step should keep, though it asked for nothing."""

    def wants_solving(self, *, is_stopping: bool) -> bool:
        """Whether the next round should go to working out what the nodes imply."""

    def update(self, root: Node) -> Update:
        """The start of a round."""


class _Tree:
    """A tree's intervals are always up to date, and each of its nodes has one route."""

    distances = ()
    shares_nodes = False

    def explored(self, site: Site) -> None:
        return None

    def key(self, node: Node) -> Hashable:
        return node

    def listed(self, node: Node, rules: Rules) -> Node:
        return listed(node, rules)

    def peeked(self, node: Node, rules: Rules) -> Node:
        return listed(node, rules, rules.model.peek(node.site))

    def worth_keeping(self, listings: Iterable[Node]) -> list[Node]:
        return []

    def wants_solving(self, *, is_stopping: bool) -> bool:
        return False

    def update(self, root: Node) -> Update:
        return _TreeUpdate(root)


TREE: Store = _Tree()


class _TreeUpdate:
    __slots__ = ("_conflict", "_root")

    def __init__(self, root: Node) -> None:
        self._root = root
        self._conflict: Node | None = None

    def refreshed(self, route: Sequence[Node]) -> Sequence[Node]:
        nodes = [self._root]
        for old in route[1:]:
            node = nodes[-1].children[old.site.index]
            if old.children and not node.children:
                node = make_node(node.site, node.share, node.evidence, old.children, note=node.note)
            nodes.append(node)
        return nodes

    def take(self, route: Sequence[Node], found: Found, price: Number, *, is_local: bool) -> None:
        if self._conflict is not None:
            return
        nodes = [make_node(u.site, u.share, own, u.children, u.spent, u.note) for u, own in found]
        for parent in reversed(route[:-1] if is_local else route):
            for node in nodes:
                if node.low > node.high:
                    self._conflict = self._conflict or node
            nodes = [with_children(parent, nodes, price)]
        (self._root,) = nodes

    def finish(self, root: Node, price: Number, note: Any) -> tuple[Store, Node, Node | None]:
        return TREE, self._root, self._conflict
