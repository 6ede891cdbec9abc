"""Trials that start from a tree file or a game, for the mutants of the code that poses those."""

import importlib
import math
from collections.abc import Iterator
from fnmatch import fnmatch
from typing import Any

from attrs import frozen

from proofs_checks.mutants.recipes import Recipe
from proofs_checks.mutants.trials import Asked
from proofs_checks.posing.games import GamePosition
from proofs_checks.posing.raw import Source, differences
from proofs_checks.posing.trees import TreeFile

_FILES = ("placing.py", "explicit.py", "tree_node.py", "native_format.py", "game[s_]*")
_MOST_COST = 400


@frozen(eq=False)
class PosedTrial:
    """A search of a source. Beside the audit, the comparison with the raw source judges it."""

    source: Source
    recipe: Recipe

    def __str__(self) -> str:
        return str(self.source)

    def is_for(self, file: str) -> bool:
        """Whether it judges the mutants of a file of this name."""
        return any(fnmatch(file, pattern) for pattern in _FILES)

    def is_wrong(self, action: str) -> bool:
        """Whether certifying this action is wrong."""
        root, epsilon = self.source.root, self.recipe.settings["epsilon"]
        chosen = root.children.get(action)
        return chosen is None or bool(abs(root.value - chosen.worth) > epsilon)

    def solve(
        self, asked: list[Asked], most_calls: float = math.inf, *, audit: bool = False
    ) -> list[Any]:
        """The `Result` of whichever solver is now imported."""
        twoffs = importlib.import_module("twoffs")
        return [twoffs.solve(self.source.posed(twoffs), audit=audit, **self.recipe.settings)]

    def misposed(self) -> bool:
        """Whether the problem differs from the raw source, or raises when it is compared."""
        try:
            return any(differences(self.source, importlib.import_module("twoffs")))
        except Exception:
            return True


def posed_trials(count: int = 15) -> Iterator[PosedTrial]:
    """So many tree files, and as many positions."""
    for seed in range(count):
        for source, epsilon in ((TreeFile(seed), 0.02), (GamePosition(seed), 0.25)):
            settings = {"epsilon": epsilon, "max_cost": _MOST_COST, "batch": 20}
            yield PosedTrial(source, Recipe("posed", settings))
