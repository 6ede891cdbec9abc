"""A game's exact values, in fractions. Only those can show that two actions are tied.

It starts from the strategies that floats have found, which are nearly always the best already. It
solves for their values by Gaussian elimination, and lets both players switch wherever that gains.
Fractions can grow without end, so the work is limited.
"""

from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction

from twoffs.core.backup import over
from twoffs.core.cycles.game import CHANCE, NOTHING, Game
from twoffs.core.exact import LARGEST, Number, Ticks, reduced, to_ticks

_MOST_SWITCHES = 100
_BEYOND = to_ticks(LARGEST) * 2**64
"""Stands for an infinity, which fractions do not have."""

_GAIN = -1
"""A row's key for its constant term."""


class _GivenUp(Exception):
    pass


def exact_values(
    game: Game, moves: Mapping[int, int], work: int, is_late: Callable[[], bool]
) -> dict[int, Ticks]:
    """The values at the nodes that have `moves`, or none if they take more than so much `work`."""
    chain = _Chain(game, dict(moves), work, is_late)
    try:
        for _ in range(_MOST_SWITCHES):
            values = chain.values()
            if not chain.switch(values):
                break
    except _GivenUp:
        return {}
    most = to_ticks(LARGEST)
    return {node: values[node] for node in moves if -most <= values[node] <= most}


class _Chain:
    """The Markov chain of two strategies. The prover stops only where going on proves worse."""

    def __init__(
        self, game: Game, moves: dict[int, int], work: int, is_late: Callable[[], bool]
    ) -> None:
        self._game, self._moves, self._work, self._is_late = game, moves, work, is_late
        self._stopped: set[int] = set()

    def switch(self, values: list[Ticks]) -> bool:
        """Make every switch that gains, and say whether there was one."""
        before = dict(self._moves), set(self._stopped)
        for node, index in before[0].items():
            rule, end = self._game.rules[node], self._game.ends[node]
            best = rule.backed_up(worths := rule.worths(values))
            if rule.owner != CHANCE and worths[index] != best:
                self._moves[node] = worths.index(best)
            if end != NOTHING and best != end * rule.denominator:
                (self._stopped.add if best < end * rule.denominator else self._stopped.discard)(
                    node
                )
        return before != (self._moves, self._stopped)

    def values(self) -> list[Ticks]:
        """Each node's value. Chance nodes go last, as most of them are then off the chain."""
        game, values = self._game, list(self._game.ends)
        unknown = self._moves.keys() - self._stopped
        for start in sorted(unknown, key=lambda node: (game.rules[node].owner == CHANCE, node)):
            rows: dict[int, dict[int, Number]] = {}
            places: dict[int, int] = {}
            for node in self._children_first(start, unknown):
                rows[node] = self._eliminated(node, self._row(node, values, unknown), rows, places)
                places[node] = len(places)
            for node, row in reversed(rows.items()):
                gain = row.pop(_GAIN)
                values[node] = reduced(gain + sum([x * values[u] for u, x in row.items()]))
                self._charge(1 + len(row), values[node])
            unknown -= rows.keys()
        return values

    def _outcomes(self, node: int) -> list[tuple[int, int, int]]:
        owner, moves, _ = self._game.rules[node]
        return list(moves) if owner == CHANCE else [moves[self._moves[node]]]

    def _children_first(self, start: int, unknown: set[int]) -> Iterator[int]:
        seen, line = {start}, [(start, iter(self._outcomes(start)))] * (start in unknown)
        while line:
            below = next((u for u, _, _ in line[-1][1] if u in unknown and u not in seen), None)
            if below is None:
                yield line.pop()[0]
            else:
                seen.add(below)
                line.append((below, iter(self._outcomes(below))))

    def _row(self, node: int, values: list[Ticks], unknown: set[int]) -> dict[int, Number]:
        """A node's value as a gain plus the weighted values of unknown nodes."""
        denominator = self._game.rules[node].denominator
        row: dict[int, Number] = {_GAIN: 0}
        for target, offset, factor in self._outcomes(node):
            row[_GAIN] += offset
            if target in unknown:
                row[target] = row.get(target, 0) + factor
            else:
                row[_GAIN] += factor * max(values[target], -_BEYOND)
        return {key: over(denominator, part) for key, part in row.items()}

    def _eliminated(
        self,
        node: int,
        row: dict[int, Number],
        rows: Mapping[int, Mapping[int, Number]],
        places: Mapping[int, int],
    ) -> dict[int, Number]:
        """The row without the nodes that have `rows` already, and without its own node."""
        while earlier := [target for target in row if target in places]:
            weight = row.pop(first := min(earlier, key=places.__getitem__))
            for key, part in rows[first].items():
                row[key] = row.get(key, 0) + weight * part
            self._charge(len(rows[first]), row[_GAIN] or weight)
        if (leaving := 1 - row.pop(node, 0)) == 1:
            return row
        if leaving:
            return {key: Fraction(part) / leaving for key, part in row.items()}
        endless = NOTHING if row[_GAIN] else self._game.endless  # Or its rewards have no sum.
        return {_GAIN: max(endless, self._game.ends[node], -_BEYOND)}

    def _charge(self, operations: int, like: Number) -> None:
        """Count operations on fractions as large as this one. Their time grows as its square."""
        bits = like.as_integer_ratio()[1].bit_length()
        self._work -= operations * (1 + bits // 256 + (bits // 1024) ** 2)
        if self._work < 0 or self._is_late():
            raise _GivenUp
