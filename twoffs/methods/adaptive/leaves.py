"""The strategy for problems in which only the leaves can be sampled.

A certificate raises the leader's lower end and lowers its rivals' upper ends. Each step works on
the end that has further to go. Where every move holds that end back, it takes the one that does so
most. Where one good move would do, it takes the best estimate, with a bonus for a neglected move.
That bonus is far less than the width of an interval, so few samples go to moves that the
certificate will not use.

A `side` is 1 to raise a lower end, and −1 to lower an upper one. Estimates are floats, in ticks.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from attrs import evolve, frozen
from rpds import HashTrieMap

from twoffs.core.exact import Number, Ticks, to_ticks
from twoffs.core.model import Model, Site
from twoffs.core.noise import deviation
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node, live_children

GROWTH = 32
"""A leaf with n samples gets 1 + n/GROWTH more."""

BONUS, NEGLECT = 0.3, 0.9
"""A move's bonus is sqrt(BONUS + NEGLECT·ln(its parent's cost / its own)) standard errors."""

PIECE = 4
"""The fewest answers that a parallel round sets aside for one leaf."""

_MOST_LISTINGS = 64


class _Guess(NamedTuple):
    """An estimate of a node's value, one standard error either way, and what it was made from."""

    mean: float
    low: float
    high: float
    basis: object = None

    def hope(self, side: int) -> float:
        return self.high if side > 0 else self.low


class _End(NamedTuple):
    """An end that is to be shifted, and its `lead` over the most urgent one beside it."""

    move: Node
    side: int
    lead: Ticks


@frozen(eq=False)
class Guesses:
    """The method's memory: the last guess at each node."""

    known: HashTrieMap[Site, _Guess]


def is_called_for(position: Position) -> bool:
    """Whether the first sampler to be found is a leaf's, with none at an inner node beside it."""
    rules, waiting, seen = position.rules, [position.root], set[Site]()
    for _ in range(_MOST_LISTINGS + (rules.model.root.height or 0) if rules.model.sigma else 0):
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


def sampling_step(position: Position, last: Guesses | None) -> Step | None:
    """The next round, or None if neither end can be moved in this way."""
    walk = _Walk(position, last.known if last else HashTrieMap())
    root, rules = position.root, position.rules
    steps: list[Step] = []
    if unasked := walk.worth_asking(root):
        steps.append(Step((root,), children=unasked))
    else:
        ends = walk.contested_ends()
        while ends and not steps:
            for end, answers in walk.shared(ends, rules.parallel):
                steps += walk.steps(end, answers)
            ends = ends[1:]
    if not steps:
        return None
    also = tuple([step for step in steps[1:] if bool(step.samples) == bool(steps[0].samples)])
    return evolve(steps[0], memory=Guesses(walk.known), also=also)


class _Walk:
    """One round's way down to the leaves, with the guesses that it brings up to date."""

    def __init__(self, position: Position, known: HashTrieMap[Site, _Guess]) -> None:
        self.position, self.known = position, known
        self.model = model = position.rules.model
        self.piece = max(PIECE, position.rules.batch)
        self.listings = 0
        self.range = model.value_range
        if model.sample_range is not None and self.range[1] - self.range[0] == math.inf:
            self.range = model.sample_range

    def contested_ends(self) -> list[_End]:
        """The leader and the rivals that keep it from a certificate, the most urgent first."""
        root = self.position.root
        side = 1 if root.player == "max" else -1
        leader = max(root.children, key=lambda u: (side * self.guess(u).mean, side * _end(u, side)))
        enough = side * _end(leader, side) + self.position.rules.epsilon
        rivals = [u for u in root.children if u is not leader and side * _end(u, -side) > enough]
        ends = _held_back(rivals, -side)
        lead = self.room(ends[0].move, -side) - self.room(leader, side) if ends else 0
        ends.insert(0, _End(leader, side, 0 if math.isnan(lead) else lead))
        return sorted([end for end in ends if end.move.is_open], key=attrgetter("lead"))

    def shared(self, ends: Sequence[_End], answers: int) -> list[tuple[_End, int]]:
        """Equal parts of the answers, for the first end and those that it would soon pass."""
        first = ends[0]
        if (most := answers // self.piece) < 2:
            return [(first, answers)]
        part = answers / (answers + self.work(first.move) / self.model.slow_cost)
        reach = first.lead + part * self.room(first.move, first.side)
        takers = [first, *(end for end in ends[1:most] if end.lead <= reach)]
        return [(end, (answers + i) // len(takers)) for i, end in enumerate(takers)]

    def steps(self, action: _End, answers: int) -> Iterator[Step]:
        """The queries that move an action's end, with this many answers shared among them."""
        waiting = [([self.position.root, action.move], answers, False)]
        while waiting and self.listings < _MOST_LISTINGS + (self.model.root.height or 0):
            route, answers, has_listed = waiting.pop()
            is_new = route[-1].player != "leaf" and not route[-1].children
            self.listings += is_new
            node = route[-1] = self.position.listed(route[-1])
            if unasked := self.worth_asking(node):
                yield Step(route, children=unasked)
            elif ends := self.ends_below(route, action.side):
                parts = reversed(self.shared(ends, answers))
                waiting += [([*route, end.move], part, has_listed or is_new) for end, part in parts]
            elif node.can_sample and node.log_delta > -math.inf:
                yield Step(route, samples=max(answers, 1 + node.samples // GROWTH))
            elif has_listed or is_new:  # Shared nodes settled it. Unkept, it would be met again.
                yield Step(route)

    def worth_asking(self, node: Node) -> list[int]:
        """The moves that still matter, and whose fast values must narrow them."""
        width = self.range[1] - self.range[0]
        unasked = [
            u for u in node.children if u.evidence.fast is None and 2 * u.site.bound_ticks < width
        ]
        return [u.site.index for u in live_children(node.player, (node.low, node.high), unasked)]

    def ends_below(self, route: Sequence[Node], side: int) -> list[_End]:
        """The moves that could shift the last node's end, the most urgent first."""
        node = route[-1]
        moves = live_children(node.player, (node.low, node.high), node.children)
        if self.model.has_keys:
            behind = {u.site.identity for u in route}
            moves = [u for u in moves if u.site.identity not in behind]
        if not moves:
            return []
        if node.player == "chance":
            moves.sort(key=lambda u: -self.yield_of(u, side))
            best = self.yield_of(moves[0], side)
            return [
                _End(u, side, 0) for u in moves if self.yield_of(u, side) >= min(best, best / 2)
            ]
        if (node.player == "max") == (side > 0):
            return [_End(max(moves, key=lambda u: self.promise(u, side, node.spent)), side, 0)]
        return _held_back(moves, side)

    def room(self, move: Node, side: int) -> float:
        """How far a move's end may yet be shifted."""
        return side * (self.guess(move).hope(side) - _end(move, side))

    def yield_of(self, outcome: Node, side: int) -> float:
        """How quickly more work on an outcome would shift its chance node's end."""
        chance = max(float(outcome.site.probability), 1e-300)
        return chance * self.room(outcome, side) / (1 + self.work(outcome))

    def promise(self, move: Node, side: int, spent: Number) -> float:
        """A move's estimate with its bonus, where its parent has `spent` this much."""
        guess = self.guess(move)
        neglect = max(math.log((1 + spent) / (1 + self.work(move))), 0)
        error = abs(guess.hope(side) - guess.mean)
        return side * guess.mean + error * math.sqrt(BONUS + NEGLECT * neglect)

    def work(self, node: Node) -> Number:
        return node.spent + node.evidence.samples.count * self.model.slow_cost

    def guess(self, move: Node) -> _Guess:
        """The guess at a move's worth. Only the nodes that have changed are guessed again."""
        if (found := self.known.get(move.site.identity)) is None or found.basis != _basis(move):
            waiting, entered = [move], set()
            while waiting:
                if (node := waiting[-1]).site.identity not in entered:
                    entered.add(node.site.identity)
                    waiting += [u for u in node.children if self.is_outdated(u, entered)]
                    continue
                found = self.guess_again(waiting.pop())
                self.known = self.known.insert(node.site.identity, found)
        assert found is not None
        return _as_worth(found, move.site)

    def is_outdated(self, node: Node, entered: set[Site]) -> bool:
        found = self.known.get(node.site.identity)
        return (found is None or found.basis != _basis(node)) and node.site.identity not in entered

    def guess_again(self, node: Node) -> _Guess:
        """From the last guesses at its children, or else from its own answers."""
        moves = [
            _as_worth(self.known.get(u.site.identity) or self.own_guess(u), u.site)
            for u in node.children
        ]
        if not moves:
            found = self.own_guess(node)[:3]
        elif node.player == "chance":
            found = _averaged([float(u.site.probability) for u in node.children], moves)
        else:
            best = max if node.player == "max" else min
            found = (
                best([u.mean for u in moves]),
                best([u.low for u in moves]),
                best([u.high for u in moves]),
            )
        least, most = float(node.low), float(node.high)
        mean, low, high = [min(max(x, least), most) for x in found]
        return _Guess(mean, low, high, _basis(node))

    def own_guess(self, node: Node) -> _Guess:
        """Its samples, merged with a uniform prior on what its fast value and the range allow."""
        low, high = self.range
        if (fast := node.evidence.fast) is not None and node.site.bound_ticks < math.inf:
            centre = to_ticks(fast)
            low, high = (
                max(low, centre - node.site.bound_ticks),
                min(high, centre + node.site.bound_ticks),
            )
        is_known = high - low < math.inf
        mean = float(low + high) / 2 if is_known else 0.0
        error = abs(float(high - low)) / math.sqrt(12)
        if (count := node.evidence.samples.count) and error:
            noise = _deviation(node, self.model) / math.sqrt(count)
            weight = 1 / (1 + (noise / error) * (noise / error))
            mean += weight * (float(node.evidence.samples.total) / count - mean)
            error = noise * math.sqrt(weight)
        return _Guess(mean, mean - error, mean + error)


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


def _basis(node: Node) -> object:
    return node.spent, node.evidence.samples.count, node.low, node.high, not node.children


def _deviation(leaf: Node, model: Model) -> float:
    """The deviation of one sample: σ, or less if the radius keeps track of it."""
    samples, sigma = (
        leaf.evidence.samples,
        float(to_ticks(deviation(leaf.site, leaf.evidence, model))),
    )
    if not samples.squares or model.noise == "unknown":
        return sigma
    scatter = (samples.count * samples.squares - samples.total**2) / samples.count
    return min(sigma, math.sqrt((scatter + 4 * sigma * sigma) / (samples.count + 3)))


def _as_worth(guess: _Guess, move: Site) -> _Guess:
    if move.gain is None:
        return guess
    reward, discount = float(move.gain.reward), float(move.gain.discount)
    mean, low, high = [reward + discount * x for x in guess[:3]]
    return _Guess(mean, low, high)


def _averaged(chances: Sequence[float], guesses: Sequence[_Guess]) -> tuple[float, float, float]:
    """The weighted mean of some guesses, whose errors are taken to be independent."""
    possible = [(p, guess) for p, guess in zip(chances, guesses, strict=True) if p]
    mean = sum([p * guess.mean for p, guess in possible])
    below = math.hypot(*[p * (guess.mean - guess.low) for p, guess in possible])
    above = math.hypot(*[p * (guess.high - guess.mean) for p, guess in possible])
    return mean, mean - below, mean + above
