"""OpenSpiel's two-player, zero-sum, perfect-information games. They need the extra `games`."""

import difflib
from bisect import bisect
from collections.abc import Callable, Iterable
from itertools import accumulate
from typing import TYPE_CHECKING, Any, NamedTuple

from attrs import frozen

from twoffs.core.rules import whole_number
from twoffs.errors import MissingExtraError, ProblemError
from twoffs.problems.problem import Instance, Problem

if TYPE_CHECKING:
    from numpy.random import Generator
    from pyspiel import Game, State


@frozen
class Evaluator:
    """Your own fast oracle for a game's unfinished positions.

    estimate: given an OpenSpiel state and a player, the value for that player. It must estimate the
        value that is being certified: with a horizon, that is not the game's exact value.
    bound: its greatest error: a number, or a function of the state.
    """

    estimate: Callable[[Any, int], float]
    bound: float | Callable[[Any], float]


class GameNode(NamedTuple):
    """An OpenSpiel state, and how many plies below the root it lies."""

    state: "State"
    plies: int


def game(
    name: str,
    moves: Iterable[int] = (),
    *,
    horizon: int | None = None,
    evaluator: Evaluator | None = None,
    slow_cost: float = 1,
) -> Instance[GameNode]:
    """The decision of the player to move, after `moves`, in the OpenSpiel game of this name.

    Values are that player's. With no horizon they are the game's exact values. With one, the tree
    ends after that many plies, chance moves included, and a position there is worth its mean random
    playout. Only such positions are sampled: a playout from an inner one would be biased.
    """
    played = [whole_number("a move", move, least=0) for move in moves]
    if horizon is not None:
        whole_number("horizon", horizon, least=1)
    if evaluator is not None and not isinstance(evaluator, Evaluator):
        raise ProblemError(f"expected an Evaluator, not {type(evaluator).__name__}")
    rules = _load(name)
    state = _play(rules, played)
    utilities = (rules.min_utility(), rules.max_utility())
    tree = _GameTree(
        state.current_player(), horizon, evaluator, utilities, rules.max_chance_outcomes() > 0
    )
    is_sampled = horizon is not None
    problem = Problem(
        root=GameNode(state, 0),
        children=tree.children,
        is_leaf=tree.is_leaf,
        player=tree.player,
        probabilities=tree.probabilities if tree.has_dice else None,
        depth=horizon,
        value_range=utilities,
        fast=tree.fast,
        bound=tree.bound,
        slow=tree.playout if is_sampled else None,
        sample_range=utilities if is_sampled else None,
        slow_cost=slow_cost,
        has_slow=tree.is_cut_off,
        noisy_leaves=horizon is not None
        and horizon < rules.max_game_length() - state.move_number(),
    )
    meaning = f"exact game values for player {tree.mover}"
    if is_sampled:
        meaning = (
            f"minimax values for player {tree.mover} to a horizon of {horizon}, where a "
            "position is worth its mean random playout; these are not the game's exact values"
        )
    label = f"game:{rules},moves={played},horizon={horizon},evaluator={evaluator is not None}"
    return Instance(problem, name=label, meaning=meaning)


@frozen
class _GameTree:
    """A game as `mover` sees it."""

    mover: int
    horizon: int | None
    evaluator: Evaluator | None
    utilities: tuple[float, float]
    has_dice: bool

    def children(self, node: GameNode) -> dict[int, GameNode]:
        state, plies = node
        return {move: GameNode(state.child(move), plies + 1) for move in _moves(state)}

    def probabilities(self, node: GameNode) -> list[float]:
        return [probability for _, probability in node.state.chance_outcomes()]

    def is_leaf(self, node: GameNode) -> bool:
        return node.plies == self.horizon or node.state.is_terminal()

    def is_cut_off(self, node: GameNode) -> bool:
        return node.plies == self.horizon and not node.state.is_terminal()

    def player(self, node: GameNode) -> str:
        if node.state.is_chance_node():
            return "chance"
        return "max" if node.state.current_player() == self.mover else "min"

    def fast(self, node: GameNode) -> float:
        if node.state.is_terminal():
            return float(node.state.player_return(self.mover))
        if self.evaluator is None:
            return self.utilities[0]
        return self.evaluator.estimate(node.state, self.mover)

    def bound(self, node: GameNode) -> float:
        """With no evaluator, a fast query only finds out whether the game is over."""
        if node.state.is_terminal():
            return 0
        bound = float("inf") if self.evaluator is None else self.evaluator.bound
        return bound(node.state) if callable(bound) else bound

    def playout(self, node: GameNode, rng: "Generator") -> float:
        state = node.state.clone()
        while True:
            for luck in rng.random(32).tolist():
                if not self.has_dice or not state.is_chance_node():
                    if not (moves := state.legal_actions()):
                        return float(state.player_return(self.mover))
                    state.apply_action(moves[int(luck * len(moves))])
                    continue
                moves, probabilities = zip(*state.chance_outcomes(), strict=True)
                ends = list(accumulate(probabilities))
                state.apply_action(moves[bisect(ends, luck * ends[-1], hi=len(ends) - 1)])


def _pyspiel() -> Any:
    try:
        import pyspiel
    except ImportError as error:
        raise MissingExtraError.of("games", "Solving a game") from error
    return pyspiel


def _moves(state: "State") -> list[int]:
    if state.is_chance_node():
        return [outcome for outcome, _ in state.chance_outcomes()]
    return list(state.legal_actions())


def _load(name: str) -> "Game":
    pyspiel = _pyspiel()
    short_name, known = name.partition("(")[0], pyspiel.registered_names()
    if short_name not in known:
        close = difflib.get_close_matches(short_name, known, n=3)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise ProblemError(f"OpenSpiel has no game named {short_name!r}{hint}")
    try:
        rules = pyspiel.load_game(name)
    except (pyspiel.SpielError, LookupError, ValueError) as error:
        raise ProblemError(f"OpenSpiel cannot load {name}: {str(error).strip()}") from None
    kind, kinds = rules.get_type(), pyspiel.GameType
    faults = {
        "is not for two players": rules.num_players() != 2,
        "is not zero-sum": kind.utility != kinds.Utility.ZERO_SUM,
        "has hidden information": kind.information != kinds.Information.PERFECT_INFORMATION,
        "is not played in turns": kind.dynamics != kinds.Dynamics.SEQUENTIAL,
        "does not list its chance outcomes": kind.chance_mode
        == kinds.ChanceMode.SAMPLED_STOCHASTIC,
    }
    if found := [fault for fault, applies in faults.items() if applies]:
        raise ProblemError(
            f"{name} {' and '.join(found)}; "
            "only two-player, zero-sum, perfect-information games have a minimax tree"
        )
    return rules


def _play(rules: "Game", moves: list[int]) -> "State":
    state = rules.new_initial_state()
    for number, move in enumerate(moves, start=1):
        if state.is_terminal():
            raise ProblemError(f"the game is over before move {number} of {moves}")
        if move not in _moves(state):
            legal = _moves(state)
            raise ProblemError(f"move {number}, {move}, is not legal; the legal moves are {legal}")
        state.apply_action(move)
    if state.is_terminal():
        raise ProblemError("the game is over after these moves, so there is no move to choose")
    if state.is_chance_node():
        raise ProblemError(
            f"chance is to move: add one of its outcomes {_moves(state)} to the moves"
        )
    return state
