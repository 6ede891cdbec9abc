"""The seam between the engine and a method: what a method sees, and what it answers.

The engine trusts no method. From a step it reads indices, counts and notes, once each, and `follow`
builds the step that is taken from the engine's own nodes.
"""

import math
import operator
from collections.abc import Callable, Iterable
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from twoffs.core.exact import Number
from twoffs.core.rules import Rules
from twoffs.core.tree import Node, listed, with_note
from twoffs.errors import SettingsError, place

Outcome: TypeAlias = Literal["sampled", "expanded", "descended", "blocked"]

_ASTRAY = "does not follow the explored tree from its root"


@frozen(eq=False)
class Position:
    """What has been learnt so far.

    rules: the problem's declarations and the settings.
    root: the explored tree.
    rounds: how many queries have been answered, counting a batch as one.
    fast_queries, slow_queries: how many answers each oracle has given.
    known_nodes: how many nodes have had an answer.
    memory: the frozen value that the method left in its last step.
    claimed: how much of δ the listed nodes hold, where the allocation is not the engine's own.
    """

    rules: Rules = field(repr=False)
    root: Node
    rounds: int = 0
    fast_queries: int = 0
    slow_queries: int = 0
    known_nodes: int = 0
    memory: Any = None
    claimed: int = field(default=0, repr=False)
    _listed: dict[Node, Node] = field(init=False, factory=dict, repr=False)

    @property
    def cost(self) -> Number:
        """The cost so far (C_t), exactly."""
        return self.fast_queries + self.slow_queries * self.rules.model.slow_cost

    def listed(self, node: Node) -> Node:
        """`node` with its children listed, which is free."""
        if node.children or node.site.player == "leaf":
            return node
        is_plain = type(node) is Node  # A subclass could make itself equal to another node.
        if is_plain and node in self._listed:
            return self._listed[node]
        found = listed(node, self.rules)
        if self.rules.ties_are_endless:
            for child in found.children:
                if child.site.is_noisy_leaf:
                    raise SettingsError.endless_tie(
                        f"{place(child.site.names)} is an uncertain leaf"
                    )
        if is_plain:
            self._listed[node] = found
        return found


@frozen(eq=False, weakref_slot=False)
class Call:
    """One invocation of the paper's Resolve(v, s, k, B). Certificates are the same on both sides.

    node: v, as the call found it.
    scale: k.
    cap: B, the most that the call may spend.
    cost: what it spends.
    outcome: whether it samples v, expands v, passes on a child's work, or is blocked.
    """

    node: Node
    scale: int
    cap: Number
    cost: Number
    outcome: Outcome


def _nodes(route: Iterable[Node]) -> tuple[Node, ...]:
    return tuple(route)


def _indices(children: Iterable[int]) -> tuple[int, ...]:
    return tuple(children)


@frozen(eq=False)
class Step:
    """A method's choice of the next query: fast values or slow samples, never both.

    route: the nodes from the root to the target, each a child of the one before.
    children: the indices of the target's children whose fast values are wanted.
    samples: how many slow samples of the target are wanted.
    calls: the chain of Resolve calls that led here, for the methods that make them.
    memory: a frozen value that the method will find in the next position.
    """

    route: tuple[Node, ...] = field(converter=_nodes)
    children: tuple[int, ...] = field(default=(), converter=_indices)
    samples: int = 0
    calls: tuple[Call, ...] = ()
    memory: Any = None


class BadStep(Exception):
    """A step cannot be taken. The message says what it does wrong."""


def follow(step: Step, position: Position) -> tuple[Step, list[Node]]:
    """The step along the engine's own nodes, and those of them that had to be listed for it."""
    if not isinstance(step, Step):
        raise BadStep(f"is not a Step, but {step!r}")
    try:
        indices, samples = tuple(map(operator.index, step.children)), operator.index(step.samples)
    except TypeError as error:
        raise BadStep(f"has an index or a count that is not a whole number: {error}") from error
    route: list[Node] = []
    fresh: list[Node] = []
    for given in step.route:
        if not isinstance(given, Node):
            raise BadStep(_ASTRAY)
        site, node = given.site, position.root
        if route:
            options = route[-1].children or _list_last(route, fresh, position)
            index = site.index
            node = options[index] if 0 <= index < len(options) else node
        if site is not node.site or (route and node is position.root):
            raise BadStep(_ASTRAY)
        route.append(node)
        if given is not node:
            if given.children and not node.children:
                _list_last(route, fresh, position)
            if (note := given.note) is not node.note:
                route[-1] = with_note(route[-1], note)
    if not route or bool(indices) == bool(samples) or samples < 0:
        raise BadStep("asks for both oracles, or for neither")
    target = route[-1]
    if indices:
        options = target.children or _list_last(route, fresh, position)
        unasked = {child.site.index for child in options if child.evidence.fast is None}
        if len(unasked.intersection(indices)) < len(indices):
            where = place(target.site.names)
            raise BadStep(f"asks below {where} for a fast value that is known or is not there")
    elif target.site.slow_bias is None or target.share.log_delta == -math.inf:
        where = place(target.site.names)
        raise BadStep(f"samples {where}, which has no sampler or no confidence mass")
    return Step(route, indices, samples, step.calls, step.memory), fresh


def _list_last(route: list[Node], fresh: list[Node], position: Position) -> tuple[Node, ...]:
    """List the last node of a route in place, and give its children."""
    route[-1] = position.listed(route[-1])
    fresh.append(route[-1])
    return route[-1].children


def _accept_all(rules: Rules) -> None:
    return None


@frozen
class Method:
    """A way to choose queries. The engine does the rest, so any method's certificate is sound.

    name: what results and tables call it.
    choose: gives the next step, or None if the method has nothing more to ask.
    radius: its confidence radius, unless the caller picks one.
    allocation: given a model and δ, its allocation, unless the caller picks one.
    refusal: given the rules, the reason why it cannot run under them, or None.
    range_radius: what takes the place of `radius` where the samples have a declared range.
    """

    name: str
    choose: Callable[[Position], Step | None] = field(repr=False)
    radius: str = "union"
    allocation: Callable[..., Any] | None = field(default=None, repr=False)
    refusal: Callable[[Rules], str | None] = field(default=_accept_all, repr=False)
    range_radius: str = field(default="bounded", repr=False)
