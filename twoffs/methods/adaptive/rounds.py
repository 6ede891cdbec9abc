"""Fills a round with a strategy's proposals, up to the answers that the caller can get at once."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from attrs import evolve

from twoffs.core.exact import Number
from twoffs.core.rules import Rules
from twoffs.core.step import Step
from twoffs.methods import tuning


class Proposal(NamedTuple):
    """A step of one part, and the threshold that is tested at each depth on its way, if any is."""

    step: Step
    thresholds: tuple[float, ...] = ()


def candidates(proposals: Iterator[Proposal], rules: Rules) -> list[Proposal]:
    """The proposals that one round chooses from."""
    wanted = 1 if rules.parallel == 1 else tuning.PROPOSALS_AN_ANSWER * rules.parallel
    return list(islice(proposals, wanted))


def fullest_round(proposals: Sequence[Proposal], rules: Rules) -> list[Proposal]:
    """The round for whichever oracle has more to do, and on a tie for the first proposal's."""
    if rules.parallel == 1 or not proposals:
        return list(proposals)
    first = bool(proposals[0].step.samples)
    rounds = [filled([], proposals, rules, are_samples=kind) for kind in (first, not first)]
    return max(rounds, key=lambda parts: sum(_answers(part, rules) for part in parts))


def filled(
    parts: Sequence[Proposal],
    proposals: Sequence[Proposal],
    rules: Rules,
    *,
    are_samples: bool,
    money: Number = float("inf"),
) -> list[Proposal]:
    """The parts, with proposals for the same oracle added while there is room and `money`.

    Room that is left over goes to more samples, up to half as many again as a node has had.
    """
    room = rules.parallel - sum(_answers(part, rules) for part in parts)
    room = int(min(room, money / (rules.model.slow_cost if are_samples else 1)))
    if parts and room <= 0:
        return list(parts)
    added: list[Proposal] = []
    for proposal in proposals:
        step = proposal.step
        is_full = room < (rules.batch if are_samples else 1) and bool(parts or added)
        if is_full or bool(step.samples) != are_samples:
            continue
        step = evolve(step, children=step.children[:room], samples=min(step.samples, max(room, 1)))
        added.append(proposal._replace(step=step))
        room -= _answers(added[-1], rules)
    for index, (step, thresholds) in enumerate(added if are_samples else ()):
        spare = -(-room // (len(added) - index))
        more = max(min(spare, 1 + step.route[-1].samples // 2 - step.samples), 0)
        added[index] = Proposal(evolve(step, samples=step.samples + more), thresholds)
        room -= more
    return [*parts, *added]


def price_of(parts: Sequence[Proposal], rules: Rules) -> Number:
    """What a round costs, once its samples are raised to a batch."""
    slow_cost = rules.model.slow_cost
    return sum([_answers(u, rules) * (slow_cost if u.step.samples else 1) for u in parts])


def _answers(part: Proposal, rules: Rules) -> int:
    return len(part.step.children) or (part.step.samples and max(part.step.samples, rules.batch))
