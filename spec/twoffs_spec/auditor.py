"""Checks lemmas as a run goes, and gives each an honest verdict."""

import traceback
from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Literal, TypeAlias

from attrs import define, frozen

from twoffs_spec.follower import Follower
from twoffs_spec.lemmas import LEMMAS, fidelity
from twoffs_spec.listing import Lost
from twoffs_spec.node import NotApplicable
from twoffs_spec.protocols import Claim, NodeView, RoundView
from twoffs_spec.run import Run
from twoffs_spec.slips import ADVICE, dropped_check
from twoffs_spec.statement import Check, Lemma, When

Verdict: TypeAlias = Literal["held", "violated", "not_applicable", "broken"]

_BUILT_IN = [lemma.conclusion for lemma in LEMMAS]


@frozen
class Violation:
    """The first check of a lemma that failed: its round, its node's moves, and both its sides."""

    round: int
    node: tuple[str, ...] | None
    claim: str
    left: str
    relation: str
    right: str

    def __str__(self) -> str:
        return self.described(f"round {self.round}")

    def described(self, moment: str) -> str:
        """It in words, which begin with these."""
        where = "" if self.node is None else f", at {_name(self.node)}"
        claim = f"{self.claim}: " if self.claim else ""
        return f"{moment}{where}: {claim}{self.left} {self.relation} {self.right} is false"


@frozen
class Finding:
    """What became of one lemma.

    verdict: "held" after at least one check with all hypotheses true to the end; "violated" if a
        check failed while they were true; "broken" if the lemma raised; else "not_applicable".
    checks: how many checks were made.
    reason: why it is not "held".
    """

    lemma: str
    verdict: Verdict
    checks: int
    reason: str | None = None
    violation: Violation | None = None


@define
class _Watch:
    """One lemma's progress. The first verdict other than "held" is final.

    slip: a line on which it makes a check, and forgets to yield it.
    """

    lemma: Lemma
    slip: int | None
    checks: int = 0
    finding: Finding | None = None

    def visit(self, run: Run, *, conclude: bool) -> None:
        if self.finding is not None:
            return
        try:
            self._require_hypotheses(run)
            if conclude:
                self._conclude(run)
        except NotApplicable as reason:
            self.settle("not_applicable", str(reason))
        except Exception as error:
            frame = traceback.extract_tb(error.__traceback__)[-1]
            where = f"{Path(frame.filename).name}, line {frame.lineno}"
            self._break(run, f"{type(error).__name__}: {error} ({where})")

    def settle(self, verdict: Verdict, reason: str, violation: Violation | None = None) -> None:
        if self.finding is None:
            self.finding = Finding(self.lemma.id, verdict, self.checks, reason, violation)

    def _moment(self, run: Run) -> str:
        if self.lemma.follow is not None:
            return "the run"
        return "the instance" if self.lemma.when == "instance" else f"round {run.round}"

    def _break(self, run: Run, reason: str) -> None:
        self.settle("broken", f"{self._moment(run)}: {reason}")

    def _require_hypotheses(self, run: Run) -> None:
        for hypothesis in self.lemma.hypotheses:
            if reason := hypothesis.failure(run):
                raise NotApplicable(reason)

    def _conclude(self, run: Run) -> None:
        checks = self.lemma.conclusion(run.case if self.lemma.when == "instance" else run)
        if self.slip is not None or not hasattr(checks, "__iter__"):
            self._break(run, ADVICE + ("" if self.slip is None else f" (line {self.slip})"))
            return
        for check in checks:
            if not isinstance(check, Check):
                raise TypeError(f"a lemma must yield checks, such as at_most(a, b), not {check!r}")
            self.checks += 1
            if not check.holds:
                self._require_hypotheses(run)  # Listing more of the tree may have refuted one.
                violation = _violation(check, run.round)
                self.settle("violated", violation.described(self._moment(run)), violation)
                return


class Auditor:
    """Follows one run with some lemmas."""

    def __init__(self, run: Run, lemmas: Iterable[Lemma]) -> None:
        self.run, self._follower = run, Follower(run)
        self._watches = [
            _Watch(
                lemma, None if lemma.conclusion in _BUILT_IN else dropped_check(lemma.conclusion)
            )
            for lemma in lemmas
        ]
        self._watching = {
            when: [watch for watch in self._watches if watch.lemma.when == when]
            for when in ("query", "answer")
        }
        self._followers = {w.lemma.follow: 0 for w in self._watches if w.lemma.follow is not None}

    def observe(self, round: RoundView, root: NodeView, *, contradicted: bool = False) -> None:
        """Check one round. After a contradiction the solver has no new tree to check."""
        if self.run.listing.lost is None:
            with suppress(Lost):
                self._follower.begin(round)
                if round.answers or round.calls:  # Some rounds only list nodes, or back them up.
                    self._check("query")
                self._follower.finish(round, root)
                self._check("answer", only_fidelity=contradicted)
                for follow in () if contradicted else self._followers:
                    follow(self.run)

    def close(self, claim: Claim | None) -> list[Finding]:
        """The findings. After Ctrl-C the end gets only the quick checks, and with no claim none."""
        self.run.claim = claim
        is_whole = claim is not None and claim.status != "interrupted"
        for watch in self._watches:
            lemma = watch.lemma
            is_last = lemma.when in ("end", "instance")
            if lemma is fidelity.faithful_problem:
                continue  # It goes last, as the others may list more of the tree.
            if self.run.listing.lost is not None:
                watch.settle("not_applicable", "the solver's tree is not the user's")
            elif is_last and (is_whole or (claim and lemma in fidelity.LEMMAS)):
                watch.visit(self.run, conclude=True)
            elif is_last:
                watch.settle("not_applicable", "the audit was interrupted")
        for watch in self._watches:
            watch.visit(self.run, conclude=watch.lemma is fidelity.faithful_problem)
            if watch.checks == 0:
                watch.settle("not_applicable", "the run gave it nothing to check")
        return [w.finding or Finding(w.lemma.id, "held", w.checks) for w in self._watches]

    def _check(self, when: When, *, only_fidelity: bool = False) -> None:
        for watch in self._watching[when]:
            if not only_fidelity or watch.lemma in fidelity.LEMMAS:
                watch.visit(self.run, conclude=True)


def _violation(check: Check, round: int) -> Violation:
    left, right = _show(check.left), _show(check.right)
    if left == right:  # They differ by less than a float can show.
        left, right = str(check.left), str(check.right)
    path = None if check.node is None else check.node.path
    return Violation(round, path, check.claim, left, check.relation, right)


def _show(value: object) -> str:
    if isinstance(value, Fraction):
        return str(value.numerator if value.denominator == 1 else float(value))
    if isinstance(value, tuple):
        return f"({', '.join(map(_show, value))})"
    if isinstance(value, list):
        return f"{{{', '.join(map(_show, value))}}}"
    return str(value)


def _name(path: tuple[str, ...]) -> str:
    return "node " + "/".join(path) if path else "the root"
