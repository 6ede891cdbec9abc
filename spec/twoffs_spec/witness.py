"""What passes between the solver and the user's own functions, noted as it happens.

An oracle may be costly and may never answer the same twice, so the spec asks none itself. It
overhears each call, and lemmas then hold the solver's account against these notes.
"""

import hashlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from twoffs_spec.archive import Archive
from twoffs_spec.protocols import Real
from twoffs_spec.reals import entries, given

_BLOCK = 256
_ORACLES = ("fast", "fast_batch", "slow", "slow_batch")


class Heard(NamedTuple):
    """One call of an oracle. Samples have the generator or the `Draws` as their `source`."""

    states: Sequence[Any]
    source: Any
    answers: Sequence[Real]


class Witness:
    """Stands between one problem and the solver.

    heard: the calls since the last round.
    before, after: the run's record when it began, and when it ended. There may be none.
    """

    def __init__(self, problem: Any, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.heard: list[Heard] = []
        self.before: Archive | None = None
        self.after: Archive | None = None
        self._moves: dict[int, tuple[Any, Any]] = {}

    def children(self, state: Any) -> Any:
        """The problem's `children`, called once for the solver and the spec together.

        It goes by the state and never by its key, so no state is given another's children.
        """
        key = id(state)
        if key not in self._moves:
            moves = self.problem.children(state)
            is_named = type(moves) is not list and isinstance(moves, Mapping)
            listed = dict(moves) if is_named else list(moves)
            self._moves[key] = state, listed  # The state is kept, so its id stays its own.
        return self._moves[key][1].copy()

    def taps(self) -> dict[str, Any]:
        """Stand-ins for the problem's oracles, which hear them before any of the solver's code."""
        oracles = {name: getattr(self.problem, name) for name in _ORACLES}
        return {name: _Tap(oracle, self) for name, oracle in oracles.items() if oracle is not None}

    def saw(self, oracle: Callable[..., Any], arguments: Sequence[Any], result: Any) -> None:
        """Note that `oracle(*arguments)` gave `result`. Of another process, the solver must say."""
        problem, (state, *rest) = self.problem, arguments
        if rest and oracle is problem.slow_batch:
            self._hear([state], rest[0], result, entries)
        elif rest and oracle is problem.slow:
            self._hear([state], rest[0], [result])
        elif not rest and oracle is problem.fast_batch:
            self._hear(state, None, result, entries)
        elif not rest and oracle is problem.fast:
            self._hear([state], None, [result])

    def told(self, state: Any, rng: Any, answer: Any) -> None:
        """Note an answer from the user's own loop. For a sample, `rng` is what was on offer.

        Whether the user drew from it, or from a source of their own, is theirs to choose.
        """
        self._hear([state], rng, [answer])

    @contextmanager
    def reading(self, record: Path) -> Iterator[None]:
        """Read the record at both ends of the time for which the run holds it."""
        self.before = Archive(record)
        yield
        self.after = Archive(record)

    def _hear(
        self, states: Sequence[Any], source: Any, result: Any, split: Callable[[Any], Any] = iter
    ) -> None:
        """An array is read at once, as it may be written again. The solver refuses a non-number."""
        try:
            self.heard.append(Heard(states, source, list(map(given, split(result)))))
        except Exception:
            return

    def take(self) -> dict[tuple[str, int, int | None], list[Real]]:
        """Empty `heard`, and give its answers by their kind, their state's id and their stream."""
        found: dict[tuple[str, int, int | None], list[Real]] = {}
        for states, source, answers in self.heard:
            if source is None:
                for state, answer in zip(states, answers, strict=False):
                    found.setdefault(("fast", id(state), None), []).append(answer)
                continue
            is_one = hasattr(source, "bit_generator")
            streams = [_seed_of(source)] if is_one else _streams_of(source)
            for stream, answer in zip(streams, answers, strict=False):
                found.setdefault(("slow", id(states[0]), stream), []).append(answer)
        self.heard = []
        return found


class _Tap(partial[Any]):
    """An oracle that tells the witness of its answers. As a `partial`, it shows if it is async."""

    _oracle: Callable[..., Any]
    _witness: Witness

    def __new__(cls, oracle: Callable[..., Any], witness: Witness) -> Self:
        tap = super().__new__(cls, oracle)
        tap._oracle, tap._witness = oracle, witness
        return tap

    def __call__(self, /, *arguments: Any, **_: object) -> Any:
        is_batch = self._oracle is self._witness.problem.fast_batch and len(arguments) == 1
        asked = (list(arguments[0]),) if is_batch else arguments  # The oracle may change its list.
        result = self._oracle(*arguments)
        if type(result) is not float and isinstance(result, Awaitable | AsyncIterator):
            return self._eventually(asked, result)
        return self._noted(asked, result)

    async def _eventually(self, asked: Sequence[Any], result: Any) -> Any:
        while isinstance(result, Awaitable):
            result = await result
        if isinstance(result, AsyncIterator):
            result = [answer async for answer in result]
        return self._noted(asked, result)

    def _noted(self, asked: Sequence[Any], result: Any) -> Any:
        if type(result) is not float and isinstance(result, Iterator):
            result = list(result)
        self._witness.saw(self._oracle, asked, result)
        return result


def stream(seed: int, path: tuple[int, ...], number: int, use: str = "sample") -> int:
    """What seeds the generator of one sample. A hash makes the generators independent."""
    text = repr((use, seed, path, number))
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=16).digest())


def _seed_of(rng: Any) -> int | None:
    seed: int | None = getattr(rng.bit_generator.seed_seq, "entropy", None)
    return seed


def _streams_of(draws: Any) -> list[int | None]:
    """Each sample's stream, or None for each if the `Draws` gives other numbers than it should."""
    numbers = range(draws.first, draws.first + draws.count)
    streams: list[int | None] = [stream(draws.seed, draws.path, number) for number in numbers]
    normals = [_normals(draws.seed, draws.path, n // _BLOCK)[n % _BLOCK] for n in numbers]
    is_genuine = (
        list(draws.numbers) == list(numbers)
        and draws.normals() == normals
        and all(_seed_of(draws.rng(n)) == streams[n - draws.first] for n in numbers[-2:])
    )
    return streams if is_genuine else [None] * len(streams)


@lru_cache(maxsize=1024)
def _normals(seed: int, path: tuple[int, ...], block: int) -> list[float]:
    from numpy.random import default_rng

    return list(default_rng(stream(seed, path, block, "normals")).standard_normal(_BLOCK).tolist())
