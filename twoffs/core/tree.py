"""The explored tree: frozen nodes, and the backup that gives each its interval."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from attrs import frozen

from twoffs.core.allocation import Share
from twoffs.core.evidence import Evidence, blank_evidence
from twoffs.core.exact import Number, Ticks, from_ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.intervals import WHOLE_LINE, TickInterval, average, back_up, intersect
from twoffs.core.model import Player, Site
from twoffs.core.rules import Rules
from twoffs.errors import place


@quick_to_build
@frozen(eq=False, weakref_slot=False, repr=False)
class Node:
    """A node of the explored tree, as it stood at one round.

    The properties give exact values in the problem's own unit. The fields are the engine's:

    site, share, evidence: what is declared about it, its confidence mass, and its own answers.
    children: its children once they are listed, and until then nothing.
    low, high: its effective interval [L, U].
    worth_low, worth_high: the same for the move that leads here, with its reward and discount.
    spent: the cost of all the queries strictly below it.
    is_open: whether a query at or below it could still narrow it.
    note: a frozen value that the method keeps here.
    """

    site: Site
    share: Share
    evidence: Evidence
    children: Sequence["Node"]
    low: Ticks
    high: Ticks
    worth_low: Ticks
    worth_high: Ticks
    spent: Number
    is_open: bool
    note: Any

    @property
    def name(self) -> str:
        """The move that leads here."""
        return self.site.name

    @property
    def state(self) -> Any:
        """The problem's own value for this node."""
        return self.site.state

    @property
    def player(self) -> Player:
        """Who moves here: "max", "min", "chance", or "leaf" for nobody."""
        return self.site.player

    @property
    def height(self) -> int | None:
        """The plies left below it (h), if they are known."""
        return self.site.height

    @property
    def probability(self) -> Number:
        """Its probability if its parent is a chance node, and otherwise 1."""
        return self.site.probability

    @property
    def reward(self) -> Number:
        """What Max gains on the move that leads here."""
        return 0 if self.site.gain is None else from_ticks(self.site.gain.reward)

    @property
    def discount(self) -> Number:
        """The factor on its value in that move's worth: γ, or 1 below a chance node."""
        return 1 if self.site.gain is None else self.site.gain.discount

    @property
    def bound(self) -> Fraction | float:
        """The declared greatest error of its fast value (B)."""
        return from_ticks(self.site.bound_ticks)

    @property
    def slow_bias(self) -> Fraction | float | None:
        """The declared greatest bias of its slow samples, or None if it has no sampler."""
        return None if self.site.slow_bias_ticks is None else from_ticks(self.site.slow_bias_ticks)

    @property
    def log_delta(self) -> float:
        """The logarithm of its confidence mass (ln δ_v)."""
        return self.share.log_delta

    @property
    def fast(self) -> Number | None:
        """Its fast value, or None if that has not been asked for."""
        return self.evidence.fast

    @property
    def samples(self) -> int:
        """How many slow samples it has had."""
        return self.evidence.samples.count

    @property
    def interval(self) -> tuple[Fraction | float, Fraction | float]:
        """Its effective interval (I_v)."""
        return from_ticks(self.low), from_ticks(self.high)

    @property
    def worth(self) -> tuple[Fraction | float, Fraction | float]:
        """The interval of the move that leads here: reward + γ·I_v."""
        return from_ticks(self.worth_low), from_ticks(self.worth_high)

    @property
    def local_interval(self) -> tuple[Fraction | float, Fraction | float]:
        """The interval that its own answers give, without its children's (I^loc)."""
        return from_ticks(self.evidence.low), from_ticks(self.evidence.high)

    @property
    def can_sample(self) -> bool:
        """Whether it has a sampler that is still of use."""
        return self.site.slow_bias_ticks is not None and not self.evidence.samples.exhausted

    def with_progress(self, children: Sequence["Node"], spent: Number, note: Any) -> "Node":
        """The node after work below it that left its interval as it was."""
        return Node(
            self.site,
            self.share,
            self.evidence,
            children,
            self.low,
            self.high,
            self.worth_low,
            self.worth_high,
            spent,
            self.is_open,
            note,
        )

    def __repr__(self) -> str:
        low, high = map(float, self.interval)
        return f"<{place(self.site.names)}: {self.player}, [{low:.6g}, {high:.6g}]>"


def make_node(
    site: Site,
    share: Share,
    evidence: Evidence,
    children: Sequence[Node] = (),
    spent: Number = 0,
    note: Any = None,
) -> Node:
    """A node whose interval is what its own evidence and its children's agree on."""
    if children:
        below = children_interval(site.player, children)
        low, high = intersect((evidence.low, evidence.high), below)
        if low > high and site.is_tentative:
            low, high = below
        is_open = low < high and (
            can_be_asked(site, evidence) or bool(live_children(site.player, (low, high), children))
        )
    else:
        low, high, is_open = ends_of(site, evidence)
    if site.gain is None:
        return Node(site, share, evidence, children, low, high, low, high, spent, is_open, note)
    return placed(site, share, evidence, children, low, high, is_open, spent, note)


def ends_of(site: Site, evidence: Evidence) -> tuple[Ticks, Ticks, bool]:
    """The two ends of a node that is not listed, and whether it is open."""
    low, high = evidence.low, evidence.high
    return low, high, low < high and (site.player != "leaf" or can_be_asked(site, evidence))


def can_be_asked(site: Site, evidence: Evidence) -> bool:
    """Whether an oracle could still say something of the node itself."""
    return (site.slow_bias_ticks is not None and not evidence.samples.exhausted) or (
        evidence.fast is None and site.bound_ticks < math.inf
    )


def placed(
    site: Site,
    share: Share,
    evidence: Evidence,
    children: Sequence[Node],
    low: Ticks,
    high: Ticks,
    is_open: bool,
    spent: Number,
    note: Any,
) -> Node:
    """A node with a given interval, as the move that leads to it sees it."""
    if (gain := site.gain) is None:
        return Node(site, share, evidence, children, low, high, low, high, spent, is_open, note)
    least, most = gain.worth(low), gain.worth(high)
    return Node(site, share, evidence, children, low, high, least, most, spent, is_open, note)


def with_note(node: Node, note: Any) -> Node:
    """The node, with another note of the method's."""
    return node.with_progress(node.children, node.spent, note)


def with_child(parent: Node, child: Node, price: Number) -> Node:
    """`parent`, after `price` was spent to turn one of its children into `child`."""
    index, spent = child.site.index, parent.spent + price
    moves = list(parent.children)
    old, moves[index] = moves[index], child
    children = tuple(moves)
    if child.low == old.low and child.high == old.high and child.is_open == old.is_open:
        return parent.with_progress(children, spent, parent.note)
    return make_node(parent.site, parent.share, parent.evidence, children, spent, parent.note)


def children_interval(player: Player, children: Sequence[Node]) -> TickInterval:
    """What the children say of their parent's value (I^ch)."""
    if not children:
        return WHOLE_LINE
    lows, highs = [], []
    for child in children:
        lows.append(child.worth_low)
        highs.append(child.worth_high)
    if player == "chance":
        probabilities = [child.site.probability for child in children]
        return average(probabilities, lows), average(probabilities, highs)
    return back_up(player == "max", lows, highs)


def live_children(player: Player, interval: TickInterval, children: Sequence[Node]) -> list[Node]:
    """The children that a query can still narrow, and that could move their parent's interval."""
    low, high = interval
    if player == "max":
        return [child for child in children if child.is_open and child.worth_high > low]
    if player == "min":
        return [child for child in children if child.is_open and child.worth_low < high]
    return [child for child in children if child.is_open and child.site.probability]


def listed(node: Node, rules: Rules) -> Node:
    """The node with its children listed. That is free, and only rewards can make it narrower."""
    if node.children or node.site.player == "leaf":
        return node
    sites = rules.model.children(node.site)
    shares = node.share.divide(sites)
    children = tuple(map(make_node, sites, shares, blank_evidence(sites, rules.model)))
    for child in () if rules.model.has_gains else children:
        if child.is_open and child.site.probability:  # So the node is just as open as it was.
            return node.with_progress(children, node.spent, node.note)
    return make_node(node.site, node.share, node.evidence, children, node.spent, node.note)
