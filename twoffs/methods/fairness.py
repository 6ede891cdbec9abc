"""Makes a method fair: if a finite certificate exists, the search finds one, in any move order.

A greedy walk can follow an endless line for ever, or run into a cycle. So where that can happen,
each of its steps earns a share of the work for a second, even-handed search, which also takes over
whenever the walk finds nothing. That search gives the root a weight of 1, splits each node's weight
among the moves that could still matter, and serves the heaviest nodes first. Weights also fade with
depth, so only finitely many nodes are heavier than any given one, and each gets its turn.

One pass over the explored nodes makes an agenda, whose length grows with the work of the pass. So
an even-handed step costs the same however deep the nodes lie.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from heapq import heappop, heappush
from itertools import count, repeat
from typing import Any, Literal, NamedTuple, TypeAlias

from attrs import evolve, frozen

from twoffs.core.exact import Number, from_ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.graph import open_moves
from twoffs.core.model import Model, Site
from twoffs.core.noise import deviation
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, live_children

Choose: TypeAlias = Callable[[Position], Step | None]
_TurnsIn: TypeAlias = Callable[[Any], float]

SHALLOW = 6
"""A step within this many plies of the root earns nothing, as a walk that stays there must end."""

SHARE = 1 / 32
"""What each unit of cost earns further down. A walk that goes deeper than all before it earns a
whole step for each ply beyond `SHALLOW`, since that is what an endless line looks like."""

DEEP = 24
"""Each 8 plies beyond this many earn one more step, so that long walks cannot take all the time."""

LISTINGS_A_QUERY = 2
"""Beyond this many listings for each query, a node's fast value is asked before it is listed, even
if it says nothing. That keeps listings in proportion, and lets a cost limit end any search."""

_PASS_TO_AGENDA = 4
_RARE = 8
_REACH_ON_A_GRAPH = 8
_DETOUR = math.log(16)
"""How much lighter a chore counts below an unlisted node, and how much lighter than the heaviest
chore a sample may be."""


class _Item(NamedTuple):
    """A node on the agenda, with the item of the node through which the pass came to it.

    is_rare: whether the pass found so few chores that this one is done even if that way to it
        ceases to matter. Another way may, and it would take a whole pass to find out.
    """

    site: Site
    above: "_Item | None"
    chore: Literal["ask", "list", "sample"] = "ask"
    is_rare: bool = False


@quick_to_build
@frozen(eq=False)
class _Ledger:
    """The greedy method's memory, its longest walk, the steps that it owes, and the agenda."""

    greedy: Any
    deepest: int
    owed: float
    agenda: tuple[_Item, ...] = ()
    served: int = 0


def fairly(choose: Choose, turns_in: _TurnsIn | None = None) -> Choose:
    """The fair form of a method. `turns_in` reads from its memory any walking off its route."""
    return partial(_fair_step, choose, turns_in)


def _fair_step(choose: Choose, turns_in: _TurnsIn | None, position: Position) -> Step | None:
    ledger = position.memory
    if type(ledger) is not _Ledger:
        step = choose(position)
        if step is not None and not _earned(step, position, SHALLOW, 0):
            return step
        ledger = _Ledger(ledger, SHALLOW, 0)
    else:
        if ledger.owed >= position.rules.parallel:
            if (step := _even_handed_step(position, ledger)) is not None:
                return step
            ledger = _Ledger(ledger.greedy, ledger.deepest, 0)
        step = choose(evolve(position, memory=ledger.greedy))
    if step is None:
        # The walk would only fail in the same place again, so it waits for a while.
        owed = max(ledger.owed, SHALLOW + position.listed_nodes / _PASS_TO_AGENDA)
        return _even_handed_step(position, evolve(ledger, owed=owed))
    earned = _earned(step, position, ledger.deepest, turns_in(step.memory) if turns_in else 0)
    deepest = max(ledger.deepest, len(step.route)) if earned else ledger.deepest
    memory = _Ledger(step.memory, deepest, ledger.owed + earned, ledger.agenda, ledger.served)
    return Step(step.route, step.children, step.samples, step.calls, memory, step.also)


def says_nothing(site: Site, model: Model) -> bool:
    """Whether a node's fast value may leave its interval as wide as the whole range."""
    low, high = model.value_range
    return site.bound_ticks > 0 and 2 * site.bound_ticks >= high - low


def must_pay_to_list(node: Node, position: Position, listings: int = 0, answers: int = 0) -> bool:
    """Whether listings are too far ahead of answers, with so many more of each in this round."""
    answers += position.fast_queries + position.slow_queries
    return node.fast is None and position.listed_nodes + listings >= LISTINGS_A_QUERY * answers


def _earned(step: Step, position: Position, deepest: int, turns: float) -> float:
    plies, model = len(step.route), position.rules.model
    if plies <= SHALLOW and step.route[0].site.parent is None:
        return 0
    site = step.route[-1].site
    is_checked = plies <= DEEP or site.slow_bias_ticks is not None  # A race ends a long dive.
    if model.root.height is not None and is_checked and not says_nothing(site, model):
        return 0  # The tree is finite, and its intervals guide the walk. So it is in the paper.
    record = plies - SHALLOW if plies > deepest else 0
    # In a tree, each part of a round may be diving down an endless line of its own.
    walks = 1 if model.has_keys else min(1 + len(step.also), position.rules.parallel)
    return SHARE * _size(step, model) + walks * (record + max(plies + turns - DEEP, 0) / 8)


def _size(step: Step, model: Model) -> float:
    parts = (step, *step.also)
    return float(sum([len(u.children) + u.samples * model.slow_cost for u in parts])) or 1


def _even_handed_step(position: Position, ledger: _Ledger) -> Step | None:
    """A round of the first items that are still of use. If none is, it makes a new agenda."""
    agenda = ledger.agenda
    parts, served = _serve(agenda, ledger.served, position)
    if not parts:
        agenda = _agenda(position)
        parts, served = _serve(agenda, 0, position)
    if not parts:
        return None
    step = Step(parts[0].route, parts[0].children, parts[0].samples, also=tuple(parts[1:]))
    owed = ledger.owed - _size(step, position.rules.model)
    return evolve(step, memory=_Ledger(ledger.greedy, ledger.deepest, owed, agenda, served))


def _serve(agenda: Sequence[_Item], first: int, position: Position) -> tuple[list[Step], int]:
    """The parts of one round from `first` on, and where the next round starts."""
    parts: list[Step] = []
    answers = listings = 0
    for number in range(first, len(agenda)):
        item = agenda[number]
        is_full = answers >= position.rules.parallel or (
            listings >= position.rules.parallel and not position.rules.model.has_fast
        )
        if is_full or (parts and not _can_join(item, parts)):
            return parts, number
        if not (route := _route(item, position)):
            continue
        node = route[-1]
        if item.chore == "sample":
            if node.can_sample:
                parts.append(Step(route, samples=1 + node.samples // 4))
                answers += parts[-1].samples
        elif item.chore == "ask" and node.fast is None:
            parts.append(Step(route[:-1], children=(node.site.index,)))
            answers += 1
        elif item.chore == "list" and not node.children:
            if must_pay_to_list(node, position, listings, answers):
                parts.append(Step(route[:-1], children=(node.site.index,)))
                answers += 1
            parts.append(Step((*route[:-1], position.listed(node))))
            listings += 1
    return parts, len(agenda)


def _can_join(item: _Item, parts: Sequence[Step]) -> bool:
    """A round asks one oracle, and is not about a node whose parent it lists."""
    assert item.above is not None
    above = item.above.site.identity
    return bool(parts[0].samples) == (item.chore == "sample") and not any(
        part.route[-1].site.identity is above for part in parts if not part.children
    )


def _route(item: _Item, position: Position) -> list[Node]:
    """The way to an item's node, or nothing if a move on it has ceased to matter.

    On a graph only the last few moves are checked, and a step needs only the very last.
    """
    graph, sites, is_rare = position.graph, [item.site], item.is_rare
    while item.above is not None and (graph is None or len(sites) <= _REACH_ON_A_GRAPH):
        item = item.above
        sites.append(item.site)
    top = sites.pop()
    if graph is not None and top.parent is not None and top not in graph:
        return []
    route = [position.root if graph is None or top.parent is None else graph.node(top)]
    for site in reversed(sites):
        node = route[-1]
        route += node.children and [node.children[site.index]]
        if route[-1] is node:
            return []
        if not (is_rare or live_children(node.player, (node.low, node.high), route[-1:])):
            return []
    return [] if not route[-1].is_open else route if graph is None else route[-2:]


def _agenda(position: Position) -> tuple[_Item, ...]:
    """The chores at the heaviest nodes. A weight is kept as its `lightness`, −ln(weight)."""
    heap: list[tuple[float, int, int, Node, _Item]] = []
    order, seen, model = count(), set[Site](), position.rules.model
    reached: dict[Site, float] = {}
    agenda: list[_Item] = []
    hopeful: list[_Item] = []  # Fast values that may well say nothing are the last resort.
    heaviest = math.inf
    heappush(heap, (0, next(order), 1, position.root, _Item(position.root.site, None, "list")))
    while heap and len(agenda) < 4 + len(seen) // _PASS_TO_AGENDA:
        lightness, _, depth, node, item = heappop(heap)
        if item.chore == "list":
            node, fading = position.listed(node), math.log1p(1 / depth)
            for move, log_part in _parts_of_weight(node):
                lighter = lightness - log_part + fading
                if lighter < reached.get(home := move.home or move, math.inf):
                    reached[home], child = lighter, node.children[move.index]
                    heappush(heap, (lighter, next(order), depth + 1, child, _Item(move, item)))
        elif item.chore == "sample":
            if lightness <= heaviest + _DETOUR:
                agenda.append(item)
        elif (site := node.site).identity not in seen:
            seen.add(site.identity)
            if node.fast is None and site.bound_ticks < math.inf:
                is_telling = site.player == "leaf" or not says_nothing(site, model)
                (agenda if is_telling else hopeful).append(item)
            if site.player != "leaf":
                listing, detour = _Item(site, item.above, "list"), 0 if node.children else _DETOUR
                agenda += () if node.children else (listing,)
                heappush(heap, (lightness + detour, next(order), depth, node, listing))
            if node.can_sample and node.log_delta > -math.inf:
                lighter = lightness + _log_price_of_sampling(node, model)
                heappush(heap, (lighter, next(order), depth, node, item._replace(chore="sample")))
        heaviest = min(heaviest, lightness) if agenda else heaviest
    if position.graph is not None and _RARE * len(agenda) < len(seen):
        agenda = [item._replace(is_rare=True) for item in agenda]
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
