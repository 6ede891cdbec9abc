"""Keeps Python's cycle collector out of the way while large trees are built."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def fewer_collections() -> Iterator[None]:
    """Look for cycles rarely. Trees have none, and scanning them takes a fifth of the time."""
    first, *others = gc.get_threshold()
    gc.set_threshold(first and max(first, _ALLOCATIONS_BETWEEN_COLLECTIONS), *others)
    try:
        yield
    finally:
        gc.set_threshold(first, *others)
