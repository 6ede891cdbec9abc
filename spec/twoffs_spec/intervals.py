"""From answers to intervals to a decision: Section 2.2 of the paper, and the stopping rule."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from attrs import define

from twoffs_spec.protocols import Interval, Real, Terms
from twoffs_spec.radii import confidence_interval
from twoffs_spec.rational import ratio, rational

WHOLE_LINE: Interval = (-math.inf, math.inf)

_GRID = 2**128


def exact(number: Real) -> Real:
    """A number that no arithmetic will round."""
    if type(number) is Fraction or (isinstance(number, float) and math.isfinite(number)):
        return rational(number)
    return number


@lru_cache(maxsize=1024)
def recurring(number: Real) -> Real:
    """`exact`, for what is declared of node after node: equal ones are one object, and so quick."""
    return rational(number) if math.isfinite(number) else number


def width(interval: Interval) -> Real:
    """U − L."""
    return interval[1] - interval[0]


def distance(first: Real, second: Real) -> Real:
    """|first − second|."""
    return first - second if first > second else second - first


def contains(interval: Interval, value: Real) -> bool:
    """Whether L ≤ value ≤ U."""
    return interval[0] <= value <= interval[1]


def meet(*intervals: Interval) -> Interval:
    """The intersection. It is empty if L > U."""
    met = WHOLE_LINE
    for other in intervals:
        if met is WHOLE_LINE:
            met = other
        elif other is not WHOLE_LINE:
            met = max(met[0], other[0]), min(met[1], other[1])
    return met


def combine(player: str, values: Sequence[Real], probabilities: Sequence[Real]) -> Real:
    """An inner node's value from its children's: their maximum, minimum or mean."""
    if player == "chance":
        possible = [(p, value) for p, value in zip(probabilities, values, strict=True) if p]
        endless = [value for _, value in possible if abs(value) == math.inf]
        if endless:  # As a float, a tiny probability would be 0, and 0 × ∞ is not a number.
            return endless[0]
        return sum(exact(p) * exact(value) for p, value in possible)
    return max(values) if player == "max" else min(values)


def worth(value: Real, reward: Real, discount: Real) -> Real:
    """What a move is worth, from the value of the state that it leads to: reward + γ·value."""
    if (not reward and discount == 1) or value in WHOLE_LINE:
        return value
    return reward + discount * exact(value)


def on_the_grid(interval: Interval) -> Interval:
    """A shared node's interval, which is rounded outward to multiples of 2^-128 unless a point."""
    low, high = interval
    if low >= high:
        return interval
    return (
        low if low == -math.inf else ratio(math.floor(exact(low) * _GRID), _GRID),
        high if high == math.inf else ratio(math.ceil(exact(high) * _GRID), _GRID),
    )


def backup(player: str, children: Sequence[Interval], probabilities: Sequence[Real]) -> Interval:
    """I^ch: each end is combined as the values are. With no children it is the whole line."""
    if not children:
        return WHOLE_LINE
    lows, highs = zip(*children, strict=True)
    return combine(player, lows, probabilities), combine(player, highs, probabilities)


def gap_bound(player: str, actions: Sequence[Interval], action: int) -> Real:
    """The least ε ≥ 0 at which the stopping rule accepts this action of the root's player."""
    low, high = actions[action]
    others = [interval for index, interval in enumerate(actions) if index != action]
    if not others:
        return 0
    bottoms, tops = zip(*others, strict=True)
    uppers, lowers = (tops, [low]) if player == "max" else ([high], bottoms)
    if any(isinstance(end, float) and math.isnan(end) for end in (*uppers, *lowers)):
        return math.inf  # An end that is not a number certifies nothing.
    upper, lower = max(uppers), min(lowers)
    if upper == math.inf or lower == -math.inf:
        return math.inf
    return max(0, exact(upper) - exact(lower))


def recommended(player: str, actions: Sequence[Interval]) -> int:
    """The first action of least gap bound, best worst case and best best case, in that order."""

    def rank(action: int) -> tuple[Real, Real, Real]:
        low, high = actions[action]
        worst, best = (-low, -high) if player == "max" else (high, low)
        return gap_bound(player, actions, action), worst, best

    return min(range(len(actions)), key=rank)


def undominated(player: str, actions: Sequence[Interval]) -> list[int]:
    """The actions for which no other interval is as good at both ends, and better at one."""
    ranks = [(low, high) if player == "max" else (-high, -low) for low, high in actions]
    distinct = set(ranks)
    return [
        action
        for action, (worst, best) in enumerate(ranks)
        if not any(u >= worst and v >= best and (u, v) != (worst, best) for u, v in distinct)
    ]


@define
class Evidence:
    """The answers about one node, and what they give.

    fast: I^F, or the whole line before the fast query.
    slow: I^S, the running intersection.
    count, total, squares: the number of slow samples, their sum, and their squares' sum.
    """

    fast: Interval = WHOLE_LINE
    slow: Interval = WHOLE_LINE
    count: int = 0
    total: Real = 0
    squares: Real = 0

    def local(self, terms: Terms) -> Interval:
        """I^loc."""
        return meet(terms.value_range, self.fast, self.slow)

    def add_fast(self, answer: Real, bound: Real) -> None:
        """Take in the fast value."""
        value, error = exact(answer), exact(bound)
        self.fast = (value - error, value + error) if error else (value, value)

    def add_samples(
        self, answers: Sequence[Real], log_delta: float, bias: Real, terms: Terms
    ) -> None:
        """Take in one query's samples."""
        samples = [exact(answer) for answer in answers]
        self.count += len(samples)
        self.total += sum(samples)
        mean, variance = Fraction(self.total) / self.count, Fraction(0)
        if terms.radius not in ("union", "mixture"):
            self.squares += sum(sample * sample for sample in samples)
            variance = Fraction(self.squares) / self.count - mean * mean
        low, high = confidence_interval(terms, self.count, mean, variance, log_delta)
        self.slow = meet(self.slow, (exact(low) - exact(bias), exact(high) + exact(bias)))


NO_EVIDENCE = Evidence()
"""What all the nodes without an answer share. Nothing is ever added to it."""
