"""Turns a query into calls of a problem's oracles, and what they return into answers."""

import importlib
import inspect
from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

from twoffs.common.loops import Schedule, awaited, call, spare_loop
from twoffs.core.queries import Query, answers_in_batch, settled
from twoffs.errors import OracleError, ProblemError
from twoffs.problems.problem import Problem, declares_fast, declares_slow, has_fast
from twoffs.problems.streams import Draws
from twoffs.running.flights import Flight, Job
from twoffs.running.pools import Pool
from twoffs.running.repeats import Repeats
from twoffs.running.slots import Ledger, Slots


class Oracles(ExitStack):
    """A problem's oracles, with the seed of their random streams and where to run them.

    Close it afterwards, if an oracle may be a coroutine.

    listener: is told of each call: the oracle, its arguments, and what it returned.
    parallel: how many calls can run at once.
    """

    def __init__(
        self,
        problem: Problem[Any],
        seed: int = 0,
        executor: object = None,
        listener: Callable[[Callable[..., Any], Sequence[Any], Any], None] | None = None,
        parallel: int = 1,
    ) -> None:
        super().__init__()
        self.problem, self.seed, self.listener, self.parallel = problem, seed, listener, parallel
        self.repeats = Repeats()
        pool = None if executor is None else Pool(executor, parallel)
        self._pools = {
            "fast": None if _is_async(problem.fast_batch or problem.fast) else pool,
            "slow": None if _is_async(problem.slow_batch or problem.slow) else pool,
        }
        self._loop: Schedule | None = None
        self._is_plain = False
        if declares_fast(problem) and not has_fast(problem):
            raise ProblemError(
                "the problem has no fast oracle for its bound; give one, leave the bound out, or "
                "use start and tell"
            )
        if not declares_slow(problem):
            return
        if problem.slow is None and problem.slow_batch is None:
            raise ProblemError("the problem declares a sigma or a sample_range, but no slow oracle")
        importlib.import_module("numpy.random")  # Now, rather than in the middle of the search.

    def answer(self, query: Query, ledger: Ledger | None = None) -> list[Any]:
        """The answers to a query. Those that the ledger has are not asked for again."""
        if not query.sites:
            return []
        if query.kind == "fast" and self._is_plain:
            return self._plain_answers(query)
        wanted = Slots(query, ledger)
        self._flight(wanted).finish(self._schedule)
        if query.kind == "fast":
            self._is_plain = not (
                ledger or self._loop or self._pools["fast"] or self.problem.fast_batch
            )
        return wanted.answers

    async def answer_async(self, query: Query, ledger: Ledger | None = None) -> list[Any]:
        """The same, with the oracles' coroutines on the running loop."""
        wanted = Slots(query, ledger)
        await self._flight(wanted).finish_async()
        return wanted.answers

    def _schedule(self, coroutine: Any) -> Any:
        if self._loop is None:
            self._loop = self.enter_context(spare_loop())
            self.callback(setattr, self, "_loop", None)
        return self._loop(coroutine)

    def _flight(self, wanted: Slots) -> Flight:
        query, is_fast = wanted.query, wanted.query.kind == "fast"
        is_batch = (self.problem.fast_batch if is_fast else self.problem.slow_batch) is not None

        def arrive(job: Job, outcome: Any) -> None:
            site = query.sites[job.slots[0]]
            returned = self.repeats.returned(outcome)
            given = [returned]
            if is_batch:
                given = answers_in_batch(query.kind, site, returned, len(job.slots))
            self.repeats.note(site, outcome, given)
            if self.listener:
                self.listener(job.oracle, job.arguments, returned)
            wanted.fill(job.slots, given)

        jobs = self._fast_jobs(wanted) if is_fast else self._slow_jobs(wanted)
        run = _call_on_copy if is_fast and is_batch else self.repeats.watching(query, call)
        pool, is_patient = self._pools[query.kind], wanted.ledger is not None
        return Flight(query, jobs, run, arrive, pool, self.parallel, is_patient)

    def _fast_jobs(self, wanted: Slots) -> Iterator[Job]:
        problem, sites = self.problem, wanted.query.sites
        missing = [slot for slot, answer in enumerate(wanted.answers) if answer is None]
        if problem.fast_batch is None:
            assert problem.fast is not None
            for slot in missing:
                yield Job((slot,), problem.fast, (sites[slot].state,))
        elif missing:
            yield Job(missing, problem.fast_batch, ([sites[slot].state for slot in missing],))

    def _slow_jobs(self, wanted: Slots) -> Iterator[Job]:
        problem, gaps = self.problem, wanted.gaps()
        if self._pools["slow"]:
            gaps = _shared_out(list(gaps), self.parallel)
        for slots, first in gaps:
            site = wanted.query.sites[slots.start]
            draws = Draws(self.seed, site.path, first, len(slots))
            if problem.slow_batch is not None:
                yield Job(slots, problem.slow_batch, (site.state, draws))
                continue
            assert problem.slow is not None
            for slot, number in zip(slots, draws.numbers, strict=True):
                yield Job((slot,), problem.slow, (site.state, draws.rng(number)))

    def _plain_answers(self, query: Query) -> list[Any]:
        """The commonest case, without the bookkeeping: `fast` has been seen to answer at once."""
        fast, answers = self.problem.fast, []
        assert fast is not None
        for site in query.sites:
            try:
                answer = fast(site.state)
                if type(answer) is not float and isinstance(answer, Awaitable):
                    self._is_plain, answer = False, awaited(answer)
            except Exception as error:
                raise OracleError.raised("fast", site.names, error) from error
            if self.listener:
                self.listener(fast, (site.state,), answer)
            answers.append(answer if type(answer) is float else settled(answer))
        return answers


def _is_async(oracle: object) -> bool:
    """Whether it is written with `async def`. Such an oracle has no need of an executor."""
    while isinstance(oracle, partial):
        oracle = oracle.func
    return any(
        inspect.iscoroutinefunction(function) or inspect.isasyncgenfunction(function)
        for function in (oracle, type(oracle).__call__)
    )


def _call_on_copy(fast_batch: Callable[..., Any], states: list[Any]) -> Any:
    """Give the oracle a list of its own, which it may pad or empty."""
    return call(fast_batch, states.copy())


def _shared_out(gaps: Sequence[tuple[range, int]], workers: int) -> Iterator[tuple[range, int]]:
    """The gaps, with the longest cut up until there is a piece for each worker."""
    sizes, pieces = [len(slots) for slots, _ in gaps], [1] * len(gaps)
    for _ in range(min(workers, sum(sizes)) - len(gaps)):
        pieces[max(range(len(gaps)), key=lambda gap: sizes[gap] / pieces[gap])] += 1
    for (slots, first), count in zip(gaps, pieces, strict=True):
        for piece in range(count):
            start, stop = (len(slots) * cut // count for cut in (piece, piece + 1))
            yield slots[start:stop], first + start
