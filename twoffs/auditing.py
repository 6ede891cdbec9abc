"""The audit: shows a running search to the spec, and collects the spec's findings."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from attrs import frozen

from twoffs.core.exact import Number, float_above, from_ticks
from twoffs.core.intervals import Interval
from twoffs.core.rules import Rules
from twoffs.core.search import Search, decide
from twoffs.core.step import Step
from twoffs.core.tree import Node, listed
from twoffs.errors import SettingsError
from twoffs.memory import fewer_collections
from twoffs.problems.truth import true_value
from twoffs_spec import LEMMAS, Finding, Lemma, Run
from twoffs_spec.auditor import Auditor
from twoffs_spec.lemmas.bounds import direct_bound
from twoffs_spec.protocols import CallView, Claim, NodeView, RoundView, Terms


@frozen
class CostBounds:
    """What the theory says of a 2FFS run's cost, at the run's own allocation, as the spec has it.

    H: the ideal cost H(δ).
    lambda_pre, lambda_gap, P_D: the least regularity constants, and the overhead that they give.
    bound: P_D·H, which is infinite where Theorem 3.6 promises nothing.
    direct_bound: the bound that needs no regularity.
    """

    H: float
    lambda_pre: float
    lambda_gap: float
    P_D: float
    bound: float
    direct_bound: float


@frozen
class AuditReport:
    """What the audit found.

    findings: one for each lemma, in order. `report[lemma_id]` picks one out.
    on_event: whether 𝓔_δ held and the declared bounds were true, or None without true values.
    bounds: H and the cost bounds, if the run is one that they cover.
    reproduce: how to repeat the run, and with it any violation.
    """

    findings: tuple[Finding, ...]
    on_event: bool | None
    bounds: CostBounds | None
    reproduce: str

    @property
    def violated(self) -> tuple[Finding, ...]:
        """The lemmas with a failed check."""
        return tuple(finding for finding in self.findings if finding.verdict == "violated")

    @property
    def broken(self) -> tuple[Finding, ...]:
        """The lemmas that raised an exception."""
        return tuple(finding for finding in self.findings if finding.verdict == "broken")

    def __getitem__(self, lemma: str) -> Finding:
        return {finding.lemma: finding for finding in self.findings}[lemma]


class Audit:
    """An observer that checks lemmas on each round of one search, from its first state."""

    def __init__(
        self, first: Search, truth: Callable[[Any], Number] | None, lemmas: Iterable[Lemma] = LEMMAS
    ) -> None:
        self.run = spec_run(first, truth)
        self._auditor = Auditor(self.run, lemmas)
        self._last = first.position

    def __call__(self, before: Search, after: Search) -> None:
        assert before.step is not None
        view = _round_view(before.step, after.answers)
        self._auditor.observe(view, after.root, contradicted=after.status == "contradiction")
        self._last = after.position

    def findings(self, last: Search) -> list[Finding]:
        """The findings, once the search has stopped. After Ctrl-C the end goes unchecked."""
        claim = Claim(last.status, decide(last.root)[0], last.gap_bound, last.position.cost)
        is_checked_to_the_end = last.position is self._last and last.status != "interrupted"
        with fewer_collections():
            return self._auditor.close(claim if is_checked_to_the_end else None)

    def report(self, last: Search, reproduce: str) -> AuditReport:
        """The findings, with what they rest on. Ctrl-C skips the checks that remain."""
        try:
            findings = self.findings(last)
        except KeyboardInterrupt:
            findings = self._auditor.close(None)
        run = self.run
        has_truth = run.root.given_value is not None and run.wrong_truth is None
        on_event = not (run.wrong_bound or run.off_event) if has_truth else None
        is_covered = any(
            finding.lemma == direct_bound.id and finding.verdict in ("held", "violated")
            for finding in findings
        )
        return AuditReport(
            tuple(findings), on_event, _bounds(run) if is_covered else None, reproduce
        )


def with_builtin_lemmas(own: Iterable[Lemma]) -> tuple[Lemma, ...]:
    """The built-in lemmas, and then a user's."""
    lemmas = {lemma.id: lemma for lemma in LEMMAS}
    for lemma in own:
        if not isinstance(lemma, Lemma):
            raise SettingsError(f"{lemma!r} is not a lemma; decorate it with @lemma(...)")
        if lemmas.setdefault(lemma.id, lemma) is not lemma:
            raise SettingsError(f"two lemmas have the id {lemma.id!r}")
    return tuple(lemmas.values())


def spec_run(first: Search, truth: Callable[[Any], Number] | None) -> Run:
    """The spec's view of a search that has not yet had an answer."""
    rules = first.position.rules
    return Run(terms_of(rules, first.method.name), _Tree(rules, truth), first.root)


def terms_of(rules: Rules, method: str) -> Terms:
    """The constants of a run, in the problem's own unit."""
    model = rules.model
    return Terms(
        delta=rules.delta,
        epsilon=from_ticks(rules.epsilon),
        sigma=model.sigma,
        slow_cost=model.slow_cost,
        radius=rules.radius,
        alpha=rules.alpha,
        value_range=_in_values(model.value_range),
        sample_range=model.sample_range and _in_values(model.sample_range),
        size=model.size,
        method=method,
        batch=rules.batch,
        max_cost=rules.max_cost,
    )


@frozen(eq=False)
class _Tree:
    """The whole tree and its true values, for the spec."""

    rules: Rules
    truth: Callable[[Any], Number] | None

    def children(self, node: NodeView) -> Sequence[NodeView]:
        assert isinstance(node, Node)
        return listed(node, self.rules).children

    def value(self, node: NodeView) -> Number | None:
        assert isinstance(node, Node)
        return None if self.truth is None else true_value(self.truth, node.site)


def _bounds(run: Run) -> CostBounds:
    ideal = run.ideal
    constants = (ideal.lambda_pre, ideal.lambda_gap)
    overhead = math.inf if math.inf in constants else ideal.overheads[-1]
    bounds = (overhead, overhead * ideal.hardness, ideal.direct_bound(run.root))
    return CostBounds(*map(float_above, (ideal.hardness, *constants, *bounds)))


def _round_view(step: Step, answers: tuple[Number, ...]) -> RoundView:
    path = tuple(node.site.index for node in step.route[1:])
    calls = (CallView(c.node.site.index, c.scale, c.cap, c.cost, c.outcome) for c in step.calls)
    return RoundView(path, step.children, answers, tuple(calls))


def _in_values(interval: Interval) -> Interval:
    return from_ticks(interval[0]), from_ticks(interval[1])
