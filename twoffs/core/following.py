"""From a method's step to the one that is taken, and to its query.

The engine trusts no method. From a step it reads indices, counts and notes, once each, and `follow`
builds the step that is taken from the engine's own nodes.
"""

import math
import operator
from collections.abc import Sequence

from attrs import evolve

from twoffs.core.allocation import ALL_OF_DELTA, Claimed, part_of
from twoffs.core.model import Site
from twoffs.core.queries import Query
from twoffs.core.rules import MOST_IN_A_BATCH
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, with_note
from twoffs.errors import SettingsError, place

_ASTRAY = "does not follow the explored tree from its root"


class BadStep(Exception):
    """A step cannot be taken. The message says what it does wrong."""


def follow(step: Step, position: Position) -> tuple[Step, list[Node]]:
    """The step along the engine's own nodes, and those of them that had to be listed for it."""
    first, fresh = _follow_one(step, position)
    if not (further := tuple(step.also)):
        return first, fresh
    parts, asked = [first], set(asked_sites(first))
    for given in further:
        part, new = _follow_one(given, position)
        sites = asked_sites(part)
        if asked.isdisjoint(sites):  # On a graph two routes may well lead to one node.
            parts.append(part)
            asked.update(sites)
            fresh += new
    asking = [part for part in parts if part.children or part.samples]
    if len({bool(part.samples) for part in asking}) > 1:
        raise BadStep("asks for both oracles, or for neither")
    if len(asking) > 1 and position.rules.parallel == 1:
        raise BadStep("has several parts, though parallel is 1")
    return evolve(first, also=tuple(parts[1:])), list({node.site: node for node in fresh}.values())


def asked_sites(part: Step) -> list[Site]:
    """The homes of the nodes that a step of one part asks about."""
    target = part.route[-1]
    if part.samples:
        return [target.site.identity]
    children = target.children
    return [(site := children[index].site).home or site for index in part.children]


def _follow_one(step: Step, position: Position) -> tuple[Step, list[Node]]:
    if not isinstance(step, Step):
        raise BadStep(f"is not a Step, but {step!r}")
    try:
        indices, samples = tuple(map(operator.index, step.children)), operator.index(step.samples)
    except TypeError as error:
        raise BadStep(f"has an index or a count that is not a whole number: {error}") from error
    route: list[Node] = []
    fresh: list[Node] = []
    store = position.store
    for given in step.route:
        if not isinstance(given, Node):
            raise BadStep(_ASTRAY)
        site, node = given.site, position.root
        if route:
            options = route[-1].children or _list_last(route, fresh, position)
            index = site.index
            node = options[index] if 0 <= index < len(options) else node
        elif type(site) is Site and (start := store.explored(site)) is not None:
            node, site = start, start.site
        if site is not node.site or (route and node is position.root):
            raise BadStep(_ASTRAY)
        route.append(node)
        if given is not node:
            if given.children and not node.children:
                _list_last(route, fresh, position)
            if (note := given.note) is not node.note:
                route[-1] = with_note(route[-1], note)
    if not route or samples < 0 or (indices and samples) or not (indices or samples or fresh):
        raise BadStep("asks for both oracles, or for neither")
    target = route[-1]
    if indices:
        options = target.children or _list_last(route, fresh, position)
        asked = [options[index] for index in indices if 0 <= index < len(options)]
        wanted = {u.site.home or u.site: u.site.index for u in asked if u.evidence.fast is None}
        is_new = len(wanted) == len(indices)
        if store.shares_nodes and len(asked) == len(indices):
            # Another path may have paid for some of them, and two moves may lead to one state.
            indices = tuple(wanted.values())
            is_new = bool(indices or fresh or (target.site.parent and not target.spent))
        if not is_new:
            where = place(target.site.names)
            raise BadStep(f"asks below {where} for a fast value that is known or is not there")
    elif samples and (target.site.slow_bias_ticks is None or target.share.log_delta == -math.inf):
        where = place(target.site.names)
        raise BadStep(f"samples {where}, which has no sampler or no confidence mass")
    return Step(route, indices, samples, step.calls, step.memory), fresh


def _list_last(route: list[Node], fresh: list[Node], position: Position) -> Sequence[Node]:
    """List the last node of a route in place, and give its children."""
    route[-1] = position.listed(route[-1])
    fresh.append(route[-1])
    return route[-1].children


def charged(position: Position, fresh: Sequence[Node]) -> int:
    """How much of δ is claimed once these nodes are listed, if the masses are only claimed."""
    rules, claimed, counted = position.rules, position.claimed, set[Site]()
    for node in fresh if type(rules.share) is Claimed else ():
        for child in node.children:
            home = child.site.identity
            is_known = home in counted or (node.site.parent and position.store.explored(home))
            if child.site.slow_bias_ticks is not None and not is_known:
                counted.add(home)
                claimed += part_of(rules.delta, child.share.log_delta)
        if claimed > ALL_OF_DELTA:
            raise SettingsError(
                f"the allocation's masses sum to more than delta = {rules.delta} "
                f"once the children of {place(node.site.names)} have theirs"
            )
    return claimed


def affordable(step: Step, position: Position) -> tuple[Step | None, bool]:
    """The step with its samples raised to a batch and cut to the cost limit, and if it was cut."""
    rules = position.rules
    if rules.max_cost == math.inf and not (step.samples or step.also):
        return step, False
    left, parts, is_cut = rules.max_cost - position.cost, [], False
    for part in (step, *step.also):
        samples = part.samples and min(max(part.samples, rules.batch), MOST_IN_A_BATCH)
        if len(part.children) + samples * rules.model.slow_cost > left:
            samples, is_cut = samples and int(left // rules.model.slow_cost), True
            if not samples:
                break
        left -= len(part.children) + samples * rules.model.slow_cost
        parts.append(part if samples == part.samples else evolve(part, samples=samples))
    if step.also and parts:
        return evolve(parts[0], also=tuple(parts[1:])), is_cut
    return parts[0] if parts else None, is_cut


def query_of(step: Step) -> Query:
    """What a step asks of the oracles."""
    if not step.also:
        return _query_of_part(step)
    parts = [query for query in map(_query_of_part, (step, *step.also)) if query.sites]
    if len(parts) < 2:
        return parts[0] if parts else Query("fast", ())
    sites = tuple([site for part in parts for site in part.sites])
    return Query(parts[0].kind, sites, parts[0].first_sample, tuple(parts))


def _query_of_part(part: Step) -> Query:
    if part.samples:
        return Query("slow", tuple(asked_sites(part)) * part.samples, part.route[-1].samples)
    return Query("fast", tuple(asked_sites(part)))
