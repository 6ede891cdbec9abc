"""The errors that twoffs raises. Each class says whose fault it was."""

import re
from collections.abc import Sequence


class TwoffsError(Exception):
    """The base of every error that bad input can cause. Its message is meant for the user."""


class SettingsError(TwoffsError, ValueError):
    """The caller chose a bad parameter, or one that does not suit the problem."""

    @classmethod
    def endless_tie(cls, cause: str) -> "SettingsError":
        """The refusal of an exact answer that samples could never give."""
        return cls(
            f"{cause}, so at epsilon = 0 a tie between two actions would be sampled for ever. "
            "Set epsilon to the largest loss that you can accept, or set a cost limit"
        )


class RefusalError(SettingsError):
    """A method cannot solve a problem. Nothing is wrong with either."""

    @classmethod
    def of(cls, method: str, reason: str) -> "RefusalError":
        """The error that gives a method's reason."""
        return cls(f"the method {method} cannot solve this problem: {reason}")


class ProblemError(TwoffsError, ValueError):
    """The problem's description is wrong: its tree, its bounds or its declarations."""


class OracleError(TwoffsError):
    """An oracle raised an exception or gave an unusable answer, or its executor failed."""

    @classmethod
    def raised(cls, kind: str, names: Sequence[str], error: BaseException) -> "OracleError":
        """The error for an exception in the fast or the slow oracle at some node."""
        message = f"the {kind} oracle raised {type(error).__name__} at {place(names)}: {error}"
        if isinstance(error, RuntimeError) and re.search("(event|different) loop", str(error)):
            message += ". If it needs your own event loop, await twoffs.solve_async there"
        if isinstance(error, TypeError) and re.search(r"takes .*argument|positional", str(error)):
            one, many = ("state", "states") if kind == "fast" else ("state, rng", "state, draws")
            message += f". It is called as {kind}({one}), or as {kind}_batch({many})"
        return cls(message)


class FileError(TwoffsError):
    """A file cannot be read or written, or its contents are wrong."""


class LimitError(TwoffsError):
    """The job needs more than one of the stated limits allows."""


class MissingExtraError(TwoffsError, ImportError):
    """The job needs an optional dependency that is not installed."""

    @classmethod
    def of(cls, extra: str, job: str) -> "MissingExtraError":
        """The error that tells the user which extra a job needs."""
        return cls(f'{job} needs the extra "{extra}": in a clone, run pip install ".[{extra}]"')


def place(names: Sequence[str]) -> str:
    """How a message names the node that is reached by these moves from the root."""
    if not names:
        return "the root"
    if len(names) > 12:
        names = [*names[:5], f"...({len(names) - 10} more)...", *names[-5:]]
    return "node " + "/".join(names)
