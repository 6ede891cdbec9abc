"""Runs the faulty solvers under the audit, and notes what the lemmas say and what harm is done."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

from attrs import frozen

import twoffs
from proofs_checks.faults import ends, engine, resolver
from proofs_checks.faults.fault import Fault, faults_of, injected
from proofs_checks.faults.trials import FaultTrial
from twoffs import AuditReport, Node, Search
from twoffs.core.exact import to_ticks
from twoffs_spec import LEMMAS

FAULTS = (*faults_of(engine), *faults_of(resolver), *faults_of(ends))
PAPERS = frozenset(lemma.id for lemma in LEMMAS if lemma.source != "ours")
"""The paper's 22 statements."""

Harm: TypeAlias = Literal["validity", "answer"]


@frozen
class Outcome:
    """One audited search. `harm` is judged from the true values alone, without the lemmas."""

    trial: str
    audit: AuditReport
    harm: frozenset[Harm]

    @property
    def violated(self) -> frozenset[str]:
        """The ids of the lemmas that caught something."""
        return frozenset(finding.lemma for finding in self.audit.violated)


@frozen
class Row:
    """One fault, on all the trials."""

    fault: Fault
    outcomes: tuple[Outcome, ...]

    @property
    def caught_by(self) -> frozenset[str]:
        """The ids of the lemmas that were violated in some trial."""
        return frozenset(lemma for outcome in self.outcomes for lemma in outcome.violated)

    @property
    def harm(self) -> frozenset[Harm]:
        """What the fault broke in some trial."""
        return frozenset(harm for outcome in self.outcomes for harm in outcome.harm)


def row(fault: Fault, trials: Sequence[FaultTrial]) -> Row:
    """What becomes of a solver with this fault."""
    with injected(fault):
        return Row(fault, outcomes(trials, fault.method))


def outcomes(trials: Sequence[FaultTrial], method: str) -> tuple[Outcome, ...]:
    """What becomes of the solver, as it now is."""
    return tuple(_outcome(trial, method) for trial in trials)


def _outcome(trial: FaultTrial, method: str) -> Outcome:
    harm: set[Harm] = set()

    def watch(search: Search) -> None:
        harm.update(_harm(trial, search))

    settings = trial.settings | {"method": method}
    audit = twoffs.solve(trial.instance, audit=True, progress=watch, **settings).audit
    assert audit is not None
    return Outcome(trial.name, audit, frozenset(harm if audit.on_event else ()))


def _harm(trial: FaultTrial, search: Search) -> Iterator[Harm]:
    truth, root = trial.instance.truth, search.root
    assert truth is not None
    is_valid = all(node.low <= to_ticks(truth(node.state)) <= node.high for node in _all(root))
    if search.status == "contradiction" or not is_valid:
        yield "validity"
    if search.status == "certified":
        (chosen,) = (action for action in root.children if action.name == search.action)
        regret = abs(Fraction(truth(root.state)) - Fraction(truth(chosen.state)))
        if regret > trial.settings.get("epsilon", 0):
            yield "answer"


def _all(node: Node) -> Iterator[Node]:
    yield node
    for child in node.children:
        yield from _all(child)
