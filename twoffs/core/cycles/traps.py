"""Sets of nodes in which the opponent can hold play against the prover's strategy, with no reward.

To merge such a set into one node of the opponent's only helps them. They may then take any way out
of it, or `endless` if they could stay for ever.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from twoffs.core.cycles.game import NOTHING, OPPONENT, PROVER
from twoffs.core.cycles.iteration import Floats, Indices, Mask, Rows

PLATEAU = 2.0**-27
"""Values that differ by less than this part of the largest count as level."""


class Traps(NamedTuple):
    """Some such sets.

    heads: for each node, the first of its set. Most nodes are alone.
    are_inner: the rows that stay within a set.
    are_endless: those of them by which play can stay for ever.
    """

    heads: Indices
    are_inner: Mask
    are_endless: Mask

    @classmethod
    def of(cls, rows: Rows, are_idle: Mask) -> Traps:
        """The maximal end components of the rows that have no reward and stay among the nodes."""
        are_inner = are_idle & _are_played(rows)
        while True:
            heads, are_within = _components(rows, are_inner)
            if (are_within == are_inner).all():
                return cls(heads, are_inner, are_inner)
            are_inner = are_within

    def with_plateaus(self, rows: Rows, are_idle: Mask, values: Floats) -> Traps:
        """With the sets that chance does leave, but so rarely that their values are level."""
        ways, are_level = rows.weights.tocoo(), are_idle & _are_played(rows)
        slopes = np.abs(values[rows.nodes[ways.row]] - values[ways.col])
        are_level[ways.row[slopes > PLATEAU * np.abs(values).max()]] = False
        return Traps(*_components(rows, are_level | self.are_endless), self.are_endless)

    def merged(self, rows: Rows, stays: Floats) -> Rows:
        """The rows with each set as one node. `stays` is what staying is worth at each node."""
        if not self.are_inner.any():
            return rows
        count, heads = len(rows.owners), self.heads
        are_trapped = np.isin(heads, heads[rows.nodes[self.are_inner]])
        are_left = ~self.are_inner & _are_played(rows) | self.are_endless
        kept = np.flatnonzero(are_left | ~are_trapped[rows.nodes])
        spare = np.flatnonzero(heads != np.arange(count))  # These need a row, which is never used.
        nodes = np.concatenate([heads[rows.nodes[kept]], spare])
        gains = np.where(self.are_endless, stays[rows.nodes], rows.gains)[kept]
        merge = sparse.csr_matrix((np.ones(count), (np.arange(count), heads)), (count, count))
        weights = (sparse.diags(1.0 * ~self.are_endless) @ rows.weights @ merge)[kept]
        weights = sparse.vstack([weights, sparse.csr_matrix((len(spare), count))], format="csr")
        order = np.argsort(nodes, kind="stable")
        chosen = np.searchsorted(nodes[order], np.arange(count))
        chosen[~are_trapped] = np.argsort(order)[np.searchsorted(kept, rows.chosen[~are_trapped])]
        return Rows(
            owners=np.where(are_trapped, OPPONENT, rows.owners),
            stops=np.where(are_trapped, NOTHING, rows.stops),
            nodes=nodes[order],
            gains=np.concatenate([gains, np.zeros(len(spare))])[order],
            weights=weights[order],
            chosen=chosen,
            stopped=rows.stopped,
        )


def _are_played(rows: Rows) -> Mask:
    """The rows that play can take, given the prover's strategy."""
    are_chosen = rows.chosen[rows.nodes] == np.arange(len(rows.nodes))
    played: Mask = (are_chosen | (rows.owners[rows.nodes] != PROVER)) & ~rows.stopped[rows.nodes]
    return played


def _components(rows: Rows, are_used: Mask) -> tuple[Indices, Mask]:
    """The heads of the strong components of some rows, and which of those rows stay within one."""
    ways, count = rows.weights.tocoo(), len(rows.owners)
    sources, used = rows.nodes[ways.row], are_used[ways.row]
    graph = sparse.csr_matrix(
        (np.ones(used.sum()), (sources[used], ways.col[used])), (count, count)
    )
    labels = csgraph.connected_components(graph, connection="strong")[1]
    are_within = are_used.copy()
    are_within[ways.row[labels[sources] != labels[ways.col]]] = False
    return np.unique(labels, return_index=True)[1][labels], are_within
