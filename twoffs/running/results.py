"""What a run hands back: its result, and in that the audit's report."""

import pickle
from contextlib import suppress
from typing import Any

from attrs import asdict, evolve, field, frozen

from twoffs.common import display
from twoffs.core.search import Search, Status
from twoffs.errors import SettingsError
from twoffs.methods import METHODS, method_named
from twoffs_spec import Finding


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
    on_event: whether 𝓔_δ held and the declared bounds were true, or None if that is unknown.
    bounds: H and the cost bounds, if the run is one that they cover.
    reproduce: how to repeat the run, and with it any violation.
    wrong: if the true values show the certified action to be wrong: by how much, and why.
    """

    findings: tuple[Finding, ...]
    on_event: bool | None
    bounds: CostBounds | None
    reproduce: str
    wrong: str | None = None

    __repr__ = display.as_text(display.of_audit)
    _repr_html_ = display.as_html(display.of_audit)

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


@frozen
class Result:
    """How a search ended.

    status: "certified", or why not: "budget", "interrupted", "stalled" or "contradiction".
    action: the name of the best action so far.
    gap_bound: the least ε that the intervals certify for it.
    cost, fast_queries, slow_queries: what was paid, and for what.
    listings: how many times the search called the problem's `children`.
    assumption: what the intervals assume of the noise beyond the problem's numbers, if anything.
    seconds: the time of the search, with its audit.
    audit: the audit's findings, if one was asked for.
    search: the last state, with the whole explored tree. A pickled result leaves it behind if
        it cannot be pickled, as when the problem has a lambda.
    """

    status: Status
    action: str
    gap_bound: float
    cost: int | float
    fast_queries: int
    slow_queries: int
    seconds: float = field(eq=False)
    audit: AuditReport | None = field(repr=False)
    search: Search = field(eq=False, repr=False)
    listings: int = field(default=0, eq=False, repr=False)
    assumption: str | None = field(default=None, repr=False)

    __repr__ = display.as_text(display.of_result)
    _repr_html_ = display.as_html(display.of_result)

    @property
    def certified(self) -> bool:
        """Whether `action` is within ε of the best, with probability at least 1 − δ."""
        return self.status == "certified"

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each action's interval, rounded outward."""
        return self.search.intervals

    @property
    def reason(self) -> str | None:
        """Why there is no certificate, if there is none."""
        return self.search.reason

    @property
    def contradiction(self) -> str | None:
        """The node and the evidence, if the status is "contradiction"."""
        return self.search.contradiction

    def __reduce__(self) -> tuple[Any, ...]:
        fields, packed = asdict(self, recurse=False), b""
        with suppress(Exception):
            method = self.search.method
            named: Any = method.name if method in METHODS else method
            packed = pickle.dumps(evolve(self.search, method=named))
        fields["search"] = _LeftBehind(self.intervals, self.reason, self.contradiction)
        return _unpickled, (fields, packed)

    def __copy__(self, memo: object = None) -> "Result":
        return evolve(self)

    __deepcopy__ = __copy__  # Nothing in it changes, and a copy must not lose the search.


@frozen
class _LeftBehind:
    """What a result reads of a search that could not be pickled with it."""

    intervals: dict[str, tuple[float, float]]
    reason: str | None
    contradiction: str | None

    def __getattr__(self, name: str) -> Any:
        raise _NoSearch(
            f"this result has no search.{name}: its search could not be pickled with it, as the "
            "problem has a lambda or a local function, or the tree is very deep"
        )


class _NoSearch(SettingsError, AttributeError):
    pass


def _unpickled(fields: dict[str, Any], packed: bytes) -> Result:
    with suppress(Exception):
        search = pickle.loads(packed)
        fields["search"] = evolve(search, method=method_named(search.method))
    return Result(**fields)


def result_of(last: Search) -> Result:
    """What a user is told of a search's last state, before any audit."""
    return Result(
        status=last.status,
        action=last.action,
        gap_bound=last.gap_bound,
        cost=last.cost,
        fast_queries=last.position.fast_queries,
        slow_queries=last.position.slow_queries,
        seconds=0,
        audit=None,
        search=last,
        listings=last.position.rules.model.listings(),
        assumption=display.ASSUMPTIONS.get(last.position.rules.radius),
    )
