"""Runs a mutant's trials in a process of its own, and sets them beside the unmutated runs."""

import gc
import importlib
import logging
import multiprocessing
import os
import resource
import signal
import sys
import tempfile
import time
import warnings
from collections.abc import Mapping
from functools import cache
from importlib.machinery import SourceFileLoader
from multiprocessing.connection import Connection
from types import CodeType
from typing import Any
from unittest.mock import patch

from attrs import Factory, define, frozen

from proofs_checks.mutants.population import Mutant, Trial
from proofs_checks.mutants.recipes import Recipe
from proofs_checks.mutants.rules import edited
from proofs_checks.mutants.trials import Asked, Endless

_FIELDS = (
    *("status", "certified", "action", "gap_bound", "intervals", "contradiction"),
    *("cost", "fast_queries", "slow_queries"),
)
_MOST_CALLS = 500
_SECONDS, _AUDITED_SECONDS, _SECONDS_IN_ALL = 0.25, 5, 30
_MOST_HANGS = 3
_IDLE_SECONDS = 1


@frozen
class Outcome:
    """What a user sees of one trial: each run's result, the oracles' calls, and any audit."""

    result: dict[str, list[object]]
    asked: list[Asked]
    is_wrong: bool
    violated: tuple[str, ...]
    on_event: bool | None


@define
class Verdict:
    """What became of a mutant, over all its trials.

    failed: whether some trial raised or hung, and so gave no result.
    changes, recipes: how each changed result came about, and on what kind of trial.
    flagged_by: the lemmas that the audit found violated, and `MISPOSED`.
    wrong, wrong_unflagged: the trials with a wrong certificate, and those with no violation.
    blamed: the trials where the audit found no violation, but a false declaration or bad luck.
    """

    failed: bool = False
    changes: set[str] = Factory(set)
    recipes: list[Recipe] = Factory(list)
    flagged_by: set[str] = Factory(set)
    wrong: list[str] = Factory(list)
    wrong_unflagged: list[str] = Factory(list)
    blamed: list[str] = Factory(list)


def unmutated(trial: Trial) -> Outcome:
    """The shipped solver's outcome, which must be right and have no violation."""
    outcome = _outcome(trial, audit=True)
    if outcome.is_wrong or outcome.violated:
        raise AssertionError(f"the unmutated solver fails on {trial}: {outcome.violated}")
    return outcome


def judge(mutant: Mutant, expected: Mapping[Trial, Outcome]) -> Verdict:
    """The verdict on a mutant. One that kills its process has failed."""
    _compile_the_solver()
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    verdict, is_finished = Verdict(), False
    with receiver, tempfile.TemporaryDirectory() as folder:
        child = context.Process(target=_in_the_child, args=(mutant, expected, sender, folder))
        child.start()
        sender.close()
        try:
            while True:
                verdict, is_finished = receiver.recv()
        except EOFError:
            child.join()
    verdict.failed |= not is_finished
    if child.exitcode == 1:
        raise RuntimeError(f"the judge itself raised, on {mutant}")
    return verdict


def _in_the_child(
    mutant: Mutant, expected: Mapping[Trial, Outcome], sender: Connection, folder: str
) -> None:
    _confine(folder)
    if not isinstance(_attempt(_AUDITED_SECONDS, _import_afresh, mutant), BaseException):
        _run_trials(mutant, expected, sender)
    os._exit(0)  # A mutant may have left threads that never end.


def _confine(folder: str) -> None:
    """Keep this process's files in a folder, and let it neither spin nor wait for ever."""
    used = 0.0

    def hang(*_: object) -> None:
        raise Endless

    def hang_if_idle(*_: object) -> None:
        nonlocal used
        before, used = used, time.process_time()
        if used - before < 0.002:
            raise Endless

    gc.freeze()
    warnings.simplefilter("ignore")
    logging.disable()
    os.chdir(folder)
    tempfile.tempdir = folder
    patch("os.fsync").start()  # A wait for the disk would look like a deadlock.
    signal.signal(signal.SIGPROF, hang)
    signal.signal(signal.SIGALRM, hang_if_idle)
    resource.setrlimit(resource.RLIMIT_CPU, (_SECONDS_IN_ALL, _SECONDS_IN_ALL))


def _run_trials(mutant: Mutant, expected: Mapping[Trial, Outcome], sender: Connection) -> None:
    verdict, hangs = Verdict(), 0
    for trial in mutant.trials:
        outcome = _attempt(_SECONDS, _outcome, trial)
        if isinstance(outcome, BaseException):
            verdict.failed = True
            hangs += isinstance(outcome, Endless)
            if hangs == _MOST_HANGS:
                break
        elif outcome.result != expected[trial].result:
            verdict.changes.add(_first_difference(outcome, expected[trial]))
            verdict.recipes.append(trial.recipe)
            _audit(trial, outcome, expected[trial], verdict)
            sender.send((verdict, False))
    sender.send((verdict, True))


def _audit(trial: Trial, outcome: Outcome, expected: Outcome, verdict: Verdict) -> None:
    """An audited run that raises has flagged nothing."""
    audited = _attempt(_AUDITED_SECONDS, _outcome, trial, True)
    violated = audited.violated if isinstance(audited, Outcome) else ()
    verdict.flagged_by.update(violated)
    if outcome.is_wrong:
        verdict.wrong.append(str(trial))
        if not violated:
            verdict.wrong_unflagged.append(str(trial))
    if not isinstance(audited, Outcome):
        verdict.changes.add(NO_AUDIT)
    elif expected.on_event and audited.on_event is False and not violated:
        verdict.blamed.append(str(trial))


MISPOSED = "the comparison with the raw source"
NO_AUDIT = "the audited run gave no result"
OTHER_REPORT = "the same queries and answers gave another result"
OTHER_WORDS = "a contradiction was described in other words"
OTHER_DRAWS = "the same query drew other samples"
OTHER_END = "the same search stopped at another point"
OTHER_QUERY = "another query was chosen"
INTERRUPTED = "the search claimed to be interrupted"


def _first_difference(outcome: Outcome, expected: Outcome) -> str:
    if "interrupted" in outcome.result["status"]:
        return INTERRUPTED
    for new, old in zip(outcome.asked, expected.asked, strict=False):
        if new != old:
            return OTHER_DRAWS if new[0] == old[0] else OTHER_QUERY
    if len(outcome.asked) != len(expected.asked):
        return OTHER_END
    differing = [name for name, value in outcome.result.items() if value != expected.result[name]]
    return OTHER_WORDS if differing == ["contradiction"] else OTHER_REPORT


def _outcome(trial: Trial, audit: bool = False) -> Outcome:
    asked: list[Asked] = []
    results = trial.solve(asked, _MOST_CALLS, audit=audit)
    reports = [result.audit for result in results if audit and result.audit]
    return Outcome(
        {name: [getattr(result, name) for result in results] for name in _FIELDS},
        asked,
        any(result.certified and trial.is_wrong(result.action) for result in results),
        tuple(finding.lemma for report in reports for finding in report.violated)
        + (MISPOSED,) * (audit and trial.misposed()),
        reports[-1].on_event if reports else None,
    )


def _attempt(seconds: float, function: Any, *arguments: object) -> Any:
    """What a function gives within so much CPU time, or else what it raised."""
    try:
        signal.setitimer(signal.ITIMER_PROF, seconds)
        signal.setitimer(signal.ITIMER_REAL, _IDLE_SECONDS, _IDLE_SECONDS)
        try:
            return function(*arguments)
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            signal.setitimer(signal.ITIMER_REAL, 0)
    except BaseException as error:
        return error


def _solver_modules() -> list[str]:
    return [name for name in sys.modules if name.partition(".")[0] == "twoffs"]


@cache
def _compile_the_solver() -> dict[str, CodeType]:
    loaders = {name: sys.modules[name].__loader__ for name in _solver_modules()}
    return {
        loader.path: code
        for name, loader in loaders.items()
        if isinstance(loader, SourceFileLoader) and (code := loader.get_code(name))
    }


def _import_afresh(mutant: Mutant) -> None:
    """Import the whole solver again, so that constants and defaults are mutated too."""
    file, get_code = str(mutant.path), SourceFileLoader.get_code
    codes = _compile_the_solver() | {
        file: compile(edited(mutant.module, mutant.edit), file, "exec")
    }
    for name in _solver_modules():
        del sys.modules[name]

    def compiled(loader: SourceFileLoader, name: str) -> CodeType | None:
        return codes.get(loader.path) or get_code(loader, name)

    patch.object(SourceFileLoader, "get_code", compiled).start()
    twoffs = importlib.import_module("twoffs")
    _ = twoffs.solve, twoffs.Problem, twoffs.Instance, twoffs.Allocation, twoffs.Dialogue
