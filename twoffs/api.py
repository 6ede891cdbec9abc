"""The ways to run a search against a problem's own oracles: to its end, or state by state."""

import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, Unpack

from attrs import asdict, evolve, field, frozen

from twoffs import display
from twoffs.auditing import Audit, AuditReport, with_builtin_lemmas
from twoffs.core.rules import whole_number
from twoffs.core.search import Search, Status
from twoffs.driver import Settings, start, start_to_drive
from twoffs.errors import SettingsError
from twoffs.files.text import PathLike
from twoffs.memory import fewer_collections
from twoffs.methods import METHODS, method_named
from twoffs.oracles import Oracles
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem, as_instance
from twoffs.recording import Recorder, as_recorded, recording, start_as_recorded
from twoffs_spec import Lemma

if TYPE_CHECKING:
    from distributed import Client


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
    search: the last state, with the whole explored tree. A pickled result leaves it behind if
        it cannot be pickled, as when the problem has a lambda.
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

    def __reduce__(self) -> tuple[Any, ...]:
        fields, packed = asdict(self, recurse=False), b""
        with suppress(Exception):
            method = self.search.method
            named: Any = method.name if method in METHODS else method
            packed = pickle.dumps(evolve(self.search, method=named))
        fields["search"] = _LeftBehind(self.intervals, self.reason, self.contradiction)
        return _unpickled, (fields, packed)

    def __copy__(self, memo: object = None) -> "Result":
        return evolve(self)

    __deepcopy__ = __copy__  # Nothing in it changes, and a copy must not lose the search.


@frozen
class _LeftBehind:
    """What a result reads of a search that could not be pickled with it."""

    intervals: dict[str, tuple[float, float]]
    reason: str | None
    contradiction: str | None

    def __getattr__(self, name: str) -> Any:
        raise _NoSearch(
            f"this result has no search.{name}: its search could not be pickled with it, as the "
            "problem has a lambda or a local function, or the tree is very deep"
        )


class _NoSearch(SettingsError, AttributeError):
    pass


def _unpickled(fields: dict[str, Any], packed: bytes) -> Result:
    with suppress(Exception):
        search = pickle.loads(packed)
        fields["search"] = evolve(search, method=method_named(search.method))
    return Result(**fields)


def solve(
    problem: Problem[Any] | Instance[Any] | Tree,
    *,
    seed: int = 0,
    audit: bool = False,
    lemmas: Lemma | Iterable[Lemma] = (),
    record: PathLike | None = None,
    executor: "Executor | Client | None" = None,
    progress: Callable[[Search], object] | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Search until an action is certified, or something stops the search. Ctrl-C does so cleanly.

    seed: decides the slow oracle's random streams.
    audit: whether to check every lemma on the way. True values let it check far more.
    lemmas: your own, to check with the rest. They switch the audit on.
    record: a file that keeps every answer as it arrives. If it exists, the run resumes from it.
    executor: where to run the oracle calls of one query, side by side. It may be a Dask client.
    progress: is shown each new state.
    settings: see `Settings`.
    """
    run = Proceedings(problem, seed, audit, lemmas, record, progress, settings)
    oracles = run.oracles(executor)
    with oracles, run.recorded(), suppress(KeyboardInterrupt), fewer_collections():
        while (query := run.search.query) is not None:
            run.tell(oracles.answer(query, run.recorder))
    oracles.repeats.warn(run.search.position.rules.model.sigma)
    return run.result()


async def solve_async(
    problem: Problem[Any] | Instance[Any] | Tree,
    *,
    seed: int = 0,
    audit: bool = False,
    lemmas: Lemma | Iterable[Lemma] = (),
    record: PathLike | None = None,
    executor: "Executor | Client | None" = None,
    progress: Callable[[Search], object] | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """`solve`, with the oracles' coroutines on the running event loop.

    If it is cancelled, a run with a record first waits for the answers that are under way.
    """
    run = Proceedings(problem, seed, audit, lemmas, record, progress, settings)
    oracles = run.oracles(executor)
    with run.recorded(), suppress(KeyboardInterrupt):
        while (query := run.search.query) is not None:
            run.tell(await oracles.answer_async(query, run.recorder))
    oracles.repeats.warn(run.search.position.rules.model.sigma)
    return run.result()


class Proceedings:
    """A search with its record, its audit and its progress, wherever its answers come from."""

    def __init__(
        self,
        problem: Problem[Any] | Instance[Any] | Tree,
        seed: int,
        audit: bool,
        lemmas: Lemma | Iterable[Lemma],
        record: PathLike | None,
        progress: Callable[[Search], object] | None,
        settings: Settings,
    ) -> None:
        instance = as_instance(problem)
        own = tuple(lemmas) if isinstance(lemmas, Iterable) else (lemmas,)
        self.seed = whole_number("seed", seed, least=0)
        if record is not None:
            instance, settings = as_recorded(record, instance, settings)
        self.checker: Audit | None = None
        if audit or own:
            self.checker = Audit(instance, self.seed, settings, with_builtin_lemmas(own))
            instance, settings = self.checker.instance, self.checker.settings
        if record is None:
            self.search = start_to_drive(instance, **settings)
        else:
            self.search = start_as_recorded(record, instance, settings)
        self.recorder: Recorder | None = None
        self._instance, self._settings = instance, settings
        self._record, self._progress = record, progress
        self._began = time.perf_counter()
        if self.checker:
            self.checker.begin(self.search)

    def oracles(self, executor: object) -> Oracles:
        """The problem's own oracles, within the audit's hearing."""
        listener = self.checker.witness.saw if self.checker else None
        parallel = self.search.position.rules.parallel
        return Oracles(self._instance.problem, self.seed, executor, listener, parallel)

    @contextmanager
    def recorded(self) -> Iterator[None]:
        """Hold the record, if there is one, and write in it how the search ended."""
        if self._record is None:
            yield
            return
        with recording(self._record, self._instance, self.search, self.seed) as self.recorder:
            yield
            self.recorder.claim(self.search)

    def tell(self, answers: Iterable[object]) -> None:
        """Go on to the next state, and show it to all that watch."""
        before = self.search
        self.search = after = before.tell(answers)
        if self.checker:
            self.checker.witness.recalled = self.recorder.recalled if self.recorder else 0
            self.checker(before, after)
        if self._progress is not None and _is_news(after):
            self._progress(after)
        if self.recorder:
            self.recorder.declare(after)

    def result(self) -> Result:
        """The result. A search that is still running counts as interrupted."""
        last = self.search.interrupted()
        result, report = result_of(last), None
        if self.checker:
            call = _call(self._instance, self.seed, self._settings)
            report = self.checker.report(result, last, call)
        return evolve(result, audit=report, seconds=time.perf_counter() - self._began)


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
        with oracles:
            answers = oracles.answer(search.query)
        search = search.tell(answers)
        yield search
    oracles.repeats.warn(search.position.rules.model.sigma)
