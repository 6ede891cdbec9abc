"""The thin driver that connects a search to a problem's oracles."""

import importlib
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Any, Protocol, TypedDict, Unpack

from attrs import frozen

from twoffs.core.model import Site
from twoffs.core.rules import AllocationChoice, Alpha, make_rules
from twoffs.core.search import Query, Search, begin
from twoffs.core.step import Method
from twoffs.errors import OracleError, ProblemError, SettingsError
from twoffs.memory import fewer_collections
from twoffs.methods import method_named
from twoffs.problems.declarations import model_of
from twoffs.problems.problem import Instance, Problem, as_instance
from twoffs.problems.streams import Draws


class Settings(TypedDict, total=False):
    """The keyword arguments that set up a search.

    method: a built-in method's name, or your own `Method`. The default is "2ffs".
    delta: the allowed probability of a wrong certificate. The default is 0.05.
    epsilon: how far from the best the certified action may be. The default is 0.
    radius: "union", "mixture" or "bounded". The default is "bounded" where the problem declares
        a sample range, and otherwise the method's own.
    alpha_power: p in the depth budgets α_h = (h+1)^p. The default is 2.
    alpha: the depth budgets themselves, as a sequence or a function: at least 1, never falling.
    allocation: "uniform", "pass-down" or an `Allocation`. The default is the method's own; for
        2FFS that is "uniform" where the tree's size is known.
    max_cost: a cost that the search will not exceed.
    batch: how many slow samples to ask for at once. The default is 1.
    """

    method: str | Method
    delta: float
    epsilon: float
    radius: str | None
    alpha_power: float
    alpha: Alpha | None
    allocation: AllocationChoice | None
    max_cost: float | None
    batch: int


def start(problem: Problem[Any] | Instance[Any], **settings: Unpack[Settings]) -> Search:
    """The first state of a search, before any query. Answer its `query` with `tell`."""
    if unknown := settings.keys() - Settings.__annotations__.keys():
        known = ", ".join(Settings.__annotations__)
        raise SettingsError(f"there is no setting {min(unknown)!r}; the settings are {known}")
    model = model_of(as_instance(problem).problem)
    method = method_named(settings.get("method", "2ffs"))
    options: dict[str, Any] = {key: value for key, value in settings.items() if key != "method"}
    if options.get("radius") is None:
        options["radius"] = method.radius if model.sample_range is None else "bounded"
    rules = make_rules(model, **options)
    if options.get("allocation") is None and method.allocation is not None:
        rules = make_rules(model, **options | {"allocation": method.allocation(model, rules.delta)})
    return begin(rules, method)


class Observer(Protocol):
    """Something that watches a run, such as the audit or a progress display."""

    def __call__(self, before: Search, after: Search, /) -> object:
        """Take note of one round."""


@frozen(eq=False)
class Oracles:
    """A problem's oracles, with the seed of their random streams and where to run them."""

    problem: Problem[Any]
    seed: int = 0
    executor: Executor | None = None

    def __attrs_post_init__(self) -> None:
        problem = self.problem
        if problem.fast is None:
            raise ProblemError("the problem has no fast oracle; give one, or use start and tell")
        declares_slow = problem.sigma is not None or problem.sample_range is not None
        if declares_slow and problem.slow is None and problem.slow_batch is None:
            raise ProblemError("the problem declares a sigma or a sample_range, but no slow oracle")
        if declares_slow:
            importlib.import_module("numpy.random")  # Now, rather than in the middle of the search.

    def answer(self, query: Query) -> Iterable[object]:
        """The answers to a query, as the oracles give them."""
        problem, sites = self.problem, query.sites
        answers: Iterable[object]
        if query.kind == "fast":
            assert problem.fast is not None
            answers = self._gather("fast", problem.fast, [(site, (site.state,)) for site in sites])
        else:
            site = sites[0]
            draws = Draws(self.seed, site.path, query.first_sample, len(sites))
            if problem.slow_batch is not None:
                (answers,) = self._gather("slow", problem.slow_batch, [(site, (site.state, draws))])
            else:
                assert problem.slow is not None
                jobs = [(site, (site.state, draws.rng(number))) for number in draws.numbers]
                answers = self._gather("slow", problem.slow, jobs)
        return answers

    def _gather(
        self, kind: str, oracle: Callable[..., Any], jobs: Sequence[tuple[Site, tuple[Any, ...]]]
    ) -> list[Any]:
        answers: list[Any] = []
        try:
            if self.executor is None:
                answers.extend(oracle(*arguments) for _, arguments in jobs)
            else:
                futures = [self.executor.submit(oracle, *arguments) for _, arguments in jobs]
                answers.extend(future.result() for future in futures)
        except Exception as error:
            raise OracleError.raised(kind, jobs[len(answers)][0].names, error) from error
        return answers


def drive(
    search: Search,
    answer: Callable[[Query], Iterable[object]],
    observers: Sequence[Observer] = (),
) -> Search:
    """Answer a search's queries until it stops. Ctrl-C stops it with the best action so far."""
    try:
        with fewer_collections():
            while (query := search.query) is not None:
                before, search = search, search.tell(answer(query))
                for observe in observers:
                    observe(before, search)
    except KeyboardInterrupt:
        return search.interrupted()
    return search
