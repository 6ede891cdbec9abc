"""The adaptive method: a strategy that aims to be cheap, and a hedge that bounds the worst case.

The usual strategy is the plan (plan.py). It guesses a threshold that separates the best action from
the others, and proves each action to be on its side by whichever route looks cheaper (routes.py).
It goes by the estimates and by what the search has shown so far (experience.py), and each answer
revises both (learning.py). If the fast values promise nothing, it deepens in passes (deepening.py).

In a game whose leaves are won, drawn or lost, and whose fast values promise nothing, proof numbers
choose the steps instead (proof.py). They pay for their listings with fast values, and if there is
an evaluator, deepening picks those. They hand back to the plan once the leaves show other values,
or, with an evaluator, if the first leaf lies at the declared depth. Where only the leaves can be
sampled, leaves.py chooses. Room that is left in a parallel round goes to more samples.

The hedge (hedge.py) is the race of 2FFS, which never spends more than the direct bound. A strategy
may take a step only if the whole cost stays within `HEDGE_MULTIPLE` times what it has not spent
itself. So that multiple of the direct bound holds however badly it guesses.
docs/theory/adaptive-bound.md has the proof, and ../tuning.py the constants.
"""

from collections.abc import Sequence
from typing import Literal, TypeAlias

from attrs import frozen

from twoffs.core.allocation import PassDown
from twoffs.core.exact import Number, Ticks
from twoffs.core.following import asked_sites
from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Model
from twoffs.core.step import Method, Position, Step
from twoffs.methods import tuning
from twoffs.methods.adaptive import leaves, proof
from twoffs.methods.adaptive.experience import Levels
from twoffs.methods.adaptive.hedge import hedging_step
from twoffs.methods.adaptive.learning import Knowledge, learn
from twoffs.methods.adaptive.plan import proposals
from twoffs.methods.adaptive.rounds import Proposal, candidates, filled, fullest_round, price_of
from twoffs.methods.fairness import fairly
from twoffs.methods.two_fidelity import coarsest_precision
from twoffs.methods.walk import unasked

_Strategy: TypeAlias = Literal["plan", "leaves", "proof"]


@quick_to_build
@frozen(eq=False)
class _Memory:
    """What the method keeps from round to round.

    planned: all that the strategies have spent.
    widest: ρ_0, once it is needed.
    known, parts: what was known when these steps were chosen, whose answers are yet to be learnt.
    numbers: the state of proof-number search.
    """

    strategy: _Strategy
    planned: Number = 0
    widest: Ticks | None = None
    known: Knowledge | None = None
    parts: Sequence[Proposal] = ()
    numbers: proof.ProofNumbers | None = None


def choose(position: Position) -> Step | None:
    """The strategy's next round if the hedge has paid for it, or else one with the hedge's step."""
    root = position.root
    last: _Memory | None = position.memory
    if last is None:
        if not position.rounds and leaves.is_called_for(position):
            # It asks for no fast value that says nothing, and so starts with their price in hand.
            last = _Memory("leaves", planned=-len(root.children))
        elif actions := unasked(root):
            return Step((root,), children=actions)
        else:
            strategy: _Strategy = "proof" if proof.is_called_for(position) else "plan"
            last = _Memory(strategy, widest=coarsest_precision(position))
    if last.numbers is not None and proof.is_outgrown(last.numbers, position):
        last = _Memory("plan", last.planned, last.widest)
    if last.strategy != "proof":
        return _informed_step(position, last)
    is_deepening = last.known.horizon is not None if last.known else proof.has_guide(root)
    if is_deepening and last.numbers and proof.owes_an_answer(last.numbers, position):
        return _informed_step(position, last)
    return _proving_step(position, last, pays=not is_deepening)


def _informed_step(position: Position, last: _Memory) -> Step | None:
    """A round of a strategy that goes by the estimates."""
    if last.known is not None:
        known = learn(last.known, position, last.parts)
    else:
        levels = Levels(()) if last.strategy == "leaves" else Levels.surveyed(position)
        known = Knowledge.of(position, levels)
    if last.strategy == "leaves":
        parts = spare = leaves.sampling_round(position, known)
    else:
        while not (spare := candidates(proposals(position, known), position.rules)):
            if known.horizon is None:
                break
            known = known.deepened(position)
        parts = fullest_round(spare, position.rules)
    parts, planned, widest = _hedged(position, last, parts, spare)
    return _joined(parts, _Memory(last.strategy, planned, widest, known, parts, last.numbers))


def _proving_step(position: Position, last: _Memory, *, pays: bool) -> Step | None:
    step = proof.proving_step(position, last.numbers, pays)
    own = [] if step is None else [Proposal(part) for part in (step, *step.also)]
    parts, planned, widest = _hedged(position, last, own, ())
    numbers = step.memory if step is not None and parts is own else last.numbers
    return _joined(parts, _Memory("proof", planned, widest, last.known, last.parts, numbers))


def _hedged(
    position: Position, last: _Memory, parts: list[Proposal], spare: Sequence[Proposal]
) -> tuple[list[Proposal], Number, Ticks | None]:
    """These parts if they are paid for, or else the hedge's step with `spare` ones to fill it.

    It also gives `planned` and `widest` as they are after that round.
    """
    rules, cost = position.rules, position.cost
    price, hedged = price_of(parts, rules), cost - last.planned
    if parts and cost + price <= tuning.HEDGE_MULTIPLE * hedged:
        return parts, last.planned + price, last.widest
    widest = last.widest or coarsest_precision(position)
    if (step := hedging_step(position, widest)) is None:
        return [], last.planned, widest
    own = price_of([Proposal(step)], rules)
    money = tuning.HEDGE_MULTIPLE * (hedged + own) - cost - own
    if step.samples:  # A round samples a node in one part only, and the hedge's comes first.
        spare = [u for u in spare if asked_sites(u.step) != asked_sites(step)]
    parts = filled([Proposal(step)], spare, rules, are_samples=step.samples > 0, money=money)
    return parts, last.planned + price_of(parts[1:], rules), widest


def _joined(parts: Sequence[Proposal], memory: _Memory) -> Step | None:
    if not parts:
        return None
    step, *also = (part.step for part in parts)
    return Step(step.route, step.children, step.samples, step.calls, memory, tuple(also))


def shallow_first(model: Model, delta: float) -> PassDown:
    """The allocation that gives most of δ to the first sampled node on each line."""
    return PassDown.of(delta, tuning.KEPT_MASS)


def _turns_in(memory: _Memory | None) -> float:
    return memory.numbers.turns if memory and memory.numbers else 0


ADAPTIVE = Method(
    "adaptive",
    fairly(choose, _turns_in),
    radius="mixture",
    allocation=shallow_first,
    range_radius="beta",
)
