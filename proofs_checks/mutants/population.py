"""Which mutants there are: every edit of every line that the trials execute with no audit."""

import ast
import hashlib
import sys
import threading
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias

from attrs import field, frozen

import twoffs
from proofs_checks.mutants.posed import PosedTrial
from proofs_checks.mutants.rules import Edit, edits
from proofs_checks.mutants.trials import MutantTrial

Trial: TypeAlias = MutantTrial | PosedTrial

PACKAGE = Path(twoffs.__file__).parent


@frozen(eq=False)
class Mutant:
    """One edit of one file of the solver, with the trials that execute it."""

    path: Path
    module: ast.Module = field(repr=False)
    edit: Edit
    trials: tuple[Trial, ...] = field(repr=False)

    @property
    def part(self) -> str:
        """Its package, or for a method its module."""
        first, *rest = self.path.relative_to(PACKAGE).with_suffix("").parts
        return f"{first}/{rest[0]}" if first == "methods" else first

    @property
    def change(self) -> str:
        """The code before and after."""
        return f"{ast.unparse(self.edit.old)}  →  {ast.unparse(self.edit.new)}"

    def __str__(self) -> str:
        return f"{self.path.relative_to(PACKAGE)}:{self.edit.old.lineno}: {self.change}"


def population(trials: Sequence[Trial], seed: int) -> list[Mutant]:
    """All the mutants, shuffled. A hash does that, so a change to one line moves no other's."""
    seen: Counter[str] = Counter()

    def place(mutant: Mutant) -> bytes:
        name = f"{seed} {mutant.path.name} {mutant.change}"
        seen[name] += 1
        return hashlib.blake2b(f"{name} {seen[name]}".encode()).digest()

    return sorted(_mutants(trials), key=place)


def _mutants(trials: Sequence[Trial]) -> Iterator[Mutant]:
    executed: dict[str, dict[Trial, set[int]]] = defaultdict(dict)
    for trial in trials:
        for file, lines in _lines_executed(trial).items():
            if trial.is_for(Path(file).name):
                executed[file][trial] = lines
    for file, by_trial in sorted(executed.items()):
        module = ast.parse(Path(file).read_text(encoding="utf-8"))
        judges = [trial for trial in trials if trial.is_for(Path(file).name)]
        for edit in edits(module):
            reaching = [t for t, lines in by_trial.items() if not lines.isdisjoint(edit.lines)]
            if chosen := reaching if edit.lines else judges:
                yield Mutant(Path(file), module, edit, tuple(chosen))


def _lines_executed(trial: Trial) -> dict[str, set[int]]:
    lines: dict[str, set[int]] = defaultdict(set)
    prefix = str(PACKAGE / "_")[:-1]

    def trace(frame: FrameType, event: str, argument: object) -> Any:
        if not frame.f_code.co_filename.startswith(prefix):
            return None
        if event == "line":
            lines[frame.f_code.co_filename].add(frame.f_lineno)
        return trace

    _clear_caches()
    before = sys.gettrace(), threading.gettrace()
    sys.settrace(trace)
    threading.settrace(trace)
    try:
        trial.solve([])
    finally:
        sys.settrace(before[0])
        threading.settrace(before[1])
    return lines


def _clear_caches() -> None:
    """A cache would hide the lines behind it from all trials but the first."""
    for name, module in list(sys.modules.items()):
        for value in vars(module).values() if name.startswith("twoffs.") else ():
            if hasattr(value, "cache_clear"):
                value.cache_clear()
