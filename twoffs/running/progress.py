"""Which moves keep a player's end of an interval, and on a cycle get somewhere too.

With no discount a move that only postpones is worth as much as one that wins, yet to play it for
ever earns nothing. So a state gets a move only once play from there is bound to get out: to a leaf,
or to a state that is not listed or has no move to give. This is the attractor of those exits.
"""

from collections import defaultdict, deque
from collections.abc import Mapping, Sequence

from attrs import frozen

from twoffs.core.exact import Ticks
from twoffs.core.intervals import TickInterval
from twoffs.core.model import Player, Site
from twoffs.core.tree import Node


@frozen
class Side:
    """Max or Min. It reads each interval as (what it can secure, what it can hope for)."""

    player: Player

    @property
    def opponent(self) -> "Side":
        """The other side."""
        return Side("min" if self.player == "max" else "max")

    def ends(self, low: Ticks, high: Ticks) -> TickInterval:
        """An interval, mirrored if need be so that higher is better."""
        return (low, high) if self.player == "max" else (-high, -low)

    def secured(self, node: Node) -> Ticks:
        """Its end of a node's interval."""
        return node.low if self.player == "max" else -node.high

    def worth(self, move: Node) -> TickInterval:
        """The ends of what a move is worth to it."""
        return self.ends(move.worth_low, move.worth_high)

    def keeping(self, node: Node) -> list[Node]:
        """The moves that are known to keep its end of a node, best first."""
        end = self.secured(node)
        moves = [move for move in node.children if self.worth(move)[0] >= end]
        return sorted(moves, key=self.worth, reverse=True)


def possible(node: Node) -> list[Node]:
    """A node's children, without the outcomes that cannot happen."""
    return [child for child in node.children if child.site.probability]


def progressing(
    side: Side,
    nodes: Mapping[Site, Node],
    options: Mapping[Site, Sequence[Node]],
    endless: Ticks | None,
) -> dict[Site, int]:
    """For the side's nodes, the index of one of their `options` that makes progress, if any does.

    nodes: the listed ones, by their identity.
    endless: what play that never ends is worth to Max, if that is declared.
    """
    chosen: dict[Site, int] = {}
    missing: dict[Site, int] = {}
    waiting: dict[Site, list[tuple[Site, int]]] = defaultdict(list)
    for site, node in nodes.items():
        moves = options[site] if site in options else possible(node)
        missing[site] = min(1, len(moves))
        if node.player == side.opponent.player:  # A reply that gives something away is progress.
            moves = [move for move in moves if side.worth(move)[0] <= side.secured(node)]
            missing[site] = len(moves)
        for move in moves:
            waiting[move.site.identity].append((site, move.site.index))

    def spread(settled: Sequence[Site]) -> None:
        pending = deque(settled)
        while pending:
            for site, index in waiting.pop(pending.popleft(), ()):
                missing[site] -= 1
                if missing[site] == 0:
                    chosen[site] = index
                    pending.append(site)

    spread([site for site in waiting if not missing.get(site)])
    if endless is not None:
        least, _ = side.ends(endless, endless)
        content = [u for u, node in nodes.items() if missing[u] > 0 and side.secured(node) <= least]
        missing |= dict.fromkeys(content, 0)
        chosen |= {site: options[site][0].site.index for site in content if site in options}
        spread(content)
    return {site: index for site, index in chosen.items() if site in options}
