"""One pass of Hypothesis over some scenarios, each of which is searched and audited."""

from collections.abc import Callable, Sequence
from random import Random
from typing import TYPE_CHECKING

from attrs import define, evolve

from twoffs.checking.auditing import Audit
from twoffs.checking.trials import Counterexample, Tally
from twoffs.core.checks import whole_number
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.errors import RefusalError, SettingsError
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.running.oracles import Oracles
from twoffs.running.results import result_of
from twoffs.running.settings import start_to_drive
from twoffs_spec import Finding, Hypothesis, Lemma, Run

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from twoffs.checking.strategies import Scenario


@define
class Hunt:
    """The first lemma to fail becomes the quarry, and its counterexample is shrunk."""

    tallies: Sequence[Tally]
    examples: int
    progress: Callable[[str], object] | None
    found: Callable[[Counterexample], object] | None
    quarry: Tally | None = None

    def through(self, scenarios: "SearchStrategy[Scenario]", seed: int, examples: int) -> None:
        """Audit up to this many of the scenarios."""
        from hypothesis import Phase, Verbosity, errors, find, settings

        options = settings(
            max_examples=max(examples, 1),
            phases=(Phase.generate, Phase.shrink),
            verbosity=Verbosity.quiet,
            database=None,
            deadline=None,
            derandomize=False,
        )
        try:
            smallest = find(scenarios, self._fails, settings=options, random=Random(seed))
        except errors.NoSuchExample:
            return
        except errors.Flaky:
            self._confirm(None)
        except (errors.InvalidArgument, errors.Unsatisfiable) as error:
            raise SettingsError(f"the scenarios cannot be drawn: {error}") from None
        else:
            self._confirm(smallest)

    def _fails(self, scenario: "Scenario") -> bool:
        if not isinstance(getattr(scenario, "tree", None), Tree):
            raise SettingsError(f"scenarios must give a Scenario, not a {type(scenario).__name__}")
        try:
            failed = self._survey(scenario) if self.quarry is None else self._refutes(scenario)
        except RefusalError:  # A method need not take every tree.
            for tally in self.tallies if self.quarry is None else ():
                tally.examples += 1
                tally.unmet["the method takes the tree"] += 1
            return False
        if self.progress is not None:
            self.progress(
                f"{self.tallies[0].examples:,} of {self.examples:,} runs"
                if self.quarry is None
                else f"shrinking a counterexample to {self.quarry.lemma.id}"
            )
        return failed

    def _survey(self, scenario: "Scenario") -> bool:
        unmet: list[list[str]] = [[] for _ in self.tallies]
        noting = [_noting(t.lemma, notes) for t, notes in zip(self.tallies, unmet, strict=True)]
        findings, _ = _audit(scenario, noting)
        for tally, finding, notes in zip(self.tallies, findings, unmet, strict=True):
            tally.count(finding, notes)
            if self.quarry is None and finding.verdict in ("violated", "broken"):
                self.quarry, tally.counterexample = tally, Counterexample(scenario, finding)
                self._announce()
        return self.quarry is not None

    def _refutes(self, scenario: "Scenario") -> bool:
        """Whether the quarry fails here as it did at first. If so, this is its counterexample."""
        assert self.quarry is not None and self.quarry.counterexample is not None
        (finding,), last = _audit(scenario, [self.quarry.lemma])
        if finding.verdict != self.quarry.counterexample.finding.verdict:
            return False
        tree = evolve(scenario.tree, root=_without_unread_samples(scenario.tree.root, last.root))
        self.quarry.counterexample = Counterexample(evolve(scenario, tree=tree), finding)
        return True

    def _confirm(self, smallest: "Scenario | None") -> None:
        """Replay the counterexample as the user will get it. A lemma that wavers is broken."""
        if self.quarry is None or (found := self.quarry.counterexample) is None:
            raise SettingsError("the scenarios cannot be drawn: their strategy is not repeatable")
        if smallest is None or not self._refutes(smallest) or not self._refutes(found.scenario):
            reason = (
                f"its verdict on one and the same run varies; once it was: {found.finding.reason}"
            )
            finding = Finding(found.finding.lemma, "broken", found.finding.checks, reason)
            self.quarry.counterexample = evolve(found, finding=finding)
        self._announce()

    def _announce(self) -> None:
        if self.found is not None and self.quarry and self.quarry.counterexample:
            self.found(self.quarry.counterexample)


def _audit(scenario: "Scenario", lemmas: Sequence[Lemma]) -> tuple[list[Finding], Search]:
    """The findings of just these lemmas on a scenario, and the last state of its search."""
    seed = whole_number("seed", scenario.seed, least=0)
    audit = Audit(scenario.tree.instance(), seed, scenario.settings, lemmas)
    search = start_to_drive(audit.instance, **audit.settings)
    oracles = Oracles(audit.instance.problem, seed, listener=audit.witness.saw)
    audit.begin(search)
    while search.query is not None:
        before, search = search, search.tell(oracles.answer(search.query))
        audit(before, search)
    return audit.findings(result_of(search), search), search


def _noting(plain: Lemma, unmet: list[str]) -> Lemma:
    """The same lemma, except that a hypothesis that fails, or raises, is left in `unmet`."""

    def noted(hypothesis: Hypothesis) -> Hypothesis:
        def failure(run: Run) -> str | None:
            unmet.append(hypothesis.text)
            if not (reason := hypothesis.failure(run)):
                unmet.pop()
            return reason

        return evolve(hypothesis, failure=failure)

    return evolve(plain, hypotheses=tuple(map(noted, plain.hypotheses)))


def _without_unread_samples(given: TreeNode, searched: Node | None) -> TreeNode:
    below = dict(enumerate(searched.children if searched else ()))
    return evolve(
        given,
        samples=given.samples[: searched.samples if searched else 0],
        children=[_without_unread_samples(c, below.get(i)) for i, c in enumerate(given.children)],
    )
