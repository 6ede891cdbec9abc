"""The even-handed search, which gives every node its turn.

It gives the root a weight of 1, splits each node's weight among the moves that could still matter,
and serves the heaviest nodes first. Weights also fade with depth, so only finitely many nodes are
heavier than any given one.

One pass over the explored nodes makes an agenda, whose length grows with the work of the pass. So
an even-handed step costs the same however deep the nodes lie.
"""

import math
from collections.abc import Sequence
from heapq import heappop, heappush
from itertools import count, pairwise, repeat
from typing import Literal, NamedTuple

from twoffs.core.exact import Number, from_ticks
from twoffs.core.fast_errors import says_nothing
from twoffs.core.graph import open_moves
from twoffs.core.model import Model, Site
from twoffs.core.noise import deviation
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, live_children
from twoffs.methods import tuning
from twoffs.methods.walk import must_pay_to_list


class Chore(NamedTuple):
    """What is to be done at the node that a move leads to.

    is_rare: whether the pass found so few chores that this one is done even if that move ceases
        to matter. Another way to the node may, and it would take a whole pass to find out.
    """

    site: Site
    kind: Literal["ask", "list", "sample"]
    is_rare: bool = False


def serve(agenda: Sequence[Chore], first: int, position: Position) -> tuple[list[Step], int]:
    """The parts of one round from chore number `first` on, and where the next round starts."""
    parts: list[Step] = []
    answers = listings = 0
    for number in range(first, len(agenda)):
        chore, rules = agenda[number], position.rules
        is_full = (answers if rules.model.has_fast else answers + listings) >= rules.parallel
        if is_full or (parts and not _can_join(chore, parts)):
            return parts, number
        route = position.reach(chore.site)
        if not (node := route[-1]).is_open or not (chore.is_rare or _matters(route)):
            continue
        if chore.kind == "sample":
            if node.can_sample:
                parts.append(Step(route, samples=1 + node.samples // 4))
                answers += parts[-1].samples
        elif chore.kind == "ask" and node.fast is None:
            parts.append(Step(route[:-1], children=(node.site.index,)))
            answers += 1
        elif chore.kind == "list" and not node.children:
            if must_pay_to_list(node, position, listings, answers):
                parts.append(Step(route[:-1], children=(node.site.index,)))
                answers += 1
            parts.append(Step((*route[:-1], position.listed(node))))
            listings += 1
    return parts, len(agenda)


def _can_join(chore: Chore, parts: Sequence[Step]) -> bool:
    """A round asks one oracle, and is not about a node whose parent it lists."""
    return bool(parts[0].samples) == (chore.kind == "sample") and not any(
        part.route[-1].site.identity is chore.site.parent for part in parts if not part.children
    )


def _matters(route: Sequence[Node]) -> bool:
    """Whether each move of a route could still move the interval of the node before it."""
    return all(live_children(u.player, (u.low, u.high), [move]) for u, move in pairwise(route))


def make_agenda(position: Position) -> tuple[Chore, ...]:
    """The chores at the heaviest nodes. A weight is kept as its `lightness`, −ln(weight)."""
    heap: list[tuple[float, int, int, Node, Chore]] = []
    order, seen, model = count(), set[Site](), position.rules.model
    reached: dict[Site, float] = {}
    agenda: list[Chore] = []
    hopeful: list[Chore] = []  # Fast values that may well say nothing are the last resort.
    heaviest, log_detour = math.inf, math.log(tuning.DETOUR)
    heappush(heap, (0, next(order), 1, position.root, Chore(position.root.site, "list")))
    while heap and len(agenda) < 4 + len(seen) // tuning.NODES_A_CHORE:
        lightness, _, depth, node, chore = heappop(heap)
        if chore.kind == "list":
            node, fading = position.listed(node), math.log1p(1 / depth)
            for move, log_part in _parts_of_weight(node):
                lighter = lightness - log_part + fading
                if lighter < reached.get(home := move.home or move, math.inf):
                    reached[home], child = lighter, node.children[move.index]
                    heappush(heap, (lighter, next(order), depth + 1, child, Chore(move, "ask")))
        elif chore.kind == "sample":
            if lightness <= heaviest + log_detour:
                agenda.append(chore)
        elif (site := node.site).identity not in seen:
            seen.add(site.identity)
            if node.fast is None and site.bound_ticks < math.inf:
                is_telling = site.player == "leaf" or not says_nothing(site, model)
                (agenda if is_telling else hopeful).append(chore)
            if site.player != "leaf":
                listing, detour = Chore(site, "list"), 0 if node.children else log_detour
                agenda += () if node.children else (listing,)
                heappush(heap, (lightness + detour, next(order), depth, node, listing))
            if node.can_sample and node.log_delta > -math.inf:
                lighter = lightness + _log_price_of_sampling(node, model)
                heappush(heap, (lighter, next(order), depth, node, chore._replace(kind="sample")))
        heaviest = min(heaviest, lightness) if agenda else heaviest
    if tuning.RARE_CHORES * len(agenda) < len(seen):
        agenda = [chore._replace(is_rare=True) for chore in agenda]
    return tuple(agenda or hopeful)


def _parts_of_weight(node: Node) -> list[tuple[Site, float]]:
    """The moves that could still matter, each with the logarithm of its part of a node's weight."""
    if (player := node.site.player) == "chance":
        return [(u, _log(u.probability)) for u, _, _ in open_moves(node) if u.probability]
    if player == "max":
        moves = [move for move, _, high in open_moves(node) if high > node.low]
    else:
        moves = [move for move, low, _ in open_moves(node) if low < node.high]
    return list(zip(moves, repeat(-math.log(len(moves) or 1))))


def _log_price_of_sampling(node: Node, model: Model) -> float:
    """Roughly, what it takes to narrow a node by samples beyond its fast value."""
    ticks = min(node.high - node.low, 2 * node.site.bound_ticks)
    sigma = deviation(node.site, node.evidence, model)
    width = max(float(from_ticks(ticks)), 1e-50 * sigma, math.ulp(0))
    return math.log(model.slow_cost) + math.log1p(max(node.samples, (4 * sigma / width) ** 2))


def _log(probability: Number) -> float:
    numerator, denominator = probability.as_integer_ratio()
    return math.log(numerator) - math.log(denominator)
