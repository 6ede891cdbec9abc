"""A user's search under a calibration.

Its *guide* is an ordinary search that takes the envelope for the bounds. That one chooses each
query, the action and the moment to stop. The user's own only follows, so its intervals, its gap
bound, its record and its audit rest on nothing but what was declared, and stay true.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

from attrs import evolve, field, frozen

from twoffs.calibration.likeness import Trait, differences, shape_of, values_of
from twoffs.calibration.mirror import Mirror
from twoffs.common.warning import warn
from twoffs.core.exact import Number, float_above, from_ticks
from twoffs.core.intervals import gap_bounds
from twoffs.core.queries import checked_answers, describe_conflict
from twoffs.core.rules import Rules
from twoffs.core.search import (
    Search,
    Status,
    action_intervals,
    begin,
    first_position,
    pausing,
    wanting,
)
from twoffs.core.step import Method, OutOfTime, Position, Step
from twoffs.core.tree import Node
from twoffs.core.updates import answered


class Guidance(NamedTuple):
    """What stays fixed in a guided search.

    mirror: the problem as the guide sees it.
    promise: what the calibration says of the action.
    traits: those of the calibration's problems.
    doubts: why the promise may not cover this search, as far as that is known from its start.
    """

    mirror: Mirror
    promise: str
    traits: Sequence[Trait]
    doubts: Sequence[str]


@frozen(eq=False)
class Guided(Search):
    """One state of a search that follows a guide. It ends as "calibrated", and never certifies."""

    guide: Search = field(kw_only=True, repr=False)
    guidance: Guidance = field(kw_only=True, repr=False)

    @property
    def action(self) -> str:
        return self.guide.action

    @property
    def gap_bound(self) -> float:
        if self.status == "contradiction":
            return math.inf
        index = [node.name for node in self.root.children].index(self.action)
        return float_above(from_ticks(gap_bounds(action_intervals(self.root))[index]))

    def tell(self, answers: Iterable[object]) -> Search:
        if (query := self.query) is None:
            return super().tell(answers)
        values = checked_answers(query.kind, query.sites, answers, self.position.rules.model)
        return self._advanced(values)._past_pauses()

    def interrupted(self) -> Search:
        if self.status != "running":
            return self
        return evolve(cast(Guided, super().interrupted()), guide=self.guide.interrupted())

    def _advanced(self, values: tuple[Number, ...]) -> "Guided":
        assert self.step is not None
        position, conflict = answered(self.position, self.step, values)
        guide = self.guide
        if guide.query is not None and conflict is None:
            guide = guide.tell(self.guidance.mirror.told(guide.query, values))
        return _following(guide, self.guidance, position, conflict, self.method, values)

    def _past_pauses(self) -> "Guided":
        if self.query is None or self.query.sites or self.position.rules.pauses:
            return self
        return evolve(self._advanced(())._past_pauses(), answers=self.answers)


def begin_guided(rules: Rules, method: Method, guidance: Guidance) -> Guided:
    """The first state. The warnings about a problem's shape come now, before anything is paid."""
    doubts = [*guidance.doubts, *_unlike(shape_of(rules.model), guidance.traits)]
    for doubt in doubts:
        warn(f"the calibration's promise may not hold here: {doubt}")
    guide = begin(evolve(rules, model=guidance.mirror.model, pauses=False), method)
    position, conflict = first_position(rules)
    first = _following(guide, guidance._replace(doubts=doubts), position, conflict, method, ())
    return first._past_pauses()


def _following(
    guide: Search,
    guidance: Guidance,
    position: Position,
    conflict: Node | None,
    method: Method,
    answers: tuple[Number, ...],
) -> Guided:
    """The state that wants what the guide wants, or that stops because the guide has."""

    def guided(own: Search, guide: Search = guide) -> Guided:
        fields = own.status, own.position, method, own.step, own.query, answers, own.reason
        return Guided(*fields, guide=guide, guidance=guidance)

    def stopped(status: Status, reason: str | None) -> Guided:
        return guided(Search(status, position.shown(), method, reason=reason), guide.interrupted())

    if conflict is not None:
        return stopped("contradiction", describe_conflict(conflict, position.rules.model))
    if guide.step is not None:
        try:
            return guided(
                wanting(_relayed(guide.step, guidance.mirror, position), position, method)
            )
        except OutOfTime:
            return stopped("budget", "the time limit has passed")
    if not position.rules.is_late and (last := pausing(position, method, "limit")) is not None:
        return guided(last)
    if guide.status == "budget":
        return stopped("budget", guide.reason)
    return stopped("calibrated", _promise(guide, guidance))


def _relayed(step: Step, mirror: Mirror, position: Position) -> Step:
    """The same query, along the problem's own nodes."""
    first, *also = [
        Step(position.reach(mirror.origins[part.route[-1].site].site), part.children, part.samples)
        for part in (step, *step.also)
        if part.children or part.samples
    ]
    return evolve(first, also=tuple(also))


def _promise(guide: Search, guidance: Guidance) -> str:
    for doubt in (late := _unlike(values_of(guide), guidance.traits)):
        warn(f"the calibration's promise may not hold here: {doubt}")
    doubts = "; ".join([*guidance.doubts, *late])
    return guidance.promise + (f". It may not hold here: {doubts}" if doubts else "")


def _unlike(figures: dict[str, float], traits: Sequence[Trait]) -> list[str]:
    found = "; ".join(differences(figures, traits))
    return [f"this problem is unlike those that it was made from, as {found}"] * bool(found)
