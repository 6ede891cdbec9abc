"""`calibrate`: fits an envelope on some of the problems, and tests its scales on the others."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from fractions import Fraction
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from attrs import define, field

from twoffs.calibration import binomial, envelope
from twoffs.calibration.answers import digest_of, kept
from twoffs.calibration.likeness import shape_of, traits_of, values_of
from twoffs.calibration.outcome import Calibration, Tried
from twoffs.calibration.study import Study, Terms
from twoffs.common.collector import fewer_collections
from twoffs.common.warning import warn
from twoffs.core.checks import at_least, checked, checked_delta, whole_number
from twoffs.core.exact import as_list
from twoffs.core.step import Method
from twoffs.errors import ProblemError, SettingsError, TwoffsError
from twoffs.files.text import PathLike
from twoffs.methods import METHODS, method_named
from twoffs.problems.declarations import model_of
from twoffs.problems.explicit import Tree
from twoffs.problems.problem import Instance, Problem, declares_slow, has_fast
from twoffs.running.pools import require_other_loop
from twoffs.running.settings import Settings, instance_for, rules_for

if TYPE_CHECKING:
    from distributed import Client

SCALES = (4, 2.5, 2, 1.7, 1.5, 1.35, 1.2, 1.05, 0.9, 0.75, 0.6, 0.4, 0.2, 0)
"""The scales that are tested. 8, 16 and 32 come first where the fitted errors reach beyond them."""

FEWEST_TO_FIT, MOST_TO_FIT = 10, 60
"""A fifth of the problems fit the envelope, within these, and any that the test can spare."""

JUDGES_SHARE = Fraction(1, 10)
"""The part of the error rate that is set aside for a judge whose samples mislead it."""


def calibrate(
    problems: Iterable[Problem[Any] | Instance[Any] | Tree],
    *,
    epsilon: float,
    error: float = 0.05,
    delta: float = 0.05,
    method: str | Method = "adaptive",
    scales: Sequence[float] | None = None,
    batch: int = 1,
    parallel: int = 1,
    max_cost: float | None = None,
    seed: int = 0,
    record: PathLike | None = None,
    executor: "Executor | Client | None" = None,
    progress: Callable[[str], object] | None = None,
) -> Calibration:
    """Learn how far the fast oracle errs, and find the cheapest search that is seldom wrong.

    problems: drawn independently, like those that you will solve. They need no true values.
    epsilon: an action that loses more than this is wrong.
    error: the share of such problems that may get a wrong action.
    delta: the allowed probability that these problems mislead. The search uses it for its samples.
    method, batch, parallel: those of the search that is calibrated.
    scales: the half-widths of the envelope to test, in spreads, from the largest down.
    max_cost: a limit on each search. An action that it leaves in doubt counts as wrong.
    seed: decides which problems fit the envelope, and the slow oracle's random streams.
    record: a file that keeps every answer. If it exists, none of those is paid for again. By
        default it is a temporary file, which Ctrl-C or an error leaves behind and names.
    executor: where to run the oracle calls of one query, side by side.
    progress: is told now and then how far the work is.
    """
    require_other_loop(executor)
    if not (progress is None or callable(progress)):
        raise SettingsError(f"progress must be a function of a text, not {progress!r}")
    error = float(checked("error", error, "between 0 and 1", lambda rate: 0 < float(rate) < 1))
    epsilon, delta = float(at_least("epsilon", epsilon, 0)), checked_delta(delta)
    seed, scales = whole_number("seed", seed, least=0), None if scales is None else _falling(scales)
    if (chosen := method_named(method)) in METHODS:
        method = chosen.name
    batch, parallel = whole_number("batch", batch, 1), whole_number("parallel", parallel, 1)
    settings = Settings(
        method=method,
        epsilon=epsilon,
        delta=delta,
        batch=batch,
        parallel=parallel,
        max_cost=max_cost,
    )
    instances = _instances(problems, settings)
    is_sampled = any(declares_slow(u.problem) and u.truth is None for u in instances)
    rate = binomial.rate_of(error) * (1 - JUDGES_SHARE * is_sampled)
    to_fit, to_test = _split(len(instances), rate, delta, seed)
    with kept(record) as answers, fewer_collections():
        for number, instance in enumerate(instances):
            with _blaming(number):
                rules_for(model := model_of(instance.problem), instance, settings)
                answers.recognise(number, digest_of(instance, model))
        report = _Report(progress)
        terms = Terms(settings, error * JUDGES_SHARE, seed, executor, answers, report.tick)
        work = _Work(instances, terms, report)
        levels, widest = work.fit(to_fit)
        scales = scales or (*(scale for scale in (32, 16, 8) if scale < widest), *SCALES)
        allowed = binomial.allowed_errors(len(to_test), rate, delta)
        tried = work.test(to_test, levels, scales, allowed)
    for reason, count in work.unfinished.most_common(1):
        warn(
            f"the honest search gave no certificate on {work.unfinished.total()} problems, where a "
            f"right action may have counted as wrong. On {count} of them {reason}"
        )
    passed = [row for row in tried if row.wrong <= allowed]
    return Calibration(
        epsilon=epsilon,
        error=error,
        delta=delta,
        method=method,
        batch=batch,
        parallel=parallel,
        scale=min(passed, key=lambda row: row.cost).scale if passed else None,
        fitted=len(to_fit),
        tested=len(to_test),
        allowed=allowed,
        honest_cost=work.honest_cost / len(to_test),
        tried=tried,
        envelope=levels,
        traits=traits_of(work.figures),
    )


@define
class _Report:
    """Tells of each new problem, and again now and then within a long one."""

    progress: Callable[[str], object] | None
    stage: str = ""
    queries: int = 0

    def begin(self, stage: str) -> None:
        self.stage, self.queries = stage, 0
        if self.progress is not None:
            self.progress(stage)

    def tick(self) -> None:
        self.queries += 1
        if self.progress is not None and not self.queries % 500:
            self.progress(f"{self.stage}, query {self.queries:,}")


@define
class _Work:
    """The two passes. Each finishes one problem before the next, so only one tree is in memory.

    unfinished: why the honest searches stopped that gave no certificate.
    """

    instances: Sequence[Instance[Any]]
    terms: Terms
    report: _Report
    honest_cost: float = 0
    unfinished: Counter[str | None] = field(factory=Counter)
    figures: list[dict[str, float]] = field(factory=list)

    def fit(self, numbers: Sequence[int]) -> tuple[tuple[envelope.Level, ...], float]:
        """The envelope, and the scale that holds all the errors that it was fitted to."""
        lines, errors = min(math.ceil(MOST_TO_FIT / len(numbers)), 3), list[envelope.Error]()
        for done, number in enumerate(numbers):
            with self._study(number, f"fitting on problem {done + 1} of {len(numbers)}") as study:
                errors += study.errors(lines)
        levels = envelope.fitted(errors, self.terms.settings["epsilon"])
        return levels, envelope.widest(errors, levels)

    def test(
        self,
        numbers: Sequence[int],
        levels: Sequence[envelope.Level],
        scales: Sequence[float],
        allowed: int,
    ) -> tuple[Tried, ...]:
        """The scales down to the first that fails. One below a failed scale is tried no further."""
        wrong, costs = [0] * len(scales), [0.0] * len(scales)
        for done, number in enumerate(numbers):
            with self._study(number, f"testing on problem {done + 1} of {len(numbers)}") as study:
                self._note(study)
                for index, scale in enumerate(scales):
                    search = study.under(levels, scale)
                    wrong[index] += not study.is_right(search)
                    costs[index] += search.cost
                    if wrong[index] > allowed:
                        scales = scales[: index + 1]
                        break
        return tuple(
            Tried(float(scale), wrong[index], costs[index] / len(numbers))
            for index, scale in enumerate(scales)
        )

    def _note(self, study: Study) -> None:
        honest = study.honest
        self.honest_cost += honest.cost
        self.figures.append(shape_of(honest.position.rules.model) | values_of(honest))
        if honest.status != "certified":
            self.unfinished[honest.reason] += 1

    @contextmanager
    def _study(self, number: int, stage: str) -> Iterator[Study]:
        self.report.begin(stage)
        with _blaming(number), Study(self.instances[number], number, self.terms) as study:
            yield study


def _instances(problems: object, settings: Settings) -> list[Instance[Any]]:
    if (given := as_list(problems)) is None:
        raise SettingsError(f"calibrate needs a list of problems, not a {type(problems).__name__}")
    instances = []
    for number, problem in enumerate(given):
        with _blaming(number):
            instances.append(instance_for(problem, settings))
            if not has_fast(instances[-1].problem):
                raise ProblemError("it has no fast oracle, so there is nothing to calibrate")
    return instances


def _falling(given: object) -> tuple[float, ...]:
    scales = tuple(float(at_least("a scale", scale, 0)) for scale in as_list(given) or ())
    if not scales or any(first <= second for first, second in pairwise(scales)):
        raise SettingsError(f"scales must be numbers from the largest down, not {given!r}")
    return scales


def _split(count: int, rate: Fraction, delta: float, seed: int) -> tuple[list[int], list[int]]:
    """The numbers of the problems that fit the envelope, and of those that test it."""
    needed = binomial.trials_needed(rate, delta)
    if count < needed + FEWEST_TO_FIT:
        raise SettingsError(
            f"this error and delta need at least {needed + FEWEST_TO_FIT} problems, and there are "
            f"{count}: {needed} to test, and {FEWEST_TO_FIT} to fit the envelope. Give more, or "
            "allow a larger error"
        )
    most = max(count - min(max(count // 5, FEWEST_TO_FIT), MOST_TO_FIT), needed)
    tested = binomial.trials_worth_making(most, rate, delta)
    numbers = random.Random(seed).sample(range(count), count)
    return numbers[tested:], numbers[:tested]


@contextmanager
def _blaming(number: int) -> Iterator[None]:
    """Say which of the problems an error is about."""
    try:
        yield
    except TwoffsError as error:
        error.args = (f"problem {number}: {error}",)
        raise
