"""Calls a problem's oracles: one after another or side by side, and with or without a ledger."""

import importlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, as_completed
from contextlib import suppress
from typing import Any, NamedTuple

from attrs import field, frozen

from twoffs.core.exact import Number, as_list
from twoffs.core.queries import Query
from twoffs.errors import OracleError, ProblemError, SettingsError
from twoffs.problems.problem import Problem
from twoffs.problems.repeats import Repeats
from twoffs.problems.streams import Draws
from twoffs.sheets import Ledger, Sheet


class _Job(NamedTuple):
    """One call of an oracle, which gives the answers for these slots of a query."""

    slots: range
    oracle: Callable[..., Any]
    arguments: tuple[Any, ...]


@frozen(eq=False)
class Oracles:
    """A problem's oracles, with the seed of their random streams and where to run them.

    listener: is told of each call: the oracle, its arguments, and what it returned.
    parallel: how many calls can run at once.
    """

    problem: Problem[Any]
    seed: int = 0
    executor: Executor | None = None
    listener: Callable[[Callable[..., Any], Sequence[Any], Any], None] | None = None
    parallel: int = 1
    repeats: Repeats = field(init=False, factory=Repeats)

    def __attrs_post_init__(self) -> None:
        problem = self.problem
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise SettingsError(f"executor must be an Executor, not {self.executor!r}")
        if problem.fast is None:
            raise ProblemError("the problem has no fast oracle; give one, or use start and tell")
        if problem.sigma is None and problem.sample_range is None:
            return
        if problem.slow is None and problem.slow_batch is None:
            raise ProblemError("the problem declares a sigma or a sample_range, but no slow oracle")
        importlib.import_module("numpy.random")  # Now, rather than in the middle of the search.

    def answer(self, query: Query, ledger: Ledger | None = None) -> list[Any]:
        """The answers to a query. Those that the ledger has are not asked for again."""
        problem = self.problem
        if query.kind == "fast" and problem.fast and not ledger and not self.executor:
            return self._plain_answers(problem.fast, query)
        sheet = Sheet(query, ledger)
        jobs, call = self._jobs(sheet), self.repeats.watching(query, _call)

        def arrive(job: _Job, returned: Any) -> None:
            returned = self.repeats.noted(query.sites[job.slots.start], returned)
            given = _outcome(query, job, _answers_in, job, returned)
            if self.listener:
                self.listener(job.oracle, job.arguments, returned)
            sheet.fill(job.slots, given)

        if self.executor is None:
            for job in jobs:
                arrive(job, _outcome(query, job, call, job.oracle, *job.arguments))
        else:
            _run_side_by_side(self.executor, query, jobs, call, arrive, patient=ledger is not None)
        return sheet.answers

    def _jobs(self, sheet: Sheet) -> Iterator[_Job]:
        problem, query, gaps = self.problem, sheet.query, list(sheet.gaps())
        if query.kind == "fast":
            assert problem.fast is not None
            for slot in [slot for slots, _ in gaps for slot in slots]:
                yield _Job(range(slot, slot + 1), problem.fast, (query.sites[slot].state,))
            return
        for slots, first in _shared_out(gaps, self.parallel if self.executor else 1):
            site = query.sites[slots.start]
            state, draws = site.state, Draws(self.seed, site.path, first, len(slots))
            if problem.slow_batch is not None:
                yield _Job(slots, problem.slow_batch, (state, draws))
                continue
            assert problem.slow is not None
            for slot, number in zip(slots, draws.numbers, strict=True):
                yield _Job(range(slot, slot + 1), problem.slow, (state, draws.rng(number)))

    def _plain_answers(self, fast: Callable[[Any], Number], query: Query) -> list[Any]:
        """The commonest case, without the bookkeeping."""
        answers = []
        for site in query.sites:
            try:
                answer = fast(site.state)
            except Exception as error:
                raise OracleError.raised("fast", site.names, error) from error
            if self.listener:
                self.listener(fast, (site.state,), answer)
            answers.append(answer)
        return answers


def _run_side_by_side(
    executor: Executor,
    query: Query,
    jobs: Iterable[_Job],
    call: Callable[..., Any],
    arrive: Callable[[_Job, Any], None],
    *,
    patient: bool,
) -> None:
    """After a failure, jobs that have not begun are dropped, but no answer that comes is lost.

    After Ctrl-C a `patient` run does the same, until a second Ctrl-C.
    """
    pending: dict[Future[Any], _Job] = {}
    failure: OracleError | None = None
    try:
        for job in jobs:
            pending[_outcome(query, job, executor.submit, call, job.oracle, *job.arguments)] = job
        for future in as_completed(list(pending)):
            job = pending.pop(future)
            try:
                if not (failure and future.cancelled()):
                    arrive(job, _outcome(query, job, future.result))
            except OracleError as error:
                failure = failure or error
                for other in pending:
                    other.cancel()
    except KeyboardInterrupt:
        begun = [future for future in pending if not future.cancel()]
        for future in as_completed(begun if patient else ()):
            with suppress(OracleError):
                if future.exception() is None:
                    arrive(pending[future], future.result())
        raise
    if failure:
        raise failure


def _outcome(query: Query, job: _Job, call: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except Exception as error:
        raise OracleError.raised(query.kind, query.sites[job.slots.start].names, error) from error


def _call(oracle: Callable[..., Any], *arguments: Any) -> Any:
    """A generator of samples is run to its end here, where the oracle runs."""
    returned = oracle(*arguments)
    return list(returned) if isinstance(returned, Iterator) else returned


def _answers_in(job: _Job, returned: Any) -> list[Any]:
    if len(job.arguments) == 1 or not isinstance(job.arguments[1], Draws):
        return [returned]
    samples, count = as_list(returned), len(job.slots)
    if samples is None or len(samples) != count:
        raise ValueError(f"slow_batch must give a sequence of the {count} samples asked for")
    return samples


def _shared_out(gaps: Sequence[tuple[range, int]], workers: int) -> Iterator[tuple[range, int]]:
    """The gaps, with the longest cut up until there is a piece for each worker."""
    sizes, pieces = [len(slots) for slots, _ in gaps], [1] * len(gaps)
    for _ in range(min(workers, sum(sizes)) - len(gaps)):
        pieces[max(range(len(gaps)), key=lambda gap: sizes[gap] / pieces[gap])] += 1
    for (slots, first), count in zip(gaps, pieces, strict=True):
        for piece in range(count):
            start, stop = (len(slots) * cut // count for cut in (piece, piece + 1))
            yield slots[start:stop], first + start
