"""The true values V*, from a user's `truth`.

A maximum or a minimum of floats is exact, but a mean or a sum is not. So where a problem has chance
nodes or rewards, only the leaves' values are taken as given, and the others are backed up from
them. If the tree is too large for that, or has keys and so perhaps cycles, each given value stands
for some number within `ROUNDING` of it.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction

from twoffs_spec.intervals import combine, distance, exact, worth
from twoffs_spec.problem import Declared, Reading
from twoffs_spec.protocols import Interval, Real

MOST_NODES = 100_000
MOST_PLIES = 5_000

ROUNDING = Fraction(1, 10**9)
"""How far a value that was computed in floats may be off, relative to the largest value."""


class Truth:
    """The true values of one tree.

    wrong: why the given values are not minimax values, or None while they seem to be.
    is_rounded: whether the values are known only to within `ROUNDING`.
    """

    def __init__(self, reading: Reading, truth: Callable[[Declared], Real]) -> None:
        self._reading, self._truth = reading, truth
        self._largest: Real = 0
        self.wrong: str | None = None
        self._has_means = reading.problem.probabilities is not None or reading.has_gains
        self.is_rounded = self._has_means and not self._back_up()

    def value(self, node: Declared) -> Real:
        """V*(v), or the given value if it has not been backed up."""
        return self._given(node) if node.value is None else node.value

    def values(self, nodes: Sequence[Declared]) -> list[Real]:
        """Each one's `value`."""
        return list(map(self.value if self._has_means else self._truth, nodes))

    def compare(self, node: Declared, value: Real, values: Sequence[Real]) -> None:
        """Hold a node's value against its children's."""
        is_plain = not self._has_means
        expected = combine(node.player, values, ()) if is_plain else _from_children(node, values)
        if value != expected and not self.is_near(value, expected):
            rule = "mean" if node.player == "chance" else node.player
            where = "node " + "/".join(node.names) if node.parent else "the root"
            self.wrong = self.wrong or (
                f"the true value of {where} is not exactly the {rule} of its children's"
            )

    def nearest(self, value: Real, interval: Interval) -> Real:
        """The point of an interval that a rounded value stands for, or else the value itself."""
        point = min(max(value, interval[0]), interval[1])
        return point if self.is_near(value, point) else value

    def _given(self, node: Declared) -> Real:
        value = self._truth(node)
        if self._has_means:
            self._largest = max(self._largest, distance(exact(value), 0))
        return value

    def is_near(self, first: Real, second: Real) -> bool:
        """Whether two given values may stand for one and the same."""
        if not self._has_means:
            return first == second
        return distance(exact(first), exact(second)) <= ROUNDING * self._largest

    def _back_up(self) -> bool:
        order = self._whole_tree()
        for node in reversed(order):
            node.value = self._given(node)
            if node.children:
                values = [self.value(child) for child in node.children]
                self.compare(node, node.value, values)
                node.value = _from_children(node, values)
        return bool(order)

    def _whole_tree(self) -> list[Declared]:
        """Every node, parents first, or none if they are too many or cannot all be listed."""
        order, pending = [], [(self._reading.root, 0)]
        if (self._reading.problem.size or 0) > MOST_NODES or self._reading.problem.key:
            return []
        while pending:
            node, plies = pending.pop()
            order.append(node)
            if len(order) + len(pending) > MOST_NODES or plies > MOST_PLIES:
                return []
            try:
                pending += ((child, plies + 1) for child in self._reading.children(node))
            except Exception:  # The solver names the fault, if it ever comes here.
                return []
        return order


def _from_children(node: Declared, values: Sequence[Real]) -> Real:
    pairs = zip(values, node.children, strict=True)
    worths = [worth(value, move.reward, move.discount) for value, move in pairs]
    return combine(node.player, worths, [move.probability for move in node.children])
