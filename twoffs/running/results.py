"""What a run hands back: its result, and in that the audit's report."""

import pickle
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any, cast

from attrs import asdict, evolve, field, frozen

from twoffs.common import display
from twoffs.core.search import Search, Status
from twoffs.errors import SettingsError
from twoffs.methods import METHODS, method_named
from twoffs.running.answer import Answer, PackedAnswer
from twoffs.running.explanation import on_one_screen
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
    wrong: if the true values show a certified or calibrated action to be wrong: how, and why.
    cause: if `on_event` is False: the false declaration, or the samples that were off.
    """

    findings: tuple[Finding, ...]
    on_event: bool | None
    bounds: CostBounds | None
    reproduce: str
    wrong: str | None = None
    cause: str | None = None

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
        Under a calibration it is "calibrated" instead, and `reason` says what that promises.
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

    def __repr__(self) -> str:
        return display.of_result(self, self._answer).text()

    def _repr_html_(self) -> str:
        return display.of_result(self, self._answer).html()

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

    @property
    def move(self) -> Any:
        """`action` as your own move: the key that `children` gave, or the index in its sequence."""
        return self._answer.move

    @property
    def value(self) -> tuple[float, float]:
        """(low, high) for the root's value. Playing `move` secures the player's own end."""
        return self._answer.value

    @property
    def line(self) -> tuple[Any, ...]:
        """The moves of the principal line, as far as the search has seen it."""
        return self._answer.line

    @property
    def policy(self) -> dict[Hashable, Any] | None:
        """`move_after` as a mapping from key to move, or None if the problem has no keys."""
        return self._answer.policy

    def move_after(self, *moves: Any) -> Any:
        """The move to play after these, which include chance's, or None if none can be vouched for.

        The root's player keeps their end of `value` by following it, and by playing perfectly from
        wherever it gives None. At the opponent's turn it gives the opponent's move.
        """
        return self._answer.turns.move_after(moves)

    def explain(self) -> str:
        """Why, on one screen: the line, the rivals' refutations, and what it all rests on."""
        return on_one_screen(self._answer.lines)

    @cached_property
    def _answer(self) -> Answer:
        search: Any = self.search
        packed = isinstance(search, _LeftBehind)
        return cast(Answer, search.answer) if packed else Answer(search, self.seconds)

    def __reduce__(self) -> tuple[Any, ...]:
        fields, packed = asdict(self, recurse=False), b""
        with suppress(Exception):
            method = self.search.method
            named: Any = method.name if method in METHODS else method
            packed = pickle.dumps(evolve(self.search, method=named))
        if not isinstance(self.search, _LeftBehind):
            answer = self._answer.packed()
            fields["search"] = _LeftBehind(self.intervals, self.reason, self.contradiction, answer)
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
    answer: PackedAnswer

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


def answer_of(result: Result) -> Answer:
    """The parts of a result's explanation, for the command line to lay out."""
    return result._answer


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
