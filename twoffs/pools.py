"""Runs calls on a user's executor, and tells its failures from those of the oracles.

Calls for a process pool or for Dask travel as bytes, both ways. So what cannot be pickled is named
here, and Dask neither looks inside a state nor takes two calls for one.
"""

import math
import pickle
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any

from twoffs.errors import SettingsError
from twoffs.loops import Escaped, awaited


class Unpicklable(Exception):
    """Something cannot pass between processes. The message says what, and why."""


class Pool:
    """A `concurrent.futures` executor, or a Dask `Client`.

    window: how many calls to hand over at once.
    can_recall: whether cancelling leaves alone the calls that have begun. Dask's does not, so it is
        handed few more than it can run, and all of those count as begun.
    """

    def __init__(self, executor: Any, parallel: int) -> None:
        if not hasattr(executor, "submit"):
            raise SettingsError(f"executor must be an Executor or a Dask Client, not {executor!r}")
        self.window: float = math.inf
        self.can_recall = True
        self._dumps: Callable[[Any], Any] | None = None
        self._options: dict[str, Any] = {}
        if _is_a(executor, "distributed", "Client"):
            executor = executor.get_executor()
        if _is_a(executor, "distributed.cfexecutor", "ClientExecutor"):
            self.window, self.can_recall = max(parallel, 2 * _threads_of(executor)), False
            self._dumps, self._options = _by_value, {"pure": False}
        elif _is_a(executor, "concurrent.futures.process", "ProcessPoolExecutor"):
            self._dumps = _by_name
        self._executor: Executor = executor

    def submit(self, *call: Any) -> Future[Any]:
        """Start `call[0](*call[1:])`."""
        if self._dumps is None:
            return self._executor.submit(_oracle_call, *call)
        packed = _carried("the oracle or the state cannot be pickled", self._dumps, call)
        return self._executor.submit(_packed_call, packed, self._dumps, **self._options)

    def result(self, future: Future[Any]) -> Any:
        """What a finished call returned. What it raised comes as `Escaped`."""
        if self._dumps is None:
            return future.result()
        return _carried("the answer cannot be unpickled", pickle.loads, future.result())


def mishap(error: BaseException | None) -> str:
    """What went wrong, when it was not the oracle. A cancelled call has no error."""
    if isinstance(error, Unpicklable):
        return str(error)
    if error is None or isinstance(error, CancelledError):
        return "the call was cancelled, or its executor was closed"
    is_death = isinstance(error, BrokenExecutor) or _is_a(error, "distributed", "KilledWorker")
    return f"{'a worker died' if is_death else 'the executor failed'} ({_said(error)})"


def _is_a(value: object, module: str, name: str) -> bool:
    """`isinstance`, for a class that is not worth importing."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _threads_of(executor: Any) -> int:
    client = getattr(executor, "_client", None)
    if client is None or client.asynchronous or client.status != "running":
        return 1
    return max(1, sum(client.nthreads().values()))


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


def _portable(error: BaseException, dumps: Callable[[Any], bytes]) -> BaseException:
    """An exception that survives pickling, with its traceback as a note."""
    trace = "".join(traceback.format_exception(error))
    try:
        copy: BaseException = pickle.loads(dumps(error))
    except Exception:
        copy = RuntimeError(_said(error))
    copy.add_note(f"In the worker:\n{trace}")
    return copy
