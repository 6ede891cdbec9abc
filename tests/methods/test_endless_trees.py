"""Pig with no key is an endless tree, in which only the ends of lines say anything."""

import pytest

import twoffs

GOAL = 8


def is_over(state):
    return max(state[:2]) >= GOAL


def moves(state):
    ours, theirs, turn, mover, is_rolling = state
    if is_rolling:
        rolls = {face: (ours, theirs, turn + face, mover, False) for face in range(2, 7)}
        return {1: (ours, theirs, 0, 1 - mover, False), **rolls}
    held = (ours + turn * (1 - mover), theirs + turn * mover, 0, 1 - mover, False)
    return {"hold": held} if is_over(held) else {"roll": (*state[:4], True), "hold": held}


PIG = twoffs.Problem(
    root=(0, 0, 0, 0, False),
    children=moves,
    is_leaf=is_over,
    player=lambda state: "chance" if state[4] else ("max", "min")[state[3]],
    probabilities=lambda state: [1 / 6] * 6,
    fast=lambda state: float(state[0] >= GOAL) if is_over(state) else 0.5,
    bound=lambda state: 0 if is_over(state) else 0.5,
    value_range=(0, 1),
)


@pytest.mark.parametrize(("parallel", "listings_a_query"), [(1, 3), (16, 5)])
def test_adaptive_neither_dives_nor_lists_out_of_proportion(parallel, listings_a_query):
    result = twoffs.solve(PIG, method="adaptive", epsilon=0.3, parallel=parallel, max_cost=700)
    assert (result.status, result.action) == ("certified", "roll")
    assert result.listings <= listings_a_query * result.cost
