"""Proof-number search, for games in which only the ends of lines say anything.

The question is whether an action reaches the `goal`: the best that the second-best action can still
be. Either answer brings the decision nearer. Each node has two numbers, which guess the work of
proving that it reaches the goal and of proving that it does not, and each player walks to the move
that is cheapest for their own side.

Where all moves are needed, their work adds up. A shared node counts in full only below its home,
or it would count once for every path to it. Where one move is needed, the work is that of the
cheapest, and more if that is only one of many. This charge compounds with depth, so in a wide game
a short proof comes before a long line of forcing moves.

The walk does not start from the root each time. It stays below a node until the numbers there pass
the `limits` beyond which a move higher up would be cheaper, as in Nagai's depth-first variant. But
it asks about a leaf as soon as it sees one, since that often settles the node above for one query.

To fill a round of several answers, it guesses that each leaf that it asks about will turn out as
the last one did for its mover, and walks on. If a guess proves wrong, it goes back to the first.
"""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from itertools import count
from typing import NamedTuple, TypeAlias

from attrs import frozen
from rpds import HashTrieMap

from twoffs.core.decisions import action_intervals
from twoffs.core.exact import Ticks
from twoffs.core.fast_errors import says_nothing
from twoffs.core.graph import open_moves
from twoffs.core.model import Player, Site
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.methods import tuning
from twoffs.methods.walk import Walk, most_listings, must_pay_to_list

_Work: TypeAlias = tuple[float, float]
"""The work of proving that a node reaches the goal, and that it does not."""

_LEAF: _Work = (tuning.LEAF_WORK, tuning.LEAF_WORK)
_HOPELESS: _Work = (math.inf, math.inf)
_SHOWN: tuple[_Work, _Work] = ((0, math.inf), (math.inf, 0))
"""A node that is taken to reach the goal, and one that is taken not to."""


class _Goal(NamedTuple):
    """What an action must reach for the root's `player`, and what is `enough`: ε less.

    Both are mirrored for Min.
    """

    player: Player
    value: Ticks
    enough: Ticks

    @classmethod
    def of(cls, position: Position) -> _Goal:
        value = sorted([high for _, high in action_intervals(position.root)])[-2]
        return cls(position.root.player, value, value - position.rules.epsilon)

    def verdict(self, node: Node) -> _Work | None:
        """The numbers of a node at which there is no more to do, and otherwise None."""
        low, high = (node.low, node.high) if self.player == "max" else (-node.high, -node.low)
        if high < self.value or low >= self.enough:
            return _SHOWN[high < self.value]
        return None if node.is_open else _HOPELESS

    def undecided(self, node: Node) -> list[Site]:
        """A node's moves that have no verdict."""
        player, value, enough = self
        if player == "max":
            return [u for u, low, high in open_moves(node) if low < enough and high >= value]
        return [u for u, low, high in open_moves(node) if -high < enough and -low >= value]


class _Frame(NamedTuple):
    """A node on the walk, and how far its numbers may rise before the walk turns back."""

    site: Site
    limits: _Work
    above: _Frame | None


class _Place(NamedTuple):
    """Where the walk stands, the nodes on its way there, and the numbers of those it has left."""

    frame: _Frame
    behind: frozenset[Site]
    work: HashTrieMap[Site, _Work]


@frozen(eq=False)
class ProofNumbers:
    """The method's memory, while proof numbers choose.

    place, unguessed: where the walk stood after the last round, and before its first guess.
    leaves: the frames of the leaves that it asked about.
    favours_mover: its guess: whether a leaf is on the side of the player who moves there.
    outcomes: the values of the leaves that it has seen.
    turns: how many moves up or down it took, for each answer.
    listings: how many nodes it has listed, which are those that it has to pay for.
    """

    goal: _Goal
    place: _Place
    unguessed: _Place
    leaves: Sequence[_Frame] = ()
    favours_mover: bool = True
    outcomes: frozenset[Ticks] = frozenset()
    turns: float = 0
    listings: int = 0


def is_called_for(position: Position) -> bool:
    """Whether this is a game with a range of values, whose actions' fast values promise nothing."""
    model = position.rules.model
    if model.has_chance or model.has_gains or model.sample_range or model.sigma:
        return False
    inner = [action for action in position.root.children if action.player != "leaf"]
    is_bounded = model.value_range[1] - model.value_range[0] < math.inf
    return is_bounded and bool(inner) and all(says_nothing(u.site, model) for u in inner)


def has_guide(root: Node) -> bool:
    """Whether the actions' fast values differ, so that there is an evaluator."""
    return len({action.fast for action in root.children if action.player != "leaf"}) > 1


def owes_an_answer(known: ProofNumbers, position: Position) -> bool:
    """Whether the listings so far have earned the evaluator another query."""
    return known.listings >= tuning.LISTINGS_A_GUIDE * position.fast_queries


def is_outgrown(known: ProofNumbers, position: Position) -> bool:
    """Whether the leaves show that the plan would do better.

    It would if they have more values than a win, a draw and a loss. With an evaluator it would
    also if those are not the range's ends and middle, or if the first lies at the declared depth.
    Then there may be no short proof to look for.
    """
    (low, high), height = position.rules.model.value_range, position.root.height
    if len(outcomes := _outcomes(known, position)) > tuning.MOST_OUTCOMES:
        return True
    is_level = not known.outcomes and any(len(u.site.path) == height for u in known.leaves)
    are_usual = all(x in (low, high) or 2 * x == low + high for x in outcomes)
    return (is_level or not are_usual) and has_guide(position.root)


def _outcomes(known: ProofNumbers, position: Position) -> frozenset[Ticks]:
    return known.outcomes | {position.reach(leaf.site)[-1].low for leaf in known.leaves}


def proving_step(position: Position, known: ProofNumbers | None, pays: bool) -> Step | None:
    """A round at the most promising nodes, or None if no line leads to anything new.

    pays: whether it asks for fast values of its own to keep its listings in proportion.
    """
    root, wanted = position.root, position.rules.parallel
    goal = _Goal.of(position)
    asked = [position.reach(leaf.site)[-2:] for leaf in (known.leaves if known else ())]
    outcomes = (known.outcomes if known else frozenset()) | {leaf.low for _, leaf in asked}
    if known is None or known.goal != goal:
        place = _Place(_Frame(root.site, _HOPELESS, None), frozenset(), HashTrieMap())
        favours_mover = known is None or known.favours_mover
    else:
        place, favours_mover = _resumed(known, asked)
    parts: list[Step] = []
    leaves: list[_Frame] = []
    listed: set[Site] = set()
    listings = known.listings if known else position.listed_nodes
    most = wanted * (most_listings(position) if pays else tuning.LISTINGS_A_GUIDE)
    answers, turns, unguessed = 0, 0, place
    while answers < wanted and len(listed) < most:
        place, route, taken = _to_the_frontier(place, goal, listed, position)
        turns += taken
        if not route:
            break
        *above, node = route
        ahead = listings + len(listed) - position.listed_nodes
        if node.player == "leaf" or (pays and must_pay_to_list(node, position, ahead, answers)):
            parts.append(Step(above, children=(node.site.index,)))
            answers += 1
        if node.player != "leaf":
            listed.add(node.site.identity)
            parts.append(Step((*above, position.listed(node))))
            continue
        unguessed = unguessed if leaves else place
        leaves.append(place.frame)
        misses = (above[-1].site.player == root.site.player) != favours_mover
        place = _Place(
            place.frame, place.behind, place.work.insert(node.site.identity, _SHOWN[misses])
        )
    if not parts:
        return None
    pace, listings = turns / max(answers, 1), listings + len(listed)
    memory = ProofNumbers(goal, place, unguessed, leaves, favours_mover, outcomes, pace, listings)
    return Step(parts[0].route, parts[0].children, memory=memory, also=tuple(parts[1:]))


def _resumed(known: ProofNumbers, asked: Sequence[Sequence[Node]]) -> tuple[_Place, bool]:
    """The place to go on from, and the guess to make next, from each leaf and its parent."""
    goal = known.goal
    outcomes = [goal.verdict(leaf) == _SHOWN[u.player != goal.player] for u, leaf in asked]
    if all(outcome == known.favours_mover for outcome in outcomes):
        return known.place, known.favours_mover
    return known.unguessed, 2 * sum(outcomes) + known.favours_mover > len(outcomes)


def _to_the_frontier(
    place: _Place, goal: _Goal, listed: Container[Site], position: Position
) -> tuple[_Place, list[Node], int]:
    """Walk on to a node that is unlisted or unasked. It gives the route there, and the turns."""

    def as_listed(node: Node) -> Node:
        return position.listed(node) if node.site.identity in listed else node

    def route_to(frame: _Frame) -> list[Node]:
        *above, node = position.reach(frame.site)
        return [*above, as_listed(node)]

    frame, work, root = place.frame, place.work, position.root
    walk = Walk(route_to(frame), place.behind)
    for turn in count():
        node = walk.route[-1]
        if node is not root and (verdict := goal.verdict(node)) is not None:
            total = verdict
        elif node.children and turn < tuning.MOST_TURNS:
            moves = [move for move in goal.undecided(node) if walk.can_enter(move)]
            total, choice = _weighed(moves, node.site.player != goal.player, frame.limits, work)
            if choice is not None:
                frame = _Frame(*choice, frame)
                walk.enter(as_listed(node.children[frame.site.index]))
                continue
        elif node.children or (node.player == "leaf" and node.fast is not None):
            total = _HOPELESS
        elif node.player == "leaf" and node.site.identity in work:
            total = work[node.site.identity]  # This round has asked about it, and guessed.
        else:
            return _Place(frame, frozenset(walk.behind), work), walk.route, turn
        if frame.above is None:
            break
        frame, work = frame.above, work.insert(walk.leave().site.identity, total)
        if len(walk.route) < 2 or walk.route[-1].site is not frame.site:
            walk.route = route_to(frame)  # A route to a shared node may not be the walk's own.
    return _Place(frame, frozenset(walk.behind), work), [], turn


def _weighed(
    moves: Sequence[Site], side: bool, limits: _Work, work: HashTrieMap[Site, _Work]
) -> tuple[_Work, tuple[Site, _Work] | None]:
    """A node's numbers, and if they are within its limits, the move to take and that move's.

    Its mover, who is on `side`, needs one of the moves, and the other side needs them all. A node
    that is not yet listed is taken to leave the other side as many moves as there are here.
    """
    unlisted: _Work = (1, len(moves)) if side else (len(moves), 1)
    best, least, second = 0, math.inf, math.inf
    its_part = summed = dearest = needed = 0.0
    for index, site in enumerate(moves):
        numbers = work.get(site.home or site) or (_LEAF if site.player == "leaf" else unlisted)
        own, other = numbers[side], numbers[not side]
        if own < least:
            best, least, second, its_part = index, own, least, other
        elif own < second:
            second = own
        if other:
            needed += 1
            summed += other if site.home is None or other < 1 else 1
            dearest = other if other > dearest else dearest
    doubt = max(len(moves) / tuning.FEW_MOVES, 1)
    one, every = doubt * least, max(summed, dearest + needed - 1) if moves else math.inf
    total = (every, one) if side else (one, every)
    is_too_dear = one > limits[side] or every > limits[not side]
    if not 0 < one < math.inf or (is_too_dear and moves[best].player != "leaf"):
        return total, None
    own = max(least, min(limits[side] / doubt, tuning.SWITCH_RATIO * second))
    other = limits[not side] - every + its_part if every < math.inf else math.inf
    return total, (moves[best], (other, own) if side else (own, other))
