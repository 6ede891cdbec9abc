"""Strategy iteration in floats, on sparse matrices.

Each step of play has a tiny chance, the `leak`, of ending it at a value of 0. So every pair of
strategies has finite values, whatever its cycles, and both players may simply take any switch that
gains. Nothing here needs to be right, since the result is checked exactly.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from attrs import define, evolve, field
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

from twoffs.core.cycles.game import OPPONENT, PROVER

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

TOLERANCE = 2.0**-42
"""A switch must gain this much of the values' size, which is well above the rounding."""

_MOST_EVALUATIONS = 2_000
_SWEEPS = 40
_LEAST_TO_ITERATE = 400
_ITERATIONS = 120


@define(eq=False)
class Rows:
    """The options of a game: a row for each move of a player, and one for each chance node.

    owners, stops: each node's owner, and what the prover gets for stopping there.
    nodes: each row's node. They are in order, and each node has a row.
    gains, weights: a row is worth gain + weights·values.
    chosen, stopped: the strategies, which are a row for each node and whether the prover stops.
    """

    owners: Indices
    stops: Floats
    nodes: Indices
    gains: Floats
    weights: Any
    chosen: Indices
    stopped: Mask
    _starts: Indices = field(init=False)
    _iterates: bool = field(init=False)

    def __attrs_post_init__(self) -> None:
        self._starts = np.searchsorted(self.nodes, np.arange(len(self.owners)))
        self._iterates = len(self.owners) >= _LEAST_TO_ITERATE

    def head_for_exits(self) -> None:
        """Start from the rows that leave the nodes soonest, and among those the best gains."""
        count, weights = len(self.owners), self.weights.tocoo()
        leave = np.asarray(self.weights.sum(axis=1)).ravel() < 1 - 2.0**-44
        steps = np.where(leave, 0.0, count + 1.0)
        if leave.any():
            back = sparse.csr_matrix(
                (weights.data, (weights.col, self.nodes[weights.row])), (count,) * 2
            )
            exits = np.unique(self.nodes[leave])
            distances = csgraph.dijkstra(back, indices=exits, unweighted=True, min_only=True)
            np.minimum.at(steps, weights.row, distances[weights.col] + 1)
        order = np.lexsort((-self.owners[self.nodes] * self.gains, steps, self.nodes))
        self.chosen = order[self._starts]

    def held(self, nodes: Mask) -> Rows:
        """A copy in which some nodes are worth 0."""
        are_free = 1.0 * ~nodes[self.nodes]
        return evolve(
            self,
            gains=self.gains * are_free,
            weights=sparse.diags(are_free) @ self.weights,
            chosen=self.chosen.copy(),
        )

    def iterate(self, leak: float, is_late: Callable[[], bool]) -> Floats:
        """Improve the strategies until neither player gains by a switch, and give their values."""
        values, ceiling = np.zeros(len(self.owners)), 64 * np.abs(self.gains).max()
        for _ in range(_MOST_EVALUATIONS):
            values = self.evaluate(leak, values)
            # A cycle that pays until play leaks has a huge value, whose rounding must not count
            # elsewhere. A factorisation keeps it apart, and an iteration cannot.
            usual = np.abs(values).max()
            usual = usual if self._iterates else min(usual, ceiling)
            least = TOLERANCE * np.maximum(np.abs(values), usual)
            if is_late() or not (
                self._improve(OPPONENT, values, leak, least)
                or self._improve(PROVER, values, leak, least)
            ):
                break
        return values

    def evaluate(self, leak: float, near: Floats) -> Floats:
        """The values of the present strategies."""
        going = sparse.diags((1 - leak) * ~self.stopped)
        system = sparse.identity(len(near), format="csr") - going @ self.weights[self.chosen]
        wanted = np.where(self.stopped, self.stops, self.gains[self.chosen])
        if self._iterates:
            if (found := _iterated(system, wanted, near)) is not None:
                return found
            self._iterates = False
        solution: Floats = linalg.splu(system.tocsc()).solve(wanted)
        return solution

    def _improve(self, player: int, values: Floats, leak: float, least: Floats) -> bool:
        """Make a player's switches that gain at least so much, and say whether there were any.

        A gain spreads by one move with each evaluation, so cheap sweeps carry it further first.
        """
        has_switched = False
        for _ in range(_SWEEPS):
            worths = self.gains + (1 - leak) * (self.weights @ values)
            signed = self.owners[self.nodes] * worths
            best = np.maximum.reduceat(signed, self._starts)
            switch = (best > signed[self.chosen] + least) & (self.owners == player)
            if player == OPPONENT:
                switch &= ~self.stopped
            if switch.any():
                rows = np.flatnonzero(switch[self.nodes] & (signed == best[self.nodes]))
                self.chosen[self.nodes[rows]] = rows
            values = worths[self.chosen]
            if player == PROVER:
                values = np.where(self.owners == OPPONENT, -best, values)
                turn = np.where(self.stopped, values - self.stops, self.stops - values) > least
                self.stopped, switch = self.stopped ^ turn, turn | (switch & ~self.stopped)
            values = np.where(self.stopped, self.stops, values)
            if not (has_switched := has_switched or bool(switch.any())):
                break
        return has_switched


def _iterated(system: Any, wanted: Floats, near: Floats) -> Floats | None:
    """A solution by BiCGSTAB, or None if that is slow.

    It is quick where play mixes quickly, and it is just there that a factorisation fills in.
    """
    if not (unit := np.abs(wanted).max()):
        return wanted
    wanted, values = wanted / unit, near / unit
    values = values + np.random.default_rng(0).random(len(near)) / 1024  # A sparse start breaks it.
    for _ in range(4):
        residual = wanted - system @ values
        if (size := np.abs(residual).max()) <= TOLERANCE / 32 * np.abs(values).max():
            found: Floats = values * unit
            return found
        with np.errstate(all="ignore"):
            step, unfinished = linalg.bicgstab(
                system, residual / size, rtol=1e-8, maxiter=_ITERATIONS
            )
        if unfinished > 0 or not np.isfinite(step).all():
            return None
        values = values + size * step
    return None
