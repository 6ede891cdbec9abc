"""How a lemma fares in the search for a counterexample: the running counts, and the verdict."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

from attrs import define, field, frozen

from twoffs_spec import Finding, Lemma

if TYPE_CHECKING:
    from twoffs.checking.strategies import Scenario


Verdict: TypeAlias = Literal["survived", "vacuous", "violated", "broken", "interrupted"]


@frozen
class Counterexample:
    """A run on which a lemma is violated or raises.

    scenario: its tree, settings and seed, as small as they could be made.
    finding: what the audit says of the lemma on that run.
    """

    scenario: "Scenario"
    finding: Finding


@frozen
class Trial:
    """How one lemma fared. The counts end with its first failure, and leave out the shrinking.

    lemma: its id.
    verdict: "violated" or "broken" if there is a counterexample. Otherwise "survived" if some run
        checked it, "vacuous" if none did, and "interrupted" after Ctrl-C. Surviving is no proof.
    examples: the runs that it was tried on.
    hypotheses_met: those in which its hypotheses were true to the end.
    checked: those of them in which it had something to check.
    checks: the checks that it made in them.
    unmet: for each hypothesis, the runs in which it was the first to fail, most often first.
    scope: what those runs were, in words.
    """

    lemma: str
    verdict: Verdict
    examples: int
    hypotheses_met: int
    checked: int
    checks: int
    unmet: tuple[tuple[str, int], ...]
    counterexample: Counterexample | None
    scope: str = ""


@define
class Tally:
    """One lemma's counts in one scope, and its smallest counterexample so far."""

    lemma: Lemma
    scope: str
    is_finished: bool = False
    examples: int = 0
    checked: int = 0
    checks: int = 0
    unmet: Counter[str] = field(factory=Counter)
    counterexample: Counterexample | None = None

    def count(self, finding: Finding, unmet: Sequence[str]) -> None:
        """Take in one run: the audit's finding, and the hypotheses that failed."""
        self.examples += 1
        self.unmet.update(unmet)
        if finding.verdict != "not_applicable" and finding.checks:
            self.checked += 1
            self.checks += finding.checks

    def trial(self) -> Trial:
        """The verdict so far."""
        verdict: Verdict = "survived" if self.checked else "vacuous"
        if self.counterexample is not None:
            verdict = "violated" if self.counterexample.finding.verdict == "violated" else "broken"
        elif not self.is_finished:
            verdict = "interrupted"
        return Trial(
            lemma=self.lemma.id,
            verdict=verdict,
            examples=self.examples,
            hypotheses_met=self.examples - self.unmet.total(),
            checked=self.checked,
            checks=self.checks,
            unmet=tuple(self.unmet.most_common()),
            counterexample=self.counterexample,
            scope=self.scope,
        )
