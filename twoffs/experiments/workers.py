"""Where tasks run: in this process, on this machine's cores, or on a Dask cluster.

Each way gives the rows as they finish, and drops the tasks that remain when it is closed.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ProcessPoolExecutor, wait
from itertools import islice
from multiprocessing import connection
from typing import Any, TypeAlias

from twoffs.errors import LimitError, MissingExtraError, SettingsError
from twoffs.experiments.rows import Row
from twoffs.experiments.tasks import Pulse, Task, run_task
from twoffs.problems.problem import Instance, Problem
from twoffs.running.survival import Survival

RowStream: TypeAlias = Generator[Row, None, None]

_SECONDS_BETWEEN_PULSES = 0.2
_SECONDS_TO_CONNECT = 10
_MOST_SUBMITTED = 2_000

_tasks_of_this_worker: Sequence[Task] = ()


def all_cores() -> int:
    """How many cores this process may use."""
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


def run_here(tasks: Sequence[Task], pulse: Pulse) -> RowStream:
    """Run the tasks one after another."""
    for task in tasks:
        yield run_task(task, pulse)


def run_on_cores(tasks: Sequence[Task], pulse: Pulse, workers: int) -> RowStream:
    """Run the tasks in processes that end with this one, however it ends."""
    _require_portable(tasks)
    stop_heard, stop = multiprocessing.Pipe(duplex=False)
    pool = ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(tasks, stop_heard))
    with stop_heard, stop, pool:
        try:
            yield from _as_finished(lambda n: pool.submit(_run_numbered, n), len(tasks), pulse)
        except BrokenExecutor:
            raise LimitError(
                "a worker process died, perhaps for lack of memory; try fewer workers"
            ) from None
        finally:
            stop.send(None)


def run_on_cluster(tasks: Sequence[Task], pulse: Pulse, scheduler: str) -> RowStream:
    """Run the tasks on the workers of the Dask scheduler at this address."""
    try:
        import distributed
    except ImportError as error:
        raise MissingExtraError.of("cluster", "a benchmark on a cluster") from error
    connect: Any = distributed.Client
    try:
        client = connect(scheduler, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SettingsError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        _require_intact_roots(tasks)
        executor = client.get_executor(pure=False)
        try:
            yield from _as_finished(
                lambda n: executor.submit(run_task, tasks[n]), len(tasks), pulse
            )
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise LimitError(f"the cluster at {scheduler} lost a search: {error}") from None
        finally:
            executor.shutdown(wait=False)


def _as_finished(submit: Callable[[int], Future[Row]], count: int, pulse: Pulse) -> RowStream:
    numbers = iter(range(count))
    pending: set[Future[Row]] = set()
    while pending := pending | set(map(submit, islice(numbers, _MOST_SUBMITTED - len(pending)))):
        done, pending = wait(pending, _SECONDS_BETWEEN_PULSES, FIRST_COMPLETED)
        # The rows come first, so that none is lost to an error that arrived with it.
        for future in sorted(done, key=lambda future: future.exception() is not None):
            yield future.result()
        pulse()


def _require_portable(tasks: Sequence[Task]) -> None:
    """A forked worker inherits its tasks. Any other kind must be sent them."""
    if multiprocessing.get_start_method() == "fork":
        return
    _require_intact_roots(tasks)
    try:
        pickle.dumps(tasks)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise SettingsError(
            f"an instance or a method cannot be sent to other processes ({error}); "
            "name it as file.py:name, or use one worker"
        ) from None


def _require_intact_roots(tasks: Sequence[Task]) -> None:
    """Refuse a problem that pickling would turn into another."""
    for given in {id(task.instance.given): task.instance.given for task in tasks}.values():
        problem = given.problem if isinstance(given, Instance) else given
        if isinstance(problem, Problem) and (loss := Survival().loss(problem.root)):
            raise SettingsError(
                f"a problem's root does not survive pickling: {loss}; "
                "name the problem as file.py:name, or use one worker"
            )


def _start_worker(tasks: Sequence[Task], stop_heard: Any) -> None:
    global _tasks_of_this_worker
    _tasks_of_this_worker = tasks
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    sys.stdout = sys.stderr
    threading.Thread(target=_exit_when_unwanted, args=(stop_heard,), daemon=True).start()


def _exit_when_unwanted(stop_heard: Any) -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    connection.wait([stop_heard, parent.sentinel])
    os._exit(0)


def _run_numbered(number: int) -> Row:
    return run_task(_tasks_of_this_worker[number])
