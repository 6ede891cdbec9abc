"""The small searches that each mutant runs, on trees whose values a brute force gives.

The trees make close calls. Values lie near one another, and each oracle errs as far as it has
declared, against the best action and in favour of the others.
"""

import importlib
import math
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import islice
from typing import Any, TypeAlias

from attrs import Factory, field, frozen

State: TypeAlias = tuple[int, ...]
Asked: TypeAlias = tuple[tuple[str, State, int], tuple[float, ...]]
"""One call of an oracle: which oracle, about what, for how many answers; and the answers."""


class Endless(BaseException):
    """A search has gone on for too long. The solver must not take this for an oracle's error."""


@frozen
class Recipe:
    """A kind of trial.

    features: words for how the problem departs from the paper's model, or is declared.
    settings: those of `solve`.
    """

    features: str
    settings: dict[str, Any] = Factory(dict)

    def __str__(self) -> str:
        options = [f"{name}={value}" for name, value in self.settings.items()]
        return ", ".join([self.features or "plain", *options])


_NAMED_MASSES = {("m0",): 0.01, ("m1", "m0"): 0.02}
RECIPES = (
    Recipe("wide"),
    Recipe("wide named", {"epsilon": 0.02, "delta": 0.01}),
    Recipe("deep", {"alpha_power": 0}),
    Recipe("deep dear named", {"alpha_power": 0, "radius": "mixture"}),
    Recipe("deep dear", {"alpha": [1, 1, 1.5, 2, 2], "allocation": "pass-down"}),
    Recipe("dear slow_batch", {"alpha_power": 0.5, "epsilon": 0.05}),
    Recipe("named", {"allocation": _NAMED_MASSES, "alpha_power": 0}),
    Recipe("", {"allocation": "optimal", "alpha_power": 0}),
    Recipe("deep dear", {"max_cost": 25, "alpha_power": 0}),
    Recipe("slow_batch", {"batch": 4, "alpha_power": 0, "max_cost": 22}),
    Recipe("executor named", {"batch": 3, "alpha_power": 0}),
    Recipe("min", {"alpha_power": 0}),
    Recipe("min named no_sampler", {"epsilon": 0.03}),
    Recipe("min chance ragged named unsized", {"alpha_power": 0}),
    Recipe("chance no_sampler ranged"),
    Recipe("chance noisy slow_batch", {"epsilon": 0.06, "radius": "mixture"}),
    Recipe("ragged deep by_state unsized named", {"alpha_power": 0}),
    Recipe("ragged deep heights partly", {"alpha_power": 0, "allocation": "pass-down"}),
    Recipe("ragged by_state unbounded ranged", {"alpha_power": 0}),
    Recipe("chance by_state unbounded executor", {"alpha_power": 0}),
    Recipe("biased noisy", {"epsilon": 0.04, "alpha_power": 0}),
    Recipe("biased noisy min slow_batch", {"epsilon": 0.01, "batch": 5}),
    Recipe("biased named unsized", {"alpha_power": 0, "allocation": _NAMED_MASSES}),
    Recipe("coins noisy ranged slow_batch", {"epsilon": 0.15, "batch": 150}),
    Recipe("narrow noisy slow_batch min", {"epsilon": 0.05, "batch": 300, "radius": "bounded"}),
    Recipe("lying deep", {"alpha_power": 0}),
    Recipe("deep", {"method": "adaptive"}),
    Recipe("deep dear named slow_batch", {"method": "adaptive", "epsilon": 0.02}),
    Recipe("min chance ragged noisy unsized", {"method": "adaptive", "epsilon": 0.05}),
    Recipe("biased partly by_state deep", {"method": "adaptive", "max_cost": 30}),
    Recipe("noisy named", {"method": "bai-mcts", "epsilon": 0.08}),
    Recipe("min", {"method": "slow-only:depth=1,rule=ugape", "epsilon": 0.03}),
    Recipe("slow_batch", {"method": "root-only", "epsilon": 0.03}),
    Recipe("ragged named", {"method": "fast-only"}),
    Recipe("chance ranged min", {"method": "alpha-beta"}),
)


@frozen(eq=False)
class MutantTrial:
    """A recipe, and the tree that a seed makes of it. Values are the brute force's."""

    recipe: Recipe
    seed: int
    players: dict[State, str] = field(init=False, factory=dict)
    children: dict[State, list[State]] = field(init=False, factory=dict)
    values: dict[State, Fraction] = field(init=False, factory=dict)
    heights: dict[State, int] = field(init=False, factory=dict)

    def __attrs_post_init__(self) -> None:
        rng = random.Random(f"{self.recipe} {self.seed}")
        self._grow((), "min" if self.has("min") else "max", self._depth, rng)

    def __str__(self) -> str:
        return f"{self.recipe}, seed={self.seed}"

    def has(self, feature: str) -> bool:
        """Whether the recipe names this feature."""
        return feature in self.recipe.features.split()

    def is_wrong(self, action: str) -> bool:
        """Whether certifying this action is wrong, though every declaration is true."""
        worth = {self._name(state): self.values[state] for state in self.children[()]}
        regret = abs(self.values[()] - worth[action]) if action in worth else math.inf
        return regret > self.recipe.settings.get("epsilon", 0) and not self.has("lying")

    def solve(
        self, asked: list[Asked], most_calls: float = math.inf, *, audit: bool = False
    ) -> Any:
        """The `Result` of whichever solver is now imported. Its oracles' calls go in `asked`."""
        twoffs = importlib.import_module("twoffs")
        problem = twoffs.Problem(**self._tree(), **self._oracles(asked, most_calls))
        settings = dict(self.recipe.settings, seed=self.seed, audit=audit)
        if isinstance(settings.get("allocation"), dict):
            settings["allocation"] = twoffs.Allocation(settings["allocation"])
        with ThreadPoolExecutor(1) as pool:
            executor = pool if self.has("executor") else None
            instance = twoffs.Instance(problem, self.values.__getitem__)
            return twoffs.solve(instance, executor=executor, **settings)

    @property
    def _depth(self) -> int:
        return 4 if self.has("deep") else 2 if self.has("noisy") else 3

    def _grow(self, state: State, player: str, plies: int, rng: random.Random) -> None:
        if plies == 0 or (state and self.has("ragged") and rng.random() < 0.25):
            self.children[state], self.heights[state] = [], 0
            self.values[state] = Fraction(rng.randrange(384, 640), 1024)
            return
        is_chance = state and self.has("chance") and rng.random() < 0.5
        self.players[state] = "chance" if is_chance else player
        moves = rng.randint(2, 6 if self.has("wide") else 3)
        below = self.children[state] = [(*state, move) for move in range(moves)]
        for child in below:
            self._grow(child, "min" if player == "max" else "max", plies - 1, rng)
        self.heights[state] = 1 + max(self.heights[child] for child in below)
        values = [self.values[child] for child in below]
        mean = sum(p * v for p, v in zip(self._probabilities(state), values, strict=True))
        best = max(values) if player == "max" else min(values)
        self.values[state] = Fraction(mean) if is_chance else best

    def _probabilities(self, state: State) -> list[Fraction]:
        count = len(self.children[state])
        return [Fraction(2 * (move + 1), count * (count + 1)) for move in range(count)]

    def _name(self, state: State) -> str:
        return f"m{state[-1]}" if self.has("named") else str(state[-1])

    def _moves(self, state: State) -> dict[str, State] | list[State]:
        below = self.children[state]
        return {self._name(child): child for child in below} if self.has("named") else below

    def _envelope(self) -> list[float]:
        return [1 / 8 * self.has("noisy"), *(h / 8 + 1 / 16 for h in range(1, self._depth + 1))]

    def _bound(self, state: State) -> float:
        is_unbounded = self.has("unbounded") and self.heights[state] and state[-1] == 1
        return math.inf if is_unbounded else self._envelope()[self.heights[state]]

    def _lean(self, state: State) -> int:
        """The direction in which an error at this state misleads the root's player."""
        is_best = self.values[state[:1]] == self.values[()]
        return 1 if is_best == self.has("min") else -1

    def _tree(self) -> dict[str, Any]:
        declared: dict[str, Any] = {"root": (), "children": self._moves}
        declared["bound"] = self._bound if self.has("by_state") else self._envelope()
        if self.has("min") or self.has("chance"):
            declared |= {"player": self.players.get, "probabilities": self._probabilities}
        if not self.has("unsized"):
            declared["size"] = len(self.values)
            declared["depth"] = self.heights.get if self.has("heights") else self._depth
            declared["is_leaf"] = lambda state: not self.children[state]
        if self.has("ranged"):
            declared["value_range"] = (0.375, 0.625)
        return declared

    def _oracles(self, asked: list[Asked], most_calls: float) -> dict[str, Any]:
        sigma = 1 / 64
        bias = 1 / 64 if self.has("biased") else 0

        def logged(oracle: str, state: State, answers: list[float]) -> list[float]:
            asked.append(((oracle, state, len(answers)), tuple(answers)))
            if len(asked) > most_calls:
                raise Endless
            return answers

        def fast(state: State) -> float:
            reach = (255, 255, 100, -255)[(sum(state) + len(state) - 1) % 4 * (len(state) > 1)]
            error = min(self._bound(state), 1) * reach / 256 * self._lean(state)
            error *= 3 if self.has("lying") and len(state) == 3 else 1
            value = self.values[state]
            return logged("fast", state, [float(value) + error])[0]

        def samples(state: State, normals: list[float]) -> list[float]:
            mean = float(self.values[state]) + bias * self._lean(state)
            if self.has("coins"):
                drawn = [float(math.erfc(z / math.sqrt(2)) / 2 < mean) for z in normals]
            else:
                drawn = [mean + sigma * z for z in normals]
            return logged("slow", state, drawn)

        declared: dict[str, Any] = {"fast": fast}
        if self.has("no_sampler"):
            return declared
        if self.has("slow_batch"):
            declared["slow_batch"] = lambda state, draws: samples(state, draws.normals())
        else:
            declared["slow"] = lambda state, rng: samples(state, [rng.standard_normal()])[0]
        if self.has("coins") or self.has("narrow"):
            declared["sample_range"] = (0, 1) if self.has("coins") else (0.125, 0.875)
        else:
            declared["sigma"] = sigma
        if self.has("partly"):
            declared["has_slow"] = lambda state: state[-1] != 1
        return declared | {"slow_bias": bias, "slow_cost": 2.5 if self.has("dear") else 1}


_CALLS = range(12, 100)
_SEEDS, _TREES_OF_A_RECIPE = 100, 2


def trials() -> Iterator[MutantTrial]:
    """Each recipe with its first seeds that make a short search, which samples if it can."""
    for recipe in RECIPES:
        suited = filter(_suits, (MutantTrial(recipe, seed) for seed in range(_SEEDS)))
        if not (found := list(islice(suited, _TREES_OF_A_RECIPE))):
            raise LookupError(f"no seed below {_SEEDS} suits the recipe: {recipe}")
        yield from found


def _suits(trial: MutantTrial) -> bool:
    asked: list[Asked] = []
    try:
        result = trial.solve(asked, _CALLS.stop)
    except Endless:
        return False
    settings = trial.recipe.settings
    never_samples = trial.has("no_sampler") or settings.get("method") in ("fast-only", "alpha-beta")
    return (
        len(asked) in _CALLS
        and (never_samples or result.slow_queries > 1)
        and trial.has("lying") == (result.status == "contradiction")
        and ("max_cost" in settings) == (result.status == "budget")
    )
