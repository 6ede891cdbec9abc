"""Judges a seeded sample of the mutants, and sums the verdicts up."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from proofs_checks.mutants import judging
from proofs_checks.mutants.judging import Verdict, judge, unmutated
from proofs_checks.mutants.population import Mutant

Verdicts: TypeAlias = Mapping[Mutant, Verdict]

_NO_HEURISTICS = ("methods/__init__", "methods/variants", "methods/two_fidelity")


def study(mutants: Sequence[Mutant]) -> Iterator[tuple[Mutant, Verdict]]:
    """Each mutant with its verdict."""
    expected = {trial: unmutated(trial) for trial in {t for m in mutants for t in m.trials}}
    for mutant in mutants:
        yield mutant, judge(mutant, expected)


def fate(verdict: Verdict) -> str:
    """Which of the four columns a mutant is counted in."""
    if verdict.changes:
        return "flagged" if verdict.flagged_by else "not flagged"
    return "no result" if verdict.failed else "no change"


def kind(mutant: Mutant, verdict: Verdict) -> str:
    """What kind of change the audit let pass, from where it is and how its runs first differ."""
    if verdict.wrong:
        return "A wrong certificate"
    if judging.NO_AUDIT in verdict.changes:
        return "The audited run raised or hung"
    if judging.OTHER_DRAWS in verdict.changes:
        return "The same query drew other random samples"
    if verdict.changes == {judging.OTHER_WORDS}:
        return "A contradiction is described in other words"
    if verdict.changes == {judging.INTERRUPTED}:
        return "The search stops early as `interrupted`, which the audit cannot tell from Ctrl-C"
    if mutant.part == "hardness":
        return "The `optimal` allocation has other masses, within δ and the reported bracket"
    if mutant.part.startswith("methods/"):
        return "A method makes another choice, which no lemma pins down"
    if all("method" in recipe.settings for recipe in verdict.recipes):
        return "Shared code leads only the methods with free choices to other ones"
    if all(recipe.has("keys") or "method" in recipe.settings for recipe in verdict.recipes):
        return "On a graph the backups or the queries come in another order, and any is valid"
    if verdict.changes == {judging.OTHER_REPORT}:
        return "The same queries and answers give another result"
    return "Code outside the methods leads to other queries, or to another stop"


def tables(verdicts: Verdicts) -> Iterator[str]:
    """The lines of the report, in Markdown."""
    yield "| Part | Mutants | No change | No result | Flagged | Not flagged | Share flagged |"
    yield "| --- " * 7 + "|"
    for part in sorted({mutant.part for mutant in verdicts}):
        yield _row(f"`{part}`", [v for mutant, v in verdicts.items() if mutant.part == part])
    yield _row("**All**", list(verdicts.values()))
    pinned = [v for mutant, v in verdicts.items() if not _is_free_to_choose(mutant)]
    yield _row("Outside the heuristics and the optimiser", pinned)
    yield "\n| Changed and not flagged | Mutants |\n| --- | --- |"
    kinds = Counter(kind(m, v) for m, v in verdicts.items() if fate(v) == "not flagged")
    yield from (f"| {name} | {count} |" for name, count in kinds.most_common())
    yield "\n| Certificates and blame | Mutants | Runs |\n| --- | --- | --- |"
    for name, runs in (
        ("A wrong certificate", [v.wrong for v in verdicts.values()]),
        (
            "A wrong certificate, not flagged in that run",
            [v.wrong_unflagged for v in verdicts.values()],
        ),
        ("The user or luck is blamed, with no violation", [v.blamed for v in verdicts.values()]),
    ):
        yield f"| {name} | {sum(map(bool, runs))} | {sum(map(len, runs))} |"


def _is_free_to_choose(mutant: Mutant) -> bool:
    """Whether it is in the optimiser, or in a method whose rules the spec does not state."""
    is_method = mutant.part.startswith("methods/") and mutant.part not in _NO_HEURISTICS
    return is_method or mutant.part == "hardness"


def _row(name: str, verdicts: Sequence[Verdict]) -> str:
    fates = Counter(map(fate, verdicts))
    counts = [fates[fate] for fate in ("no change", "no result", "flagged", "not flagged")]
    changed = fates["flagged"] + fates["not flagged"]
    share = f"{fates['flagged'] / changed:.0%}" if changed else "–"
    return f"| {name} | {len(verdicts)} | {' | '.join(map(str, counts))} | {share} |"
