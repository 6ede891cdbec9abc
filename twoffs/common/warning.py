"""Warnings that point at the user's own line, however deep in twoffs they arise."""

import inspect
import warnings


def warn(message: str) -> None:
    """Give a `UserWarning` from the nearest caller outside twoffs."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").split(".")[0] == "twoffs":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
