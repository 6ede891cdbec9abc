"""Guesses a game's values in floats, a little on the safe side, so that the exact check passes.

The first pass finds the strategies. The second solves for what the first has missed, from residuals
that are worked out exactly, so a discount near 1 costs no precision. It also charges the prover a
tiny fee for each move. That leaves every backup some room, and the rounding cannot use it up.

A fee would ruin play that stays on a cycle for ever, or all but for ever. So each set of nodes in
which the opponent can keep it there is first merged into one (traps.py).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve
from scipy import sparse

from twoffs.core.cycles.game import CHANCE, NOTHING, Game
from twoffs.core.cycles.iteration import Indices, Mask, Rows
from twoffs.core.cycles.traps import Traps
from twoffs.core.exact import Ticks

LEAK = 2.0**-43
WIDER_LEAKS = (2.0**-18, 2.0**-30)
"""To stay for ever gains only in proportion to the leak, so that is first looked for with these."""

FEE = 2.0**-36
"""As a part of what the first pass has missed."""

_LEAST_FEE = 8
_FLOOR = 2**10
"""With no `endless`, play that leaks loses so many times the largest gain."""


class Guess(NamedTuple):
    """Some nodes' values, and the index of the move that is taken at each."""

    values: dict[int, Ticks]
    moves: dict[int, int]


class _Layout(NamedTuple):
    """Which move each row is, and whether it is free of rewards and cannot leave the nodes."""

    moves: Indices
    are_idle: Mask


def guess(game: Game, least_fee: float, is_late: Callable[[], bool]) -> Guess:
    """What the prover can guarantee at each node where that may be more than its end."""
    if not (nodes := game.promising()):
        return Guess({}, {})
    base = list(game.ends)
    for node in nodes:
        base[node] = 0 if game.endless == NOTHING else game.endless
    rows, layout = _rows(game, nodes, base)
    rows.head_for_exits()
    largest = np.abs(rows.gains).max()
    if game.endless == NOTHING:
        stops = np.abs(rows.stops[rows.stops > NOTHING])
        rows.gains -= LEAK * _FLOOR * max(largest, stops.max(initial=1))
    for leak in (*WIDER_LEAKS * (game.endless != NOTHING), LEAK):
        values = rows.iterate(leak, is_late)
    moves = dict(zip(nodes, layout.moves[rows.chosen].tolist(), strict=True))
    steps = evolve(rows, gains=np.ones(len(rows.gains)), stops=np.zeros(len(nodes)))
    have_run_away = np.abs(values) > 16 * largest
    if have_run_away.any():
        have_run_away &= steps.evaluate(LEAK, np.zeros(len(nodes))) * LEAK > 2.0**-12

    def refined(traps: Traps) -> tuple[dict[int, Ticks], bool]:
        """The second pass, and whether play leaves soon enough for its fee."""
        start = list(base)
        for node, value in zip(nodes, values[traps.heads].tolist(), strict=True):
            start[node] += math.floor(value)
        second = evolve(_rows(game, nodes, start)[0], chosen=rows.chosen, stopped=rows.stopped)
        stays = np.array([float(game.endless - start[node]) for node in nodes])
        second = traps.merged(second.held(have_run_away), stays)
        missed, fee = second.evaluate(LEAK, np.zeros(len(nodes))), 0.0
        for _ in range(2):  # The strategies may change, and then more has been missed.
            if (enough := max(FEE * np.abs(missed).max(), least_fee, _LEAST_FEE)) > 2 * fee:
                second.gains = second.gains - (enough - fee)
                missed, fee = second.iterate(LEAK, is_late), enough
        are_going = (~second.stopped[traps.heads]).tolist()
        found = zip(nodes, missed[traps.heads].tolist(), are_going, strict=True)
        ends = {node: start[node] + math.floor(value) for node, value, goes in found if goes}
        return ends, bool(-missed.min() * LEAK < fee * 2.0**-8)

    traps = Traps.of(rows, layout.are_idle)
    is_unknown = game.endless == NOTHING and traps.are_endless.any()
    ends, is_sound = refined(Traps.of(rows, layout.are_idle & False) if is_unknown else traps)
    if not is_sound and not is_unknown:
        ends, _ = refined(traps.with_plateaus(rows, layout.are_idle, values))
    return Guess(ends, moves)


def _rows(game: Game, nodes: Sequence[int], base: Sequence[Ticks]) -> tuple[Rows, _Layout]:
    """The game on these nodes, with each value counted from its `base`."""
    places = {node: place for place, node in enumerate(nodes)}
    table: list[tuple[int, float, int, bool]] = []
    starts, columns, weights = [0], list[int](), list[float]()
    for place, node in enumerate(nodes):
        owner, moves, denominator = rule = game.rules[node]
        worths, level = rule.worths(base), base[node] * denominator
        options = (
            [(sum(worths), moves)] if owner == CHANCE else zip(worths, zip(moves), strict=True)
        )
        for index, (worth, outcomes) in enumerate(options):
            if worth == NOTHING:
                continue
            is_idle = True
            for target, offset, factor in outcomes:
                if target in places:
                    columns.append(places[target])
                    weights.append(factor / denominator)
                is_idle = is_idle and not offset and target in places
            starts.append(len(columns))
            table.append((place, float((worth - level) / denominator), index, is_idle))
    at, gains, indices, are_idle = map(np.array, zip(*table, strict=True))
    rows = Rows(
        owners=np.array([game.rules[node].owner for node in nodes]),
        stops=np.array([float(game.ends[node] - base[node]) for node in nodes]),
        nodes=at,
        gains=gains,
        weights=sparse.csr_matrix((weights, columns, starts), (len(table), len(nodes))),
        chosen=np.zeros(len(nodes), np.intp),
        stopped=np.zeros(len(nodes), bool),
    )
    return rows, _Layout(indices, are_idle)
