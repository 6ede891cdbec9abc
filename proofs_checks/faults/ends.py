"""Faults at the two ends: in reading the problem, in calling the oracles, and in the result."""

from typing import Any

from attrs import evolve

from proofs_checks.faults.fault import Shipped, fault
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.problems.problem import Problem
from twoffs.running.progress import Side


@fault("problems.declarations.model_of")
def bounds_read_at_half(shipped: Shipped, problem: Problem[Any]) -> object:
    """The problem's bounds are halved as they are read."""
    bound = problem.bound
    assert callable(bound)
    return shipped(evolve(problem, bound=lambda state: bound(state) / 2))


@fault("running.oracles.Oracles.answer")
def answers_reversed(shipped: Shipped, *arguments: object) -> object:
    """A query's answers reach the search in reverse order."""
    return shipped(*arguments)[::-1]


@fault("core.search.Search.action")
def next_action_named(shipped: Shipped, search: Search) -> object:
    """The result names the action after the one that was chosen."""
    names = list(search.intervals)
    return names[(names.index(shipped(search)) + 1) % len(names)]


@fault("running.progress.Side.keeping", escapes="the paper speaks only of the first move")
def any_move_given(shipped: Shipped, side: Side, node: Node) -> object:
    """move_after gives a state's last move, whether or not that keeps the player's end."""
    return list(node.children)[::-1]
