"""The OpenSpiel games whose positions are merged by default.

A wrong key gives a false certificate, and the board does not decide the future where there is a
rule on repetition, ko or a move limit. So each game and parameter here has a test of its own.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyspiel import Game

MERGED = {
    "2048": {"max_tile"},
    "breakthrough": {"rows", "columns"},
    "catch": {"rows", "columns"},
    "cliff_walking": {"height", "width", "horizon"},
    "clobber": {"rows", "columns"},
    "connect_four": {"rows", "columns", "x_in_row", "egocentric_obs_tensor"},
    "dots_and_boxes": {"num_rows", "num_cols", "utility_margin"},
    "gomoku": {"size", "connect"},
    "hex": {"board_size", "num_rows", "num_cols"},
    "mnk": {"m", "n", "k"},
    "nim": {"pile_sizes", "is_misere"},
    "othello": set(),
    "tic_tac_toe": set(),
}
"""For each game, the parameters that may differ from their defaults."""


def board_decides(rules: "Game") -> bool:
    """Whether states with the same text and the same player to move have the same future.

    In a game for one player, the returns so far and the number of moves must be the same too.
    """
    kind = rules.get_type()
    defaults = kind.parameter_specification
    return kind.short_name in MERGED and all(
        name in MERGED[kind.short_name] or value == defaults.get(name)
        for name, value in rules.get_parameters().items()
    )
