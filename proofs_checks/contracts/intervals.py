"""Intersection, the backup and the stopping rule."""

from proofs_checks.contracts.claim import (
    MOST_CHILDREN,
    UNMET,
    Claim,
    Ends,
    Valued,
    are_valid,
    every,
    may_stop,
    some,
)
from twoffs.core.intervals import Interval, back_up, intersect, recommend


def intersection_is_exact(first: Ends, second: Ends, x: int) -> Claim:
    """A value is in the intersection exactly if it is in both. So it is valid, and it nests.

    post: _.holds
    post: _.twin
    """
    inside, in_first, in_second = (
        low <= x <= high for low, high in (intersect(first, second), first, second)
    )
    return Claim(inside == (in_first and in_second), twin=inside == (in_first or in_second))


def backup_is_valid(maximising: bool, children: list[Valued]) -> Claim:
    """If each child's interval contains its value, the backup contains theirs (Lemma 2.2).

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(children) <= MOST_CHILDREN or not are_valid(children):
        return UNMET
    low, high = _backup(maximising, [(low, high) for low, _, high in children])
    values = [value for _, value, _ in children]
    best = max(values) if maximising else min(values)
    return Claim(_within((best, best), (low, high)), twin=_within((values[0], best), (low, high)))


def backup_is_no_wider(maximising: bool, children: list[Ends], width: int) -> Claim:
    """The backup is no wider than the widest child (Lemma 2.2).

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(children) <= MOST_CHILDREN or some(
        high - low > width for low, high in children
    ):
        return UNMET
    low, high = _backup(maximising, children)
    return Claim(high - low <= width, twin=high - low < width)


def backup_nests(maximising: bool, children: list[Ends], index: int, shrunk: Ends) -> Claim:
    """If a child's interval shrinks, so does the backup (Lemma B.2).

    post: _.holds
    post: _.twin
    """
    if not 0 <= index < len(children) <= MOST_CHILDREN or not _within(shrunk, children[index]):
        return UNMET
    earlier = _backup(maximising, children)
    later = _backup(maximising, [shrunk if i == index else old for i, old in enumerate(children)])
    return Claim(_within(later, earlier), twin=_within(earlier, later))


def stopping_is_sound(actions: list[Valued]) -> Claim:
    """With valid intervals, the recommended action is within its gap bound of the best (3.1).

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(actions) <= MOST_CHILDREN or not are_valid(actions):
        return UNMET
    action, gap_bound = recommend([(low, high) for low, _, high in actions])
    regrets = [value - actions[action][1] for _, value, _ in actions]
    return Claim(
        every(regret <= gap_bound for regret in regrets),
        twin=every(2 * regret <= gap_bound for regret in regrets),
    )


def stopping_is_prompt(actions: list[Ends], epsilon: int) -> Claim:
    """The gap bound is at most ε exactly when the paper's stopping rule accepts some action.

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(actions) <= MOST_CHILDREN or epsilon < 0:
        return UNMET
    _, gap_bound = recommend(list(actions))
    accepted = may_stop(actions, epsilon)
    return Claim((gap_bound <= epsilon) == accepted, twin=(gap_bound < epsilon) == accepted)


def _backup(maximising: bool, children: list[Ends]) -> Interval:
    return back_up(maximising, [low for low, _ in children], [high for _, high in children])


def _within(inner: Interval, outer: Interval) -> bool:
    return (outer[0] <= inner[0]) & (inner[1] <= outer[1])
