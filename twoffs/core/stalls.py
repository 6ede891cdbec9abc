"""What a search does when its method has nothing to ask: it finishes its backups, or says why not.

Round a cycle, backups may narrow the intervals for ever, or move an end for ever and narrow
nothing. So they go on only while they keep halving the gap bound at a tolerable pace.
"""

import math

from attrs import evolve

from twoffs.core.exact import Ticks
from twoffs.core.step import Lull, Position
from twoffs.core.tree import Node, live_children
from twoffs.core.updates import BACKUPS_A_PAUSE
from twoffs.errors import place

PATIENCE = 100_000
SWEEPS = 1_000
"""The gap bound must halve within `PATIENCE` backups, plus `SWEEPS` for each node."""

_NO_QUERY = "the method has no query left that could narrow the decision"


def catching_up(position: Position, gap: Ticks) -> Position | None:
    """The position, ready for one more round of backups alone, or None if that is of no use."""
    graph, lull = position.graph, position.lull
    if graph is None or not graph.is_stale:
        return None
    if lull is None or 2 * gap < lull.gap:
        lull = Lull(gap, 0)
    if lull.backups >= PATIENCE + SWEEPS * len(graph):
        return None
    return evolve(position, lull=Lull(lull.gap, lull.backups + BACKUPS_A_PAUSE))


def reason_for_stall(position: Position) -> str:
    """Why nothing more can be done."""
    graph = position.graph
    node = None if graph is None else _on_a_live_cycle(position.root)
    if graph is None or node is None:
        return _NO_QUERY
    cycle = f"the cycle through {place(node.site.identity.names)}"
    if graph.is_stale:
        return f"no query is left, and backups round {cycle} narrow the decision too slowly"
    if any(u.is_open and u.high - u.low == math.inf for u in position.root.children):
        return f"nothing can narrow {cycle} any further. Give finite bounds, or a value_range"
    return (
        f"nothing can narrow {cycle} any further. If play can stay on it for ever, give the "
        "problem a discount or a limit on its length; if two actions are tied, set epsilon"
    )


def _on_a_live_cycle(root: Node) -> Node | None:
    """A node that can reach itself by moves that could still matter."""
    line, finished = {root.site}, set()
    pending = [(root.site, iter(live_children(root.player, (root.low, root.high), root.children)))]
    while pending:
        site, moves = pending[-1]
        node = next(moves, None)
        if node is None:
            pending.pop()
            line.remove(site)
            finished.add(site)
        elif (home := node.site.identity) in line:
            return node
        elif home not in finished:
            line.add(home)
            below = live_children(node.player, (node.low, node.high), node.children)
            pending.append((home, iter(below)))
    return None
