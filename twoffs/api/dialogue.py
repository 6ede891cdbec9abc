"""A search for your own ask-and-tell loop, with the record and the audit that `solve` has."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any, Self, Unpack

from twoffs.api.proceedings import Proceedings
from twoffs.core.exact import as_list
from twoffs.core.queries import Query, checked_answers
from twoffs.core.search import Search
from twoffs.errors import OracleError, SettingsError
from twoffs.files.text import PathLike
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem
from twoffs.problems.streams import Draws
from twoffs.running.results import Result
from twoffs.running.settings import Settings
from twoffs.running.slots import Slots
from twoffs_spec import Lemma
from twoffs_spec.logic import Fact

if TYPE_CHECKING:
    from numpy.random import Generator


class Dialogue:
    """A search whose queries you answer. It takes the arguments of `solve`, but calls no oracle.

    It holds its record until the search stops, or until the end of a `with` block.
    """

    def __init__(
        self,
        problem: Problem[Any] | Instance[Any] | Tree,
        *,
        seed: int = 0,
        audit: bool = False,
        lemmas: Lemma | Fact | Iterable[Lemma | Fact] = (),
        record: PathLike | None = None,
        progress: Callable[[Search], object] | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        self._run = Proceedings(problem, seed, audit, lemmas, record, progress, settings)
        self._query: Query | None = None
        self._result: Result | None = None
        self._rngs: tuple[Generator | None, ...] | None = None
        self._held = ExitStack()
        self._held.enter_context(self._run.recorded())
        self._wanted = Slots(self._run.search.query or Query("fast", ()), self._run.recorder)
        self._move_on()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._query = None
        self._held.close()

    @property
    def query(self) -> Query | None:
        """What is wanted next, without the answers that the record has. At the end it is None."""
        return self._query

    @property
    def rngs(self) -> tuple["Generator | None", ...]:
        """For each answer, the generator that `solve` would give `slow`, or None if it is fast."""
        if self._query is None:
            return ()
        if self._rngs is None:
            self._rngs = tuple(rng for part in self._query.parts for rng in self._rngs_of(part))
        return self._rngs

    @property
    def search(self) -> Search:
        """The latest state."""
        return self._run.search

    @property
    def result(self) -> Result:
        """How the search ended. If the `with` block was left early, it was interrupted."""
        if self._query is not None:
            raise SettingsError("the search is still running; answer its query, or leave its block")
        self._result = self._result or self._run.result()
        return self._result

    def tell(self, answers: Iterable[object] | Mapping[int, object]) -> None:
        """Give all the answers to `query` in order, or some of them in a mapping from their places.

        Each is recorded as it is read. If an iterator raises or an answer is unusable, `query` then
        holds only what is still wanted. A mapping leaves `query` as it is until all have come.
        """
        if self._query is None:
            raise SettingsError("the search has stopped and wants no answers")
        if isinstance(answers, Mapping):
            self._take(answers.items())
            if None not in self._wanted.answers:
                self._move_on()
            return
        count = len(self._posed)
        given = answers if isinstance(answers, Iterator) else as_list(answers)
        if given is None:
            raise OracleError(f"the answers must come as a sequence, not as {answers!r}")
        if isinstance(given, list) and len(given) != count:
            raise OracleError(f"the query wants {count} answers, not {len(given)}")
        try:
            self._take(enumerate(given))
            if missing := self._wanted.answers.count(None):
                raise OracleError(f"the query wants {count} answers, not {count - missing}")
        finally:
            self._move_on()

    def _take(self, answers: Iterable[tuple[Any, object]]) -> None:
        query, wanted, checker = self._wanted.query, self._wanted, self._run.checker
        model, failure = self.search.position.rules.model, None
        shown = self.query.states if checker and self.query else ()
        for index, answer in answers:
            try:
                if index not in range(len(self._posed)):
                    raise OracleError(
                        f"the query wants {len(self._posed)} answers, and has no place {index!r}"
                    )
                slot = self._posed[index := int(index)]
                if wanted.answers[slot] is not None:
                    raise OracleError(f"answer {index} of this query has been told already")
                row = answer[0] if type(answer) is list and len(answer) == 1 else answer
                wanted.fill((slot,), checked_answers(query.kind, [query.sites[slot]], [row], model))
            except OracleError as error:
                failure = failure or error
                continue
            if checker:
                checker.witness.told(shown[index], self.rngs[index], row)
        if failure:
            raise failure

    def _move_on(self) -> None:
        """Go to the first answers that are lacking, or to the end."""
        run, self._query = self._run, None
        with self._held:
            while run.search.query is not None and None not in self._wanted.answers:
                run.tell(self._wanted.answers)
                if run.search.query is not None:
                    self._wanted = Slots(run.search.query, run.recorder)
            if run.search.query is not None:
                self._pose(run.search.query)
                self._held = self._held.pop_all()

    def _pose(self, whole: Query) -> None:
        gaps = list(self._wanted.gaps())
        parts = [
            Query(whole.kind, whole.sites[slots.start : slots.stop], first * (whole.kind == "slow"))
            for slots, first in gaps
        ]
        self._posed = [slot for slots, _ in gaps for slot in slots]
        sites = tuple([whole.sites[slot] for slot in self._posed])
        self._query = Query(whole.kind, sites, parts[0].first_sample, tuple(parts))
        self._rngs = None

    def _rngs_of(self, part: Query) -> list["Generator | None"]:
        if part.kind == "fast":
            return [None] * len(part.sites)
        draws = Draws(self._run.seed, part.sites[0].path, part.first_sample, len(part.sites))
        return list(map(draws.rng, draws.numbers))
