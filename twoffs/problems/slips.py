"""Common slips in a problem's declarations. Each is an error only if the answer would be wrong."""

import inspect
import math
from typing import Any

from twoffs.common.warning import warn
from twoffs.core.exact import as_list, as_number
from twoffs.errors import ProblemError
from twoffs.problems.problem import Problem, declares_fast, declares_slow, is_built_in

_ARGUMENTS = dict.fromkeys(
    ("children", "player", "probabilities", "is_leaf", "has_slow", "key"), ("state",)
) | {"reward": ("state", "move", "child")}
_NUMBERS_OR_FUNCTIONS = ("bound", "depth", "slow_bias", "sigma")


def check_all_is_used(problem: Problem[Any]) -> None:
    """Refuse, or warn of, what can be seen to be of no use before anything is listed."""
    if problem.probabilities is not None and problem.player is None:
        raise ProblemError(
            "probabilities are given but no player, so Max and Min would alternate and chance "
            'would never move. Give a player that says "chance" at the chance states'
        )
    for name in ("fast", "slow"):
        if getattr(problem, name) is not None and getattr(problem, f"{name}_batch") is not None:
            warn(f"{name} is never called, because {name}_batch takes its place; give only one")
    if is_built_in(problem):
        return
    if not declares_slow(problem) and (idle := _about_the_sampler(problem)):
        warn(
            f"the problem has no slow oracle, sigma or sample_range, so it has no use for "
            f"{' or '.join(idle)}"
        )
    if not (declares_fast(problem) or declares_slow(problem)):
        if problem.values_for != "max":
            warn("the problem has no oracle, so it has no use for values_for. Rewards are Max's")
        if problem.reward is None and not problem.endless:
            warn("the problem has no oracle and no reward, so every leaf is worth 0")
    if why := looks_reversed(problem):
        warn(why)
    bounds, depth = problem.bound, problem.depth
    if isinstance(depth, int) and hasattr(bounds, "__len__") and not callable(bounds):
        count = len(as_list(bounds) or ())
        if count > depth + 1:
            warn(
                f"bound has {count} entries, but at depth={depth} only the first {depth + 1} are "
                "used. bound[h] is for a state with h plies left, so the leaves come first"
            )


def looks_reversed(problem: Problem[Any]) -> str | None:
    """Says so if a list of bounds falls as one would that starts from the root."""
    if callable(problem.bound) or not hasattr(problem.bound, "__len__"):
        return None
    given = map(as_number, as_list(problem.bound) or ())
    bounds = [math.inf if number is None else number for number in given]
    if len(bounds) < 2 or bounds != sorted(bounds, reverse=True) or bounds[0] == bounds[-1]:
        return None
    if bounds[-1] and len(set(bounds)) < max(len(bounds), 3):
        return None
    return (
        "the bound list looks reversed: bound[h] is for a state with h plies left, so the leaves "
        f"come first, and here they get {float(bounds[0]):g} and the root {float(bounds[-1]):g}"
    )


def miscalled(problem: Problem[Any]) -> str | None:
    """The first of a problem's descriptions that cannot take the arguments that it is given."""
    numbers = [name for name in _NUMBERS_OR_FUNCTIONS if callable(getattr(problem, name))]
    for name, arguments in (_ARGUMENTS | dict.fromkeys(numbers, ("state",))).items():
        function, call = getattr(problem, name), f"{name}({', '.join(arguments)})"
        if function is None:
            continue
        if not callable(function):
            return f"{name} must be a function, {call}, not {function!r}"
        try:
            signature = inspect.signature(function, follow_wrapped=False)
        except (TypeError, ValueError):
            continue
        try:
            signature.bind(*arguments)
        except TypeError:
            return f"{name} is called as {call}, but yours takes the arguments {signature}"
    return None


def _about_the_sampler(problem: Problem[Any]) -> list[str]:
    given = {
        "slow_bias": callable(problem.slow_bias) or problem.slow_bias != 0,
        "has_slow": problem.has_slow is not None,
        "slow_cost": problem.slow_cost != 1,
        "noisy_leaves": problem.noisy_leaves,
    }
    return [name for name, is_given in given.items() if is_given]
