"""The lower bounds of a benchmark's trees. They follow from the trees, so no file keeps them."""

from collections.abc import Iterable
from typing import TypeAlias

from twoffs.errors import TwoffsError
from twoffs.experiments.sources import load_instance
from twoffs.experiments.trials import Pulse, Trial
from twoffs.problems.limits import MOST_NODES

Floors: TypeAlias = dict[tuple[str, int], float]
"""The lower bound of each case and seed that has one."""

MOST_LISTED = 200_000
"""The nodes that one tree's bound may list, which takes about a second."""


def floors_of(trials: Iterable[Trial], pulse: Pulse) -> Floors:
    """The bounds at ε = 0. A case is given up at its first tree that has none, or is too large."""
    from twoffs.hardness.lower import lower_bound  # It needs NumPy, which is slow to import.

    floors: Floors = {}
    given_up, last, bound = set(), None, 0.0
    for trial in trials:
        if trial.conditions.epsilon or trial.case in given_up or (trial.case, trial.seed) in floors:
            continue
        try:
            instance = load_instance(trial.instance, trial.seed)
            if (trial.case, instance) != last:  # A fixed tree comes again with each seed.
                is_small = (instance.problem.size or 0) <= MOST_NODES
                most = MOST_LISTED if is_small else 0
                bound = lower_bound(instance, trial.conditions.delta, lambda _: pulse(), most)
            floors[trial.case, trial.seed], last = bound, (trial.case, instance)
        except TwoffsError:
            given_up.add(trial.case)
    return floors
