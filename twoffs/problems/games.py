"""OpenSpiel's games of perfect information, for one player or two, with the extra `games`."""

import hashlib
import math
from bisect import bisect
from collections.abc import Callable, Hashable, Iterable
from itertools import accumulate
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from attrs import evolve, frozen

from twoffs.core.checks import whole_number
from twoffs.errors import ProblemError
from twoffs.problems.game_keys import board_decides
from twoffs.problems.game_loading import first_state, is_known_by_name, range_of_returns
from twoffs.problems.game_moves import legal_moves, move_name, play
from twoffs.problems.game_pickling import packed, unpacked
from twoffs.problems.problem import Instance, Problem

if TYPE_CHECKING:
    from numpy.random import Generator
    from pyspiel import Game, State

_CHANCE = -1  # OpenSpiel's number for that player.
_MOST_LOOKS = 2_000


@frozen
class Evaluator:
    """Your own fast oracle for a game's unfinished positions.

    estimate: given an OpenSpiel state and a player, the value for that player. It must estimate the
        value that is being certified: with a horizon, that is not the game's exact value.
    bound: its greatest error: a number, or a function of the state. With none it only guides.
    """

    estimate: Callable[[Any, int], float]
    bound: float | Callable[[Any], float] = math.inf


class GameNode(NamedTuple):
    """An OpenSpiel state, and how many plies below the root it lies."""

    state: "State"
    plies: int

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (packed(self.state), self.plies)

    def __deepcopy__(self, _: object) -> "GameNode":
        return GameNode(self.state.clone(), self.plies)


def _unpickled(data: bytes, plies: int) -> GameNode:
    return GameNode(unpacked(data), plies)


def game(
    name: "str | Game | State",
    moves: Iterable[int | str] | str = (),
    *,
    horizon: int | None = None,
    evaluator: Evaluator | None = None,
    slow_cost: float = 1,
    key: Callable[[Any], Hashable] | Literal["auto"] | None = "auto",
) -> Instance[GameNode]:
    """The decision of the player to move in an OpenSpiel game. Values are that player's.

    A value is the return of the whole game: the sum of all rewards, with those already earned.

    name: the game's name, the game, or a state to start from, which is copied.
    moves: those played from there, as action numbers or names, in a sequence or in one text.
    horizon: with none, the values are the game's exact ones. With one, the tree ends after that
        many plies, chance moves included, and a position there is worth its mean random playout.
        Only such positions are sampled: a playout from an inner one would be biased.
    key: a function of an OpenSpiel state, equal only where the rest of the game and its returns
        are. Such positions are merged, if the player to move and the plies to the horizon agree.
        "auto" merges by the board in games where that is known to be right, and None never merges.
        A method of your own may count on a tree, so it gets merged positions only from a function.
    """
    if horizon is not None:
        whole_number("horizon", horizon, least=1)
    if evaluator is not None and not isinstance(evaluator, Evaluator):
        raise ProblemError(f"expected an Evaluator, not {type(evaluator).__name__}")
    if not (key is None or callable(key) or key == "auto"):
        raise ProblemError(f'key must be a function of a state, "auto" or None, not {key!r}')
    state = first_state(name)
    play(state, moves)
    rules = state.get_game()
    if is_default := isinstance(key, str):
        can_transpose = horizon is None or horizon > 2  # Otherwise a table would only cost time.
        key = str if can_transpose and board_decides(rules) else None
    utilities = range_of_returns(rules)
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
        noisy_leaves=horizon is not None and _is_seen_to_outlast(state, horizon),
        key=None if key is None else _Key(key, tree, is_default, rules.num_players() == 1),
    )
    meaning = f"exact game values for player {tree.mover}"
    if is_sampled:
        meaning = (
            f"minimax values for player {tree.mover} to a horizon of {horizon}, where a "
            "position is worth its mean random playout; these are not the game's exact values"
        )
    label = f"game:{rules},{_position(state)},horizon={horizon},evaluator={evaluator is not None}"
    return Instance(problem, name=label if is_known_by_name(rules) else "", meaning=meaning)


def without_default_key(instance: Instance[Any]) -> Instance[Any]:
    """The instance, without any merging of positions that its user did not ask for."""
    key = instance.problem.key
    if isinstance(key, _Key) and key.is_default:
        return evolve(instance, problem=evolve(instance.problem, key=None))
    return instance


def name_of_move(parent: object, move: str) -> str | None:
    """OpenSpiel's name for the move of this number, if `parent` is a position in a game."""
    if isinstance(parent, GameNode) and move.isdecimal():
        return move_name(parent.state, int(move))
    return None


def _is_seen_to_outlast(state: "State", horizon: int) -> bool:
    """Whether a short depth-first look finds a game that is still going on at the horizon.

    If it misses one, the search meets it later. `max_game_length()` would not do: it leaves out
    the chance moves, and does not know how much of a given position has been played.
    """
    line = [iter([state])]
    for _ in range(_MOST_LOOKS):
        if (below := next(line[-1], None)) is None:
            line.pop()
        elif not below.is_terminal():
            line.append(map(below.child, legal_moves(below)))
        if not 0 < len(line) <= horizon + 1:
            return bool(line)
    return False


def _position(state: "State") -> str:
    """What tells a state from the others of its game: its moves, and a digest if they do not."""

    def contents(state: "State") -> bytes:
        return ascii((state.serialize(), str(state), state.current_player())).encode()

    moves, replayed = state.history(), state.get_game().new_initial_state()
    for move in moves:
        if move not in legal_moves(replayed):
            break
        replayed.apply_action(move)
    if contents(replayed) == contents(state):
        return f"moves={moves}"
    return f"position={hashlib.blake2b(contents(state), digest_size=12).hexdigest()}"


@frozen
class _GameTree:
    """A game as `mover` sees it."""

    mover: int
    horizon: int | None
    evaluator: Evaluator | None
    utilities: tuple[float, float]
    has_dice: bool

    def children(self, node: GameNode) -> dict[int, GameNode]:
        state, plies = node.state, node.plies + 1
        return {move: GameNode(state.child(move), plies) for move in legal_moves(state)}

    def probabilities(self, node: GameNode) -> list[float]:
        return [probability for _, probability in node.state.chance_outcomes()]

    def is_leaf(self, node: GameNode) -> bool:
        return node.plies == self.horizon or node.state.is_terminal()

    def is_cut_off(self, node: GameNode) -> bool:
        return node.plies == self.horizon and not node.state.is_terminal()

    def player(self, node: GameNode) -> str:
        player = node.state.current_player()
        return "max" if player == self.mover else "chance" if player == _CHANCE else "min"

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
        bound = math.inf if self.evaluator is None else self.evaluator.bound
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


@frozen
class _Key:
    """A position's key, with all else that its node depends on.

    An evaluator may read the history. Its estimate at one state holds for all of the same value,
    but only with that state's bound, so states whose bounds differ are kept apart. In a game for
    one player, so are states with other rewards so far, or nearer to the limit on moves.
    """

    of_state: Callable[[Any], Hashable]
    tree: _GameTree
    is_default: bool
    is_solitaire: bool

    def __call__(self, node: GameNode) -> Hashable:
        (state, plies), tree = node, self.tree
        bound = tree.evaluator and tree.bound(node)
        key = self.of_state(state), state.current_player(), tree.horizon and plies, bound
        return (*key, state.player_return(0), state.move_number()) if self.is_solitaire else key
