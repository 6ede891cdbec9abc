"""Reads and names the moves of an OpenSpiel game."""

import re
from bisect import bisect
from collections.abc import Iterable, Iterator
from itertools import accumulate
from typing import TYPE_CHECKING

from twoffs.core.checks import whole_number
from twoffs.errors import ProblemError

if TYPE_CHECKING:
    from pyspiel import State

_GAP, _WORD = re.compile(r"^[\s,]+"), re.compile(r"^(?:\([^)]*\)|[^\s,])+")
_MOST_LETTERS = 240


def legal_moves(state: "State") -> list[int]:
    """The actions of the player to move, or the outcomes of chance."""
    if state.is_chance_node():
        return [outcome for outcome, _ in state.chance_outcomes()]
    return list(state.legal_actions())


def move_name(state: "State", move: int) -> str:
    """OpenSpiel's name for a legal move."""
    return str(state.action_to_string(state.current_player(), move)).strip()


def play(state: "State", moves: Iterable[int | str] | str) -> None:
    """Apply the moves to a state. They must lead to a player's decision."""
    if not isinstance(moves, Iterable):
        raise ProblemError(f"moves must be a sequence or a text, not {moves!r}")
    for count, move in enumerate(_split(moves, state) if isinstance(moves, str) else moves, 1):
        if state.is_terminal():
            raise ProblemError(f"the game is over before move {count}, {move}")
        if len(meant := _meanings(state, move)) != 1:
            fault = "is the name of several moves" if meant else "is not legal"
            raise ProblemError(
                f"move {count}, {move}, {fault}; "
                f"moves must be action numbers or names, here {_choices(state)}"
            )
        state.apply_action(meant[0])
    if state.is_terminal():
        raise ProblemError("the game is over in this position, so there is no move to choose")
    if state.is_chance_node():
        raise ProblemError(f"chance is to move: add to the moves one of {_choices(state)}")
    if not state.legal_actions():
        raise ProblemError(f"{state.get_game()} has no legal move in this position")


def _split(text: str, state: "State") -> Iterator[str]:
    """The moves in a text, each read once `state` has reached it. A name may hold a separator."""
    while text := _GAP.sub("", text):
        found = _WORD.findall(text)
        if not re.fullmatch(r"[\d\s,]*", text):
            names = (move_name(state, move) for move in legal_moves(state))
            found += [
                name
                for name in names
                if re.search(r"[^\d\s,]", name) and re.match(rf"{re.escape(name)}([\s,]|$)", text)
            ]
        move = max(found, key=len)
        yield move
        text = text[len(move) :]


def _meanings(state: "State", move: int | str) -> list[int]:
    """The legal moves that may be meant. A numeral is a number, and chess's + or # is optional."""
    legal = legal_moves(state)
    if not isinstance(move, str):
        number = whole_number("a move", move, least=0)
    elif re.fullmatch(r"\+?\d{1,18}", move):
        number = int(move)
    else:
        names = {action: move_name(state, action) for action in legal}
        exact = [action for action in legal if names[action] == move]
        return exact or [a for a in legal if names[a].rstrip("+#") == move.rstrip("+#")]
    return [number] if number in legal else []


def _choices(state: "State") -> str:
    named = [f"{move} = {move_name(state, move)}" for move in legal_moves(state)]
    count = max(1, bisect(list(accumulate(map(len, named))), _MOST_LETTERS))
    return ", ".join(named[:count]) + f" and {len(named) - count:,} more" * (count < len(named))
