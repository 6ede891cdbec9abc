"""What passes between the solver and the user's own functions, noted as it happens.

An oracle may be costly and may never answer the same twice, so the spec asks none itself. It is
told of each call, and lemmas then hold the solver's account against these notes.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from twoffs_spec.protocols import Real
from twoffs_spec.reals import entries, given

_BLOCK = 256


class Heard(NamedTuple):
    """One answer of an oracle. A sample's `stream` is what its generator was seeded with."""

    kind: str
    state: Any
    stream: int | None
    answer: Real


class Witness:
    """Stands between one problem and the solver.

    heard: the answers since the last round.
    recalled: how many answers have come from a record, and so from no call.
    """

    def __init__(self, problem: Any, seed: int) -> None:
        self.problem, self.seed = problem, seed
        self.heard: list[Heard] = []
        self.recalled = 0
        self._moves: dict[object, tuple[Any, Any]] = {}

    def children(self, state: Any) -> Any:
        """The problem's `children`, called once for the solver and the spec together."""
        key = id(state) if self.problem.key is None else self.problem.key(state)
        if key not in self._moves:
            moves = self.problem.children(state)
            listed = dict(moves) if isinstance(moves, Mapping) else list(moves)
            self._moves[key] = state, listed  # The state is kept, so its id stays its own.
        return self._moves[key][1].copy()

    def saw(self, oracle: Callable[..., Any], arguments: Sequence[Any], result: Any) -> None:
        """Note that `oracle(*arguments)` gave `result`."""
        problem, state = self.problem, arguments[0]
        if oracle is problem.fast_batch and len(arguments) == 1:
            for one, answer in zip(state, entries(result), strict=False):
                self._hear("fast", one, None, answer)
        elif oracle is problem.fast and len(arguments) == 1:
            self._hear("fast", state, None, result)
        elif oracle is problem.slow_batch:
            for stream, sample in zip(_streams_of(arguments[1]), entries(result), strict=False):
                self._hear("slow", state, stream, sample)
        elif oracle is problem.slow:
            self._hear("slow", state, _seed_of(arguments[1]), result)

    def told(self, state: Any, rng: Any, answer: Any) -> None:
        """Note an answer from the user's own loop. For a sample, `rng` is what was on offer.

        Whether the user drew from it, or from a source of their own, is theirs to choose.
        """
        self._hear("fast" if rng is None else "slow", state, rng and _seed_of(rng), answer)

    def _hear(self, kind: str, state: Any, stream: int | None, answer: Any) -> None:
        """An array is read at once, as it may be written again. The solver refuses a non-number."""
        try:
            self.heard.append(Heard(kind, state, stream, given(answer)))
        except (TypeError, ValueError, RuntimeError):
            return

    def take(self) -> dict[tuple[str, int, int | None], list[Real]]:
        """Empty `heard`, and give its answers by their kind, their state's id and their stream."""
        answers: dict[tuple[str, int, int | None], list[Real]] = {}
        for kind, state, stream, answer in self.heard:
            answers.setdefault((kind, id(state), stream), []).append(answer)
        self.heard = []
        return answers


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
