"""Event loops for coroutine oracles, where the caller is not a coroutine.

The caller's thread may be running a loop already, as a notebook's is, so ours runs in a thread of
its own, and only while it is needed. It is then kept for the next search, since a client that an
oracle has opened works on one loop alone.
"""

import atexit
import os
import threading
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from asyncio import AbstractEventLoop

Schedule: TypeAlias = Callable[[Coroutine[Any, Any, Any]], Future[Any]]

_SECONDS_TO_CANCEL = 1
_idle: list[tuple[int, "AbstractEventLoop"]] = []


class Escaped(Exception):
    """Carries what an oracle raised out of a task or a worker, apart from their own failures."""

    @property
    def error(self) -> BaseException:
        """What the oracle raised."""
        error: BaseException = self.args[0]
        return error


def call(oracle: Callable[..., Any], *arguments: Any) -> Any:
    """What an oracle returns, or a coroutine for it. A generator is run to its end."""
    returned = oracle(*arguments)
    if type(returned) in (float, list):
        return returned
    if isinstance(returned, Awaitable | AsyncIterator):
        return _eventually(returned)
    return list(returned) if isinstance(returned, Iterator) else returned


async def _eventually(returned: Any) -> Any:
    while isinstance(returned, Awaitable):
        returned = await returned
    if isinstance(returned, AsyncIterator):
        return [answer async for answer in returned]
    return list(returned) if isinstance(returned, Iterator) else returned


async def guarded(pending: Awaitable[Any]) -> Any:
    """Await something, and do not let it stop the loop."""
    try:
        return await pending
    except (Exception, KeyboardInterrupt, SystemExit) as error:
        raise Escaped(error) from None


@contextmanager
def spare_loop() -> Iterator[Schedule]:
    """What starts coroutines on a loop that nothing else is using."""
    import asyncio  # It is slow to import, and most searches need none of it.

    try:
        owner, loop = _idle.pop()
    except IndexError:
        owner = None
    if owner != os.getpid():
        loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever, name="twoffs oracles", daemon=True)
    thread.start()

    async def finish_cancelling() -> None:
        if tasks := [task for task in asyncio.all_tasks() if task.cancelling()]:
            await asyncio.wait(tasks, timeout=_SECONDS_TO_CANCEL)

    try:
        yield lambda coroutine: asyncio.run_coroutine_threadsafe(coroutine, loop)
    finally:
        last = asyncio.run_coroutine_threadsafe(finish_cancelling(), loop)
        last.add_done_callback(lambda _: loop.call_soon_threadsafe(loop.stop))
        thread.join(2 * _SECONDS_TO_CANCEL)
        if not thread.is_alive():
            _idle.append((os.getpid(), loop))


def awaited(returned: Any) -> Any:
    """What a function returned, or its outcome if that is awaitable."""
    if not isinstance(returned, Awaitable):
        return returned
    with spare_loop() as schedule:
        future = schedule(guarded(returned))
        try:
            return future.result()
        except Escaped as escaped:
            error = escaped.error
        finally:
            future.cancel()
    raise error


@atexit.register
def _close_idle_loops() -> None:
    for owner, loop in _idle:
        if owner == os.getpid():
            loop.close()
