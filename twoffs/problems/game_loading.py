"""Loads OpenSpiel's games, and refuses those that have no minimax tree or that it cannot play."""

import difflib
import re
import subprocess
import sys
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from twoffs.errors import MissingExtraError, ProblemError

if TYPE_CHECKING:
    from pyspiel import Game, State

_TRIAL = """
import sys
name, fen, *sys.path = sys.argv[1:]
import pyspiel, random
try:
    rules = pyspiel.load_game(name)
    state = rules.new_initial_state(fen) if fen else rules.new_initial_state()
    if rules.get_type().dynamics == pyspiel.GameType.Dynamics.SEQUENTIAL:
        for move in state.legal_actions()[:300]:
            state.child(move).legal_actions()
        rng = random.Random(0)
        while state.move_number() < 30 and (moves := state.legal_actions()):
            state.apply_action(rng.choice(moves))
except Exception as error:
    sys.stdout.buffer.write((str(error) or repr(error)).encode(errors="replace"))
    sys.exit(3)
"""
_UNTRIED, _RAISED, _TRIAL_SECONDS = 1, 3, 30
_LONGEST_REASON = 200


def first_state(given: "str | Game | State", fen: str | None = None) -> "State":
    """A copy of a state, or where a game starts: as usual, or in the position of a FEN."""
    pyspiel = _pyspiel()
    if isinstance(given, pyspiel.State):
        _require_minimax(given.get_game())
        return given.clone()
    if isinstance(given, pyspiel.Game):
        _require_minimax(given)
        return given.new_initial_state()
    if not isinstance(given, str):
        raise ProblemError(
            f"expected the name of an OpenSpiel game, or a state, not {type(given).__name__}"
        )
    for short_name in (given.partition("(")[0], *re.findall(r"game=(\w+)\(", given)):
        _require_known(short_name)
    is_plain = any(k.short_name == given and k.default_loadable for k in pyspiel.registered_games())
    if not is_plain and (fault := _fault_in_trial(given, "")):
        raise ProblemError(f"OpenSpiel cannot load {given}: {fault}")
    if fen is not None and (not fen.strip() or _fault_in_trial(given, fen)):
        raise ProblemError(f"OpenSpiel cannot play {given} from {fen!r}: it is not a valid FEN")
    try:
        rules = pyspiel.load_game(given)
        _require_minimax(rules)
        return rules.new_initial_state(fen) if fen else rules.new_initial_state()
    except ProblemError:
        raise
    except Exception as error:
        raise ProblemError(f"OpenSpiel cannot load {given}: {_in_short(str(error))}") from None


def is_known_by_name(rules: "Game") -> bool:
    """Whether a game's name says all about it. That of a game read from a text does not."""
    return str(rules) != "efg_game()" and (
        rules.get_type().short_name in _pyspiel().registered_names()
    )


def range_of_returns(rules: "Game") -> tuple[float, float]:
    """Where a game's returns lie. Two games can end above what OpenSpiel says."""
    name, given = rules.get_type().short_name, rules.get_parameters()
    most = rules.max_utility()
    if name == "cliff_walking":  # Each step costs 1, but the horizon may come before the goal.
        most = max(most, -given["horizon"])
    if name == "2048":  # A tile of 2^k has scored at most (k − 1)·2^k, and a move keeps their sum.
        power = max(3, (given["max_tile"] - 1).bit_length())
        most = (power - 1) * 16 * 2 ** (power - 1)  # Until the last move all 16 are below the goal.
    return rules.min_utility(), most


def _pyspiel() -> Any:
    try:
        import pyspiel
    except ImportError as error:
        raise MissingExtraError.of("games", "Solving a game") from error
    return pyspiel


def _require_known(short_name: str) -> None:
    if short_name not in (known := _pyspiel().registered_names()):
        close = difflib.get_close_matches(short_name, known, n=3)
        hint = f"; did you mean {' or '.join(close)}?" if close else ""
        raise ProblemError(f"OpenSpiel has no game named {short_name!r}{hint}")


def _require_minimax(rules: "Game") -> None:
    kind, kinds = rules.get_type(), _pyspiel().GameType
    sums = (kinds.Utility.ZERO_SUM, kinds.Utility.CONSTANT_SUM)
    if kind.short_name == "morpion_solitaire":
        raise ProblemError("OpenSpiel's copies of a morpion_solitaire state are faulty, and crash")
    faults = {
        "is not for two players or for one": rules.num_players() > 2,
        "is not zero-sum or constant-sum": kind.utility not in sums and rules.num_players() > 1,
        "has hidden information": kind.information != kinds.Information.PERFECT_INFORMATION,
        "is not played in turns": kind.dynamics != kinds.Dynamics.SEQUENTIAL,
        "does not list its chance outcomes": kind.chance_mode
        == kinds.ChanceMode.SAMPLED_STOCHASTIC,
    }
    if found := [fault for fault, applies in faults.items() if applies]:
        raise ProblemError(
            f"{str(rules).removesuffix('()')} {' and '.join(found)}; "
            "a minimax tree needs perfect information, and one player or two with opposed aims"
        )


@lru_cache(maxsize=256)
def _fault_in_trial(name: str, fen: str) -> str | None:
    """What goes wrong when another process plays a few moves, if anything.

    OpenSpiel checks few of its parameters and little of a FEN. A bad one may crash the process,
    and one that it does catch is also printed to standard error.
    """
    command = [sys.executable, "-c", _TRIAL, name, fen, *map(str, sys.path)]
    try:
        trial = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TRIAL_SECONDS
        )
    except subprocess.TimeoutExpired:
        return f"a few moves take it more than {_TRIAL_SECONDS} s"
    except ValueError as error:
        return str(error)
    except OSError:
        return None
    said = trial.stdout.decode(errors="replace")
    # A game that this process registered is unknown to the other, which therefore cannot judge.
    if trial.returncode in (0, _UNTRIED) or said.startswith("Unknown game"):
        return None
    return _in_short(said) if trial.returncode == _RAISED else "it crashes with these parameters"


def _in_short(message: str) -> str:
    """One line of OpenSpiel's message, without the place in its source."""
    line = (message.strip().splitlines() or [""])[0]
    line = re.sub(r".*/file\.cc:\d+ .*", "it cannot open its file", line)
    line = re.sub(r"^\S+\.(?:cc|h):\d+ (.*)", r"its check \1 fails", line)
    return line if len(line) <= _LONGEST_REASON else line[:_LONGEST_REASON] + "…"
