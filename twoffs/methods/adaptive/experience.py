"""What the search has shown of what it costs to test a node against a threshold.

A node is *settled* once its interval lies on one side of the threshold that it is tested against.
Values are in ticks, as plain floats.
"""

import math

from attrs import frozen

from twoffs.core.fast_errors import running_mean
from twoffs.core.frozen import quick_to_build
from twoffs.core.step import Position
from twoffs.core.tree import Node, listed
from twoffs.methods import tuning


def _branching(node: Node) -> int:
    """How many ways a listed node's subtree grows. An early leaf is not one of them."""
    if (moves := len(node.children)) > tuning.WIDE:
        return moves
    return len([u for u in node.children if u.site.player != "leaf"]) or moves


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
        cost = running_mean(self.cost, count, cost)
        spread = running_mean(self.spread, count, distance)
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
        while node.children and len(levels) < tuning.LOOKAHEAD:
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
        for level in self.levels[depth : depth + tuning.LOOKAHEAD]:
            if level.settled:
                return level.spread
        return otherwise

    def work_below(self, node: Node, depth: int, distance: float) -> float:
        """The cost of settling a listed node by its children, `distance` from the threshold.

        It counts a proof tree, down to a level whose bound is tight enough, or whose cost is known
        from tests that were no easier.
        """
        size: float = _branching(node) ** tuning.FAN_OUT
        for level in self.levels[depth + 1 : depth + tuning.LOOKAHEAD]:
            if level.spread < distance or not level.branching:
                return size * level.cost
            if level.bound < distance:
                break
            size *= level.branching**tuning.FAN_OUT
        return size
