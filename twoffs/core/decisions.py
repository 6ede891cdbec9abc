"""The stopping rule at the root: which action is best so far, and whether that is certified."""

import math
from collections.abc import Sequence

from twoffs.core.exact import Ticks
from twoffs.core.intervals import TickInterval, gap_bounds, mirrored, recommend
from twoffs.core.tree import WIDE, Node, terms_of


def action_intervals(root: Node) -> list[TickInterval]:
    """The actions' intervals, mirrored if need be so that higher is better."""
    intervals = [(action.worth_low, action.worth_high) for action in root.children]
    return intervals if root.site.player == "max" else list(map(mirrored, intervals))


def decide(root: Node) -> tuple[int, Ticks]:
    """The index of the best action by the intervals alone, and its gap bound."""
    return recommend(action_intervals(root))


def choice(root: Node, distances: Sequence[float], epsilon: Ticks) -> tuple[int, Ticks]:
    """The same, given each action's distance from the end of play, if it can go round in circles.

    Of the certified actions that guarantee most, it is then the nearest. One that only postpones is
    infinitely far, and is never chosen.
    """
    if not distances:
        return decide(root)
    intervals = action_intervals(root)
    gaps = gap_bounds(intervals)

    def rank(action: int) -> tuple[Ticks, ...]:
        (low, high), gap, distance = intervals[action], gaps[action], distances[action]
        is_certified = gap <= epsilon
        return distance == math.inf, max(gap, epsilon), -low, is_certified and distance, gap, -high

    best = min(range(len(gaps)), key=rank)
    return best, gaps[best]


def is_decided(root: Node, distances: Sequence[float], epsilon: Ticks) -> bool:
    """Whether the best action is certified."""
    if len(root.children) >= WIDE and _are_two_ahead(root, epsilon):
        return False
    return choice(root, distances, epsilon)[1] <= epsilon


def _are_two_ahead(root: Node, epsilon: Ticks) -> bool:
    """A quick sign of an open decision: two actions may beat every guarantee by more than ε."""
    lows, highs, _, denominator = terms_of(root.site.player, root.children)
    if root.site.player == "max":
        sure, hopes = max(lows), list(highs)
        hopes.remove(max(hopes))
        return max(hopes) > (sure if type(sure) is float else sure + epsilon * denominator)
    sure, hopes = min(highs), list(lows)
    hopes.remove(min(hopes))
    return min(hopes) < (sure if type(sure) is float else sure - epsilon * denominator)
