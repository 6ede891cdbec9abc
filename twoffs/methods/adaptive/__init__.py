"""The adaptive method: a strategy that aims to be cheap, and a hedge that bounds the worst case.

The usual strategy is the plan (plan.py). It guesses a threshold that separates the best action from
the others, and proves each action to be on its side by whichever route looks cheaper (routes.py).
It goes by the estimates and by what the search has shown so far (experience.py), and each answer
revises both (learning.py). If the fast values promise nothing, it deepens in passes (deepening.py).

In a game whose leaves are won, drawn or lost, and whose fast values promise nothing, proof numbers
choose the steps instead (proof.py). Where only the leaves can be sampled, leaves.py does.

The hedge (hedge.py) is the race of 2FFS, which never spends more than the direct bound. A strategy
may take a step only if the whole cost stays within `HEDGE_MULTIPLE` times what it has not spent
itself. So that multiple of the direct bound holds however badly it guesses.
docs/theory/adaptive-bound.md has the proof, and ../tuning.py the constants.
"""

from collections.abc import Sequence
from typing import Literal

from attrs import frozen

from twoffs.core.allocation import PassDown
from twoffs.core.exact import Number, Ticks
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


@quick_to_build
@frozen(eq=False)
class _Memory:
    """What the method keeps from round to round.

    known: what the strategy knew when it chose the last round, whose steps were the `parts`.
    planned: all that the strategies have spent.
    widest: ρ_0, once the hedge has taken a step.
    """

    strategy: Literal["plan", "leaves", "proof"]
    known: Knowledge | proof.ProofNumbers | None
    parts: Sequence[Proposal] = ()
    planned: Number = 0
    widest: Ticks | None = None


def choose(position: Position) -> Step | None:
    """The strategy's next round if the hedge has paid for it, or else one with the hedge's step."""
    root, rules = position.root, position.rules
    last: _Memory | None = position.memory
    if last is None:
        if not position.rounds and leaves.is_called_for(position):
            # It asks for no fast value that says nothing, and so starts with their price in hand.
            last = _Memory("leaves", None, planned=-len(root.children))
        elif actions := unasked(root):
            return Step((root,), children=actions)
        else:
            strategy: Literal["plan", "proof"] = (
                "proof" if proof.is_called_for(position) else "plan"
            )
            last = _Memory(strategy, None, widest=coarsest_precision(position))
    if isinstance(last.known, proof.ProofNumbers) and proof.is_outgrown(last.known, position):
        last = _Memory("plan", None, (), last.planned, last.widest)
    known, parts, spare = _STRATEGIES[last.strategy](position, last)
    price, widest = price_of(parts, rules), last.widest
    hedged = position.cost - last.planned
    if not parts or position.cost + price > tuning.HEDGE_MULTIPLE * hedged:
        widest = widest or coarsest_precision(position)
        if (step := hedging_step(position, widest)) is None:
            return None
        own = price_of([Proposal(step)], rules)
        money = tuning.HEDGE_MULTIPLE * (hedged + own) - position.cost - own
        parts = filled([Proposal(step)], spare, rules, are_samples=step.samples > 0, money=money)
        price = price_of(parts, rules) - own
        known = known if isinstance(known, Knowledge) else last.known
    step, *also = (part.step for part in parts)
    memory = _Memory(last.strategy, known, parts, last.planned + price, widest)
    return Step(step.route, step.children, step.samples, step.calls, memory, tuple(also))


_Round = tuple[Knowledge | proof.ProofNumbers | None, Sequence[Proposal], Sequence[Proposal]]
"""What a strategy knows, its round, and the proposals that may fill a round of the hedge's."""


def _planned_round(position: Position, last: _Memory) -> _Round:
    if isinstance(last.known, Knowledge):
        known = learn(last.known, position, last.parts)
    else:
        known = Knowledge.of(position, Levels.surveyed(position))
    while True:
        proposed = candidates(proposals(position, known), position.rules)
        if proposed or known.horizon is None:
            return known, fullest_round(proposed, position.rules), proposed
        known = known.deepened(position)


def _sampling_round(position: Position, last: _Memory) -> _Round:
    if isinstance(last.known, Knowledge):
        known = learn(last.known, position, last.parts)
    else:
        known = Knowledge.of(position, Levels(()))
    parts = leaves.sampling_round(position, known)
    return known, parts, parts


def _proving_round(position: Position, last: _Memory) -> _Round:
    assert not isinstance(last.known, Knowledge)
    if (step := proof.proving_step(position, last.known)) is None:
        return last.known, (), ()
    return step.memory, [Proposal(part) for part in (step, *step.also)], ()


_STRATEGIES = {"plan": _planned_round, "leaves": _sampling_round, "proof": _proving_round}


def shallow_first(model: Model, delta: float) -> PassDown:
    """The allocation that gives most of δ to the first sampled node on each line."""
    return PassDown.of(delta, tuning.KEPT_MASS)


def _turns_in(memory: _Memory | None) -> float:
    return memory.known.turns if memory and isinstance(memory.known, proof.ProofNumbers) else 0


ADAPTIVE = Method(
    "adaptive",
    fairly(choose, _turns_in),
    radius="mixture",
    allocation=shallow_first,
    range_radius="beta",
)
