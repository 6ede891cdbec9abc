"""The spec's own record of a node: its declarations, its answers, and the solver's reports."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from attrs import define, field

from twoffs_spec.intervals import Evidence, backup, distance, exact, meet, on_the_grid, width, worth
from twoffs_spec.problem import Declared
from twoffs_spec.protocols import Interval, MoveView, NodeView, Real, Side, Terms


class NotApplicable(Exception):
    """A lemma needs something that this run does not have. The message says what."""


@define
class Known:
    """What has been worked out about a node.

    Comp is forgotten after any change at or below the node, the witnesses when a child's interval
    changes, and the rest when one of its own does.
    """

    comp: dict[tuple[Side, int], bool] = field(factory=dict)
    witnesses: dict[int | None, list["Node"]] = field(factory=dict)
    narrow: dict[int, bool] = field(factory=dict)
    width_scale: int | None = None
    errors: dict[Side, Real] = field(factory=dict)


class Node:
    """A node of the tree, as a lemma sees it.

    Read from the user's problem:
        name, player, height, probability, reward, discount, bound, slow_bias: as in `NodeView`.
        parent, index, depth: its place in the tree.
        children: its children, once the solver or the spec has listed them. One that has a home
            elsewhere is a `Link`.

    Reported by the solver, and so under test:
        log_delta: ln δ_v, as it was when the node was listed.
        interval, low, high, width: I_v, its ends L_v and U_v, and U_v − L_v.
        is_exact: whether that width is 0.
        local_interval, local_width: I_v^loc and its width.
        previous, previous_local: the two intervals before the round that last changed it.

    Worked out by the spec:
        value, effective_gap: V*(v) and Δ_v^eff.
        is_listed: whether the solver has listed its children, so that they bear on it.
        exposed, expanded: whether it has had its fast query, and whether all its children have.
        evidence, derived: its answers, and the interval that all the answers give it.
        cost: all that was paid at and below it, its own fast query aside.
        local_spent, recursive_spent: M^loc and M^exp, for each scale.
        done: the (side, scale) pairs whose flag Done is latched.
    """

    def __init__(
        self,
        declared: Declared,
        view: MoveView,
        parent: "Node | None",
        index: int,
        value: Real | None,
        terms: Terms,
    ) -> None:
        self.declared = declared
        self.view = view
        self.parent = parent
        self.index = index
        self.depth: int = 0 if parent is None else parent.depth + 1
        self.name = declared.name
        self.player = declared.player
        self.height = declared.height
        self.probability = declared.probability
        self.reward, self.discount = declared.reward, declared.discount
        self.bound = declared.bound
        self.slow_bias = declared.slow_bias
        self.log_delta = view.log_delta
        self.children: list[Node] = []
        self.given_value = value
        self.exposed = self.is_listed = self._is_expanded = False
        self.cost: Real = 0
        self.derived: Interval = terms.value_range
        self.interval = self.local_interval = self.previous = self.previous_local = self.derived
        self.low, self.high = self.interval

    @property
    def home(self) -> "Node":
        """The node itself. A `Link` gives the node that it leads to."""
        return self

    @cached_property
    def width(self) -> Real:
        return width(self.interval)

    @cached_property
    def local_width(self) -> Real:
        return width(self.local_interval)

    @cached_property
    def is_exact(self) -> bool:
        return self.width <= 0

    @property
    def expanded(self) -> bool:
        if not self._is_expanded:
            self._is_expanded = bool(self.children) and all(u.exposed for u in self.children)
        return self._is_expanded

    @property
    def is_reported_anew(self) -> bool:
        """Whether the solver's last report differs from the one before."""
        return (self.interval, self.local_interval) != (self.previous, self.previous_local)

    @cached_property
    def value(self) -> Real:
        if self.given_value is None:
            raise NotApplicable("the problem has no true values")
        return exact(self.given_value)

    @cached_property
    def effective_gap(self) -> Real:
        """The greatest of the root gap and the value steps on the way here (Definition 2.4)."""
        if self.parent is not None:
            return max(self.parent.effective_gap, distance(self.value, self.parent.value))
        worths = (worth_of(action, action.value) for action in self.children)
        values = sorted(worths, reverse=self.player == "max")
        return distance(values[0], values[1]) if len(values) > 1 else 0

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence()

    @cached_property
    def local_spent(self) -> dict[int, Real]:
        return defaultdict(int)

    @cached_property
    def recursive_spent(self) -> dict[int, Real]:
        return defaultdict(int)

    @cached_property
    def done(self) -> set[tuple[Side, int]]:
        return set()

    @cached_property
    def known(self) -> "Known":
        return Known()

    @property
    def path(self) -> tuple[str, ...]:
        """The moves that lead here."""
        return self.declared.names

    @cached_property
    def indices(self) -> tuple[int, ...]:
        """The child indices that lead here."""
        indices, node = [], self
        while node.parent is not None:
            indices.append(node.index)
            node = node.parent
        return tuple(reversed(indices))

    def error(self, side: Side) -> Real:
        """How far one end of the interval is from the true value."""
        errors = self.known.errors
        if side not in errors:
            errors[side] = self.value - self.low if side == "L" else self.high - self.value
        return errors[side]

    def subtree(self, *, explored: bool = True) -> Iterator["Node"]:
        """This node and, parents first, the explored nodes below it, or else all the listed."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            for u in node.children[::-1]:
                if type(u) is Node and (not explored or u.exposed or u.cost or u.is_listed):
                    pending.append(u)

    def report(self, view: NodeView, interval: Interval, local_interval: Interval) -> None:
        """Take in what the solver now says of this node."""
        self.view = view
        self.previous, self.previous_local = self.interval, self.local_interval
        self.interval, self.local_interval = interval, local_interval
        if self.is_reported_anew:
            self.width, self.local_width = width(interval), width(local_interval)
            self.low, self.high = interval
            self.is_exact, self.known = self.width <= 0, Known()
            if self.parent is not None:
                self.parent.known.witnesses.clear()
        else:
            self.known.comp.clear()

    def derive(self, terms: Terms) -> None:
        """Work out I_v again, from the answers alone."""
        self.derived = self.backed_up(terms)

    def backed_up(self, terms: Terms) -> Interval:
        """I^loc ∩ I^ch, from its own answers and its children's derived intervals."""
        interval = local = self.evidence.local(terms)
        if self.is_listed:
            worths = [worth_interval(move, move.derived) for move in self.children]
            chances = [move.probability for move in self.children]
            interval = meet(local, backup(self.player, worths, chances))
        return meet(local, on_the_grid(interval)) if terms.has_keys and self.parent else interval

    def __repr__(self) -> str:
        return "the root" if self.parent is None else "node " + "/".join(self.path)


class Link:
    """A move to a shared node that another path listed first. It reads as that node, its `home`."""

    def __init__(
        self, declared: Declared, view: MoveView, parent: Node, index: int, home: Node
    ) -> None:
        self.declared, self.view, self.parent, self.index = declared, view, parent, index
        self.name, self.probability = declared.name, declared.probability
        self.reward, self.discount = declared.reward, declared.discount
        self.home = home

    @property
    def path(self) -> tuple[str, ...]:
        return self.declared.names

    def __getattr__(self, name: str) -> Any:
        return getattr(self.home, name)

    def __repr__(self) -> str:
        return "node " + "/".join(self.path)


def worth_of(move: Node, value: Real) -> Real:
    """What a move is worth, if the node that it leads to has this value."""
    return worth(value, move.reward, move.discount)


def worth_interval(move: Node, interval: Interval) -> Interval:
    """The same for both ends of an interval."""
    if not move.reward and move.discount == 1:
        return interval
    return worth_of(move, interval[0]), worth_of(move, interval[1])
