"""One run from its start to its result, which `solve` and `Dialogue` share."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from attrs import evolve

from twoffs.checking.auditing import Audit, with_builtin_lemmas
from twoffs.common.warning import warn
from twoffs.core.checks import whole_number
from twoffs.core.search import Search
from twoffs.errors import SettingsError
from twoffs.files.text import PathLike
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem
from twoffs.running.oracles import Oracles
from twoffs.running.recording import Recorder, recording
from twoffs.running.results import Result, result_of
from twoffs.running.resuming import as_recorded, start_as_recorded
from twoffs.running.settings import Settings, instance_for, settled, start_to_drive
from twoffs_spec import Lemma
from twoffs_spec.logic import Fact


class Proceedings:
    """A search with its record, its audit and its progress, wherever its answers come from."""

    def __init__(
        self,
        problem: Problem[Any] | Instance[Any] | Tree,
        seed: int,
        audit: bool,
        lemmas: Lemma | Fact | Iterable[Lemma | Fact],
        record: PathLike | None,
        progress: Callable[[Search], object] | None,
        settings: Settings,
    ) -> None:
        settings = settled(settings)
        instance = instance_for(problem, settings)
        own = tuple(lemmas) if isinstance(lemmas, Iterable) else (lemmas,)
        self.seed = whole_number("seed", seed, least=0)
        if not (progress is None or callable(progress)):
            raise SettingsError(f"progress must be a function of a search, not {progress!r}")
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
        self._shown = self.search
        self.recorder: Recorder | None = None
        self._instance, self._settings = instance, settings
        self._record, self._progress = record, progress
        self._began = time.perf_counter()
        if self.checker:
            self.checker.begin(self.search)

    def oracles(self, executor: object) -> Oracles:
        """The problem's own oracles, within the audit's hearing."""
        problem, listener = self._instance.problem, None
        if self.checker and isinstance(executor, ThreadPoolExecutor | None):
            problem = evolve(problem, **self.checker.witness.taps())
        elif self.checker:
            listener = self.checker.witness.saw
        parallel = self.search.position.rules.parallel
        return Oracles(problem, self.seed, executor, listener, parallel)

    @contextmanager
    def recorded(self) -> Iterator[None]:
        """Hold the record, if there is one, and write in it how the search ended."""
        if self._record is None:
            yield
            return
        with (
            recording(self._record, self._instance, self.search, self.seed) as self.recorder,
            self.checker.witness.reading(Path(self._record)) if self.checker else nullcontext(),
        ):
            yield
            if self.search is self._shown:  # Ctrl-C may have left the recorder half-way.
                self.recorder.claim(self.search)

    def tell(self, answers: Iterable[object]) -> None:
        """Go on to the next state, and show it to all that watch."""
        before = self.search
        self.search = after = before.tell(answers)
        if self.checker:
            self.checker(before, after)
        if self._progress is not None and _is_news(after):
            self._progress(after)
        if self.recorder:
            self.recorder.declare(after)
        self._shown = after

    def result(self) -> Result:
        """The result. A search that is still running counts as interrupted."""
        last = self.search.interrupted()
        if last.status == "certified" and last.position.rules.model.lacks_chance():
            warn(
                'the probabilities were never used, as player said "chance" at no state that the '
                "search met"
            )
        result, report = result_of(last), None
        if self.checker:
            call = _call(self._instance, self.seed, self._settings)
            report = self.checker.report(result, last, call)
        return evolve(result, audit=report, seconds=time.perf_counter() - self._began)


def _is_news(search: Search) -> bool:
    """A step that only lists is passed over, as in `states`. To solve a graph may take long."""
    return search.query is None or bool(search.query.sites or search.position.pause)


def _call(instance: Instance[Any], seed: int, settings: Settings) -> str:
    shown = {name: repr(value) for name, value in settings.items() if name != "calibration"}
    if settings.get("calibration") is not None:
        shown["calibration"] = "<the calibration>"
        del shown["method"]
    options = "".join(f", {name}={text}" for name, text in shown.items())
    return f"twoffs.solve(<{instance.name or 'the problem'}>, audit=True, seed={seed}{options})"
