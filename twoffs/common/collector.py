"""Keeps Python's cycle collector out of the way while large trees are built."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000

_lock = threading.RLock()
_users: set[object] = set()
_usual = 0


@contextmanager
def fewer_collections() -> Iterator[None]:
    """Look for cycles rarely. Trees have none, and scanning them takes a fifth of the time.

    The threshold is the whole process's. So the last to leave restores it, unless the program has
    set its own in the meantime.
    """
    global _usual
    user = object()
    try:
        with _lock:
            _users.add(user)
            if len(_users) == 1:
                _usual = gc.get_threshold()[0]
                gc.set_threshold(_raised(_usual))
        yield
    finally:
        with _lock:
            _users.discard(user)
            if not _users and gc.get_threshold()[0] == _raised(_usual):
                gc.set_threshold(_usual)


def _raised(threshold: int) -> int:
    return threshold and max(threshold, _ALLOCATIONS_BETWEEN_COLLECTIONS)
