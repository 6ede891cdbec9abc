"""The small searches that each mutant runs, in each of the ways that a user can run one."""

import asyncio
import importlib
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

from attrs import frozen

from proofs_checks.mutants.declarations import Declarations, Log, own_radius
from proofs_checks.mutants.games import Game, Node
from proofs_checks.mutants.recipes import RECIPES, Recipe

Asked: TypeAlias = tuple[tuple[str, Node, int], tuple[float, ...]]
"""One call of an oracle: which oracle, about what, for how many answers; and the answers."""

_CALLS = range(12, 100)
_SEEDS = 100
_COST_BEFORE_RESUMING = 14
_LONG = 25
"""The cost for each action by which the adaptive method has had to hedge."""


class Endless(BaseException):
    """A search has gone on for too long. The solver must not take this for an oracle's error."""


@frozen(eq=False)
class MutantTrial:
    """A recipe, and the game that a seed makes of it."""

    recipe: Recipe
    seed: int
    declared: Declarations

    @classmethod
    def of(cls, recipe: Recipe, seed: int) -> "MutantTrial":
        return cls(recipe, seed, Declarations(recipe, Game(recipe, seed)))

    def __str__(self) -> str:
        return f"{self.recipe}, seed={self.seed}"

    def is_for(self, file: str) -> bool:
        """Whether it judges the mutants of a file that it executes."""
        return True

    def misposed(self) -> bool:
        """Whether the solver posed its problem wrongly. This one is the user's own."""
        return False

    def is_wrong(self, action: str) -> bool:
        """Whether certifying this action is wrong, though every declaration is true."""
        game = self.declared.game
        names = list(map(self.declared.name, range(len(game.children[()]))))
        regret = game.regret(names.index(action)) if action in names else math.inf
        return regret > self.recipe.settings.get("epsilon", 0) and not self.recipe.has("lying")

    def solve(
        self, asked: list[Asked], most_calls: float = math.inf, *, audit: bool = False
    ) -> list[Any]:
        """The `Result` of whichever solver is now imported, after that of any run that it resumes.

        The oracles' calls go in `asked`.
        """

        def log(oracle: str, node: Node, answers: list[float]) -> None:
            asked.append(((oracle, node, len(answers)), tuple(answers)))
            if len(asked) > most_calls:
                raise Endless

        if not self.recipe.has("resumed"):
            return [self._run(log, audit=audit)]
        with TemporaryDirectory() as folder:
            record = Path(folder, "record")
            limits = (_COST_BEFORE_RESUMING, None)
            return [self._run(log, audit=audit, record=record, max_cost=most) for most in limits]

    def _run(self, log: Log, **options: Any) -> Any:
        twoffs, has = importlib.import_module("twoffs"), self.recipe.has
        problem = twoffs.Problem(**self.declared.tree(), **self.declared.oracles(log))
        instance = twoffs.Instance(problem, self.declared.truth)
        settings = dict(self.recipe.settings, seed=self.seed, **options)
        if isinstance(settings.get("allocation"), dict):
            settings["allocation"] = twoffs.Allocation(settings["allocation"])
        if has("own_radius"):
            settings["radius"] = own_radius
        if has("dialogue"):
            return _answered(twoffs.Dialogue(instance, **settings), problem)
        if has("awaited"):
            return asyncio.run(twoffs.solve_async(instance, **settings))
        with ThreadPoolExecutor(1) as pool:
            return twoffs.solve(instance, executor=pool if has("executor") else None, **settings)


def _answered(dialogue: Any, problem: Any) -> Any:
    """Tell fast values all at once, and samples one by one from the last."""
    with dialogue:
        while (query := dialogue.query) is not None:
            if query.kind == "fast":
                dialogue.tell(list(map(problem.fast, query.states)))
                continue
            places = list(enumerate(zip(query.states, dialogue.rngs, strict=True)))
            for place, (state, rng) in reversed(places):
                dialogue.tell({place: problem.slow(state, rng)})
            if dialogue.query is query:
                raise Endless
    return dialogue.result


def trials(per_recipe: int = 2) -> Iterator[MutantTrial]:
    """Each recipe with its first seeds that make a short search, which samples if it can."""
    for recipe in RECIPES:
        suited = filter(_suits, (MutantTrial.of(recipe, seed) for seed in range(_SEEDS)))
        if not (found := list(islice(suited, per_recipe))):
            raise LookupError(f"no seed below {_SEEDS} suits the recipe: {recipe}")
        yield from found


def _suits(trial: MutantTrial) -> bool:
    asked: list[Asked] = []
    try:
        *earlier, result = trial.solve(asked, _CALLS.stop)
    except Endless:
        return False
    has, settings = trial.recipe.has, trial.recipe.settings
    never_samples = has("no_sampler") or settings.get("method") in ("fast-only", "alpha-beta")
    return (
        len(asked) in _CALLS
        and all(never_samples or run.slow_queries > 1 for run in (*earlier, result))
        and all(run.status == "budget" for run in earlier)
        and (result.cost > _LONG * len(result.intervals) or not has("long"))
        and has("lying") == (result.status == "contradiction")
        and ("max_cost" in settings) == (result.status == "budget")
    )
