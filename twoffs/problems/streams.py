"""Random streams for the slow oracle.

The i-th sample of a node depends only on the seed, the node's path and i. So it is the same under
any method, batch size or executor, and after a run is resumed. That holds for one build of NumPy on
one kind of machine, which is all that NumPy promises of a `Generator`.
"""

import hashlib
from functools import lru_cache
from typing import TYPE_CHECKING

from attrs import frozen

if TYPE_CHECKING:
    from numpy.random import Generator

_BLOCK = 256


@frozen
class Draws:
    """A request for `count` consecutive samples of one node, starting at number `first`."""

    seed: int
    path: tuple[int, ...]
    first: int
    count: int

    @property
    def numbers(self) -> range:
        """Which of the node's samples are wanted, counting from 0."""
        return range(self.first, self.first + self.count)

    def rng(self, number: int) -> "Generator":
        """The generator that belongs to one sample alone."""
        return _generator("sample", self.seed, self.path, number)

    def normals(self) -> list[float]:
        """One standard normal number for each sample. This is far quicker than `rng`."""
        values: list[float] = []
        start, stop = self.first, self.first + self.count
        for block in range(start // _BLOCK, (stop - 1) // _BLOCK + 1):
            offset = block * _BLOCK
            values += _normals(self.seed, self.path, block)[max(start - offset, 0) : stop - offset]
        return values


def _generator(*key: object) -> "Generator":
    from numpy.random import default_rng  # NumPy is slow to import, and `--help` must be quick.

    return default_rng(int.from_bytes(hashlib.blake2b(repr(key).encode(), digest_size=16).digest()))


@lru_cache(maxsize=4096)
def _normals(seed: int, path: tuple[int, ...], block: int) -> tuple[float, ...]:
    return tuple(_generator("normals", seed, path, block).standard_normal(_BLOCK).tolist())
