"""What the search has shown of the problem: what tests cost, and what fast values are worth.

A node is *settled* once its interval lies on one side of the threshold that it is tested against.
Values are in ticks, as plain floats.
"""

import math

from attrs import frozen

from twoffs.core.frozen import quick_to_build
from twoffs.core.step import Position
from twoffs.core.tree import Node, listed
from twoffs.methods.adaptive.beliefs import ONE, VAGUE, Estimate

WINDOW = 16
"""About how many of the latest observations a running mean remembers."""

FAN_OUT = 0.6
"""A test visits about b^0.6 of b children. With perfect move ordering it would be b^0.5."""

LOOKAHEAD = 48
"""How many plies down a forecast looks. With two moves a ply, they cost 2^29 queries."""


def _running_mean(mean: float, count: int, observed: float) -> float:
    """The mean after `observed`, which is observation number `count`."""
    return observed if count == 1 else mean + (observed - mean) / min(count, WINDOW)


def _branching(node: Node) -> int:
    """How many ways a listed node's subtree grows. An early leaf is not one of them."""
    return len([u for u in node.children if u.site.player != "leaf"] or node.children)


@quick_to_build
@frozen(weakref_slot=False)
class Level:
    """The nodes of one depth.

    branching, bound: those of one such node, listed before the search.
    settled: how many of them have been settled.
    cost: what a settled node has cost.
    spread: how far its value is from the threshold, or from the last such value if that is nearer.
    last: that value.
    """

    branching: int = 0
    bound: float = 0.0
    settled: int = 0
    cost: float = 1.0
    spread: float = math.inf
    last: float = math.inf

    def after(self, cost: float, value: float, threshold: float) -> "Level":
        """The level, with one more node settled."""
        count = self.settled + 1
        distance = min(abs(value - threshold), abs(value - self.last))
        cost = _running_mean(self.cost, count, cost)
        spread = _running_mean(self.spread, count, distance)
        return Level(self.branching, self.bound, count, cost, spread, value)


@quick_to_build
@frozen(weakref_slot=False)
class Levels:
    """A `Level` for each depth. The actions have depth 0."""

    levels: tuple[Level, ...]

    @classmethod
    def surveyed(cls, position: Position) -> "Levels":
        """The shape of one long line of play. Listing it is free."""
        levels: list[Level] = []
        node = position.root
        while node.children and len(levels) < LOOKAHEAD:
            child = max(
                node.children, key=lambda child: (child.player != "leaf", child.height or 0)
            )
            node = listed(child, position.rules)  # Only a look, so an uncertain leaf is no bar.
            levels.append(Level(_branching(node), float(node.site.bound_ticks)))
        return cls(tuple(levels))

    def after(self, depth: int, cost: float, value: float, threshold: float) -> "Levels":
        """The levels, with one more node settled."""
        levels = list(self.levels)
        while len(levels) <= depth:
            levels.append(Level())
        levels[depth] = levels[depth].after(cost, value, threshold)
        return Levels(tuple(levels))

    def spread(self, depth: int, otherwise: float = math.inf) -> float:
        """The spread at this depth, or else at the nearest below it that has a settled node."""
        for level in self.levels[depth : depth + LOOKAHEAD]:
            if level.settled:
                return level.spread
        return otherwise

    def work_below(self, node: Node, depth: int, distance: float) -> float:
        """The cost of settling a listed node by its children, `distance` from the threshold.

        It counts a proof tree, down to a level whose bound is tight enough, or whose cost is known
        from tests that were no easier.
        """
        size: float = _branching(node) ** FAN_OUT
        for level in self.levels[depth + 1 : depth + LOOKAHEAD]:
            if level.spread < distance or not level.branching:
                return size * level.cost
            if level.bound < distance:
                break
            size *= level.branching**FAN_OUT
        return size


@quick_to_build
@frozen(weakref_slot=False)
class FastRecord:
    """The fast oracle's record at the nodes where it is not exact.

    least, greatest: the range of its answers.
    checked: on how many errors `error` rests, counting the first guess.
    error: its mean squared error, in squared bounds. An error spread evenly would give 1/3.
    """

    least: float = math.inf
    greatest: float = -math.inf
    checked: int = 1
    error: float = 1 / 3

    @property
    def varies(self) -> bool:
        """Whether it has told any two nodes apart."""
        return self.least < self.greatest

    def could_settle(self, node: Node, threshold: float) -> bool:
        """Whether any answer so far, if given for this node, would settle it."""
        return max(self.greatest - threshold, threshold - self.least) >= node.site.bound_ticks

    def variance(self, node: Node) -> float:
        """The variance of its error at a node."""
        reach = self._reach(node)
        return self.error * reach * reach if reach < math.inf else math.inf

    def estimate(self, node: Node) -> Estimate:
        """What a node's fast value says."""
        if (answer := node.evidence.fast) is None:
            return VAGUE
        return answer * ONE, self.variance(node)

    def after_answer(self, node: Node) -> "FastRecord":
        """The record, with a node's new fast value."""
        if (fast := node.evidence.fast) is None or not node.site.bound_ticks:
            return self
        if self.least <= (answer := fast * ONE) <= self.greatest:
            return self
        least, greatest = min(self.least, answer), max(self.greatest, answer)
        return FastRecord(least, greatest, self.checked, self.error)

    def after_check(self, node: Node, truth: Estimate) -> "FastRecord":
        """The record, with a node's fast value held against a better estimate, if this is one."""
        fast, reach, (mean, variance) = node.evidence.fast, self._reach(node), truth
        if fast is None or not 3 * variance < reach * reach < math.inf:
            return self
        miss, checked = min(1.0, abs(fast * ONE - mean) / reach), self.checked + 1
        error = _running_mean(self.error, checked, miss * miss)
        return FastRecord(self.least, self.greatest, checked, error)

    def _reach(self, node: Node) -> float:
        """The node's bound. Where that is infinite, the range of the answers stands in for it."""
        if node.site.bound_ticks == math.inf and self.varies:
            return self.greatest - self.least
        return float(node.site.bound_ticks)
