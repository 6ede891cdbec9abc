"""A game as the keywords of a `Problem`.

Each oracle errs as far as it has declared, against the best action and in favour of the others.
On a graph a state is a fresh list of a node's moves, so that only its key tells which node it is.
"""

import asyncio
import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from attrs import frozen

from proofs_checks.mutants.games import Game, Node
from proofs_checks.mutants.recipes import Recipe

State: TypeAlias = Sequence[int]
Log: TypeAlias = Callable[[str, Node, list[float]], None]
"""Is told of each call of an oracle: which one, about what, and the answers."""


@frozen
class Declarations:
    """What a recipe's user says of a game."""

    recipe: Recipe
    game: Game

    def name(self, move: int) -> str:
        """What a result calls a move."""
        return f"m{move}" if self.recipe.has("named") else str(move)

    def truth(self, state: State) -> Any:
        """A state's true value."""
        return self.game.values[tuple(state)]

    def tree(self) -> dict[str, Any]:
        """All but the oracles."""
        has, game = self.recipe.has, self.game
        declared: dict[str, Any] = {"root": (), "children": self._moves, "discount": game.discount}
        declared["bound"] = self._bound if has("by_state", "keys") else self._envelope()
        if has("min", "chance", "keys"):
            declared["player"] = lambda state: game.players[tuple(state)]
        if has("chance") or (has("min") and not has("outcomes")):
            declared["probabilities"] = lambda state: game.probabilities(tuple(state))
        if not has("unsized"):
            declared["size"] = len(game.values)
            declared["is_leaf"] = lambda state: not game.children[tuple(state)]
        if not has("unsized", "cycles"):
            declared["depth"] = game.heights.get if has("heights") else game.depth
        if has("ranged", "outcomes"):
            declared["value_range"] = (0.375, 0.625)
        if has("keys"):
            declared["key"] = tuple
        if has("rewards"):
            declared["reward"] = self._reward
        return declared

    def oracles(self, log: Log) -> dict[str, Any]:
        """The oracles, and what is declared of the samples."""
        has = self.recipe.has
        bias = 1 / 64 if has("biased") else 0

        def fast(state: State) -> float:
            log("fast", tuple(state), [answer := self._estimate(tuple(state))])
            return answer

        def samples(state: State, normals: list[float]) -> list[float]:
            mean = float(self.truth(state)) + bias * self._lean(state)
            if has("coins"):
                drawn = [float(math.erfc(z / math.sqrt(2)) / 2 < mean) for z in normals]
            else:
                drawn = [mean + self._sigma * z for z in normals]
            log("slow", tuple(state), drawn)
            return drawn

        declared: dict[str, Any] = {"fast": fast}
        if has("fast_batch"):
            declared = {"fast_batch": lambda states: list(map(fast, states))}
        if has("slow_batch"):
            declared["slow_batch"] = lambda state, draws: samples(state, draws.normals())
        elif not has("no_sampler"):
            declared["slow"] = lambda state, rng: samples(state, [rng.standard_normal()])[0]
        if has("coroutines"):
            declared = {name: _as_coroutine(oracle) for name, oracle in declared.items()}
        return declared if has("no_sampler") else declared | self._noise() | {"slow_bias": bias}

    @property
    def _sigma(self) -> float:
        return 1 / 512 if self.recipe.has("precise") else 1 / 64

    def _noise(self) -> dict[str, Any]:
        has = self.recipe.has
        declared: dict[str, Any] = {"slow_cost": 2.5 if has("dear") else 1}
        if has("coins", "narrow"):
            declared["sample_range"] = (0, 1) if has("coins") else (0.125, 0.875)
        else:
            declared["sigma"] = self._sigma
        if has("partly"):
            declared["has_slow"] = lambda state: state[-1] != 1
        if has("sampled_leaves"):
            declared["has_slow"] = lambda state: not self.game.children[tuple(state)]
        return declared

    def _moves(self, state: State) -> dict[str, State] | list[State]:
        kind = list if self.recipe.has("keys") else tuple
        below: list[State] = [kind(child) for child in self.game.children[tuple(state)]]
        if self.recipe.has("named"):
            return {self.name(move): child for move, child in enumerate(below)}
        return below

    def _reward(self, state: State, move: int | str, child: State) -> Any:
        return self.game.rewards[tuple(state)][int(str(move).removeprefix("m"))]

    def _envelope(self) -> list[float]:
        heights = range(1, self.game.depth + 1)
        inner = (1 / 8 if self.recipe.has("outcomes") else h / 8 + 1 / 16 for h in heights)
        return [1 / 8 * self.recipe.has("noisy"), *inner]

    def _bound(self, state: State) -> float:
        height = self.game.heights[tuple(state)]
        is_unbounded = self.recipe.has("unbounded") and height and state[-1] == 1
        return math.inf if is_unbounded else self._envelope()[height]

    def _estimate(self, node: Node) -> float:
        if self.recipe.has("outcomes") and self.game.children[node]:
            return 0.5
        reach = (255, 255, 100, -255)[(sum(node) + len(node) - 1) % 4 * (len(node) > 1)]
        error = min(self._bound(node), 1) * reach / 256 * self._lean(node)
        error *= 3 if self.recipe.has("lying") and len(node) == 3 else 1
        return float(self.game.values[node]) + error

    def _lean(self, state: State) -> int:
        """The direction in which an error at this state misleads the root's player."""
        is_best = not state or self.game.regret(state[0]) == 0
        return 1 if is_best == self.recipe.has("min") else -1


def own_radius(
    *, count: int, mean: float, log_delta: float, sigma: float, **_: object
) -> tuple[float, float]:
    """A union bound that gives the n-th sample δ/(n(n+1)), a tenth of it for the upper end."""
    spent = math.log(count * (count + 1)) - log_delta
    down, up = (sigma * math.sqrt(2 * (spent - math.log(part)) / count) for part in (0.9, 0.1))
    return mean - down, mean + up


def _as_coroutine(oracle: Callable[..., Any]) -> Callable[..., Any]:
    async def waiting(state: State, *arguments: object) -> Any:
        for _ in range(sum(state) % 2 * 3):  # So that calls overtake one another.
            await asyncio.sleep(0)
        return oracle(state, *arguments)

    return waiting
