"""A round in which the engine asks nothing, and works out all that the listed graph implies.

Where there is no cycle, that is one backup of each node that waits for one. Where there is, it
lists more of the graph, in the hope that it is finite, and solves it. Such rounds come ever more
rarely, so that they take a fixed share of the time, and one comes before the search stops.
"""

from collections.abc import Sequence

from attrs import evolve

from twoffs.core.cycles.elimination import exact_values
from twoffs.core.cycles.game import NOTHING, Game
from twoffs.core.cycles.progress import POSTPONES, distances
from twoffs.core.cycles.witness import Witness, witness_of
from twoffs.core.decisions import decide
from twoffs.core.graph import Graph, GraphUpdate, Pause, Schedule
from twoffs.core.intervals import WHOLE_LINE
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules

FIRST_SURVEY, SMALL, SMALL_PLAN, LARGEST_SURVEY = 512, 4_096, 32_768, 500_000
"""The engine lists so many moves by itself at first. It does not wait for the method while the
graph is small, and rewards make a listing informative, so a plan is taken further."""

MOVES_A_STEP = 32
"""To list or solve this many moves takes about as long as a method takes for one step."""

EXACT_WORK, EXACT_WORK_IF_NEEDED, EXACT_WORK_A_MOVE = 5_000, 500_000, 4
"""The operations on fractions that an exact solution may take: more if the decision depends on it,
and some for each move."""

LEAST_WIDTH = 2.0**-24
"""A guess with a discount stays about this part of ε wide. So it also holds the value that a user's
own iteration gives, which floats have rounded."""

_BACKUPS_A_NODE = 64


def solved(graph: Graph, rules: Rules, pause: Pause) -> GraphUpdate:
    """The graph with all that follows from its listings and answers."""
    update, model, is_last = GraphUpdate(graph), rules.model, pause != "interim"
    order, is_cyclic = graph.children_first()
    size, has_numbers = _moves_in(update, order), model.has_gains or model.has_chance
    reach, is_unfinished = max(size, graph.schedule.reach), False
    may_cycle = is_cyclic or model.endless is not None or _twin_in(update, rules) is not None
    if may_cycle and rules.surveys and pause != "limit":
        most = LARGEST_SURVEY if has_numbers else SMALL
        more = max(FIRST_SURVEY, 2 * reach, min(4 * reach, _at_once(model)))
        reach = SMALL if is_last else min(most, more)
        is_unfinished = _survey(update, reach - size, rules)
        if is_unfinished and model.value_range == WHOLE_LINE:
            update = GraphUpdate(graph)  # Nothing bounds the states beyond, which would mislead.
    if (twin := _twin_in(update, rules)) is not None:
        update.list_children(twin)
    if update.listings:
        order, is_cyclic = update.graph().children_first()
        size = _moves_in(update, order)
    for home in order:
        if home in update.stale:
            update.back_up(home)
    if is_cyclic and not has_numbers:  # The ends can take only a few values, so this finishes.
        update.catch_up(_BACKUPS_A_NODE * len(order))
    if is_cyclic and update.conflict is None:
        if has_numbers or model.endless is not None or update.stale:
            _solve(update, order, rules, is_last)
        update.close_cycles(order)
    is_last = is_last or _is_decided(update, rules)
    steps, small = graph.schedule.steps, _at_once(model)
    reach = max(reach * is_unfinished, size)
    wait = 0 if is_unfinished and reach < small else max(4, steps // 4, reach // MOVES_A_STEP)
    progress = _progress(update, order, rules) if is_last and is_cyclic else ()
    update.schedule = Schedule(steps, steps + wait, is_last, reach, progress)
    return update


def witnesses_for(graph: Graph, model: Model) -> list[Witness]:
    """One witness for each side, which gives all the intervals from the nodes' own evidence."""
    order, witnesses = graph.children_first()[0], []
    for sign in (1, -1):
        game = Game.of(sign, list(map(graph.cache.equation, order)), graph.entries, model.endless)
        own = [u.evidence.low if sign == 1 else -u.evidence.high for u in graph.entries.at(order)]
        bare = evolve(game, ends=[*own, *game.ends[len(order) :]])
        witnesses.append(witness_of(bare, dict(enumerate(game.ends[: len(order)]))))
    return witnesses


def _at_once(model: Model) -> int:
    """How far to list with no pause. With nothing but rewards to go by, only the end will do."""
    if not model.has_gains:
        return SMALL
    is_blind = not (model.has_fast or model.sigma) and model.value_range == WHOLE_LINE
    return LARGEST_SURVEY if is_blind and model.discount < 1 else SMALL_PLAN


def _twin_in(update: GraphUpdate, rules: Rules) -> Site | None:
    twin = rules.model.twin()
    return twin if twin is not None and update.entries.holds(twin) else None


def _moves_in(update: GraphUpdate, order: Sequence[Site]) -> int:
    return sum([len(update.cache.equation(home).moves) for home in order])


def _survey(update: GraphUpdate, allowed: int, rules: Rules) -> bool:
    """List so many moves, breadth first, wherever they may matter. Says whether more are left."""
    homes, entries, root = [rules.model.root], update.entries, rules.model.root
    seen = {root}
    for home in homes:
        if home is not root and not entries[home].is_listed:
            if home.player == "leaf" or entries[home].low == entries[home].high:
                continue
            if allowed <= 0 or rules.is_late:
                return True
            update.list_children(home)
            allowed -= len(update.cache.equation(home).moves)
        for child in update.cache.equation(home).contenders(entries, with_ties=True):
            if child not in seen:
                seen.add(child)
                homes.append(child)
    return False


def _solve(update: GraphUpdate, order: Sequence[Site], rules: Rules, is_last: bool) -> None:
    """Narrow the listed nodes by a guess in floats, and then in fractions if that can help."""
    from twoffs.core.cycles.guess import guess  # SciPy is slow to import.

    def is_late() -> bool:
        return rules.is_late

    if any(home.is_tentative for home in order):
        return
    games = [_game(sign, update, order, rules) for sign in (1, -1)]
    least_fee = float(rules.epsilon * (1 - rules.model.discount)) * LEAST_WIDTH
    guesses = [guess(game, least_fee, is_late) for game in games]
    for game, (values, _) in zip(games, guesses, strict=True):
        update.narrow(witness_of(game, values))
    lows, highs = (game.ends[len(order) :] for game in games)
    is_known = all(low == -high for low, high in zip(lows, highs, strict=True))
    if _is_decided(update, rules):  # With no discount, the exact ties say what makes progress.
        work = EXACT_WORK if rules.model.discount == 1 else 0
    else:
        work = EXACT_WORK_IF_NEEDED if is_last or is_known else 0
    work += work and EXACT_WORK_A_MOVE * _moves_in(update, order)
    for sign, (_, moves) in zip((1, -1), guesses, strict=True) if work else ():
        game = _game(sign, update, order, rules)
        update.narrow(witness_of(game, exact_values(game, moves, work, is_late)))
    update.stale.clear()


def _game(sign: int, update: GraphUpdate, order: Sequence[Site], rules: Rules) -> Game:
    equations = list(map(update.cache.equation, order))
    return Game.of(sign, equations, update.entries, rules.model.endless)


def _is_decided(update: GraphUpdate, rules: Rules) -> bool:
    return update.conflict is not None or decide(update.graph().root())[1] <= rules.epsilon


def _progress(update: GraphUpdate, order: Sequence[Site], rules: Rules) -> tuple[float, ...]:
    """Each action's distance from the end of play, without a return to the root's own state.

    An action `POSTPONES` if it has no such way, and another that has one may be just as good.
    """
    model, twin = rules.model, rules.model.twin()
    if model.discount != 1 or update.conflict is not None:
        return ()
    sign = 1 if model.root.player == "max" else -1
    game = _game(sign, update, order, rules)
    worst = sign * model.value_range[sign < 0]
    found = distances(game, worst, twin)
    graph = update.graph()
    actions = [graph.node(site) for site in model.children(model.root)]
    ends = [sorted([sign * u.worth_low, sign * u.worth_high]) for u in actions]
    ways = [found.get(action.site.identity, 0) for action in actions]
    onward = [high for (_, high), way in zip(ends, ways, strict=True) if way != POSTPONES]
    best_other = max(onward, default=NOTHING) if twin in found else NOTHING
    floor, farthest = max(worst, game.endless), len(order) + 1
    return tuple(
        way if floor < low <= best_other else min(way, farthest)
        for (low, _), way in zip(ends, ways, strict=True)
    )
