"""Pickles an OpenSpiel state so that it comes back the same, or not at all.

OpenSpiel's own pickle is the game's name and the moves. Only some games add the position from which
those were played, so any other state that was made from a text comes back as another.
"""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from twoffs.problems.game_loading import is_known_by_name

if TYPE_CHECKING:
    from pyspiel import State


class LostPosition(pickle.PicklingError):
    """No other process can be given this position."""


def packed(state: "State") -> bytes:
    """Bytes from which `unpacked` has been seen to make this very position."""
    for data in _attempts(state):
        with suppress(Exception):
            if _features(unpacked(data)) == _features(state):
                return data
    raise LostPosition(f"OpenSpiel cannot make this position of {state.get_game()} again")


def unpacked(data: bytes) -> "State":
    """The state that was packed."""
    contents = pickle.loads(data)
    if not isinstance(contents, tuple):
        return contents
    rules, start, moves = contents
    state = rules.new_initial_state(start)
    for move in moves:
        state.apply_action(move)
    return state


def _attempts(state: "State") -> Iterator[bytes]:
    rules, moves = state.get_game(), state.history()
    if not is_known_by_name(rules):
        return
    if hasattr(state, "dbn_string"):  # Dots and boxes: a digit for each line, in the moves' order.
        lines = ("0" if move in moves else line for move, line in enumerate(state.dbn_string()))
        yield pickle.dumps((rules, "".join(lines), moves))
    with suppress(Exception):
        yield pickle.dumps(state)


def _features(state: "State") -> tuple[object, ...]:
    return (
        *(state.get_game().get_parameters(), str(state), state.history(), state.move_number()),
        *(state.current_player(), state.legal_actions(), state.returns()),
    )
