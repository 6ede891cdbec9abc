"""One search of a benchmark, and how its operations are counted.

The count is taken from the steps, so it is the same rule for every method. A step costs one
operation for each answer. Each node of its route costs one, and one for each listed child, on the
way down, where the method chooses among them, and again on the way up, where they are backed up.
"""

import importlib
import time
from collections.abc import Callable
from typing import Any, TypeAlias

from attrs import asdict, define, evolve, frozen

from twoffs.api import solve
from twoffs.core.exact import to_ticks
from twoffs.core.search import Search
from twoffs.core.step import Method, Position, Step
from twoffs.errors import RefusalError, TwoffsError
from twoffs.experiments.rows import Conditions, Row
from twoffs.experiments.sources import Source, load_instance, load_method
from twoffs.problems.problem import Instance
from twoffs.problems.truth import true_worth
from twoffs.running.results import Result

Pulse: TypeAlias = Callable[[], object]
"""Is called often while there is work, so that progress can be shown."""

_NO_SEARCH = dict.fromkeys(("action", "correct")) | dict.fromkeys(
    ("cost", "fast_queries", "slow_queries", "operations", "seconds", "cpu_seconds"), 0
)


@frozen
class Task:
    """A search that is yet to be run."""

    case: str
    conditions: Conditions
    seed: int
    instance: Source
    method: Source

    @property
    def key(self) -> tuple[Conditions, int]:
        """Tasks with the same key have the same result."""
        return self.conditions, self.seed


def run_task(task: Task, pulse: Pulse = lambda: None) -> Row:
    """The row of a task. Ctrl-C is passed on, since a search that it cut short is no result."""
    try:
        measured = _measure(task, pulse)
    except RefusalError as refusal:
        measured = {"status": "refused", "reason": str(refusal), **_NO_SEARCH}
    except TwoffsError as error:
        where = f"{task.case}, {task.method.name}, seed {task.seed}"
        raise type(error)(f"{where}: {error}") from error
    return Row(**asdict(task.conditions), case=task.case, seed=task.seed, **measured)


def _measure(task: Task, pulse: Pulse) -> dict[str, Any]:
    instance, given = load_instance(task.instance, task.seed), task.conditions
    meter = _Meter(load_method(task.method), pulse)
    importlib.import_module("numpy.random")  # Now, or the first search would be charged for it.
    began = time.thread_time()
    result = solve(
        instance,
        seed=task.seed,
        progress=meter.answered,
        method=evolve(meter.method, choose=meter.choose),
        delta=given.delta,
        epsilon=given.epsilon,
        radius=given.radius,
        alpha_power=given.alpha_power,
        max_cost=given.max_cost,
    )
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return {
        "cpu_seconds": round(time.thread_time() - began, 6),
        "seconds": round(result.seconds, 6),
        "status": result.status,
        "reason": result.contradiction,
        "action": result.action,
        "correct": _is_correct(result, instance),
        "cost": result.cost,
        "fast_queries": result.fast_queries,
        "slow_queries": result.slow_queries,
        "operations": meter.operations,
    }


def _is_correct(result: Result, instance: Instance[Any]) -> bool | None:
    if instance.truth is None:
        return None
    root = result.search.root
    values = {a.name: to_ticks(true_worth(instance.truth, a.site)) for a in root.children}
    best = max(values.values()) if root.player == "max" else min(values.values())
    regret = max(best - values[result.action], values[result.action] - best)
    return regret <= result.search.position.rules.epsilon


@define
class _Meter:
    """Stands between the engine and a method, to count its operations."""

    method: Method
    pulse: Pulse
    operations: int = 0

    def choose(self, position: Position) -> Step | None:
        step = self.method.choose(position)
        if isinstance(step, Step):  # The engine refuses anything else but None.
            self.operations += 2 * sum([1 + len(node.children) for node in step.route])
        return step

    def answered(self, search: Search) -> None:
        self.operations += len(search.answers)
        self.pulse()
