"""The calls that answer one query, from their start until the last has come back.

1. Calls start in order, while fewer than the limit are under way.
2. Each answer is handed on as soon as it comes.
3. After a failure no call starts. Those that have begun are waited for, and then the failure of the
   earliest call is raised. Coroutines are cancelled instead, unless the flight is patient.
4. After Ctrl-C or a cancellation a patient flight does the same, until a second one. It puts off
   the first Ctrl-C while calls run elsewhere, so that none falls between its own steps.
"""

import signal
import threading
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, NamedTuple

from twoffs.common.loops import Escaped, guarded
from twoffs.core.queries import Query
from twoffs.errors import OracleError, place
from twoffs.running.pools import Pool, mishap


class Job(NamedTuple):
    """One call of an oracle, which gives the answers for these slots of a query."""

    slots: Sequence[int]
    oracle: Callable[..., Any]
    arguments: tuple[Any, ...]


class Flight:
    """Some jobs, each of which is run as `call(oracle, *arguments)` and then given to `arrive`.

    They run on the pool, if there is one. Otherwise they run here, and up to `parallel` of the
    awaitables that they return are under way at once.
    """

    _wake: Callable[[Any], object]
    _schedule: Callable[[Any], Any]

    def __init__(
        self,
        query: Query,
        jobs: Iterator[Job],
        call: Callable[..., Any],
        arrive: Callable[[Job, Any], None],
        pool: Pool | None,
        parallel: int,
        is_patient: bool,
    ) -> None:
        self._query, self._jobs, self._call, self._arrive = query, jobs, call, arrive
        self._pool, self._parallel = pool, parallel
        self._is_patient, self._is_stopped = is_patient, False
        self._may_hold = self._is_holding = False
        self._pending: dict[Any, Job] = {}
        self._failures: dict[int, BaseException] = {}

    def finish(self, schedule: Callable[[Any], Any]) -> None:
        """Run the jobs. `schedule` starts a coroutine on another thread's loop."""
        done: SimpleQueue[Any] = SimpleQueue()
        self._wake, self._schedule, self._may_hold = done.put, schedule, self._is_patient
        try:
            while self._launch():
                self._land(done.get())
        except KeyboardInterrupt:
            self._stop()
            while self._is_patient and self._pending and not self._is_holding:
                self._land(done.get())
            raise
        finally:
            self._abandon()
        self._raise_failure()

    async def finish_async(self) -> None:
        """Run the jobs, with their coroutines on the running loop."""
        import asyncio

        loop, done = asyncio.get_running_loop(), asyncio.Queue[Any]()

        def wake(future: Any) -> None:
            with suppress(RuntimeError):  # An abandoned call may outlive the loop.
                loop.call_soon_threadsafe(done.put_nowait, future)

        self._wake, self._schedule = wake, loop.create_task
        try:
            await asyncio.sleep(0)  # Other tasks get a turn even if no oracle ever waits.
            while self._launch():
                self._land(await done.get())
        except (KeyboardInterrupt, asyncio.CancelledError):
            self._stop()
            while self._is_patient and self._pending:
                self._land(await done.get())
            raise
        finally:
            self._abandon()
        self._raise_failure()

    def _launch(self) -> bool:
        """Start what may be started, and say whether there is anything to wait for."""
        pending, pool = self._pending, self._pool
        while not self._is_stopped and len(pending) < (pool.window if pool else self._parallel):
            if (job := next(self._jobs, None)) is None:
                break
            try:
                if pool:
                    self._hold_interrupts()
                    future = pool.submit(self._call, job.oracle, *job.arguments)
                else:
                    returned = self._call(job.oracle, *job.arguments)
            except Exception as error:
                self._fail(job, error if pool else Escaped(error))
                break
            if not pool:
                if not isinstance(returned, Awaitable):
                    self._take(job, returned)
                    continue
                self._hold_interrupts()
                future = self._schedule(guarded(returned))
            pending[future] = job
            future.add_done_callback(self._wake)
        if pool:
            pool.flush()
        return bool(pending)

    def _land(self, future: Any) -> None:
        if future is None:
            self._stop()
        if (job := self._pending.pop(future, None)) is None:
            return
        if future.cancelled():
            if not self._is_stopped:
                self._fail(job, None)
        elif (error := future.exception()) is not None:
            self._fail(job, error)
        else:
            try:
                returned = self._pool.result(future) if self._pool else future.result()
            except Exception as error:
                self._fail(job, error)
            else:
                self._take(job, returned)

    def _take(self, job: Job, returned: Any) -> None:
        try:
            self._arrive(job, returned)
        except OracleError as error:
            self._note(job.slots[0], error)

    def _fail(self, job: Job, error: BaseException | None) -> None:
        kind, names = self._query.kind, self._query.sites[job.slots[0]].names
        cause = error.error if isinstance(error, Escaped) else error
        if isinstance(cause, KeyboardInterrupt | SystemExit):
            self._note(-1, cause)
            return
        if isinstance(error, Escaped):
            failure = OracleError.raised(kind, names, error.error)
        else:
            failure = OracleError(f"no {kind} answer came for {place(names)}: {mishap(error)}")
        failure.__cause__ = cause
        self._note(job.slots[0], failure)

    def _note(self, rank: int, failure: BaseException) -> None:
        self._failures[rank] = failure
        if not self._is_stopped:
            self._stop()

    def _stop(self) -> None:
        """Start no more. Each call will wake the flight anew, in case Ctrl-C fell in between."""
        self._is_stopped = True
        for future in list(self._pending):
            if self._pool or not self._is_patient:
                future.cancel()
            future.add_done_callback(self._wake)
        if self._pool:
            self._pool.flush()

    def _hold_interrupts(self) -> None:
        def interrupted(*_: object) -> None:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            self._failures[-1], self._is_stopped = KeyboardInterrupt(), True
            self._wake(None)

        if self._may_hold and not self._is_holding:
            is_main = threading.current_thread() is threading.main_thread()
            if is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
                self._is_holding = True
                signal.signal(signal.SIGINT, interrupted)

    def _abandon(self) -> None:
        if self._is_holding:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        for future in self._pending:
            future.cancel()

    def _raise_failure(self) -> None:
        if self._failures:
            raise self._failures[min(self._failures)]
