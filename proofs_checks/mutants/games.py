"""A recipe's tree or graph, with true values that owe nothing to the solver or the spec."""

import random
from fractions import Fraction
from typing import Any, TypeAlias

from proofs_checks.mutants.recipes import Recipe

Node: TypeAlias = tuple[int, ...]
"""The moves by which a node was first reached."""

_SWEEPS = 150


class Game:
    """A small random game, whose values lie near one another."""

    def __init__(self, recipe: Recipe, seed: int) -> None:
        self._has, self._rng = recipe.has, random.Random(f"{recipe} {seed}")
        self.depth = 4 if recipe.has("deep") else 2 if recipe.has("noisy") else 3
        self.discount = Fraction(3, 4) if recipe.has("discounted") else 1
        self.players: dict[Node, str] = {}
        self.children: dict[Node, list[Node]] = {}
        self.rewards: dict[Node, list[Fraction]] = {}
        self.heights: dict[Node, int] = {}
        self.values: dict[Node, Fraction] = {}
        self._grow((), "min" if recipe.has("min") else "max", self.depth)
        if recipe.has("cycles"):
            self._solve_cycles()
        else:
            for node in filter(self.children.get, self.heights):
                self.values[node] = self._backed_up(node, self.values)

    def probabilities(self, node: Node) -> list[Fraction]:
        """Those of a chance node's moves."""
        count = len(self.children[node])
        return [Fraction(2 * (move + 1), count * (count + 1)) for move in range(count)]

    def regret(self, action: int) -> Fraction:
        """How much worse an action is than the best."""
        worths: list[Fraction] = self._worths((), self.values)
        return abs(self.values[()] - worths[action])

    def _grow(self, node: Node, player: str, plies: int) -> None:
        """`heights` gets each node after its children, and counts no move that closes a cycle."""
        has, rng = self._has, self._rng
        if plies == 0 or (node and has("ragged") and rng.random() < 0.25):
            self.children[node], self.heights[node] = [], 0
            steps = rng.choice((384, 512, 640)) if has("outcomes") else rng.randrange(384, 640)
            self.values[node] = Fraction(steps, 1024)
            return
        is_chance = node and has("chance") and rng.random() < 0.5
        self.players[node] = "chance" if is_chance else player
        below = self.children[node] = []
        for move in range(rng.randint(2, 6 if has("wide") else 3)):
            known = [u for u, height in self.heights.items() if height == plies - 1]
            if move and node and has("cycles") and rng.random() < 0.3:
                below.append(node[: rng.randint(0, len(node))])
            elif known and node and has("keys") and rng.random() < 0.3:
                below.append(rng.choice(known))
            else:
                below.append((*node, move))
                self._grow(below[-1], "min" if player == "max" else "max", plies - 1)
        self.heights[node] = 1 + max(self.heights.get(child, 0) for child in below)
        upkeep = (1 - self._discount_at(node)) / Fraction(2) * has("rewards")
        self.rewards[node] = [
            upkeep + (Fraction(rng.randint(-32, 32), 1024) if has("rewards") else 0) for _ in below
        ]

    def _discount_at(self, node: Node) -> Fraction | int:
        return 1 if self.players[node] == "chance" else self.discount

    def _worths(self, node: Node, values: dict[Node, Any]) -> list[Any]:
        moves = zip(self.rewards[node], self.children[node], strict=True)
        return [reward + self._discount_at(node) * values[child] for reward, child in moves]

    def _weights(self, node: Node, values: dict[Node, Any]) -> list[Fraction]:
        """How often each move is made, if the nodes have these values."""
        if self.players[node] == "chance":
            return self.probabilities(node)
        worths = self._worths(node, values)
        best = worths.index(max(worths) if self.players[node] == "max" else min(worths))
        return [Fraction(move == best) for move in range(len(worths))]

    def _backed_up(self, node: Node, values: dict[Node, Any]) -> Any:
        pairs = zip(self._weights(node, values), self._worths(node, values), strict=True)
        return sum(weight * worth for weight, worth in pairs)

    def _solve_cycles(self) -> None:
        """Value iteration finds the best moves. Their exact values must then be a fixed point."""
        inner = [node for node in self.heights if self.children[node]]
        rough = {node: float(self.values.get(node, 0.5)) for node in self.heights}
        for _ in range(_SWEEPS):
            before = dict(rough)
            for node in inner:
                rough[node] = self._backed_up(node, rough)
            if max(abs(rough[node] - before[node]) for node in inner) < 1e-7:
                break
        self.values |= _solution({node: self._equation(node, rough) for node in inner})
        if any(self.values[node] != self._backed_up(node, self.values) for node in inner):
            raise ArithmeticError("value iteration did not find the best moves")

    def _equation(self, node: Node, rough: dict[Node, float]) -> "_Equation":
        equation: _Equation = {None: Fraction(0)}
        moves = self._weights(node, rough), self.rewards[node], self.children[node]
        for weight, reward, child in zip(*moves, strict=True):
            _add(equation, weight, {None: reward})
            term: _Equation = {child: Fraction(1)}
            if not self.children[child]:
                term = {None: self.values[child]}
            _add(equation, weight * self._discount_at(node), term)
        return equation


_Equation: TypeAlias = dict[Node | None, Fraction]
"""A node's value, as a factor for each inner node's value and a constant under None."""


def _add(equation: _Equation, factor: Fraction, other: _Equation) -> None:
    for unknown, coefficient in other.items() if factor else ():
        equation[unknown] = equation.get(unknown, 0) + factor * coefficient


def _solution(equations: dict[Node, _Equation]) -> dict[Node, Fraction]:
    """Gauss–Jordan elimination."""
    for node, equation in equations.items():
        rest = 1 - equation.pop(node, 0)
        equation.update({unknown: factor / rest for unknown, factor in equation.items()})
        for other in equations.values():
            _add(other, other.pop(node, Fraction(0)), equation)
    return {node: equation[None] for node, equation in equations.items()}
