"""The lower bounds of a benchmark's trees. They follow from the trees, so no file keeps them."""

from collections.abc import Iterable
from typing import TypeAlias

from twoffs.errors import TwoffsError
from twoffs.experiments.sources import load_instance
from twoffs.experiments.tasks import Pulse, Task
from twoffs.problems.limits import MOST_NODES

Floors: TypeAlias = dict[tuple[str, int], float]
"""The lower bound of each case and seed that has one."""

MOST_LISTED = 200_000
"""The nodes that one tree's bound may list, which takes about a second."""


def floors_of(tasks: Iterable[Task], pulse: Pulse) -> Floors:
    """The bounds at ε = 0. A case is given up at its first tree that has none, or is too large."""
    from twoffs.hardness.lower import lower_bound  # It needs NumPy, which is slow to import.

    floors: Floors = {}
    given_up, last, bound = set(), None, 0.0
    for task in tasks:
        if task.conditions.epsilon or task.case in given_up or (task.case, task.seed) in floors:
            continue
        try:
            instance = load_instance(task.instance, task.seed)
            if (task.case, instance) != last:  # A fixed tree comes again with each seed.
                is_small = (instance.problem.size or 0) <= MOST_NODES
                most = MOST_LISTED if is_small else 0
                bound = lower_bound(instance, task.conditions.delta, lambda _: pulse(), most)
            floors[task.case, task.seed], last = bound, (task.case, instance)
        except TwoffsError:
            given_up.add(task.case)
    return floors
