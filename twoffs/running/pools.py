"""Runs calls on a user's executor, and tells its failures from those of the oracles.

Calls for a process pool or for Dask travel as bytes, both ways. So what cannot be pickled is named
here, and Dask neither looks inside a state nor takes two calls for one.
"""

import math
import os
import pickle
import platform
import sys
import threading
import traceback
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Coroutine
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any

from twoffs.common.loops import Escaped, awaited
from twoffs.common.warning import warn
from twoffs.errors import SettingsError
from twoffs.running.survival import Survival

_FIRST_WINDOW = 8


class Unpicklable(Exception):
    """Something cannot pass between processes. The message says what, and why."""


class Pool:
    """A `concurrent.futures` executor, or a Dask `Client`."""

    def __init__(self, executor: Any, parallel: int) -> None:
        if not hasattr(executor, "submit"):
            raise SettingsError(f"executor must be an Executor or a Dask Client, not {executor!r}")
        self._executor: Executor = executor
        self._parallel = parallel
        self._dumps: Callable[[Any], bytes] | None = None
        self._cluster: _Cluster | _ClusterExecutor | None = None
        if _is_a(executor, "distributed", "Client"):
            self._cluster, self._dumps = _Cluster(executor), _by_value
        elif _is_a(executor, "distributed.cfexecutor", "ClientExecutor"):
            self._cluster, self._dumps = _ClusterExecutor(executor), _by_value
        elif _is_a(executor, "concurrent.futures.process", "ProcessPoolExecutor"):
            self._dumps = _by_name
        self._survival = None if isinstance(executor, ThreadPoolExecutor) else Survival()
        self._has_warned = False

    @property
    def window(self) -> float:
        """How many calls to hand over at once."""
        return max(self._parallel, self._cluster.window) if self._cluster else math.inf

    def submit(self, run: Callable[..., Any], oracle: Any, state: Any, *rest: Any) -> Future[Any]:
        """Start `run(oracle, state, *rest)`, at the next `flush` if not before."""
        call = (run, oracle, state, *rest)
        if self._survival and (loss := self._survival.loss(state)):
            return self._answered_here(call, loss)
        if self._dumps is None:
            return self._executor.submit(_oracle_call, *call)
        packed = _carried("the oracle or the state cannot be pickled", self._dumps, call)
        if self._cluster:
            return self._cluster.submit(packed)
        return self._executor.submit(_packed_call, packed, self._dumps)

    def flush(self) -> None:
        """Send off the calls that have been submitted."""
        if isinstance(self._cluster, _Cluster):
            self._cluster.flush()

    def result(self, future: Future[Any]) -> Any:
        """What a finished call returned. What it raised comes as `Escaped`."""
        if self._dumps is None or isinstance(future, _Local):
            return future.result()
        return _carried("the answer cannot be unpickled", pickle.loads, future.result())

    def _answered_here(self, call: tuple[Any, ...], loss: str) -> Future[Any]:
        """A worker would answer about another state than the one that was asked about."""
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"a state does not survive pickling: {loss}. Such states are evaluated in this "
                "process, one at a time, and not on the executor. Mend the state's pickling, or "
                "use threads; a mere cache belongs in a dataclass field with compare=False"
            )
        future = _Local()
        future.set_result(_oracle_call(*call))
        return future


class _Local(Future[Any]):
    """A call that never left this process."""


def require_other_loop(executor: Any) -> None:
    """Refuse a Dask client that sends its calls on the event loop which `solve` would block."""
    is_blocked = _is_a(executor, "distributed", "Client") and executor.asynchronous
    if _is_a(executor, "distributed.cfexecutor", "ClientExecutor"):
        # It does not tell its client. But where it cannot wait, it gives a result as a coroutine.
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            sys.modules["asyncio"].get_running_loop()  # With none, there is none to block.
            is_blocked = isinstance(next(executor.map(abs, [0])), Coroutine)
    if is_blocked:
        raise SettingsError(
            "this Dask client is asynchronous, and solve would block its event loop; "
            "use `await twoffs.solve_async(...)`, or a client without asynchronous=True"
        )


class _Cluster:
    """Sends calls to Dask in one message, which costs its scheduler far less than one each.

    Dask cannot recall just those calls that have not begun. So it is handed few more than it can
    run, and all of them count as begun.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._unsent: deque[tuple[bytes, Future[Any]]] = deque()
        can_ask = client.status == "running" and not client.asynchronous
        self.window = 2 * sum(client.nthreads().values()) if can_ask else _FIRST_WINDOW

    def submit(self, packed: bytes) -> Future[Any]:
        if self._client.status in ("closing", "closed"):
            raise RuntimeError("the Dask client is closed")
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        self._unsent.append((packed, future))
        return future

    def flush(self) -> None:
        if self._unsent:
            self._client.loop.add_callback(self._send)

    def _send(self) -> None:
        """Runs on the client's own loop, where Ctrl-C cannot come between its steps."""
        calls = [self._unsent.popleft() for _ in range(len(self._unsent))]
        packs = [packed for packed, _ in calls]
        try:
            tasks = self._client.map(_cluster_call, packs, pure=False) if calls else ()
        except Exception as error:
            for _, future in calls:
                future.set_exception(error)
            return
        for task, (_, future) in zip(tasks, calls, strict=True):
            self._client.loop.add_callback(_relay, task, future)


class _ClusterExecutor:
    """The same for what `Client.get_executor` gives, which does not tell how large its cluster is.

    So each answer says which thread gave it, and the window grows with the threads that are seen.
    """

    def __init__(self, executor: Any) -> None:
        self._executor, self._threads = executor, set[object]()

    @property
    def window(self) -> int:
        return max(_FIRST_WINDOW, 2 * len(self._threads))

    def submit(self, packed: bytes) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        task = self._executor.submit(_signed_call, packed, uuid.uuid4().hex)
        task.add_done_callback(partial(self._relay, future))
        return future

    def _relay(self, future: Future[Any], task: Future[Any]) -> None:
        try:
            thread, answer = task.result()
        except BaseException as error:
            future.set_exception(error)
        else:
            self._threads.add(thread)
            future.set_result(answer)


async def _relay(task: Any, future: Future[Any]) -> None:
    try:
        future.set_result(await task)
    except BaseException as error:  # Whatever it is, the search must not wait for ever.
        future.set_exception(error)


def mishap(error: BaseException | None) -> str:
    """What went wrong, when it was not the oracle. A cancelled call has no error."""
    if isinstance(error, Unpicklable):
        return str(error)
    if (
        error is None
        or isinstance(error, CancelledError)
        or _is_a(error, "asyncio", "CancelledError")
    ):
        return "the call was cancelled, or its executor was closed"
    is_death = isinstance(error, BrokenExecutor) or _is_a(error, "distributed", "KilledWorker")
    return f"{'a worker died' if is_death else 'the executor failed'} ({_said(error)})"


def _is_a(value: object, module: str, name: str) -> bool:
    """`isinstance`, for a class that is not worth importing."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _by_name(value: object) -> bytes:
    from multiprocessing.reduction import ForkingPickler

    return bytes(ForkingPickler.dumps(value))


def _by_value(value: object) -> bytes:
    return bytes(sys.modules["distributed"].protocol.pickle.dumps(value))


def _carried(trouble: str, convert: Callable[[Any], Any], value: object) -> Any:
    try:
        return convert(value)
    except Exception as error:
        raise Unpicklable(f"{trouble} ({_said(error.__cause__ or error)})") from error


def _said(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def _oracle_call(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return awaited(function(*arguments))
    except (Exception, SystemExit) as error:
        raise Escaped(error) from None


def _packed_call(packed: bytes, dumps: Callable[[Any], bytes]) -> Any:
    call = _carried("a worker cannot unpickle the oracle or the state", pickle.loads, packed)
    try:
        return _carried("the answer cannot be pickled", dumps, _oracle_call(*call))
    except Escaped as escaped:
        portable = _portable(escaped.error, dumps)
    raise Escaped(portable)


def _cluster_call(packed: bytes) -> Any:
    return _packed_call(packed, _by_value)


def _signed_call(packed: bytes, _unique: str) -> tuple[object, Any]:
    return (platform.node(), os.getpid(), threading.get_ident()), _cluster_call(packed)


def _portable(error: BaseException, dumps: Callable[[Any], bytes]) -> BaseException:
    """An exception that survives pickling, with its traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        copy: BaseException = pickle.loads(dumps(error))
    except Exception:
        copy = RuntimeError(_said(error))
    copy.add_note(f"In the worker:\n{trace}")
    return copy
