"""Makes a method fair: if a finite certificate exists, the search finds one, in any move order.

A greedy walk can follow an endless line for ever, or run into a cycle. So where that can happen,
each of its steps earns a share of the work for a second, even-handed search (agenda.py), which also
takes over whenever the walk finds nothing. This file decides whose turn it is.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from attrs import evolve, frozen

from twoffs.core.fast_errors import says_nothing
from twoffs.core.frozen import quick_to_build
from twoffs.core.model import Model
from twoffs.core.step import Position, Step
from twoffs.methods import tuning
from twoffs.methods.agenda import Chore, make_agenda, serve

Choose: TypeAlias = Callable[[Position], Step | None]
_TurnsIn: TypeAlias = Callable[[Any], float]


@quick_to_build
@frozen(eq=False)
class _FairState:
    """The greedy method's memory, its longest walk, the steps that it owes, and the agenda."""

    greedy: Any
    deepest: int
    owed: float
    agenda: tuple[Chore, ...] = ()
    served: int = 0


def fairly(choose: Choose, turns_in: _TurnsIn | None = None) -> Choose:
    """The fair form of a method. `turns_in` reads from its memory any walking off its route."""
    return partial(_fair_step, choose, turns_in)


def _fair_step(choose: Choose, turns_in: _TurnsIn | None, position: Position) -> Step | None:
    state = position.memory
    if type(state) is not _FairState:
        step = choose(position)
        if step is not None and not _earned(step, position, tuning.SHALLOW, 0):
            return step
        state = _FairState(state, tuning.SHALLOW, 0)
    else:
        if state.owed >= position.rules.parallel:
            if (step := _even_handed_step(position, state)) is not None:
                return step
            state = _FairState(state.greedy, state.deepest, 0)
        step = choose(evolve(position, memory=state.greedy))
    if step is None:
        # The walk would only fail in the same place again, so it waits for a while.
        owed = max(state.owed, tuning.SHALLOW + position.listed_nodes / tuning.NODES_A_CHORE)
        return _even_handed_step(position, evolve(state, owed=owed))
    earned = _earned(step, position, state.deepest, turns_in(step.memory) if turns_in else 0)
    deepest = max(state.deepest, len(step.route)) if earned else state.deepest
    memory = _FairState(step.memory, deepest, state.owed + earned, state.agenda, state.served)
    return Step(step.route, step.children, step.samples, step.calls, memory, step.also)


def _earned(step: Step, position: Position, deepest: int, turns: float) -> float:
    plies, model = len(step.route), position.rules.model
    if plies <= tuning.SHALLOW and step.route[0].site.parent is None:
        return 0
    site = step.route[-1].site
    is_checked = (
        plies <= tuning.DEEP or site.slow_bias_ticks is not None
    )  # A race ends a long dive.
    if model.root.height is not None and is_checked and not says_nothing(site, model):
        return 0  # The tree is finite, and its intervals guide the walk. So it is in the paper.
    record = plies - tuning.SHALLOW if plies > deepest else 0
    # In a tree, each part of a round may be diving down an endless line of its own.
    walks = 1 if model.has_keys else min(1 + len(step.also), position.rules.parallel)
    length = max(plies + turns - tuning.DEEP, 0) / tuning.PLIES_A_STEP
    return tuning.FAIR_SHARE * _size(step, model) + walks * (record + length)


def _size(step: Step, model: Model) -> float:
    parts = (step, *step.also)
    return float(sum([len(u.children) + u.samples * model.slow_cost for u in parts])) or 1


def _even_handed_step(position: Position, state: _FairState) -> Step | None:
    """A round of the first chores that are still of use. If none is, it makes a new agenda."""
    agenda = state.agenda
    parts, served = serve(agenda, state.served, position)
    if not parts:
        agenda = make_agenda(position)
        parts, served = serve(agenda, 0, position)
    if not parts:
        return None
    step = Step(parts[0].route, parts[0].children, parts[0].samples, also=tuple(parts[1:]))
    owed = state.owed - _size(step, position.rules.model)
    return evolve(step, memory=_FairState(state.greedy, state.deepest, owed, agenda, served))
