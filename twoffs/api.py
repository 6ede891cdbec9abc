"""The two ways to run a search against a problem's own oracles: to its end, or state by state."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from typing import Any, Unpack

from attrs import evolve, field, frozen

from twoffs import display
from twoffs.auditing import Audit, AuditReport, with_builtin_lemmas
from twoffs.core.queries import Query
from twoffs.core.rules import whole_number
from twoffs.core.search import Search, Status
from twoffs.driver import Observer, Settings, drive, start, start_to_drive
from twoffs.files.text import PathLike
from twoffs.oracles import Oracles
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem, as_instance
from twoffs.recording import as_recorded, recording, start_as_recorded
from twoffs_spec import Lemma


@frozen
class Result:
    """How a search ended.

    status: "certified", or why not: "budget", "interrupted", "stalled" or "contradiction".
    action: the name of the best action so far.
    gap_bound: the least ε that the intervals certify for it.
    cost, fast_queries, slow_queries: what was paid, and for what.
    listings: how many times the search called the problem's `children`.
    seconds: the time of the search, with its audit.
    audit: the audit's findings, if one was asked for.
    search: the last state, with the whole explored tree.
    """

    status: Status
    action: str
    gap_bound: float
    cost: int | float
    fast_queries: int
    slow_queries: int
    seconds: float = field(eq=False)
    audit: AuditReport | None = field(repr=False)
    search: Search = field(eq=False, repr=False)
    listings: int = field(default=0, eq=False, repr=False)

    __repr__ = display.as_text(display.of_result)
    _repr_html_ = display.as_html(display.of_result)

    @property
    def certified(self) -> bool:
        """Whether `action` is within ε of the best, with probability at least 1 − δ."""
        return self.status == "certified"

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each action's interval, rounded outward."""
        return self.search.intervals

    @property
    def reason(self) -> str | None:
        """Why there is no certificate, if there is none."""
        return self.search.reason

    @property
    def contradiction(self) -> str | None:
        """The node and the evidence, if the status is "contradiction"."""
        return self.search.contradiction


def solve(
    problem: Problem[Any] | Instance[Any] | Tree,
    *,
    seed: int = 0,
    audit: bool = False,
    lemmas: Lemma | Iterable[Lemma] = (),
    record: PathLike | None = None,
    executor: Executor | None = None,
    progress: Callable[[Search], object] | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Search until an action is certified, or something stops the search. Ctrl-C does so cleanly.

    seed: decides the slow oracle's random streams.
    audit: whether to check every lemma on the way. True values let it check far more.
    lemmas: your own, to check with the rest. They switch the audit on.
    record: a file that keeps every answer as it arrives. If it exists, the run resumes from it.
    executor: where to run the oracle calls of one query, side by side.
    progress: is shown each new state.
    settings: see `Settings`.
    """
    instance = as_instance(problem)
    own = tuple(lemmas) if isinstance(lemmas, Iterable) else (lemmas,)
    seed = whole_number("seed", seed, least=0)
    if record is not None:
        instance, settings = as_recorded(record, instance, settings)
    checker = Audit(instance, seed, settings, with_builtin_lemmas(own)) if audit or own else None
    if checker:
        instance, settings = checker.instance, checker.settings
    if record is None:
        first = start_to_drive(instance, **settings)
    else:
        first = start_as_recorded(record, instance, settings)
    listener, parallel = checker.witness.saw if checker else None, first.position.rules.parallel
    oracles = Oracles(instance.problem, seed, executor, listener, parallel)
    began = time.perf_counter()
    observers: list[Observer] = []
    if checker:
        checker.begin(first)
        observers.append(checker)
    if progress is not None:
        observers.append(lambda _, after: _is_news(after) and progress(after))
    if record is None:
        last = drive(first, oracles.answer, observers)
    else:
        with recording(record, instance, first, seed) as recorder:

            def answer(query: Query) -> list[Any]:
                answers = oracles.answer(query, recorder)
                if checker:
                    checker.witness.recalled = recorder.recalled
                return answers

            observers.append(lambda _, after: recorder.declare(after))
            last = drive(first, answer, observers)
            recorder.claim(last)
    oracles.repeats.warn(last.position.rules.model.sigma)
    result = result_of(last)
    report = checker.report(result, last, _call(instance, seed, settings)) if checker else None
    return evolve(result, audit=report, seconds=time.perf_counter() - began)


def _is_news(search: Search) -> bool:
    """A step that only lists is passed over, as in `states`. Backups alone may take long."""
    return search.query is None or bool(search.query.sites or search.position.lull)


def result_of(last: Search) -> Result:
    """What a user is told of a search's last state, before any audit."""
    return Result(
        status=last.status,
        action=last.action,
        gap_bound=last.gap_bound,
        cost=last.cost,
        fast_queries=last.position.fast_queries,
        slow_queries=last.position.slow_queries,
        seconds=0,
        audit=None,
        search=last,
        listings=last.position.rules.model.listings(),
    )


def _call(instance: Instance[Any], seed: int, settings: Settings) -> str:
    options = "".join(f", {name}={value!r}" for name, value in settings.items())
    return f"twoffs.solve(<{instance.name or 'the problem'}>, audit=True, seed={seed}{options})"


def states(
    problem: Problem[Any] | Instance[Any] | Tree, *, seed: int = 0, **settings: Unpack[Settings]
) -> Iterator[Search]:
    """The successive states of a search, from before its first query to its end. All stay valid."""
    search = start(problem, **settings)
    oracles = Oracles(as_instance(problem).problem, whole_number("seed", seed, least=0))
    yield search
    while search.query is not None:
        search = search.tell(oracles.answer(search.query))
        yield search
    oracles.repeats.warn(search.position.rules.model.sigma)
