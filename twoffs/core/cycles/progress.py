"""Tells the moves that make progress from those that only postpone.

With no discount, walking into a wall is worth as much as walking on, since one can still walk on
afterwards. But a player who always walks into the wall never gets that value. So among equally good
moves, the one to take is that from which play ends soonest.
"""

import math
from collections.abc import Sequence

from twoffs.core.cycles.game import CHANCE, Game, Move
from twoffs.core.exact import Ticks
from twoffs.core.model import Site

POSTPONES = math.inf
"""The distance of a node from which play can only go round a cycle."""


def distances(game: Game, worst: Ticks, avoided: Site | None = None) -> dict[Site, float]:
    """How many moves each listed node is from the end of play, if all make their best moves.

    worst: what no value is below. A node whose end is no better has nothing to make progress to.
    avoided: a node to which play must not come back.
    """
    ways: dict[int, Sequence[Move]] = {}
    for node, rule in enumerate(game.rules):
        if game.homes[node] is avoided:
            ways[node] = [(node, 1, 1)]
        elif game.ends[node] > worst and rule.owner == CHANCE:
            ways[node] = rule.moves
        elif game.ends[node] > worst:
            best = rule.backed_up(worths := rule.worths(game.ends))
            pairs = zip(rule.moves, worths, strict=True)
            ways[node] = [u for u, worth in pairs if worth == best and u[2] == rule.denominator]
    ranks = game.ranks(ways, game.ends)
    return {game.homes[node]: 1 + ranks.get(node, POSTPONES) for node in ways}
