"""The ways to run a search against a problem's own oracles: to its end, or state by state."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Unpack

from twoffs.api.proceedings import Proceedings
from twoffs.common.collector import fewer_collections
from twoffs.core.checks import whole_number
from twoffs.core.search import Search
from twoffs.files.text import PathLike
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem, as_instance
from twoffs.running.oracles import Oracles
from twoffs.running.pools import require_other_loop
from twoffs.running.results import Result
from twoffs.running.settings import Settings, start
from twoffs_spec import Lemma
from twoffs_spec.logic import Fact

if TYPE_CHECKING:
    from distributed import Client


def solve(
    problem: Problem[Any] | Instance[Any] | Tree,
    *,
    seed: int = 0,
    audit: bool = False,
    lemmas: Lemma | Fact | Iterable[Lemma | Fact] = (),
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
    require_other_loop(executor)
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
    lemmas: Lemma | Fact | Iterable[Lemma | Fact] = (),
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
