"""Writing a problem out in full, as a `Tree`."""

import math
from collections.abc import Callable
from typing import Any

from twoffs.core.exact import Number, float_above, from_ticks
from twoffs.core.model import Model, Site
from twoffs.core.queries import checked_answers
from twoffs.errors import OracleError, ProblemError
from twoffs.problems.declarations import model_of
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.problems.problem import Instance, as_instance
from twoffs.problems.truth import true_value, whole_tree


def as_tree(instance: Instance[Any] | Tree) -> Tree:
    """The instance as a tree, with every fast value. Its slow oracle becomes the built-in one."""
    instance = as_instance(instance)
    problem, truth, fast = instance.problem, instance.truth, instance.problem.fast
    if truth is None or fast is None:
        raise ProblemError("writing a tree out needs its true values and its fast oracle")
    model = model_of(problem, remembers=False)
    if model.has_gains:
        raise ProblemError("a tree that is written out has no rewards and no discount")
    order = whole_tree(model, "writing a tree out")
    is_balanced = all(site.height == 1 + (u.height or 0) for site, below in order for u in below)
    bias = None
    if is_balanced and not callable(problem.bound) and list(problem.bound) == sorted(problem.bound):
        bias = None if math.inf in problem.bound else tuple(map(float_above, problem.bound))
    is_sampled = problem.sigma is not None or problem.sample_range is not None
    made: dict[Site, TreeNode] = {}
    for site, children in reversed(order):
        fields: dict[str, Any] = {"children": [made.pop(child) for child in children]}
        above = site.parent
        if not children:
            fields["value"] = float(true_value(truth, site))
        elif site.player != ("min" if above and above.player == "max" else "max"):
            fields["player"] = site.player
        if above is not None:
            estimate = float(fast_value(fast, model, site))
            fields |= {
                "name": None if site.name == str(site.index) else site.name,
                "fast": None if estimate == fields.get("value") else estimate,
                "bound": None if bias else float_above(from_ticks(site.bound)),
                "probability": site.probability if above.player == "chance" else None,
                "slow": site.slow_bias is not None or not is_sampled,
                "slow_bias": float_above(from_ticks(site.slow_bias)) if site.slow_bias else 0.0,
            }
        made[site] = TreeNode(**fields)
    return Tree(
        root=made[model.root],
        bias=bias,
        sigma=problem.sigma,
        slow_cost=model.slow_cost,
        value_range=_floats(problem.value_range),
        sample_range=_floats(problem.sample_range),
    )


def fast_value(fast: Callable[[Any], Number], model: Model, site: Site) -> Number:
    """One node's fast value, checked, outside any search."""
    try:
        answer = fast(site.state)
    except Exception as error:
        raise OracleError.raised("fast", site.names, error) from error
    return checked_answers("fast", [site], [answer], model)[0]


def _floats(ends: tuple[Number, Number] | None) -> tuple[float, float] | None:
    return None if ends is None else (float(ends[0]), float(ends[1]))
