"""Proof-number search, for games in which only the ends of lines say anything.

The question is whether an action reaches the `goal`: the best that the second-best action can still
be. Either answer brings the decision nearer. Each node has two numbers, which guess the work of
proving that it reaches the goal and of proving that it does not, and each player walks to the move
that is cheapest for their own side. Where all moves are needed, the work is that of the dearest
plus one for each other. A sum would count a shared node once for every path to it.

The walk does not start from the root each time. It stays below a node until the numbers there pass
the `limits` beyond which a move higher up would be cheaper, as in Nagai's depth-first variant.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from attrs import field, frozen
from rpds import HashTrieMap, HashTrieSet

from twoffs.core.exact import Number
from twoffs.core.model import Site
from twoffs.core.search import action_intervals
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods.fairness import listing_step, says_nothing

_Work: TypeAlias = tuple[float, float]
"""The work of proving that a node reaches the goal, and that it does not."""

_LEAF: _Work = (0.25, 0.25)
_UNLISTED: _Work = (1, 1)
_HOPELESS: _Work = (math.inf, math.inf)


LOYALTY = 1.5
"""A move is kept until it is this many times as dear as the next, which saves many switches."""

_MOST_TURNS = 10_000


class _Frame(NamedTuple):
    """A node on the walk, and how far its numbers may rise before the walk turns back."""

    site: Site
    limits: _Work
    above: _Frame | None


@frozen(eq=False)
class Numbers:
    """The method's memory.

    goal: in ticks, and mirrored for Min.
    frame, behind: where the walk stands, and the nodes on its way there.
    work: the numbers of the nodes that it has left.
    turns: how many moves up or down the last walk took.
    """

    goal: Number
    frame: _Frame
    behind: HashTrieSet[Site] = field(factory=HashTrieSet)
    work: HashTrieMap[Site, _Work] = field(factory=HashTrieMap)
    turns: int = 0


def is_called_for(position: Position) -> bool:
    """Whether the actions' fast values show a game in which there is nothing else to go by."""
    model = position.rules.model
    if model.has_chance or model.has_gains or model.sample_range or model.sigma:
        return False
    inner = [action for action in position.root.children if action.player != "leaf"]
    return (
        model.value_range[1] < math.inf
        and len({action.fast for action in inner}) == 1
        and all(says_nothing(action.site, model) for action in inner)
    )


def proving_step(position: Position, known: Numbers | None) -> Step | None:
    """The step at the most promising node, or None if no line leads to anything new."""
    root = position.root
    goal = sorted([high for _, high in action_intervals(root)])[-2]
    if known is None or known.goal != goal:
        known = Numbers(goal, _Frame(root.site, _HOPELESS, None))
    frame, behind, work = known.frame, known.behind, known.work
    route = _route(frame, position)
    for turn in count():
        node = route[-1]
        is_undecided = node is root or bool(_undecided([node], goal, position))
        if is_undecided and not node.children and (node.player != "leaf" or node.fast is None):
            break
        moves = _undecided(node.children, goal, position) if is_undecided else []
        moves = [move for move in moves if (move.site.home or move.site) not in behind]
        numbers = [work.get(move.site.home or move.site) or _guess(move) for move in moves]
        side = node.site.player != root.site.player
        # Round a cycle the numbers could rise for ever.
        total = _HOPELESS if turn > _MOST_TURNS else _combined(numbers, side)
        limits = frame.limits
        if total[side] == math.inf or total[0] > limits[0] or total[1] > limits[1]:
            if frame.above is None:
                return None
            home, frame = frame.site.identity, frame.above
            work, behind = work.insert(home, total), behind.remove(home)
            route = route[:-1] if len(route) > 2 else _route(frame, position)
            continue
        costs = [pair[side] for pair in numbers]
        move = moves[costs.index(total[side])]
        costs.remove(total[side])
        own = min(limits[side], LOYALTY * min(costs, default=math.inf))
        other = limits[not side] - len(costs)
        frame = _Frame(move.site, (other, own) if side else (own, other), frame)
        behind = behind.insert(move.site.identity)
        route.append(move)
    if node.player == "leaf":
        step = Step(route[:-1], children=(node.site.index,))
    else:
        step = listing_step(route, position)
    return Step(step.route, step.children, memory=Numbers(goal, frame, behind, work, turn))


def _route(frame: _Frame, position: Position) -> list[Node]:
    """The nodes down to a frame's: from the root on a tree, and on a graph from its parent."""
    graph, sites = position.graph, list[Site]()
    while frame.above is not None and (graph is None or not sites):
        sites.append(frame.site)
        frame = frame.above
    route = [position.root if graph is None or frame.above is None else graph.node(frame.site)]
    for site in reversed(sites):
        route.append(route[-1].children[site.index] if graph is None else graph.node(site))
    return route


def _undecided(nodes: Sequence[Node], goal: Number, position: Position) -> list[Node]:
    """Those that may reach the goal, but are not yet known to come within ε of it."""
    enough = goal - position.rules.epsilon
    if position.root.site.player == "max":
        return [node for node in nodes if node.is_open and node.low < enough and node.high >= goal]
    return [node for node in nodes if node.is_open and node.high > -enough and node.low <= -goal]


def _guess(node: Node) -> _Work:
    return _LEAF if node.site.player == "leaf" else _UNLISTED


def _combined(moves: list[_Work], side: int) -> _Work:
    """A node's numbers. Its mover needs one move, and the other side needs them all."""
    if not moves:
        return _HOPELESS
    one = min([pair[side] for pair in moves])
    every = max([pair[1 - side] for pair in moves]) + len(moves) - 1
    return (every, one) if side else (one, every)
