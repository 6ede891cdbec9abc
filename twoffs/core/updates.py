"""How a step and its answers turn one position into the next, on a tree and on a graph."""

from collections.abc import Sequence
from typing import TypeAlias

from attrs import evolve

from twoffs.core.evidence import Evidence, with_fast, with_samples
from twoffs.core.exact import Number
from twoffs.core.graph import Table
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, make_node, with_child
from twoffs.errors import ProblemError

BACKUPS_A_STEP = 48
"""How many stale nodes a round backs up beyond its own route. Cycles could take any number."""

BACKUPS_A_PAUSE = 500
"""How many it backs up if there is nothing else to do. Time and Ctrl-C get their turn between."""

_Found: TypeAlias = Sequence[tuple[Node, Evidence]]


def answered(
    position: Position, step: Step, values: Sequence[Number]
) -> tuple[Position, Node | None]:
    """The position after a step, and the node left with no value, if any.

    A contradiction is paid for, but leaves the nodes as they last made sense.
    """
    rules, root, graph = position.rules, position.root, position.graph
    table, conflict = None if graph is None else Table(graph), None
    fast = slow = 0
    known = position.known_nodes
    visited: list[tuple[Site, bool]] = []
    evidence: list[tuple[Node, Evidence]] = []
    for part in (step, *step.also):
        if table is None and part is not step:
            part = evolve(part, route=_as_it_now_is(part.route, root))
        found = _found(
            part, values[fast + slow : fast + slow + (part.samples or len(part.children))], rules
        )
        unsampled = [u.evidence for u, _ in found if not u.evidence.samples.count]
        known += len([own for own in unsampled if own.fast is None or not rules.model.has_fast])
        fast, slow = fast + len(part.children), slow + part.samples
        price = len(part.children) + part.samples * rules.model.slow_cost
        if table is not None:
            visited += _visited(table, part, price)
            evidence += found
        elif conflict is None:
            root, conflict = _along_the_route(part, found, price)
    if rules.model.size is not None and known >= rules.model.size:
        size = rules.model.size - (graph is not None)
        raise ProblemError(f"the tree has more nodes than its declared size, {size}")
    if table is not None:
        _back_up_round(table, evidence, visited)
        if position.lull:
            table.sweep(BACKUPS_A_PAUSE)
        else:
            table.catch_up(BACKUPS_A_STEP * (1 + len(step.also)))
        graph = table.frozen()
        note = step.route[0].note if step.route[0].site is root.site else root.note
        spent = root.spent + fast + slow * rules.model.slow_cost
        actions = tuple([graph.node(action.site) for action in root.children])
        root = make_node(root.site, root.share, root.evidence, actions, spent, note)
        conflict = table.conflict
    if conflict is None and root.low > root.high:
        conflict = root
    return Position(
        rules,
        position.root if conflict else root,
        position.rounds + bool(values),
        position.fast_queries + fast,
        position.slow_queries + slow,
        known,
        step.memory,
        position.claimed,
        position.listed_nodes,
        graph,
        position.lull,
    ), conflict


def _found(part: Step, values: Sequence[Number], rules: Rules) -> _Found:
    """The nodes that were asked about, each with its new evidence."""
    node = part.route[-1]
    if part.samples:
        values = values if node.site.sign > 0 else [-value for value in values]
        return [(node, with_samples(node.evidence, node.site, node.share.log_delta, values, rules))]
    asked = [node.children[index] for index in part.children]
    return [
        (u, with_fast(u.evidence, u.site, u.site.sign * x))
        for u, x in zip(asked, values, strict=True)
    ]


def _as_it_now_is(route: Sequence[Node], root: Node) -> list[Node]:
    """A route of the engine's, in the tree that earlier parts of its round have changed."""
    nodes = [root]
    for old in route[1:]:
        node = nodes[-1].children[old.site.index]
        if old.children and not node.children:
            node = make_node(node.site, node.share, node.evidence, old.children, note=node.note)
        nodes.append(node)
    return nodes


def _along_the_route(step: Step, found: _Found, price: Number) -> tuple[Node, Node | None]:
    """Copy the one path from the root to the answers, and share the rest."""
    target, conflict = step.route[-1], None
    evidence, children, spent = target.evidence, list(target.children), target.spent
    if step.samples:
        ((_, evidence),) = found
    else:
        spent += price
        for old, own in found:
            new = make_node(old.site, old.share, own, old.children, old.spent, old.note)
            children[old.site.index] = new
            if new.low > new.high:
                conflict = conflict or new
    node = make_node(target.site, target.share, evidence, tuple(children), spent, target.note)
    for parent in reversed(step.route[:-1]):
        if node.low > node.high:
            conflict = conflict or node
        node = with_child(parent, node, price)
    return node, conflict


def _visited(table: Table, step: Step, price: Number) -> list[tuple[Site, bool]]:
    """Keep a route's notes and listings. It gives its nodes from below, and which are new."""
    route = [node for node in step.route if node.site.parent is not None]
    # A step that finds all its answers known still counts as work below its route.
    prices = [max(price, 1)] * len(route)
    if step.samples:
        prices[-1] = 0
    pairs = zip(route, prices, strict=True)
    return [(node.site.identity, table.visit(node, paid)) for node, paid in pairs][::-1]


def _back_up_round(table: Table, found: _Found, visited: Sequence[tuple[Site, bool]]) -> None:
    """Back up the nodes that were asked about, and then the routes. Other parents must wait.

    In that order, each backup sees all the answers and listings that the round has for its node.
    """
    for node, evidence in found:
        table.back_up(node.site.identity, evidence)
    for home, is_new in visited:
        if is_new or home in table.stale:
            table.back_up(home)
