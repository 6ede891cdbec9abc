"""`twoffs falsify`."""

import re
import shlex
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import attrs
import typer
from attrs import frozen

from twoffs import falsification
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
from twoffs.falsification import Counterexample, Trial
from twoffs.files.modules import read_lemmas
from twoffs.files.text import require_new
from twoffs.files.trees import write_tree

_EXIT_CODES = {"violated": VIOLATED, "broken": BAD_INPUT, "interrupted": NOT_CERTIFIED}


def falsify(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A Python file with your lemmas.")],
    examples: Annotated[
        int, typer.Option(help="How many runs a lemma must survive.")
    ] = falsification.EXAMPLES,
    seed: Annotated[int, typer.Option(help="Decides which runs are tried.")] = 0,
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
    3 interrupted.
    """
    if output is not None:
        require_new(output, overwrite=force)
    with working() as show:
        trials = falsification.falsify(
            read_lemmas(file),
            examples=examples,
            seed=seed,
            progress=lambda so_far: show(lambda: so_far),
        )
    saved = dict(_save(trials, file, output, overwrite=force))
    if as_json:
        print_json([_trial_json(trial, saved.get(trial.lemma)) for trial in trials])
    else:
        _print_trials(trials, saved)
    verdicts = {trial.verdict for trial in trials}
    raise typer.Exit(next((code for v, code in _EXIT_CODES.items() if v in verdicts), 0))


@frozen
class _Saved:
    """A counterexample, its file, and the command that replays it."""

    found: Counterexample
    path: Path
    command: str


def _save(
    trials: tuple[Trial, ...], lemmas: Path, output: Path | None, *, overwrite: bool
) -> Iterator[tuple[str, _Saved]]:
    stem = Path("counterexample") if output is None else output.with_suffix("")
    failures = [(trial.lemma, trial.counterexample) for trial in trials if trial.counterexample]
    for number, (lemma, found) in enumerate(failures):
        if output is not None and number == 0:
            path = output
        else:
            name = re.sub(r"[^\w-]", "_", lemma)[:60]
            path = _free_name(f"{stem}-{name}", overwrite)
        write_tree(found.scenario.tree, path, overwrite=overwrite)
        yield lemma, _Saved(found, path, _replay(found, path, lemmas))


def _free_name(stem: str, overwrite: bool) -> Path:
    paths = (Path(f"{stem}.json" if n == 1 else f"{stem}-{n}.json") for n in count(1))
    return next(path for path in paths if overwrite or not path.exists())


def _replay(found: Counterexample, tree: Path, lemmas: Path) -> str:
    """The command that repeats the run. It names every setting, so no default can change it."""
    name = f"./{tree}" if str(tree).startswith("-") else str(tree)
    words = ["twoffs", "solve", name, "--audit", "--lemmas", str(lemmas)]
    for setting, value in {**found.scenario.settings, "seed": found.scenario.seed}.items():
        words += [f"--{setting.replace('_', '-')}", str(value)]
    return shlex.join(words)


def _trial_json(trial: Trial, saved: _Saved | None) -> dict[str, Any]:
    value = attrs.asdict(trial, recurse=False) | {"unmet": dict(trial.unmet)}
    if saved is not None:
        scenario, finding = saved.found.scenario, saved.found.finding
        value["counterexample"] = {
            "reason": finding.reason,
            "violation": finding.violation and attrs.asdict(finding.violation),
            "file": str(saved.path),
            "settings": scenario.settings,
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
