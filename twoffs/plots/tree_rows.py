"""What the picture of a tree shows: a row for each node, with the rest folded away.

On a graph, a node is unfolded in one row only. Any other move to it has a row that links there.
"""

import heapq
import math
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import TypeAlias

from attrs import define, field, frozen

from twoffs.core.evidence import fast_interval
from twoffs.core.exact import Number, float_above, float_below, from_ticks
from twoffs.core.intervals import TickInterval
from twoffs.core.model import Model, Site
from twoffs.core.tree import Node
from twoffs.hardness.cuts import CutNode
from twoffs.problems.games import name_of_move
from twoffs.problems.truth import Truth, true_worth

Span: TypeAlias = tuple[float, float]
Moves: TypeAlias = tuple[str, ...]


@frozen(eq=False)
class Subject:
    """A tree to be drawn.

    model, truth: its declarations, and its true values if there are any.
    explored: a search's root, or None for an instance that has not been searched.
    fast: for such an instance, what gives a node's fast value.
    cut: the optimal cut by path. It is empty if there is none.
    """

    model: Model
    truth: Truth | None
    explored: Node | None
    fast: Callable[[Site], Number] | None
    cut: Mapping[Moves, CutNode]


@frozen(eq=False)
class NodeRow:
    """One node of the picture.

    site, depth, parent: its place, and its parent's row.
    name: that of the move that leads here.
    value, fast, interval: its true value, its fast interval and the search's, where known. With
        rewards or a discount, they are the move's worth.
    is_queried, is_expanded, samples: what the search did with it.
    cut: what the ideal planner does with it, if anything.
    folded: how many of its children are left out for lack of room.
    shared, is_link: its number if other rows show the same node, and whether one of them stands
        for it.
    """

    site: Site
    depth: int
    parent: int
    name: str
    value: float | None
    fast: Span | None
    interval: Span | None
    is_queried: bool
    is_expanded: bool
    samples: int
    cut: CutNode | None
    folded: int
    shared: int | None
    is_link: bool


@define
class _Shown:
    """A node that will have a row, with those of its children that will too."""

    site: Site
    path: Moves
    node: Node | None
    shown: list["_Shown"] = field(factory=list)
    folded: int = 0
    is_link: bool = False
    is_linked_to: bool = False


def rows_of(subject: Subject, most_rows: int) -> list[NodeRow]:
    """At most this many rows, each node before those below it."""
    rows: list[NodeRow] = []
    numbers: dict[Site, int] = {}
    pending = [(_unfolded(subject, most_rows), 0)]
    while pending:
        entry, parent = pending.pop()
        pending += ((child, len(rows)) for child in reversed(entry.shown))
        if entry.is_link or entry.is_linked_to:
            numbers.setdefault(entry.site.identity, len(numbers) + 1)
        rows.append(_row(subject, entry, parent, numbers.get(entry.site.identity)))
    return rows


def _unfolded(subject: Subject, most_rows: int) -> _Shown:
    """The root, with the costliest subtrees opened first, for as long as their children fit."""
    root = _Shown(subject.model.root, (), subject.explored)
    room, order = most_rows - 1, count()
    queue: list[tuple[Number, int, _Shown]] = [(0, next(order), root)]
    firsts: dict[Site, _Shown] = {}
    while queue:
        entry = heapq.heappop(queue)[-1]
        children = _children(subject, entry)
        if len(children) <= room:
            entry.shown = children
        elif entry is root:
            foremost = heapq.nlargest(room, children, key=lambda child: _promise(subject, child))
            entry.shown = sorted(foremost, key=lambda child: child.site.index)
        entry.folded = len(children) - len(entry.shown)
        room -= len(entry.shown)
        for child in entry.shown:
            if (first := firsts.setdefault(child.site.identity, child)) is child:
                heapq.heappush(queue, (-_cost(subject, child), next(order), child))
            else:
                child.is_link = first.is_linked_to = True
    return root


def _children(subject: Subject, entry: _Shown) -> list[_Shown]:
    """The children of interest: in a search, only where it or the cut goes below the node."""
    site, node, planned = entry.site, entry.node, subject.cut.get(entry.path)
    is_planned = planned is not None and planned.route == "expanded"
    if (
        node is not None
        and node.children
        and (_is_expanded(subject, node) or is_planned or not entry.path)
    ):
        return [_Shown(child.site, (*entry.path, child.name), child) for child in node.children]
    is_wanted = is_planned or (subject.explored is None and site.player != "leaf")
    sites: Sequence[Site] = subject.model.children(site) if is_wanted else ()
    return [_Shown(child, (*entry.path, child.name), None) for child in sites]


def _is_expanded(subject: Subject, node: Node) -> bool:
    """On a graph, other paths may have paid for all of a node's children."""
    return bool(node.spent or (subject.model.has_keys and node.children))


def _cost(subject: Subject, entry: _Shown) -> Number:
    """What the search and the ideal planner spend below a node, together."""
    planned = subject.cut.get(entry.path)
    cost = planned.cost if planned is not None and planned.route == "expanded" else 0
    return cost + (0 if entry.node is None else entry.node.spent)


def _promise(subject: Subject, action: _Shown) -> Number:
    """How good an action is known to be, for the player at the root."""
    sign = 1 if subject.model.root.player == "max" else -1
    if action.node is not None:
        return min(sign * action.node.worth_low, sign * action.node.worth_high)
    return 0 if subject.truth is None else sign * true_worth(subject.truth, action.site)


def _row(subject: Subject, entry: _Shown, parent: int, shared: int | None) -> NodeRow:
    site, node = entry.site, entry.node
    fast = None if node is None else node.fast
    if subject.fast is not None and entry.path:
        fast = subject.fast(site)
    is_expanded = node is not None and _is_expanded(subject, node)
    is_queried = node is not None and bool(node.fast is not None or node.samples or is_expanded)
    fast = None if site.bound_ticks == math.inf else fast
    return NodeRow(
        site=site,
        depth=len(entry.path),
        parent=parent,
        name=move_label(site),
        value=None if subject.truth is None else float(true_worth(subject.truth, site)),
        fast=None if fast is None else _span(site, fast_interval(site, fast)),
        interval=_span(site, (node.low, node.high)) if node is not None and is_queried else None,
        is_queried=is_queried,
        is_expanded=is_expanded,
        samples=0 if node is None else node.samples,
        cut=subject.cut.get(entry.path),
        folded=entry.folded,
        shared=shared,
        is_link=entry.is_link,
    )


def move_label(site: Site) -> str:
    """The name of the move that leads to a site. A game's number has OpenSpiel's name beside it."""
    name = site.parent and name_of_move(site.parent.state, site.name)
    return f"{site.name}: {name}" if name else site.name


def _span(site: Site, interval: TickInterval) -> Span:
    low, high = interval if site.gain is None else map(site.gain.worth, interval)
    return float_below(from_ticks(low)), float_above(from_ticks(high))
