"""Finds the move that 2FFS takes at a node with hundreds of them, without reading them all."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

from twoffs.core.decisions import action_intervals
from twoffs.core.exact import Number
from twoffs.core.model import Player
from twoffs.core.tree import Node, live_children, with_note
from twoffs.methods.shortlists import shortlist_length

_Rank: TypeAlias = tuple[Number, Number, int]


class Urgent(NamedTuple):
    """The indices of a wide node's most urgent moves, and the rank of the next if there is one.

    A move only falls behind as its interval narrows. So one here that is ahead of that `cutoff`
    is ahead of all the others, and the choice is the same as among all the moves.
    """

    indices: Sequence[int]
    cutoff: _Rank | None


def child_rank(player: Player, move: Node) -> _Rank:
    """The order of `child_obligation`, in which the most urgent move is the least."""
    low, high, site = move.worth_low, move.worth_high, move.site
    if player == "chance":
        width = float(high - low)
        return -(width if width == math.inf else float(site.probability) * width), 0, site.index
    return (-high, low, site.index) if player == "max" else (low, -high, site.index)


def challenger_rank(player: Player, action: Node) -> _Rank:
    """The order of the leader's rivals."""
    return -action.worth_high if player == "max" else action.worth_low, 0, action.site.index


def most_urgent(
    node: Node, old: Urgent | None, rank: Callable[[Player, Node], _Rank], needed: int
) -> tuple[Urgent, list[Node]]:
    """A list that has the `needed` most urgent live moves, and its moves in order."""
    player, interval, moves = node.site.player, (node.low, node.high), node.children
    key = partial(rank, player)
    if old is not None:
        kept = sorted(live_children(player, interval, [moves[i] for i in old.indices]), key=key)
        if old.cutoff is None or (len(kept) >= needed and key(kept[needed - 1]) < old.cutoff):
            return old, kept
    live, length = sorted(live_children(player, interval, moves), key=key), shortlist_length(node)
    cutoff = key(live[length]) if len(live) > length else None
    return Urgent([move.site.index for move in live[:length]], cutoff), live[:length]


def contenders(root: Node) -> tuple[Node, Node]:
    """A wide root with its list noted, and a copy that has only those actions and the leader."""
    old, leader = root.note or (None, 0)
    urgent, _ = most_urgent(root, old, challenger_rank, 2)
    if urgent is not old:
        lows = [low for low, _ in action_intervals(root)]
        root = with_note(root, (urgent, leader := lows.index(max(lows))))
    actions = [root.children[index] for index in sorted({leader, *urgent.indices})]
    return root, root.with_progress(actions, root.spent, None)
