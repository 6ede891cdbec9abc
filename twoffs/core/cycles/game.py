"""One end of a graph's intervals, as a game between a prover and an opponent.

For the lower ends the prover is Max. For the upper ends it is Min, and all values are negated. So
the prover always shows that a value is at least so much. They may stop at any node, and take the
end that it has already. Nodes are numbered, with the listed ones first.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import repeat
from typing import NamedTuple, TypeAlias

from attrs import frozen

from twoffs.core.equations import Entry, Equation
from twoffs.core.exact import Number, Ticks
from twoffs.core.layers import Layers
from twoffs.core.model import Site

PROVER, CHANCE, OPPONENT = 1, 0, -1

NOTHING = -math.inf
"""The end of a node of which nothing is known."""

Move: TypeAlias = tuple[int, int, int]
"""(target, offset, factor): it is worth (offset + factor·target's value)/denominator."""


class Rule(NamedTuple):
    """Who owns a listed node, and its moves. At a chance node their worths add up."""

    owner: int
    moves: Sequence[Move]
    denominator: int

    def worths(self, values: Sequence[Ticks]) -> list[Number]:
        """Each move's worth, times the denominator."""
        return [
            NOTHING if type(value := values[target]) is float else offset + factor * value
            for target, offset, factor in self.moves
        ]

    def backed_up(self, worths: Sequence[Number]) -> Number:
        """The node's value from those worths, times the denominator."""
        if self.owner != CHANCE:
            return max(worths) if self.owner == PROVER else min(worths)
        return NOTHING if NOTHING in worths else sum(worths)


@frozen(eq=False)
class Game:
    """The game for one end.

    sign: 1 for the lower ends, and −1 for the upper.
    homes, ends: each node, and that end of it, times the sign.
    rules: those of the listed nodes.
    parents: for each node, the listed nodes with a move to it, once for each such move.
    endless: what play that never ends is worth to the prover, or `NOTHING`.
    """

    sign: int
    homes: Sequence[Site]
    ends: Sequence[Ticks]
    rules: Sequence[Rule]
    parents: Sequence[Sequence[int]]
    endless: Ticks

    @classmethod
    def of(
        cls,
        sign: int,
        equations: Sequence[Equation],
        entries: Layers[Entry],
        endless: Ticks | None,
    ) -> Game:
        """The game on the nodes that have these equations."""
        numbers = {equation.home: number for number, equation in enumerate(equations)}
        owners, rules = {"max": sign, "min": -sign, "chance": CHANCE}, []
        for home, sites, terms, denominator in equations:
            moves = [
                (numbers.setdefault(site.home or site, len(numbers)), sign * offset, factor)
                for site, (offset, factor) in zip(sites, terms or repeat((0, 1)), strict=False)
            ]
            rules.append(Rule(owners[home.player], moves, denominator))
        parents: list[list[int]] = [[] for _ in numbers]
        for node, rule in enumerate(rules):
            for target, _, _ in rule.moves:
                parents[target].append(node)
        ends = [entry.low if sign == 1 else -entry.high for entry in entries.at(numbers)]
        worth = NOTHING if endless is None else sign * endless
        return cls(sign, list(numbers), ends, rules, parents, worth)

    def promising(self) -> list[int]:
        """The listed nodes from which play need not come to a node of which nothing is known."""
        spare = [len(rule.moves) if rule.owner == PROVER else 1 for rule in self.rules]
        unknown = [u for u in range(len(self.rules), len(self.ends)) if self.ends[u] == NOTHING]
        for node in unknown:
            for parent in self.parents[node]:
                spare[parent] -= 1
                if spare[parent] == 0 and self.ends[parent] == NOTHING:
                    unknown.append(parent)
        return [node for node, count in enumerate(spare) if count > 0]

    def ranks(self, ways: Mapping[int, Sequence[Move]], values: Sequence[Ticks]) -> dict[int, int]:
        """How far each of some nodes is from leaving them, if play keeps to their `ways`.

        The prover and chance need one way that leads on, and the opponent must have no other. Where
        play is worth no more than `endless`, it may stay instead. A node that can do neither gets
        no rank.
        """
        needs, waiting = dict[int, int](), {node: list[int]() for node in ways}
        for node, moves in ways.items():
            inner = [target for target, _, _ in moves if target in ways]
            is_free = self.rules[node].owner != OPPONENT and len(inner) < len(moves)
            needs[node] = 0 if is_free else len(inner)
            if self.rules[node].owner != OPPONENT:
                needs[node] = min(needs[node], 1)
            for target in inner:
                waiting[target].append(node)
        ranks: dict[int, int] = {}
        rank, ready = 0, [node for node, count in needs.items() if not count]
        while ready or (ready := self._staying(ways, values, ranks)):
            ranks.update(zip(ready, repeat(rank)))
            rank, done, ready = rank + 1, ready, []
            for parent in [parent for node in done for parent in waiting[node]]:
                needs[parent] -= 1
                if not needs[parent] and parent not in ranks:
                    ready.append(parent)
        return ranks

    def _staying(
        self, ways: Mapping[int, Sequence[Move]], values: Sequence[Ticks], ranked: Collection[int]
    ) -> list[int]:
        """The largest set of unranked nodes among which play can stay, with no reward."""
        if self.endless == NOTHING:
            return []
        kept = dict.fromkeys(u for u in ways if u not in ranked and values[u] <= self.endless)

        def verdicts(node: int) -> Iterator[bool]:
            for target, offset, _ in ways[node]:
                yield target not in ways or target in ranked or (target in kept and not offset)

        doubtful = deque(kept)
        while doubtful:
            node = doubtful.popleft()
            enough = any if self.rules[node].owner == PROVER else all
            if node in kept and not enough(verdicts(node)):
                del kept[node]
                doubtful += filter(kept.__contains__, self.parents[node])
        return list(kept)
