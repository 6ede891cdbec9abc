"""The strategy for problems in which only the leaves can be sampled.

A certificate raises the leader's lower end and lowers its rivals' upper ends. Each step works on
the end that has further to go. Where every move holds that end back, it takes the one that does so
most. Where one good move would do, it takes the best estimate, with a bonus for a neglected move.
That bonus is far less than the width of an interval, so few samples go to moves that the
certificate will not use.

A `side` is 1 to raise a lower end, and −1 to lower an upper one.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import repeat
from operator import attrgetter
from typing import NamedTuple

from twoffs.core.exact import Number, Ticks
from twoffs.core.model import Site
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, live_children
from twoffs.methods import tuning
from twoffs.methods.adaptive.learning import Knowledge
from twoffs.methods.adaptive.rounds import Proposal
from twoffs.methods.shortlists import is_wide, shortlist_length
from twoffs.methods.walk import Walk, most_listings


class _End(NamedTuple):
    """An end that is to be shifted, and its `lead` over the most urgent one beside it."""

    move: Node
    side: int
    lead: Ticks


def is_called_for(position: Position) -> bool:
    """Whether the first sampler to be found is a leaf's, with none at an inner node beside it."""
    rules, waiting, seen = position.rules, [position.root], set[Site]()
    for _ in range(most_listings(position) if rules.model.sigma else 0):
        children = position.listed(waiting.pop()).children
        inner = [u for u in children if u.player != "leaf"]
        if any(u.site.slow_bias_ticks is not None for u in inner):
            return False
        if any(
            u.site.slow_bias_ticks is not None and 2 * u.site.bound_ticks > rules.epsilon
            for u in children
        ):
            return True
        waiting += [u for u in reversed(inner) if u.site.identity not in seen]
        seen.update(u.site.identity for u in inner)
        if not waiting:
            break
    return False


def sampling_round(position: Position, known: Knowledge) -> list[Proposal]:
    """The next round, which is empty if neither end can be moved in this way."""
    search, root = _Round(position, known), position.root
    if not known.shortlists.is_current(root) and (unasked := search.worth_asking(root)):
        return [Proposal(Step((root,), children=unasked))]
    steps: list[Step] = []
    ends = known.shortlists.pick(root, search.contested_ends, partial(known.contenders, root))
    while ends and not steps:
        for end, answers in search.shared(ends, position.rules.parallel):
            steps += search.steps(end, answers)
        ends = ends[1:]
    return [Proposal(step) for step in steps if bool(step.samples) == bool(steps[0].samples)]


class _Round:
    """One round's ways down to the leaves."""

    def __init__(self, position: Position, known: Knowledge) -> None:
        self.position, self.model = position, position.rules.model
        self.estimates, self.shortlists = known.estimates, known.shortlists
        self.listings = 0

    def contested_ends(self, actions: Sequence[Node]) -> list[_End]:
        """The leader and the rivals that keep it from a certificate, the most urgent first."""
        side = 1 if self.position.root.player == "max" else -1
        pairs = zip(self.estimates.worths(actions), actions, strict=True)
        _, leader = max(pairs, key=lambda pair: (side * pair[0], side * _end(pair[1], side)))
        enough = side * _end(leader, side) + self.position.rules.epsilon
        rivals = [u for u in actions if u is not leader and side * _end(u, -side) > enough]
        if not (ends := _held_back(rivals, -side)):
            return []
        rival_room = self.room(rival := ends[0].move, -side)
        if self.model.noise != "common":  # Equal radii would waste samples on the noisier one.
            rival_room *= float((1 + self.work(leader)) / (1 + self.work(rival)))
        lead = rival_room - self.room(leader, side)
        ends.insert(0, _End(leader, side, 0 if math.isnan(lead) else lead))
        return sorted([end for end in ends if end.move.is_open], key=attrgetter("lead"))

    def shared(self, ends: Sequence[_End], answers: int) -> list[tuple[_End, int]]:
        """Equal parts of the answers, for the first end and those that it would soon pass."""
        first = ends[0]
        if (most := answers // max(tuning.LEAST_PART, self.position.rules.batch)) < 2:
            return [(first, answers)]
        part = answers / (answers + self.work(first.move) / self.model.slow_cost)
        reach = first.lead + part * self.room(first.move, first.side)
        takers = [first, *(end for end in ends[1:most] if end.lead <= reach)]
        return [(end, (answers + i) // len(takers)) for i, end in enumerate(takers)]

    def steps(self, action: _End, answers: int) -> Iterator[Step]:
        """The queries that move an action's end, with this many answers shared among them."""
        waiting = [(Walk([self.position.root]), action.move, answers, False)]
        while waiting and self.listings < most_listings(self.position):
            walk, move, answers, has_listed = waiting.pop()
            walk.enter(node := self.position.listed(move))
            self.listings += node is not move
            has_listed = has_listed or node is not move
            if not self.shortlists.is_current(node) and (unasked := self.worth_asking(node)):
                yield Step(walk.route, children=unasked)
                continue
            urgent = partial(self.by_urgency, walk, action.side)
            if moves := self.shortlists.pick(node, urgent, urgent):
                first, *others = self.shared(self.ends_of(node, moves, action.side), answers)
                waiting += [(walk.branch(), u.move, part, has_listed) for u, part in others[::-1]]
                waiting.append((walk, first[0].move, first[1], has_listed))
            elif node.can_sample and node.log_delta > -math.inf:
                yield Step(walk.route, samples=max(answers, _batch(walk)))
            elif has_listed:  # Shared nodes settled it. Unkept, it would be met again.
                yield Step(walk.route)

    def worth_asking(self, node: Node) -> list[int]:
        """The moves that still matter, and whose fast values must narrow them."""
        low, high = self.model.value_range
        if high - low == math.inf and self.model.sample_range is not None:
            low, high = self.model.sample_range
        unasked = [
            u
            for u in node.children
            if u.evidence.fast is None and 2 * u.site.bound_ticks < high - low
        ]
        return [u.site.index for u in live_children(node.player, (node.low, node.high), unasked)]

    def by_urgency(self, walk: Walk, side: int, moves: Sequence[Node]) -> list[Node]:
        """The moves that could shift the end of a walk's last node, the most urgent first."""
        node = walk.route[-1]
        moves = live_children(node.player, (node.low, node.high), walk.ahead(moves))
        if node.player == "chance":
            merits = self.yields(moves, side)
        elif (node.player == "max") == (side > 0):
            merits = self.hopes(moves, side, [self.bonus(move, node.spent) for move in moves])
        else:
            return sorted(moves, key=lambda move: side * _end(move, side))
        return [moves[i] for i in sorted(range(len(moves)), key=merits.__getitem__, reverse=True)]

    def ends_of(self, node: Node, moves: Sequence[Node], side: int) -> list[_End]:
        """Those of a node's urgent moves that one round may work on together."""
        is_one_enough = node.player != "chance" and (node.player == "max") == (side > 0)
        if is_one_enough or self.position.rules.parallel == 1:
            return [_End(moves[0], side, 0)]
        if node.player != "chance":
            return _held_back(moves, side)
        best, *_ = yields = self.yields(moves, side)
        pairs = zip(moves, yields, strict=True)
        return [_End(move, side, 0) for move, own in pairs if own >= min(best, best / 2)]

    def hopes(self, moves: Sequence[Node], side: int, errors: Iterable[float]) -> list[float]:
        """Each move's estimate plus so many standard errors, as far as its interval allows."""
        hopes, prior = [], self.estimates.prior
        for move, estimate, times in zip(
            moves, self.estimates.of_moves(moves), errors, strict=False
        ):
            mean, variance = estimate if estimate[1] < math.inf else prior
            hope = side * mean + times * math.sqrt(variance)
            limit = move.worth_high if side > 0 else -move.worth_low
            hopes.append(hope if hope < limit else float(limit))
        return hopes

    def room(self, move: Node, side: int) -> float:
        """How far a move's end may yet be shifted."""
        return self.hopes((move,), side, (1,))[0] - float(side * _end(move, side))

    def yields(self, outcomes: Sequence[Node], side: int) -> list[float]:
        """How quickly more work on each outcome would shift its chance node's end."""
        return [
            max(float(u.site.probability), 1e-300)
            * (hope - side * _end(u, side))
            / (1 + self.work(u))
            for u, hope in zip(outcomes, self.hopes(outcomes, side, repeat(1)), strict=True)
        ]

    def bonus(self, move: Node, spent: Number) -> float:
        """How many standard errors a move's estimate gains, where its parent has `spent` this."""
        neglect = max(math.log((1 + spent) / (1 + self.work(move))), 0)
        return math.sqrt(tuning.BONUS + tuning.NEGLECT * neglect)

    def work(self, node: Node) -> Number:
        return node.spent + node.evidence.samples.count * self.model.slow_cost


def _batch(walk: Walk) -> int:
    """How many samples a walk's leaf gets. Below a wide node rounds are dear, so it gets more."""
    had, least = walk.route[-1].samples, 0
    if wide := [shortlist_length(node) for node in walk.route if is_wide(node)]:
        least = min(had, max(wide) // tuning.MOVES_A_SAMPLE)
    return 1 + max(had // tuning.SAMPLE_GROWTH, least)


def _held_back(moves: Sequence[Node], side: int) -> list[_End]:
    """Moves whose ends must all be shifted, from the one that has furthest to go."""
    moves = sorted(moves, key=lambda u: side * _end(u, side))
    ends = [side * _end(u, side) for u in moves]
    return [
        _End(u, side, 0 if end == ends[0] else end - ends[0])
        for u, end in zip(moves, ends, strict=True)
    ]


def _end(move: Node, side: int) -> Ticks:
    return move.worth_low if side > 0 else move.worth_high
