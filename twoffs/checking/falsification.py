"""The search for counterexamples to lemmas. It needs the extra `verify`.

Hypothesis draws scenarios, and each is searched and audited with all the lemmas that still stand.
Once one fails, Hypothesis shrinks that scenario, and the others start again with the same seed. So
what is found for a lemma does not depend on which others were given with it. A lemma
that those runs never check is then tried with the other methods, and on the wider model.
"""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from random import Random
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from attrs import define, evolve, field, frozen

from twoffs.checking.auditing import Audit, with_builtin_lemmas
from twoffs.core.checks import whole_number
from twoffs.core.search import Search
from twoffs.core.step import Method
from twoffs.core.tree import Node
from twoffs.errors import MissingExtraError, RefusalError, SettingsError
from twoffs.methods import METHODS, method_named
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.running.oracles import Oracles
from twoffs.running.results import result_of
from twoffs.running.settings import start_to_drive
from twoffs_spec import Finding, Hypothesis, Lemma, Run

if TYPE_CHECKING:
    from hypothesis.strategies import SearchStrategy

    from twoffs.checking.strategies import Scenario

EXAMPLES = 2000
DEPTH = 6

_SHALLOW = 4
"""The depth of the first quarter of the runs, whose counterexamples shrink best."""

_NODES = 80
_PROBES = 50
"""How many runs decide whether a further scope gives a lemma anything to check."""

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


def falsify(
    lemmas: Lemma | Iterable[Lemma],
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
    scenarios: "SearchStrategy[Scenario] | None" = None,
    progress: Callable[[str], object] | None = None,
    depth: int | None = None,
    method: str | Method | None = None,
    wider: bool | None = None,
    found: Callable[[Counterexample], object] | None = None,
) -> tuple[Trial, ...]:
    """Look for a small counterexample to each lemma. Ctrl-C returns what has been found so far.

    examples: how many runs a lemma must survive.
    seed: decides which runs are tried.
    scenarios: where they come from, in place of `depth`, `method` and `wider`.
    progress: is told in words, after each run, how far the search has got.
    depth: the most plies of a tree. The default is 6.
    method, wider: what searches the trees, and whether they go beyond the paper's model. The
        default is 2FFS on the paper's model, and then the first other choice that checks a lemma.
    found: is given each counterexample at once, and again when it has been shrunk.
    """
    given = tuple(lemmas) if isinstance(lemmas, Iterable) else (lemmas,)
    with_builtin_lemmas(given)  # Refuses what an audit would, so a counterexample can be replayed.
    examples, seed = (
        whole_number("examples", examples, least=1),
        whole_number("seed", seed, least=0),
    )
    if scenarios is not None and (depth, method, wider) != (None, None, None):
        raise SettingsError("give either scenarios, or depth, method and wider")
    depth = whole_number("depth", DEPTH if depth is None else depth, least=1)
    with _scratch_storage():
        first, *further = (
            _scopes(depth, method, wider)
            if scenarios is None
            else [_Scope("the given scenarios", scenarios)]
        )
        hunter = _Hunter(seed, progress, found, {own: _Tally(own, first) for own in given})
        with suppress(KeyboardInterrupt):
            hunter.try_out(given, first, examples)
            for scope in further:
                hunter.widen(scope, examples)
    return tuple(tally.trial() for tally in hunter.tallies.values())


@frozen
class _Scope:
    """Some scenarios, what they are in words, and any shallower ones to try before them."""

    text: str
    scenarios: "SearchStrategy[Scenario]"
    shallow: "SearchStrategy[Scenario] | None" = None


def _scopes(depth: int, method: str | Method | None, wider: bool | None) -> Iterator[_Scope]:
    """Each scope that the caller's choices leave open, in the order in which they are tried."""
    from twoffs.checking import strategies

    methods = [known.name for known in METHODS] if method is None else [method]
    for chosen, is_wider in product(methods, (False, True) if wider is None else (wider,)):
        model = "the wider model" if is_wider else "the paper's model"
        text = f"{method_named(chosen).name} on trees of {model}, of depth up to {depth}"
        text += f" and up to {_NODES} nodes"
        if is_wider or chosen != "2ffs":
            text += f", to a cost of {strategies.MOST_COST}"
        up_to = partial(strategies.scenarios, max_nodes=_NODES, method=chosen, wider=is_wider)
        shallow = up_to(max_depth=_SHALLOW) if depth > _SHALLOW else None
        yield _Scope(text, up_to(max_depth=depth), shallow)


@define
class _Tally:
    """One lemma's counts in one scope, and its smallest counterexample so far."""

    lemma: Lemma
    scope: _Scope
    is_finished: bool = False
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

    def trial(self) -> Trial:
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
            scope=self.scope.text,
        )


@define
class _Hunter:
    """Keeps the latest tally of each lemma, so that Ctrl-C loses nothing."""

    seed: int
    progress: Callable[[str], object] | None
    found: Callable[[Counterexample], object] | None
    tallies: dict[Lemma, _Tally]

    def try_out(self, lemmas: Sequence[Lemma], scope: _Scope, examples: int) -> None:
        """Try these lemmas afresh, until each has failed or survived."""
        while lemmas:
            tallies = [_Tally(own, scope) for own in lemmas]
            self.tallies |= zip(lemmas, tallies, strict=True)
            hunt = _Hunt(tallies, examples, self.progress, self.found)
            if scope.shallow is not None and examples >= 4:
                hunt.through(scope.shallow, self.seed, examples // 4)
            if hunt.quarry is None:
                hunt.through(scope.scenarios, self.seed, examples - tallies[0].examples)
            for tally in tallies:
                tally.is_finished = hunt.quarry is None
            lemmas = [t.lemma for t in tallies if not (t.is_finished or t.counterexample)]

    def widen(self, scope: _Scope, examples: int) -> None:
        """Move each vacuous lemma to this scope, if a few of its runs check it."""
        vacuous = {own: t for own, t in self.tallies.items() if t.trial().verdict == "vacuous"}
        self.try_out(list(vacuous), scope, min(examples, _PROBES))
        verdicts = {own: self.tallies[own].trial().verdict for own in vacuous}
        self.tallies |= {own: vacuous[own] for own in vacuous if verdicts[own] == "vacuous"}
        if examples > _PROBES:
            self.try_out([own for own in vacuous if verdicts[own] == "survived"], scope, examples)


@define
class _Hunt:
    """One pass over the scenarios. The first lemma to fail becomes the quarry, and is shrunk."""

    tallies: Sequence[_Tally]
    examples: int
    progress: Callable[[str], object] | None
    found: Callable[[Counterexample], object] | None
    quarry: _Tally | None = None

    def through(self, scenarios: "SearchStrategy[Scenario]", seed: int, examples: int) -> None:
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
