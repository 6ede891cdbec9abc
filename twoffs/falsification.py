"""The search for counterexamples to lemmas. It needs the extra `verify`.

Hypothesis draws scenarios, and each is searched and audited with all the lemmas that still stand.
Once one fails, Hypothesis shrinks that scenario, and the others start again with the same seed. So
what is found for a lemma does not depend on which others were given with it.
"""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from random import Random
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from attrs import define, evolve, field, frozen

from twoffs.api import result_of
from twoffs.auditing import Audit, with_builtin_lemmas
from twoffs.core.rules import whole_number
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.driver import start_to_drive
from twoffs.errors import MissingExtraError, SettingsError
from twoffs.oracles import Oracles
from twoffs.problems.explicit import Tree, TreeNode
from twoffs_spec import Finding, Hypothesis, Lemma, Run

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from twoffs.strategies import Scenario

EXAMPLES = 2000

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
    """

    lemma: str
    verdict: Verdict
    examples: int
    hypotheses_met: int
    checked: int
    checks: int
    unmet: tuple[tuple[str, int], ...]
    counterexample: Counterexample | None


def falsify(
    lemmas: Lemma | Iterable[Lemma],
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
    scenarios: "SearchStrategy[Scenario] | None" = None,
    progress: Callable[[str], object] | None = None,
) -> tuple[Trial, ...]:
    """Look for a small counterexample to each lemma. Ctrl-C returns what has been found so far.

    examples: how many runs a lemma must survive.
    seed: decides which runs are tried.
    scenarios: where they come from. The default is `twoffs.strategies.scenarios()`.
    progress: is told in words, after each run, how far the search has got.
    """
    given = tuple(lemmas) if isinstance(lemmas, Iterable) else (lemmas,)
    with_builtin_lemmas(given)  # Refuses what an audit would, so a counterexample can be replayed.
    examples, seed = (
        whole_number("examples", examples, least=1),
        whole_number("seed", seed, least=0),
    )
    tallies = {own: _Tally(own) for own in given}
    standing = list(tallies)
    with _scratch_storage(), suppress(KeyboardInterrupt):
        from twoffs import strategies

        source = strategies.scenarios() if scenarios is None else scenarios
        while standing:
            tallies |= {own: _Tally(own) for own in standing}
            hunt = _Hunt([tallies[own] for own in standing], examples, progress)
            hunt.through(source, seed)
            standing = [own for own in standing if hunt.quarry and not tallies[own].counterexample]
    return tuple(tally.trial(interrupted=own in standing) for own, tally in tallies.items())


@define
class _Tally:
    """One lemma's counts, and its smallest counterexample so far."""

    lemma: Lemma
    examples: int = 0
    checked: int = 0
    checks: int = 0
    unmet: Counter[str] = field(factory=Counter)
    counterexample: Counterexample | None = None

    def count(self, finding: Finding, unmet: Sequence[str]) -> None:
        self.examples += 1
        self.unmet.update(unmet)
        if finding.verdict != "not_applicable" and finding.checks:
            self.checked += 1
            self.checks += finding.checks

    def trial(self, *, interrupted: bool) -> Trial:
        verdict: Verdict = "survived" if self.checked else "vacuous"
        if self.counterexample is not None:
            verdict = "violated" if self.counterexample.finding.verdict == "violated" else "broken"
        elif interrupted:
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
        )


@define
class _Hunt:
    """One pass over the scenarios. The first lemma to fail becomes the quarry, and is shrunk."""

    tallies: Sequence[_Tally]
    examples: int
    progress: Callable[[str], object] | None
    quarry: _Tally | None = None

    def through(self, scenarios: "SearchStrategy[Scenario]", seed: int) -> None:
        from hypothesis import Phase, Verbosity, errors, find, settings

        options = settings(
            max_examples=self.examples,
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
        failed = self._survey(scenario) if self.quarry is None else self._refutes(scenario)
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


@contextmanager
def _scratch_storage() -> Iterator[None]:
    """Hypothesis keeps caches in `./.hypothesis`. Give it a folder that is removed afterwards."""
    try:
        from hypothesis.configuration import set_hypothesis_home_dir, storage_directory
    except ImportError as error:
        raise MissingExtraError.of("verify", "falsify") from error
    usual: Any = storage_directory()
    with tempfile.TemporaryDirectory(prefix="twoffs-") as folder:
        set_hypothesis_home_dir(folder)
        try:
            yield
        finally:
            set_hypothesis_home_dir(getattr(usual, "path", usual))  # Older versions give a Path.
