"""The evidence in a run record: declarations and answers that some runs could have written."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import count, pairwise
from typing import NamedTuple

from attrs import define, field

from twoffs_spec.intervals import WHOLE_LINE, Evidence, contains, exact, width
from twoffs_spec.protocols import Interval, Real, Terms
from twoffs_spec.records.lines import FIRST_FORMAT, Declared, Header

LARGEST = 1e100
_UNDECLARED = "a node is used before it is declared"


class Rejected(Exception):
    """No run could have written the record. The message says why."""


def require(condition: bool, otherwise: str) -> None:
    """Reject the record, for this reason, unless the condition holds."""
    if not condition:
        raise Rejected(otherwise)


def rounded_up(number: Real) -> float:
    """The least float that is not below a number."""
    nearest = float(number)
    return nearest if nearest >= number else math.nextafter(nearest, math.inf)


class Move(NamedTuple):
    """A way from a node to one of its children, in exact numbers."""

    name: str
    probability: Real
    reward: Real
    discount: Real
    node: "Filed"


@define(eq=False)
class Filed:
    """All that a record says of one node.

    declared: its declaration; the root has none.
    samples: its slow samples, by their numbers.
    lasts: for each sample, in the order of the lines, the number that ended its query.
    """

    path: tuple[int, ...]
    player: str
    declared: Declared | None = None
    moves: list[Move] = field(factory=list)
    fast: Real | None = None
    samples: dict[int, Real] = field(factory=dict)
    lasts: list[int] = field(factory=list)
    _sums: Evidence | None = None
    _intervals: dict[int, Interval] = field(factory=dict)

    @property
    def drawn(self) -> int:
        """How many samples come before the first gap. To choose among the rest would be a bias."""
        return next(number for number in count() if number not in self.samples)

    def for_max(self, answer: Real) -> Real:
        """One of its oracles' answers, as a value for Max."""
        return answer if self.declared is None else self.declared.sign * answer

    def fast_interval(self) -> Interval:
        """I^F."""
        evidence = Evidence()
        if self.declared is not None and self.fast is not None:
            evidence.add_fast(self.fast, exact(self.declared.bound))
        return evidence.fast

    def slow_interval(self, end: int, terms: Terms) -> Interval:
        """The confidence interval after the sample of this number, with no earlier one."""
        if end not in self._intervals:
            assert self.declared is not None
            if self._sums is None or self._sums.count > end:
                self._sums = Evidence()
            sums, bias = self._sums, exact(self.declared.slow_bias or 0)
            sums.slow = WHOLE_LINE
            samples = [self.samples[number] for number in range(sums.count, end + 1)]
            terms = terms.with_sigma(self.declared.sigma)
            sums.add_samples(samples, float(self.declared.log_delta), bias, terms)
            self._intervals[end] = sums.slow
        return self._intervals[end]


class Dossier:
    """The evidence of a record, taken in the order in which it was written.

    nodes: the root, and each other node after the parent that first declared it.
    listed: the nodes whose children are declared, in order.
    masses: how many nodes with a sampler have each ln δ_v.
    answers: each answer's oracle and node, in order.
    """

    def __init__(self, header: Header) -> None:
        self.terms = _terms(header)
        _check_terms(self.terms)
        self.nodes = [Filed((), header.root_player)]
        self.listed: list[Filed] = []
        self.masses: Counter[float] = Counter()
        self.answers: list[tuple[str, Filed]] = []
        self._may_widen: set[Filed] = set()
        self.is_first_format = header.format == FIRST_FORMAT
        self._discounts: set[Real] = set()
        self._unlisted = 1  # Inner nodes. On a tree each has a child of its own.

    @property
    def actions(self) -> list[str]:
        """The names of the root's moves."""
        return [move.name for move in self.nodes[0].moves]

    def find(self, path: Sequence[int]) -> Filed:
        """The node that these child indices lead to. With keys, the first index is a listing's."""
        node = self.nodes[0]
        if self.terms.has_keys and path:
            require(len(path) == 2 and 0 <= path[0] < len(self.listed), _UNDECLARED)
            node = self.listed[path[0]]
        for index in path[self.terms.has_keys :]:
            require(0 <= index < len(node.moves), _UNDECLARED)
            node = node.moves[index].node
        require(node.path == tuple(path), "a shared node is not named by its home")
        return node

    def upgrade(self) -> None:
        """Leave the first format. Each listing so far may be given once more, with wider bounds."""
        self.is_first_format, self._may_widen = False, set(self.nodes)

    def add_children(self, path: Sequence[int], children: Sequence[Declared]) -> None:
        """Take in the declarations of a node's children."""
        node, terms = self.find(path), self.terms
        require(node.player != "leaf" and bool(children), "only inner nodes have children")
        require(len({u.name for u in children}) == len(children), "two moves have one name")
        _check_probabilities(node.player, [exact(child.probability) for child in children])
        for child in children:
            if not child.home:
                _check_declaration(child, self._height(node))
            self._check_gain(child, node.player)
            _check_sigma(child, terms)
            is_zero = child.bound == 0 and child.player == "leaf" and child.slow_bias is None
            fits = terms.has_fast or is_zero or child.bound == math.inf
            require(fits, "a bound needs a fast oracle")
        if node.moves:
            self._widen(node, children)
            return
        above = (len(self.listed),) if terms.has_keys else node.path
        self.listed.append(node)
        self._may_widen.discard(node)
        self._unlisted -= 1
        for index, child in enumerate(children):
            numbers = map(exact, (child.probability, child.reward, child.discount))
            probability, reward, discount = numbers
            below = self._shared(child) if child.home else self._new((*above, index), child)
            node.moves.append(Move(child.name, probability, reward, discount, below))
        least = len(self.nodes) + (0 if terms.has_keys else self._unlisted)
        require(least <= (terms.size or least), f"there are more nodes than the size, {terms.size}")

    def add_fast(self, path: Sequence[int], answer: Real) -> None:
        """Take in a fast answer."""
        node = self.find(path)
        require(node.declared is not None, "the root has no oracle")
        require(self.terms.has_fast, "there is a fast answer, and no fast oracle")
        require(node.fast is None, "a node has two fast values")
        node.fast = node.for_max(answer)
        self.answers.append(("fast", node))

    def add_sample(self, path: Sequence[int], number: int, last: int, answer: Real) -> None:
        """Take in a slow sample. Its query ends at the number `last`."""
        node, terms = self.find(path), self.terms
        declared, allowed = node.declared, terms.sample_range
        require(
            declared is not None
            and declared.slow_bias is not None
            and declared.log_delta > -math.inf,
            "a node with no sampler, or with no confidence mass, is sampled",
        )
        require(number not in node.samples, "a sample's number is repeated")
        require(0 <= number <= last, "a sample's number is outside its query")
        answer = node.for_max(answer)
        require(allowed is None or contains(allowed, answer), "a sample is outside its range")
        if terms.method == "2ffs" and self.is_first_format:  # It asked for one batch at a time.
            first = number - number % terms.batch
            require(last < first + terms.batch, "a query of 2ffs is longer than the batch")
            require(len(node.samples) >= first, "there is a gap in a node's sample numbers")
        node.samples[number] = answer
        node.lasts.append(last)
        self.answers.append(("slow", node))

    def _height(self, node: Filed) -> int | None:
        """The depth budgets run up to the root's height, or up to 1 if that is unknown."""
        if node.declared is not None:
            return node.declared.height
        height = len(self.terms.alpha) - 1
        return None if height == 1 else height

    def _check_gain(self, child: Declared, player: str) -> None:
        require(-LARGEST <= child.reward <= LARGEST, "a reward is out of range")
        if player == "chance":
            require(child.discount == 1, "a move by chance is discounted")
        else:
            self._discounts.add(child.discount)
            require(0 < child.discount <= 1, "a discount is out of range")
            require(self.terms.endless is None or child.discount == 1, "`endless` does not fit")
            require(len(self._discounts) == 1, "two moves have different discounts")

    def _new(self, path: tuple[int, ...], child: Declared) -> Filed:
        self.nodes.append(Filed(path, child.player, child))
        self._unlisted += child.player != "leaf"
        if child.slow_bias is not None:
            self.masses[float(child.log_delta)] += 1
        return self.nodes[-1]

    def _shared(self, child: Declared) -> Filed:
        require(self.terms.has_keys, "a node is shared, though there are no keys")
        home = self.find(child.home)
        assert home.declared is not None
        is_same = _of_node(child) == _of_node(home.declared) and child.bound == home.declared.bound
        require(is_same, "a shared node is declared in two ways")
        return home

    def _widen(self, node: Filed, children: Sequence[Declared]) -> None:
        old = [move.node.declared for move in node.moves if move.node.declared]
        require(
            node in self._may_widen
            and list(map(_all_but_bound, old)) == list(map(_all_but_bound, children))
            and all(u.bound <= v.bound for u, v in zip(old, children, strict=True))
            and any(u.bound < v.bound for u, v in zip(old, children, strict=True)),
            "a node's children are declared twice",
        )
        self._may_widen.remove(node)
        for move, declared in zip(node.moves, children, strict=True):
            move.node.declared = declared


def _of_node(child: Declared) -> tuple[object, ...]:
    return child.player, child.height, child.slow_bias, child.log_delta, child.sign, child.sigma


def _all_but_bound(child: Declared) -> tuple[object, ...]:
    return child.name, child.probability, child.reward, child.discount, child.home, _of_node(child)


def _terms(header: Header) -> Terms:
    require(header.size == math.inf or header.size % 1 == 0, "the size is not a whole number")
    span = header.sample_range
    return Terms(
        delta=header.delta,
        epsilon=header.epsilon,
        sigma=header.sigma,
        slow_cost=header.slow_cost,
        radius=header.radius,
        alpha=header.alpha,
        value_range=header.value_range,
        sample_range=span and (exact(span[0]), exact(span[1])),
        size=None if header.size == math.inf else int(header.size),
        method=header.method,
        batch=header.batch,
        has_keys=header.has_keys,
        endless=None if header.endless is None else exact(header.endless),
        has_fast=header.has_fast,
    )


def _check_terms(terms: Terms) -> None:
    span, alpha = terms.sample_range, terms.alpha
    require(0 < terms.delta < 1, "δ is not between 0 and 1")
    require(0 <= terms.epsilon <= LARGEST, "ε is negative or too large")
    require(terms.sigma == 0 or 1 / LARGEST <= terms.sigma <= LARGEST, "σ is out of range")
    require(1 <= terms.slow_cost <= LARGEST, "the price of a sample is out of range")
    low, high = terms.value_range
    clipped = -LARGEST if low == -math.inf else low, LARGEST if high == math.inf else high
    require(_is_range(clipped), "a range is not one")
    if terms.endless is not None:
        require(terms.has_keys and -LARGEST <= terms.endless <= LARGEST, "`endless` does not fit")
    if span is None:
        require(terms.radius not in ("bounded", "beta"), "the radius has no sample range")
    else:
        require(_is_range(span) and span[0] < span[1], "a range is not one")
        require(terms.sigma <= rounded_up(width(span) / 2), "σ is above half the sample range")
    require(
        len(alpha) > 1 and all(a <= b for a, b in pairwise([1, *alpha, LARGEST])),
        "the depth budgets are not admissible",
    )
    require(terms.size is None or terms.size > 1, "the size leaves no room for a move")
    require(1 <= terms.batch <= 10**7, "the batch is out of range")


def _is_range(ends: Interval) -> bool:
    return -LARGEST <= ends[0] <= ends[1] <= LARGEST


def _check_probabilities(player: str, probabilities: Sequence[Real]) -> None:
    if player == "chance":
        is_distribution = all(0 <= p <= 1 for p in probabilities) and sum(probabilities) == 1
        require(is_distribution, "the probabilities of a chance node do not sum to 1")
    else:
        require(set(probabilities) == {1}, "a move that is not by chance has a probability")


def _check_sigma(child: Declared, terms: Terms) -> None:
    sigma, span = child.sigma, terms.sample_range
    if child.slow_bias is None:
        fits = sigma is None
    elif terms.radius == "student" or sigma == math.inf:
        fits = sigma == math.inf and span is None and terms.radius in ("student", "own")
    else:
        fits = not sigma or 1 / LARGEST <= sigma <= (terms.sigma if span else LARGEST)
    require(fits, "a node's σ does not fit its sampler and the radius")


def _check_declaration(child: Declared, above: int | None) -> None:
    require(child.bound == math.inf or 0 <= child.bound <= LARGEST, "a bound is out of range")
    require(0 <= (child.slow_bias or 0) <= LARGEST, "a sampler's bias is out of range")
    signs = (1, -1) if child.player in ("min", "leaf") else (1,)
    require(child.sign in signs, "a node's answers are for a player who does not move there")
    require(child.log_delta < 0, "a confidence mass is not below 1")
    if child.player == "leaf":
        fits = child.height == 0
    else:
        fits = child.height is None if above is None else 0 < (child.height or 0) < above
    require(fits, "a height does not fit its node and its parent")
