"""Says why a search can do no more, in words that do not depend on its method."""

import math
from collections.abc import Mapping, Sequence, Set
from typing import TypeAlias

from twoffs.core.model import Model, Site
from twoffs.core.tree import Node
from twoffs.errors import place

_Ways: TypeAlias = Mapping[Site, Sequence[Site]]
"""For each node, the moves that give it one of its ends. The nearest nodes come first."""


def reason_for_stall(root: Node, model: Model) -> str:
    """The cycle that holds the decision open and what to do about it, if there is one."""
    sides = [({player}, *_best_moves(root, player)) for player in ("max", "min")]
    if is_known := all(is_known for *_, is_known in sides):  # Then perhaps both would rather stay.
        sides += [({"max", "min"}, *side[1:]) for side in sides]
    for with_rewards in (False, True) if model.endless is None else (True,):
        for stayers, ways, paths, _ in sides:
            if (nearest := _on_a_cycle(ways, stayers, with_rewards)) is not None:
                return f"play can stay for ever on the cycle through {_name(nearest, paths)}, " + (
                    "whose rewards have no sum, so even `endless` gives it no value. Give the "
                    "problem a discount, or a limit on its length"
                    if with_rewards
                    else "and nothing says what that is worth. Declare `endless`, as in endless=0"
                )
    if is_known and all(u.high - u.low < math.inf for u in root.children):
        return "the actions are too nearly tied to tell apart in so large a model; set epsilon"
    return "the method has no query left that could narrow the decision"


def _best_moves(root: Node, stayer: str) -> tuple[_Ways, dict[Site, Site], bool]:
    """The ways of the end that favours a player, and the move that first reaches each node.

    It also says whether all that those ways lead to is listed or exact.
    """
    ways: dict[Site, list[Site]] = {}
    paths: dict[Site, Site] = {}
    nodes, is_known = [root], True
    for node in nodes:
        moves = [u for u in node.children if u.probability]
        if node is not root and node.player != "chance":
            worths = [u.worth_high if stayer == "max" else u.worth_low for u in moves]
            best = max(worths) if node.player == "max" else min(worths)
            moves = [u for u, worth in zip(moves, worths, strict=True) if worth == best]
        ways[node.site.identity] = [move.site for move in moves]
        for move in moves:
            is_known = is_known and (bool(move.children) or move.low == move.high)
            if move.children and move.low < move.high and move.site.identity not in paths:
                paths[move.site.identity] = move.site
                nodes.append(move)
    del ways[root.site]
    return ways, paths, is_known


def _on_a_cycle(ways: _Ways, stayers: Set[str], with_rewards: bool) -> Site | None:
    """The nearest node of an undiscounted cycle to which some players can hold play, if any."""
    kept, parents = dict.fromkeys(ways), dict[Site, list[Site]]()
    for home, moves in ways.items():
        for move in moves:
            parents.setdefault(move.identity, []).append(home)

    def stays(move: Site) -> bool:
        is_allowed = move.gain is None or (with_rewards and move.gain.discount == 1)
        return is_allowed and move.identity in kept

    doubtful = list(ways)
    for home in doubtful:
        if home in kept and not (any if home.player in stayers else all)(map(stays, ways[home])):
            del kept[home]
            doubtful += parents.get(home, ())
    if not kept:
        return None
    from scipy.sparse import csgraph, csr_matrix  # It loads slowly, and few searches need it.

    numbers = {home: number for number, home in enumerate(kept)}
    steps = [(numbers[home], move) for home in kept for move in ways[home] if stays(move)]
    ends = [source for source, _ in steps], [numbers[move.identity] for _, move in steps]
    graph = csr_matrix(([1] * len(steps), ends), (len(kept), len(kept)))
    parts = csgraph.connected_components(graph, connection="strong")[1]
    cycles = {
        parts[source]
        for source, move in steps
        if parts[source] == parts[numbers[move.identity]] and with_rewards == bool(move.gain)
    }
    return next((home for home in kept if parts[numbers[home]] in cycles), None)


def _name(home: Site, paths: Mapping[Site, Site]) -> str:
    names = []
    while (move := paths.get(home)) is not None and move.parent is not None:
        names.append(move.name)
        home = move.parent
    return place(names[::-1])
