"""The exact check through which a guess enters the intervals.

A witness gives some listed nodes a value and a rank. Every other node keeps the end that it has. It
holds if each of its nodes is worth at least its value by one backup, and no cycle vouches for
itself: a move that only just meets the value, with no discount, must lead to a lower rank. Or it
may stay at its rank, if it has no reward and the value is at most `endless`.

The true values are then at least the witness's. docs/theory/witnesses.md has the details.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from twoffs.core.cycles.game import CHANCE, PROVER, Game, Move
from twoffs.core.exact import Ticks
from twoffs.core.model import Site

OUTSIDE = -1
"""The rank of a node that is not in the witness."""


class Witness(NamedTuple):
    """New lower ends if `sign` is 1, or upper ends if it is −1, each with its rank."""

    sign: int
    ends: Sequence[tuple[Site, Ticks, int]]


def holds(game: Game, values: Sequence[Ticks], ranks: Mapping[int, int]) -> bool:
    """Whether the nodes that have ranks are worth at least their values."""
    for node, rank in ranks.items():
        owner, moves, denominator = rule = game.rules[node]
        worths, level = rule.worths(values), values[node] * denominator
        may_stay = values[node] <= game.endless
        lead_on = [ranks.get(target, OUTSIDE) < rank for target, _, _ in moves]
        stay = [may_stay and not offset and ranks.get(u, OUTSIDE) <= rank for u, offset, _ in moves]
        if owner == CHANCE:
            mean = rule.backed_up(worths)
            is_safe = mean > level or (mean == level and (any(lead_on) or all(stay)))
        else:
            is_safe = (any if owner == PROVER else all)(
                worth > level or (worth == level and (factor < denominator or leads_on or stays))
                for worth, (_, _, factor), leads_on, stays in zip(
                    worths, moves, lead_on, stay, strict=True
                )
            )
        if not is_safe:
            return False
    return True


def witness_of(game: Game, guess: Mapping[int, Ticks]) -> Witness:
    """As much of a guess as narrows the ends and passes the check."""
    kept = {node: value for node, value in guess.items() if value > game.ends[node]}
    values = [kept.get(node, end) for node, end in enumerate(game.ends)]
    ways: dict[int, Sequence[Move]] = {}
    doubtful = list(kept)

    def drop(node: int) -> None:
        del kept[node]
        ways.pop(node, None)
        values[node] = game.ends[node]
        doubtful.extend(game.parents[node])

    while True:
        while doubtful:
            if (node := doubtful.pop()) in kept:
                if (tight := _tight_moves(game, node, values)) is None:
                    drop(node)
                else:
                    ways[node] = tight
        ranks = game.ranks(ways, values)
        if len(ranks) == len(kept):
            break
        for node in kept.keys() - ranks.keys():
            drop(node)
    if not holds(game, values, ranks):
        return Witness(game.sign, ())
    ends = [(game.homes[node], game.sign * values[node], rank) for node, rank in ranks.items()]
    return Witness(game.sign, ends)


def _tight_moves(game: Game, node: int, values: Sequence[Ticks]) -> Sequence[Move] | None:
    """The moves on which a node's rank depends, or None if a backup falls short of its value."""
    owner, moves, denominator = rule = game.rules[node]
    worths, level = rule.worths(values), values[node] * denominator
    if (value := rule.backed_up(worths)) != level:
        return () if value > level else None
    if owner == CHANCE:
        return moves
    pairs = zip(moves, worths, strict=True)
    return [move for move, worth in pairs if worth == level and move[2] == denominator]
