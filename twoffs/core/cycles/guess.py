"""Guesses a game's values in floats, a little on the safe side, so that the exact check passes.

The first pass finds the strategies. The second solves for what the first has missed, from residuals
that are worked out exactly, so a discount near 1 costs no precision. It also charges the prover a
tiny fee for each move. That leaves every backup some room, and the rounding cannot use it up.

A fee would ruin play that stays on a cycle for ever. So where `endless` is declared, each set of
nodes in which the opponent can keep play is first merged into one, at which they may take
`endless`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from twoffs.core.cycles.game import CHANCE, NOTHING, OPPONENT, PROVER, Game
from twoffs.core.cycles.iteration import Floats, Indices, Mask, Rows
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
    ceiling = rows.ceiling()
    if game.endless == NOTHING:
        stops = np.abs(rows.stops[rows.stops > NOTHING])
        rows.gains -= LEAK * _FLOOR * max(np.abs(rows.gains).max(), stops.max(initial=1))
    for leak in (*WIDER_LEAKS * (game.endless != NOTHING), LEAK):
        values = rows.iterate(leak, is_late)
    moves = dict(zip(nodes, layout.moves[rows.chosen].tolist(), strict=True))
    heads, are_inner = _traps(rows, layout, game.endless != NOTHING)
    for node, value in zip(nodes, values[heads].tolist(), strict=True):
        base[node] += math.floor(value)

    first, (rows, _) = rows, _rows(game, nodes, base)
    rows.chosen, rows.stopped = first.chosen, first.stopped
    have_run_away = (np.abs(values) > ceiling) & ~first.stopped
    rows = _held(rows, have_run_away)
    if are_inner.any():
        stays = [float(game.endless - base[node]) for node in nodes]
        rows = _merged(rows, heads, are_inner, np.array(stays))
    values, fee = rows.evaluate(LEAK, np.zeros(len(nodes))), 0.0
    for _ in range(2):  # The strategies may change, and then more has been missed.
        if (enough := max(FEE * np.abs(values).max(), least_fee, _LEAST_FEE)) > 2 * fee:
            rows.gains -= enough - fee
            values, fee = rows.iterate(LEAK, is_late), enough
    are_going = (~rows.stopped[heads]).tolist()
    found = zip(nodes, values[heads].tolist(), are_going, strict=True)
    return Guess({u: base[u] + math.floor(value) for u, value, goes in found if goes}, moves)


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


def _traps(rows: Rows, layout: _Layout, is_needed: bool) -> tuple[Indices, Mask]:
    """The maximal end components of idle rows, under the prover's strategy.

    It gives each node the first node of its component, and says which rows stay within one.
    """
    count, ways = len(rows.owners), rows.weights.tocoo()
    is_open = (rows.owners[rows.nodes] != PROVER) | (
        rows.chosen[rows.nodes] == np.arange(len(rows.nodes))
    )
    are_inner = layout.are_idle & is_open & ~rows.stopped[rows.nodes] & is_needed
    sources = rows.nodes[ways.row]
    while True:
        kept = are_inner[ways.row]
        graph = sparse.csr_matrix(
            (np.ones(kept.sum()), (sources[kept], ways.col[kept])), (count,) * 2
        )
        labels = csgraph.connected_components(graph, connection="strong")[1]
        if not len(leaving := ways.row[kept & (labels[sources] != labels[ways.col])]):
            return np.unique(labels, return_index=True)[1][labels], are_inner
        are_inner[leaving] = False


def _held(rows: Rows, nodes: Mask) -> Rows:
    """The rows, with some nodes held at their base."""
    are_free = ~nodes[rows.nodes]
    rows.gains, rows.weights = rows.gains * are_free, sparse.diags(1.0 * are_free) @ rows.weights
    return rows


def _merged(rows: Rows, heads: Indices, are_inner: Mask, stays: Floats) -> Rows:
    """The rows with each trap as one node of the opponent's. Its inner rows now end play."""
    count = len(rows.owners)
    are_trapped = np.bincount(rows.nodes[are_inner], minlength=count) > 0
    are_ends = are_inner | (are_trapped & (rows.owners == PROVER))[rows.nodes]
    # Each trapped node but the first gives its rows away, and so needs a new one, which is unused.
    nodes = np.concatenate([heads[rows.nodes], spare := np.flatnonzero(heads != np.arange(count))])
    gains = np.concatenate(
        [np.where(are_ends, stays[rows.nodes], rows.gains), np.zeros(len(spare))]
    )
    merge = sparse.csr_matrix((np.ones(count), (np.arange(count), heads)), (count, count))
    weights = sparse.diags(1.0 * ~are_ends) @ rows.weights @ merge
    weights = sparse.vstack([weights, sparse.csr_matrix((len(spare), count))], format="csr")
    chosen = rows.chosen.copy()
    chosen[spare] = len(rows.nodes) + np.arange(len(spare))
    order = np.argsort(nodes, kind="stable")
    return Rows(
        owners=np.where(are_trapped, OPPONENT, rows.owners),
        stops=np.where(are_trapped, NOTHING, rows.stops),
        nodes=nodes[order],
        gains=gains[order],
        weights=weights[order],
        chosen=np.argsort(order)[chosen],
        stopped=rows.stopped,
    )
