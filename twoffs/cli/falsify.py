"""`twoffs falsify`."""

import re
import shlex
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer
from attrs import define, field, frozen

from twoffs.checking import falsification
from twoffs.checking.trials import Counterexample, Trial
from twoffs.cli import options
from twoffs.cli.output import (
    BAD_INPUT,
    NOT_CERTIFIED,
    VIOLATED,
    print_json,
    print_table,
    say,
    working,
)
from twoffs.core.step import Method
from twoffs.files.modules import load_typed, read_lemmas
from twoffs.files.text import is_special, require_new
from twoffs.files.trees import write_tree

_EXIT_CODES = {"violated": VIOLATED, "broken": BAD_INPUT, "interrupted": NOT_CERTIFIED}


def falsify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A Python file with your lemmas.")],
    examples: Annotated[
        int, typer.Option(help="How many runs a lemma must survive.")
    ] = falsification.EXAMPLES,
    seed: Annotated[int, typer.Option(help="Decides which runs are tried.")] = 0,
    depth: Annotated[int, typer.Option(help="The most plies of a tree.")] = falsification.DEPTH,
    method: Annotated[
        str | None,
        typer.Option(
            help="A method's name, or file.py:name. "
            "Default: 2ffs, and then the others for a lemma that it never checks."
        ),
    ] = None,
    wider: Annotated[
        bool | None,
        typer.Option(
            "--wider/--paper",
            help="Trees with chance nodes, early leaves, any player and any samplers, or the "
            "paper's. Default: the paper's, and then the wider for a lemma that they never check.",
        ),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 if no run checked some lemma.")
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Where to save the first counterexample; any others go beside it. "
            "Default: counterexample-LEMMA.json, with a number if that name is taken.",
        ),
    ] = None,
    force: options.Force = False,
    as_json: options.AsJson = False,
) -> None:
    """Search for a counterexample to each lemma in a file, shrink it, and save it as a tree file.

    Exit codes: 0 none was found, 1 a lemma was violated, 2 bad input or a broken lemma,
    3 interrupted, or vacuous under --strict.
    """
    if output is not None:
        require_new(output, overwrite=force)
    keeper = _Keeper(file, output, method, overwrite=force)
    is_stream = output is not None and is_special(output)  # Written once.
    with working() as show:
        trials = falsification.falsify(
            read_lemmas(file),
            examples=examples,
            seed=seed,
            progress=show,
            depth=depth,
            method=load_typed(method, Method) if method and ".py" in method else method,
            wider=wider,
            found=None if is_stream else keeper.save,
        )
    saved = keeper.saved
    for trial in trials:  # Ctrl-C may have cut the shrinking short.
        if trial.counterexample is not None:
            keeper.save(trial.counterexample)
    if as_json:
        print_json([_trial_json(trial, saved.get(trial.lemma)) for trial in trials])
    else:
        _print_trials(trials, saved)
    verdicts = {trial.verdict for trial in trials}
    codes = _EXIT_CODES | {"vacuous": NOT_CERTIFIED if strict else 0}
    raise typer.Exit(next((code for verdict, code in codes.items() if verdict in verdicts), 0))


@frozen
class _Saved:
    """A counterexample, its file, its settings as options, and the file of its lemma."""

    found: Counterexample
    path: Path
    settings: dict[str, Any]
    lemmas: Path

    @property
    def command(self) -> str:
        """The command that repeats the run. It names every setting, so no default matters."""
        name = f"./{self.path}" if str(self.path).startswith("-") else str(self.path)
        words = ["twoffs", "solve", name, "--audit", "--lemmas", str(self.lemmas)]
        for setting, value in {**self.settings, "seed": self.found.scenario.seed}.items():
            words += [f"--{setting.replace('_', '-')}", str(value)]
        return shlex.join(words)


@define
class _Keeper:
    """Saves a lemma's first counterexample at once, and then the shrunk one over it."""

    lemmas: Path
    output: Path | None
    method: str | None
    overwrite: bool
    saved: dict[str, _Saved] = field(factory=dict)

    def save(self, found: Counterexample) -> None:
        lemma = found.finding.lemma
        earlier = self.saved.get(lemma)
        path = self._new_path(lemma) if earlier is None else earlier.path
        self.saved[lemma] = _Saved(found, path, self._settings(found), self.lemmas)
        write_tree(found.scenario.tree, path, overwrite=self.overwrite or earlier is not None)

    def _new_path(self, lemma: str) -> Path:
        if self.output is not None and not self.saved:
            return self.output
        stem = Path("counterexample") if self.output is None else self.output.with_suffix("")
        name = re.sub(r"[^\w-]", "_", lemma)[:60]
        return _free_name(f"{stem}-{name}", self.overwrite)

    def _settings(self, found: Counterexample) -> dict[str, Any]:
        """The scenario's, with a method of the user's named as it was given."""
        settings = dict(found.scenario.settings)
        return settings | {"method": self.method} if self.method else settings


def _free_name(stem: str, overwrite: bool) -> Path:
    paths = (Path(f"{stem}.json" if n == 1 else f"{stem}-{n}.json") for n in count(1))
    return next(path for path in paths if overwrite or not path.exists())


def _trial_json(trial: Trial, saved: _Saved | None) -> dict[str, Any]:
    value = attrs.asdict(trial, recurse=False) | {"unmet": dict(trial.unmet)}
    if saved is not None:
        scenario, finding = saved.found.scenario, saved.found.finding
        value["counterexample"] = {
            "reason": finding.reason,
            "violation": finding.violation and attrs.asdict(finding.violation),
            "file": str(saved.path),
            "settings": saved.settings,
            "seed": scenario.seed,
            "reproduce": saved.command,
        }
    return value


def _print_trials(trials: tuple[Trial, ...], saved: dict[str, _Saved]) -> None:
    counts = ("runs", "hypotheses met", "something to check", "checks")
    rows = [
        (
            trial.lemma,
            trial.verdict,
            f"{trial.examples:,}",
            _share(trial.hypotheses_met, trial.examples),
            _share(trial.checked, trial.examples),
            f"{trial.checks:,}",
        )
        for trial in trials
    ]
    print_table(("lemma", "verdict", *counts), rows, numeric=counts)
    for trial in trials:
        say()
        for line in _explanation(trial, saved.get(trial.lemma)):
            say(line)
        say(f"Scope: {trial.scope}.")


def _share(part: int, whole: int) -> str:
    return f"{part:,} ({part / whole:.0%})" if whole else "0"


def _explanation(trial: Trial, saved: _Saved | None) -> Iterator[str]:
    if saved is not None:
        nodes = saved.found.scenario.tree.instance().problem.size
        yield f"{trial.lemma} is {trial.verdict}: {saved.found.finding.reason}"
        yield f"Saved a tree of {nodes} nodes as {saved.path}"
        yield f"To reproduce: {saved.command}"
        return
    if trial.verdict == "vacuous":
        cause = "it yielded no check" if trial.hypotheses_met else "its hypotheses were never met"
        yield f"{trial.lemma} is vacuous: {cause}, so these runs say nothing about it."
    elif trial.verdict == "interrupted":
        yield f"{trial.lemma} had no counterexample when the search was interrupted."
    else:
        yield f"{trial.lemma} has no counterexample in these runs. That is evidence, not a proof."
    for hypothesis, runs in trial.unmet:
        yield f"    Not met in {_share(runs, trial.examples)}: {hypothesis}"
