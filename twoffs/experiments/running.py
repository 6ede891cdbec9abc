"""A whole benchmark: plan it, skip what is stored, run the rest, and store each row as it comes."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from typing import Unpack

from attrs import evolve, field, frozen

from twoffs.core.checks import whole_number
from twoffs.errors import SettingsError
from twoffs.experiments.cases import Case
from twoffs.experiments.floors import Floors, floors_of
from twoffs.experiments.plans import Options, plan
from twoffs.experiments.results import append_result, resume_results
from twoffs.experiments.rows import Row
from twoffs.experiments.summaries import Standing, Summary, standings, summarise
from twoffs.experiments.tasks import Pulse, Task
from twoffs.experiments.workers import RowStream, all_cores, run_here, run_on_cluster, run_on_cores
from twoffs.files.text import PathLike


@frozen
class Report:
    """What a benchmark found.

    rows: its finished searches, case by case and method by method.
    planned: how many it has in all. Only Ctrl-C leaves some unfinished.
    resumed: how many of the rows were in the result file already.
    lower_bounds: the lower bound of each (case, seed) that has one, if they were asked for.
    """

    rows: tuple[Row, ...]
    planned: int
    resumed: int
    lower_bounds: Floors = field(factory=dict, eq=False)

    @property
    def complete(self) -> bool:
        """Whether every search has finished."""
        return len(self.rows) == self.planned

    @property
    def summaries(self) -> tuple[Summary, ...]:
        """The table: one line for each case and method."""
        return summarise(self.rows, lower_bounds=self.lower_bounds)

    @property
    def standings(self) -> tuple[Standing, ...]:
        """Each method's cost against the best baseline, over all the cases."""
        return standings(self.summaries)


def bench(
    cases: str | Case | Iterable[str | Case],
    *,
    results: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    lower_bounds: bool = False,
    progress: Callable[[int, int], object] | None = None,
    **options: Unpack[Options],
) -> Report:
    """Run each method on the same trees, with the same noise. Ctrl-C returns what has finished.

    cases: presets by name, instances as `twoffs.load` reads them, or `Case` values.
    results: a file that gets each row as it finishes. Searches that it holds are not run again, and
        its other rows are left alone.
    workers: how many processes to use. The default is all cores, and 1 means this process.
    scheduler: the address of a Dask scheduler, to run on its workers instead.
    lower_bounds: whether to compute each tree's lower bound, here, once the searches have finished.
    progress: is often told how many searches have finished, and how many there are.
    options: see `Options`.
    """
    if scheduler is not None and workers is not None:
        raise SettingsError("give a number of workers or a scheduler, not both")
    processes = all_cores() if workers is None else whole_number("workers", workers, least=1)
    tasks = plan(cases, options)
    stored = () if results is None else resume_results(results)
    found = {(row.conditions, row.seed): row for row in reversed(stored)}
    resumed = sum(task.key in found for task in tasks)
    missing = {task.key: task for task in tasks if task.key not in found}
    # Seed by seed, so that the methods have had the same trees wherever the run is cut short.
    waiting = sorted(missing.values(), key=lambda task: task.seed)

    def pulse() -> None:
        if progress is not None:
            progress(len(tasks) - len(missing), len(tasks))

    with suppress(KeyboardInterrupt), closing(_run(waiting, pulse, processes, scheduler)) as rows:
        for row in rows:
            found[row.conditions, row.seed] = row
            del missing[row.conditions, row.seed]
            if results is not None:  # Last, as Ctrl-C often falls while the disk is waited for.
                append_result(results, row)
            pulse()
    floors: Floors = {}
    if lower_bounds and not missing:
        with suppress(KeyboardInterrupt):
            floors = floors_of(tasks, pulse)
    finished = (evolve(found[t.key], case=t.case) for t in tasks if t.key in found)
    return Report(tuple(finished), len(tasks), resumed, floors)


def _run(tasks: Sequence[Task], pulse: Pulse, processes: int, scheduler: str | None) -> RowStream:
    if scheduler is not None and tasks:
        return run_on_cluster(tasks, pulse, scheduler)
    if (workers := min(processes, len(tasks))) > 1:
        return run_on_cores(tasks, pulse, workers)
    return run_here(tasks, pulse)
