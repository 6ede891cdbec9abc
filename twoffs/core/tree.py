"""The explored tree: frozen nodes, each with the interval that its backup gives."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, cast

from attrs import frozen
from attrs.exceptions import FrozenInstanceError

from twoffs.core.allocation import Share
from twoffs.core.backup import Ends, Terms, backed_up, combined, ends_of, over, times
from twoffs.core.evidence import Evidence, blank_evidence
from twoffs.core.exact import Number, Ticks, from_ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.intervals import WHOLE_LINE, TickInterval
from twoffs.core.model import Player, Site
from twoffs.core.rules import Rules
from twoffs.errors import place

WIDE = 32
"""From this many children on, a node keeps what makes work on one of them quick."""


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
        low, high, is_open = backed_up(site, evidence, terms_of(site.player, children))
    else:
        low, high, is_open = ends_of(site, evidence)
    if site.gain is None:
        return Node(site, share, evidence, children, low, high, low, high, spent, is_open, note)
    return placed(site, share, evidence, children, low, high, is_open, spent, note)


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


def with_children(parent: Node, changed: Sequence[Node], price: Number) -> Node:
    """`parent`, after `price` was spent to turn some of its children into these."""
    moves, spent, is_news = list(parent.children), parent.spent + price, False
    for child in changed:
        old, moves[child.site.index] = moves[child.site.index], child
        if child.low != old.low or child.high != old.high or child.is_open != old.is_open:
            is_news = True
    children = tuple(moves) if len(moves) < WIDE else _Wide(parent, moves, changed)
    if not is_news:
        return parent.with_progress(children, spent, parent.note)
    return make_node(parent.site, parent.share, parent.evidence, children, spent, parent.note)


def terms_of(player: Player, children: Sequence[Node]) -> Terms:
    """The terms of a node's backup. Many children, or those of a graph, have them ready."""
    if type(children) is not tuple and (ready := getattr(children, "terms", None)) is not None:
        return cast(Terms, ready)
    if player == "chance":
        denominator = math.lcm(*[u.site.probability.as_integer_ratio()[1] for u in children])
        least, most, are_live = zip(*[_term(u, denominator) for u in children], strict=True)
        return least, most, are_live, denominator
    lows, highs, are_open = [], [], []
    for child in children:
        lows.append(child.worth_low)
        highs.append(child.worth_high)
        are_open.append(child.is_open)
    return lows, highs, are_open, 1


def _term(child: Node, denominator: int) -> Ends:
    part, whole = child.site.probability.as_integer_ratio()
    if not (weight := part * (denominator // whole)):
        return 0, 0, False
    return times(weight, child.worth_low), times(weight, child.worth_high), child.is_open


class _Wide(tuple[Node, ...]):
    """Many children, with their terms, so that a backup need not go through them again."""

    terms: Terms

    def __new__(cls, parent: Node, moves: Sequence[Node], changed: Sequence[Node]) -> "_Wide":
        *columns, denominator = terms_of(parent.site.player, parent.children)
        lows, highs, are_open = map(list, cast("list[Sequence[Any]]", columns))
        for child in changed:
            at = child.site.index
            lows[at], highs[at], are_open[at] = _term(child, denominator)
        wide = super().__new__(cls, moves)
        vars(wide)["terms"] = tuple(lows), tuple(highs), tuple(are_open), denominator
        return wide

    def __setattr__(self, name: str, value: object) -> None:
        raise FrozenInstanceError

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (list(self),)


def children_interval(player: Player, children: Sequence[Node]) -> TickInterval:
    """What the children say of their parent's value (I^ch)."""
    if not children:
        return WHOLE_LINE
    lows, highs, _, denominator = terms_of(player, children)
    low, high = combined(player, lows, highs)
    return over(denominator, low), over(denominator, high)


def live_children(player: Player, interval: TickInterval, children: Sequence[Node]) -> list[Node]:
    """The children that a query can still narrow, and that could move their parent's interval."""
    low, high = interval
    if player == "max":
        return [child for child in children if child.is_open and child.worth_high > low]
    if player == "min":
        return [child for child in children if child.is_open and child.worth_low < high]
    return [child for child in children if child.is_open and child.site.probability]


def listed(node: Node, rules: Rules, sites: Sequence[Site] = ()) -> Node:
    """The node with its children listed. That is free, and only rewards can make it narrower."""
    if node.children or node.site.player == "leaf":
        return node
    sites = sites or rules.model.children(node.site)
    shares = node.share.divide(sites)
    children = tuple(map(make_node, sites, shares, blank_evidence(sites, rules.model)))
    for child in () if rules.model.has_gains else children:
        if child.is_open and child.site.probability:  # So the node is just as open as it was.
            return node.with_progress(children, node.spent, node.note)
    return make_node(node.site, node.share, node.evidence, children, node.spent, node.note)
