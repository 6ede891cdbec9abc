"""The audit: shows a running search to the spec, and collects the spec's findings."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any, Unpack, cast

from attrs import asdict, define, evolve

from twoffs.common.collector import fewer_collections
from twoffs.core.allocation import Share
from twoffs.core.exact import Number, float_above, from_ticks, to_ticks
from twoffs.core.intervals import Interval
from twoffs.core.model import Site
from twoffs.core.search import Search
from twoffs.core.step import Position, Step
from twoffs.core.tree import Node
from twoffs.errors import LimitError, ProblemError, SettingsError
from twoffs.hardness.summary import Complexity, complexity
from twoffs.methods import method_named
from twoffs.problems.problem import Instance
from twoffs.problems.truth import true_value
from twoffs.running.results import AuditReport, CostBounds
from twoffs.running.settings import Settings, start, terms_of
from twoffs_spec import LEMMAS, Finding, Lemma, NotApplicable, Run, on_event, true_values
from twoffs_spec.auditor import Auditor
from twoffs_spec.blame import wrong_certificate
from twoffs_spec.intervals import exact, recurring
from twoffs_spec.lemmas.bounds import direct_bound
from twoffs_spec.logic import Fact
from twoffs_spec.protocols import (
    CallView,
    Claim,
    MoveView,
    NodeView,
    PartView,
    ResultView,
    RoundView,
    Terms,
    WitnessView,
)
from twoffs_spec.rational import ratio
from twoffs_spec.witness import Witness

_TICKS_IN_ONE = int(to_ticks(1))


class Audit:
    """An observer that checks lemmas on each round of one search.

    It is made from what the user gave, before the solver has read any of it. Search its `instance`
    under its `settings`, let its `witness` see each oracle call, and `begin` with the first state.
    """

    def __init__(
        self,
        instance: Instance[Any],
        seed: int,
        settings: Settings,
        lemmas: Iterable[Lemma] = LEMMAS,
    ) -> None:
        problem = evolve(instance.problem, **_kept(asdict(instance.problem, recurse=False)))
        self.settings = cast(Settings, {**settings, **_kept(settings)})
        self.witness = Witness(problem, seed)
        self.instance = evolve(instance, problem=evolve(problem, children=self.witness.children))
        self._lemmas = lemmas

    def begin(self, first: Search) -> Run:
        """Take in the search's first state. It gives the spec's view of the run."""
        truth, method = self.instance.truth, method_named(self.settings.get("method", "2ffs"))
        values = None if truth is None else partial(true_value, truth)
        self._solver = _Solver(self.instance, self.settings, first, first.position)
        self.run = Run(self.witness, values, self.settings, method, self._solver)
        self._auditor = Auditor(self.run, self._lemmas)
        self._last = first.position
        return self.run

    def __call__(self, before: Search, after: Search) -> None:
        self._solver.last = after.position
        assert before.step is not None
        view = _round_view(before.step, after)
        self._auditor.observe(view, after.root, contradicted=after.status == "contradiction")
        self._last = after.position

    def findings(self, result: ResultView, last: Search) -> list[Finding]:
        """The findings on the user's result, which is that of the state `last`."""
        names = [action.name for action in self.run.root.children]
        action = names.index(result.action) if result.action in names else -1
        claim = Claim(result.status, action, result.gap_bound, last.position.cost, result)
        may_be_cut = result.status == "interrupted" or last.position is self._solver.last
        is_behind = may_be_cut and last.position is not self._last
        with fewer_collections():
            return self._auditor.close(None if is_behind else claim)

    def report(self, result: ResultView, last: Search, reproduce: str) -> AuditReport:
        """The findings, with what they rest on. Ctrl-C skips the checks that remain."""
        try:
            findings = self.findings(result, last)
        except KeyboardInterrupt:
            findings = self._auditor.close(None)
        run = self.run
        is_covered = any(
            finding.lemma == direct_bound.id and finding.verdict in ("held", "violated")
            for finding in findings
        )
        bounds, wrong = _bounds(run) if is_covered else None, wrong_certificate(run, findings)
        return AuditReport(tuple(findings), _on_event(run), bounds, reproduce, wrong, _cause(run))


def with_builtin_lemmas(own: Iterable[Lemma | Fact]) -> tuple[Lemma, ...]:
    """The built-in lemmas, and then a user's."""
    lemmas = {lemma.id: lemma for lemma in LEMMAS}
    for lemma in map(own_lemma, own):
        if lemmas.setdefault(lemma.id, lemma) is not lemma:
            raise SettingsError(f"two lemmas have the id {lemma.id!r}")
    return tuple(lemmas.values())


def own_lemma(given: Lemma | Fact) -> Lemma:
    """A user's lemma, or a statement of their theory as one."""
    if isinstance(given, Fact):
        from twoffs_spec.ties.lemmas import as_lemma

        return as_lemma(given)
    if not isinstance(given, Lemma):
        raise SettingsError(f"{given!r} is not a lemma; decorate it with @lemma(...)")
    return given


def spec_run(instance: Instance[Any], **settings: Unpack[Settings]) -> Run:
    """The spec's view of a search that has not yet had an answer."""
    audit = Audit(instance, 0, settings)
    return audit.begin(start(audit.instance, **audit.settings))


@define(eq=False)
class _Solver:
    """A `SolverView` of a search, from its first state to its `last` position."""

    instance: Instance[Any]
    settings: Settings
    first: Search
    last: Position
    _read: int = 1

    @property
    def terms(self) -> Terms:
        return terms_of(self.first.position.rules, self.first.method.name)

    @property
    def root(self) -> Node:
        return self.first.root

    def intervals(self, node: NodeView) -> tuple[Interval, Interval]:
        assert isinstance(node, Node)
        own = node.evidence
        return (_value(node.low), _value(node.high)), (_value(own.low), _value(own.high))

    def children(self, node: MoveView) -> Sequence[MoveView]:
        assert isinstance(node, _VIEWS)
        position = self.first.position
        if position.graph is not None:
            return list(map(position.graph.node, position.rules.model.children(node.site)))
        if isinstance(node, Node) and node.children:
            return node.children
        sites = position.rules.model.children(node.site)
        return list(map(_Move, sites, node.share.divide(sites)))

    def identity(self, node: MoveView) -> object:
        assert isinstance(node, Node)
        return node.site.identity

    def complexity(self, **changes: Any) -> Complexity:
        constants = {name: changes.pop(name) for name in ("sigma", "slow_cost") if name in changes}
        instance = evolve(self.instance, problem=evolve(self.instance.problem, **constants))
        shared = ("delta", "radius", "alpha_power", "alpha", "allocation")
        chosen: dict[str, Any] = {k: v for k, v in self.settings.items() if k in shared} | changes
        if callable(chosen.get("radius")):
            raise NotApplicable("the radius is the user's own, so its sample counts are unknown")
        try:
            return complexity(instance, **chosen)
        except (LimitError, ProblemError) as error:
            raise NotApplicable(str(error)) from error

    def newly_listed(self) -> Sequence[object]:
        model = self.last.rules.model
        sites, self._read = model.log[self._read :] if model.has_keys else (), len(model.log)
        return sites

    def shared(self, identity: object) -> NodeView:
        assert isinstance(identity, Site) and self.last.graph is not None
        return self.last.graph.node(identity)


@define(eq=False, init=False, weakref_slot=False)
class _Move:
    """A `MoveView` of a site. A large tree has many that the search never makes nodes of."""

    site: Site
    share: Share
    log_delta: float
    name: str
    state: Any
    player: str
    height: int | None
    probability: Number
    reward: Number
    discount: Number
    bound: Number
    slow_bias: Number | None

    def __init__(self, site: Site, share: Share) -> None:
        self.site, self.share, self.log_delta = site, share, share.log_delta
        self.name, self.state, self.player = site.name, site.state, site.player
        self.height, self.probability = site.height, site.probability
        self.reward = 0 if site.gain is None else _declared(site.gain.reward)
        self.discount = 1 if site.gain is None else site.gain.discount
        self.bound = _declared(site.bound_ticks)
        self.slow_bias = site.slow_bias_ticks and _declared(site.slow_bias_ticks)


_VIEWS = (_Move, Node)


@lru_cache(maxsize=1 << 14)
def _value(ticks: Number) -> Number:
    """Ticks as one of the spec's numbers. A few of them come up round after round."""
    return ratio(ticks, _TICKS_IN_ONE) if type(ticks) is int else exact(from_ticks(ticks))


@lru_cache(maxsize=1024)
def _declared(ticks: Number) -> Number:
    return recurring(from_ticks(ticks))


def _kept(values: Mapping[str, object]) -> dict[str, Any]:
    """Lists for those of a user's values that could be read only once."""
    return {
        name: list(value)
        for name, value in values.items()
        if isinstance(value, Iterator) and name != "root"
    }


def _on_event(run: Run) -> bool | None:
    if true_values.failure(run):
        return None
    if run.wrong_bound or run.off_event:
        return False
    return None if run.listing.lost or on_event.failure(run) else True


def _cause(run: Run) -> str | None:
    if _on_event(run) is not False:
        return None
    if run.wrong_bound:
        return f"A declaration is false: {run.wrong_bound}"
    return f"The slow oracle is not as declared, or was unlucky: the run went {run.off_event}"


def _bounds(run: Run) -> CostBounds:
    ideal = run.ideal
    constants = (ideal.lambda_pre, ideal.lambda_gap)
    overhead = math.inf if math.inf in constants else ideal.overheads[-1]
    bounds = (overhead, overhead * ideal.hardness, ideal.direct_bound(run.root))
    return CostBounds(*map(float_above, (ideal.hardness, *constants, *bounds)))


def _round_view(step: Step, after: Search) -> RoundView:
    parts = tuple(map(_part_view, (step, *step.also)))
    calls = (CallView(c.node.site.index, c.scale, c.cap, c.cost, c.outcome) for c in step.calls)
    if (graph := after.position.graph) is None:
        return RoundView(parts, after.answers, tuple(calls))
    listings, backups, found = graph.changes
    witnesses = [
        WitnessView("L" if sign == 1 else "U", tuple([(u, _value(x), n) for u, x, n in ends]))
        for sign, ends in found
    ]
    changes = tuple(backups), tuple(listings), tuple(witnesses)
    return RoundView(parts, after.answers, tuple(calls), *changes)


def _part_view(part: Step) -> PartView:
    top, *below = (node.site for node in part.route)
    start, path = top.parent and top.identity, tuple(site.index for site in below)
    return PartView(start, path, bool(part.route[-1].children), part.children, part.samples)
