"""The spec's own record of a node: its declarations, its answers, and the solver's reports."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

from attrs import define

from twoffs_spec.intervals import (
    NO_EVIDENCE,
    Evidence,
    backup,
    distance,
    exact,
    meet,
    on_the_grid,
    width,
    worth,
)
from twoffs_spec.problem import Declared
from twoffs_spec.protocols import Interval, MoveView, NodeView, Real, Side, Terms

_NOTHING_SPENT: Any = MappingProxyType(Counter())
_NOTHING_DONE: Mapping[Side, int] = {"L": 0, "U": 0}
_NO_CHILDREN: list["Node"] = []


class NotApplicable(Exception):
    """A lemma needs something that this run does not have. The message says what."""


@define(weakref_slot=False)
class Standing:
    """A node's certificates, until the next change at or below it.

    A set of scales is an integer whose bit k says whether k is in it. So −1 is every scale.

    narrow: the scales k with width ≤ ρ_k/2.
    cert, comp: for each side, the scales at which Cert_s and Comp_s hold.
    obligations: what ChildObligation may return, for each side and scale that was asked about.
    """

    narrow: int
    cert: dict[Side, int]
    comp: dict[Side, int]
    obligations: dict[tuple[Side, int], list[tuple["Node", Real]]]


@define(eq=False, init=False, repr=False, weakref_slot=False)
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
        is_reported_anew: whether those differ from the present ones.

    Worked out by the spec:
        value, effective_gap: V*(v) and Δ_v^eff.
        is_listed: whether the solver has listed its children, so that they bear on it.
        exposed, expanded: whether it has had its fast query, and whether all its children have.
        evidence, derived: its answers, and the interval that all the answers give it.
        cost: all that was paid at and below it, its own fast query aside.
        local_spent, recursive_spent: M^loc and M^exp, for each scale.
        done: for each side, the scales whose flag Done is latched, as a set like those of
            its `standing`, which is None until it is needed.

    The search never comes to most nodes of a large tree, so a new one has no containers of its own.
    """

    declared: Declared
    view: MoveView
    parent: "Node | None"
    index: int
    depth: int
    name: str
    player: str
    height: int | None
    probability: Real
    reward: Real
    discount: Real
    bound: Real
    slow_bias: Real | None
    children: list["Node"]
    given_value: Real | None

    log_delta: float
    interval: Interval
    low: Real
    high: Real
    width: Real
    is_exact: bool
    local_interval: Interval
    local_width: Real
    previous: Interval
    previous_local: Interval
    is_reported_anew: bool

    is_listed: bool
    exposed: bool
    evidence: Evidence
    derived: Interval
    cost: Real
    local_spent: dict[int, Real]
    recursive_spent: dict[int, Real]
    done: Mapping[Side, int]
    standing: Standing | None

    _is_expanded: bool
    _value: Real | None
    _gap: Real | None
    _errors: dict[Side, Real] | None

    def __init__(
        self,
        declared: Declared,
        view: MoveView,
        parent: "Node | None",
        index: int,
        value: Real | None,
        whole: Interval,
    ) -> None:
        self.declared, self.view, self.parent = declared, view, parent
        self.index, self.depth = index, 0 if parent is None else parent.depth + 1
        self.name, self.player, self.height = declared.name, declared.player, declared.height
        self.probability = declared.probability
        self.reward, self.discount = declared.reward, declared.discount
        self.bound, self.slow_bias = declared.bound, declared.slow_bias
        self.children, self.given_value, self.log_delta = _NO_CHILDREN, value, view.log_delta
        self.interval = self.local_interval = self.previous = self.previous_local = whole
        self.low, self.high = self.derived = whole
        self.width = self.local_width = self.high - self.low
        self.is_exact = self.width <= 0
        self.is_reported_anew = self.is_listed = self.exposed = self._is_expanded = False
        self.evidence, self.cost, self.done = NO_EVIDENCE, 0, _NOTHING_DONE
        self.local_spent = self.recursive_spent = _NOTHING_SPENT
        self.standing = self._value = self._gap = self._errors = None

    @property
    def home(self) -> "Node":
        """The node itself. A `Link` gives the node that it leads to."""
        return self

    @property
    def expanded(self) -> bool:
        if self.children and not self._is_expanded:
            self._is_expanded = all(child.exposed for child in self.children)
        return self._is_expanded

    @property
    def value(self) -> Real:
        if self._value is None:
            if self.given_value is None:
                raise NotApplicable("the problem has no true values")
            self._value = exact(self.given_value)
        return self._value

    @value.setter
    def value(self, value: Real) -> None:
        self._value, self._errors = value, None

    @property
    def effective_gap(self) -> Real:
        """The greatest of the root gap and the value steps on the way here (Definition 2.4)."""
        if self._gap is not None:
            return self._gap
        if self.parent is None:
            worths = (worth_of(action, action.value) for action in self.children)
            values = sorted(worths, reverse=self.player == "max")
            self._gap = distance(values[0], values[1]) if len(values) > 1 else 0
        else:
            self._gap = max(self.parent.effective_gap, distance(self.value, self.parent.value))
        return self._gap

    @property
    def path(self) -> tuple[str, ...]:
        """The moves that lead here."""
        return self.declared.names

    @property
    def indices(self) -> tuple[int, ...]:
        """The child indices that lead here."""
        indices, node = [], self
        while node.parent is not None:
            indices.append(node.index)
            node = node.parent
        return tuple(reversed(indices))

    def error(self, side: Side) -> Real:
        """How far one end of the interval is from the true value."""
        if self._errors is None:
            self._errors = {"L": self.value - self.low, "U": self.high - self.value}
        return self._errors[side]

    def subtree(self, *, explored: bool = True) -> Iterator["Node"]:
        """This node and, parents first, the explored nodes below it, or else all the listed."""
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            for u in reversed(node.children):
                if type(u) is Node and (not explored or u.exposed or u.cost or u.is_listed):
                    pending.append(u)

    def report(self, view: NodeView, interval: Interval, local_interval: Interval) -> None:
        """Take in what the solver now says of this node."""
        self.view, self.standing, self.is_reported_anew = view, None, False
        self.previous, self.previous_local = self.interval, self.local_interval
        if interval != self.previous:
            self.low, self.high = self.interval = interval
            self.width, self._errors = width(interval), None
            self.is_exact, self.is_reported_anew = self.width <= 0, True
        if local_interval != self.previous_local:
            self.local_interval, self.is_reported_anew = local_interval, True
            self.local_width = self.width if local_interval == interval else width(local_interval)

    def own_evidence(self) -> Evidence:
        """Its evidence, to add to."""
        if self.evidence is NO_EVIDENCE:
            self.evidence = Evidence()
        return self.evidence

    def spend(self, scale: int, paid: Real, *, is_local: bool) -> None:
        """Add to M^loc or to M^exp."""
        if self.local_spent is _NOTHING_SPENT:
            self.local_spent, self.recursive_spent = defaultdict(int), defaultdict(int)
        (self.local_spent if is_local else self.recursive_spent)[scale] += paid

    def backed_up(self, terms: Terms) -> Interval:
        """I^loc ∩ I^ch, from its own answers and its children's derived intervals."""
        is_shared, local = terms.has_keys and self.parent is not None, self.evidence.local(terms)
        interval = local = meet(local, self.derived) if is_shared else local  # Witnesses stay.
        if self.is_listed:
            worths = [worth_interval(move, move.derived) for move in self.children]
            chances = [move.probability for move in self.children]
            interval = meet(local, backup(self.player, worths, chances))
        return meet(local, on_the_grid(interval)) if is_shared else interval

    def __repr__(self) -> str:
        return "the root" if self.parent is None else "node " + "/".join(self.path)


class Link:
    """A move to a shared node that another path listed first. It reads as that node, its `home`."""

    def __init__(self, move: Node, home: Node) -> None:
        self.declared, self.view = move.declared, move.view
        self.parent, self.index, self.name = move.parent, move.index, move.name
        self.probability, self.reward, self.discount = move.probability, move.reward, move.discount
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
