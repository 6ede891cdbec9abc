"""The adaptive method: a plan that aims to be cheap, and a hedge that bounds the worst case.

The plan (plan.py) guesses a threshold that separates the best action from the others, and proves
each action to be on its side by whichever route looks cheaper (routes.py). It goes by estimates of
the nodes' values (beliefs.py) and by what the search has shown so far (experience.py). Each answer
revises both (learning.py).

The hedge (hedge.py) is the race of 2FFS, which never spends more than the direct bound. The plan
may take a step only if the whole cost stays within `MULTIPLE` times what the hedge has spent. So
the whole cost is within that multiple of the direct bound, however badly the plan guesses.
docs/theory/adaptive-bound.md has the proof.

Where there are no samples and the fast values tell no moves apart, as in a game with no evaluator,
there is nothing to guess from. Proof numbers (proof.py) then choose the steps, for as long as the
leaves show no values but those of a win, a draw and a loss. Where only the leaves can be sampled,
there is no route to choose, and leaves.py chooses every step.
"""

from collections.abc import Sequence

from attrs import frozen

from twoffs.core.allocation import PassDown
from twoffs.core.exact import Number, Ticks
from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Model
from twoffs.core.step import Method, Position, Step
from twoffs.methods.adaptive import leaves, proof
from twoffs.methods.adaptive.hedge import hedging_step
from twoffs.methods.adaptive.learning import Knowledge, learn
from twoffs.methods.adaptive.plan import Proposal, proposals
from twoffs.methods.adaptive.rounds import candidates, filled, fullest_round, price_of
from twoffs.methods.fairness import fairly
from twoffs.methods.two_fidelity import coarsest_precision, every_child

MULTIPLE = 20
"""The most that a search costs, in units of what its hedge has spent."""

KEPT_MASS = 0.8
"""The part of its confidence mass that a node keeps. Shallow nodes are the ones worth sampling."""


@quick_to_build
@frozen(eq=False)
class _Planning:
    """The method's memory, while the plan and the hedge choose.

    parts: the last round's steps, and what the plan tested the nodes on their ways against.
    hedged: all that the hedge has spent.
    knowledge: what had been learnt before that round.
    widest: ρ_0, once the actions have their fast values.
    """

    parts: Sequence[Proposal]
    hedged: Number
    knowledge: Knowledge
    widest: Ticks | None = None


def choose(position: Position) -> Step | None:
    """The plan's next round if the hedge has paid for it, or else one with the hedge's step."""
    root, rules = position.root, position.rules
    last: _Planning | proof.Numbers | leaves.Guesses | None = position.memory
    if isinstance(last, leaves.Guesses) or (last is None and leaves.is_called_for(position)):
        return leaves.sampling_step(position, last)
    if position.rounds == 0 and rules.model.has_fast:
        return Step((root,), children=every_child(root))
    if last is None and proof.is_called_for(position):
        return proof.proving_step(position, None)
    if isinstance(last, proof.Numbers) and len(last.outcomes) <= proof.MOST_OUTCOMES:
        return proof.proving_step(position, last)
    if not isinstance(last, _Planning):
        first = Proposal(Step((root,), children=every_child(root)))
        last = _Planning([first], position.cost, Knowledge.of(position))
    widest, hedged = last.widest or coarsest_precision(position), last.hedged
    knowledge = learn(last.knowledge, position, last.parts)
    proposed = candidates(proposals(position, knowledge), rules)
    parts = fullest_round(proposed, rules)
    if not parts or position.cost + price_of(parts, rules) > MULTIPLE * hedged:
        if (step := hedging_step(position, widest)) is None:
            return None
        parts = [Proposal(step)]
        hedged += (price := price_of(parts, rules))
        money = MULTIPLE * hedged - position.cost - price
        parts = filled(parts, proposed, rules, are_samples=step.samples > 0, money=money)
    step, *also = (part.step for part in parts)
    memory = _Planning(parts, hedged, knowledge, widest)
    return Step(step.route, step.children, step.samples, memory=memory, also=tuple(also))


def shallow_first(model: Model, delta: float) -> PassDown:
    """The allocation that gives most of δ to the first sampled node on each line."""
    return PassDown.of(delta, KEPT_MASS)


def _turns_in(memory: object) -> float:
    return memory.turns if isinstance(memory, proof.Numbers) else 0


ADAPTIVE = Method(
    "adaptive",
    fairly(choose, _turns_in),
    radius="mixture",
    allocation=shallow_first,
    range_radius="beta",
)
