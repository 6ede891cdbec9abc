"""Writing a problem out in full, as a `Tree`."""

import math
from typing import Any

from twoffs.core.exact import Number, as_list, float_above, from_ticks
from twoffs.core.model import Site
from twoffs.errors import ProblemError
from twoffs.problems.declarations import model_of
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.problems.problem import Instance, as_instance, declares_slow, has_fast
from twoffs.problems.truth import fast_values, require_unrollable, true_value, whole_tree

_JOB = "writing a tree out"
_STATES_IN_A_BATCH = 256


def as_tree(instance: Instance[Any] | Tree) -> Tree:
    """The instance as a tree, with every fast value. Its slow oracle becomes the built-in one."""
    instance = as_instance(instance)
    problem, truth = instance.problem, instance.truth
    if truth is None or not has_fast(problem):
        raise ProblemError("writing a tree out needs its true values and its fast oracle")
    model = model_of(problem, remembers=False)
    if problem.discount != 1:
        raise ProblemError("a tree that is written out has no discount")
    if callable(problem.sigma) or isinstance(problem.sigma, str):
        raise ProblemError("a tree that is written out has one known sigma for all its nodes")
    if problem.key is not None:
        require_unrollable(model_of(problem), _JOB)
    order = whole_tree(model, _JOB)
    is_balanced = all(site.height == 1 + (u.height or 0) for site, below in order for u in below)
    bias, bounds = None, None if callable(problem.bound) else as_list(problem.bound)
    if is_balanced and bounds and bounds == sorted(bounds) and math.inf not in bounds:
        bias = tuple(map(float_above, bounds))
    estimates: dict[Site, Number] = {}
    sites = [site for site, _ in order if site.parent is not None]
    for start in range(0, len(sites), _STATES_IN_A_BATCH):
        batch = sites[start : start + _STATES_IN_A_BATCH]
        estimates.update(zip(batch, fast_values(problem, model, batch), strict=True))
    made: dict[Site, TreeNode] = {}
    for site, children in reversed(order):
        fields: dict[str, Any] = {"children": [made.pop(child) for child in children]}
        above = site.parent
        if not children:
            fields["value"] = float(true_value(truth, site))
        elif site.player != ("min" if above and above.player == "max" else "max"):
            fields["player"] = site.player
        if above is not None:
            estimate = float(estimates[site])
            fields |= {
                "name": None if site.name == str(site.index) else site.name,
                "fast": None if estimate == fields.get("value") else estimate,
                "bound": None if bias else float_above(from_ticks(site.bound_ticks)),
                "probability": site.probability if above.player == "chance" else None,
                "reward": site.gain and from_ticks(site.gain.reward),
                "slow": site.slow_bias_ticks is not None or not declares_slow(problem),
                "slow_bias": float_above(from_ticks(site.slow_bias_ticks))
                if site.slow_bias_ticks
                else 0.0,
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


def _floats(ends: tuple[Number, Number] | None) -> tuple[float, float] | None:
    return None if ends is None else (float(ends[0]), float(ends[1]))
