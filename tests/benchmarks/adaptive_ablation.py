"""What each part of the adaptive method saves: the mean cost without it, over the cost with it."""

import math
import statistics
import sys
from contextlib import nullcontext
from unittest.mock import patch

from attrs import evolve

import twoffs
from twoffs.core import estimates, fast_errors
from twoffs.experiments.cases import cases_named
from twoffs.methods.adaptive import experience, routes

TREES = 20
CAP = 20_000
HERE = "twoffs.methods.adaptive"


def regime(case):
    return lambda seed: (twoffs.load(f"{case.instance},seed={seed}"), {})


def loose(seed):
    """The declared bounds are 30 times the real ones."""
    problem = twoffs.iid(6, 5, seed, beta=0.06, sigma=0.1, slow_cost=20).problem
    return evolve(problem, bound=[30 * bound for bound in problem.bound]), {}


def playouts(seed):
    """Only the leaves can be sampled, and no fast value says anything."""
    problem = twoffs.iid(3, 4, seed, sigma=0.3).problem
    blind = {"bound": lambda _: math.inf, "fast": lambda _: 0}
    return evolve(problem, has_slow=problem.is_leaf, **blind), {"epsilon": 0.05}


def uncertain(seed):
    """Every node can be sampled, and the leaves are no more exact than the rest."""
    return evolve(twoffs.iid(4, 4, seed, sigma=0.05).problem, bound=[0.3] * 5), {"epsilon": 0.02}


def lopsided(seed):
    """The height is unknown, and the first action's subtree is far shallower than the others'."""
    problem = twoffs.iid(7, 4, seed, beta=0.1, sigma=0.02).problem

    def is_leaf(node):
        return node.height == 0 or (node.height == 5 and node.key < 4)

    ends = {
        "is_leaf": is_leaf,
        "fast": lambda node: node.value if is_leaf(node) else node.fast,
        "bound": lambda node: 0 if is_leaf(node) else 0.5,
    }
    return evolve(problem, **ends), {}


def actions_only(question, rules):
    is_action = question.node.site.parent.parent is None
    return (is_action or not question.node.children) and routes.sampling_pays(question, rules)


def shape_alone(levels, node, depth, distance, work=experience.Levels.work_below):
    blank = tuple(experience.Level(level.branching, level.bound) for level in levels.levels)
    return work(experience.Levels(blank), node, depth, distance)


def unshrunk(node, children, spread, backed_up=estimates._backed_up):
    with patch.object(estimates, "merged", lambda own, _: own):
        return backed_up(node, children, spread)


PROBLEMS = {case.name: regime(case) for case in cases_named("regimes") if case.name != "noisy"}
PROBLEMS |= {"loose": loose, "playouts": playouts, "uncertain": uncertain, "lopsided": lopsided}

VARIANTS = {
    "no hedge": patch("twoffs.methods.tuning.HEDGE_MULTIPLE", math.inf),
    "union radius": {"radius": "union"},
    "uniform allocation": {"allocation": "uniform"},
    "no samples of inner nodes": patch(
        f"{HERE}.plan.sampling_pays", lambda t, _: not t.node.children
    ),
    "samples of actions only": patch(f"{HERE}.plan.sampling_pays", actions_only),
    "no fast value skipped": patch(f"{HERE}.plan.fast_value_pays", lambda *_: True),
    "no ordering queries": patch(f"{HERE}.plan.ordering_pays", lambda *_: False),
    "all siblings asked": patch(f"{HERE}.plan.ordering_pays", lambda *_: True),
    "moves left to right": patch(f"{HERE}.plan.by_promise", lambda _, moves, *__: moves),
    "no pull to siblings": patch.object(estimates, "_backed_up", unshrunk),
    "no learnt costs": patch.object(experience.Levels, "work_below", shape_alone),
    "no learnt fast error": patch.object(fast_errors.FastErrors, "after_check", lambda r, *_: r),
}


def mean_costs(problems, variant):
    extra, change = (variant, nullcontext()) if isinstance(variant, dict) else ({}, variant)
    with change:
        return [
            statistics.mean(
                twoffs.solve(given, method="adaptive", seed=seed, max_cost=CAP, **own, **extra).cost
                for seed, (given, own) in enumerate(trees)
            )
            for trees in problems
        ]


def main(names):
    problems = [[make(seed) for seed in range(TREES)] for make in PROBLEMS.values()]
    whole = mean_costs(problems, {})
    print("| Variant |", " | ".join(PROBLEMS), "|")
    print("| the method's cost |", " | ".join(f"{cost:,.0f}" for cost in whole), "|", flush=True)
    for name in names or VARIANTS:
        costs = zip(mean_costs(problems, VARIANTS[name]), whole, strict=True)
        print(f"| {name} |", " | ".join(f"{a / b:.2f}" for a, b in costs), "|", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
