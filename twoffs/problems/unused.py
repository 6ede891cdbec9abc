"""Declarations that a search could never use. Each is an error if the answer would be wrong."""

from typing import Any

from twoffs.common.warning import warn
from twoffs.core.exact import as_list
from twoffs.errors import ProblemError
from twoffs.problems.problem import Problem, declares_slow, is_built_in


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
    bounds, depth = problem.bound, problem.depth
    if isinstance(depth, int) and hasattr(bounds, "__len__") and not callable(bounds):
        count = len(as_list(bounds) or ())
        if count > depth + 1:
            warn(
                f"bound has {count} entries, but at depth={depth} only the first {depth + 1} are "
                "used. bound[h] is for a state with h plies left, so the leaves come first"
            )


def _about_the_sampler(problem: Problem[Any]) -> list[str]:
    given = {
        "slow_bias": callable(problem.slow_bias) or problem.slow_bias != 0,
        "has_slow": problem.has_slow is not None,
        "slow_cost": problem.slow_cost != 1,
        "noisy_leaves": problem.noisy_leaves,
    }
    return [name for name, is_given in given.items() if is_given]
