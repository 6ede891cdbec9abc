"""Certified best moves in minimax trees, from a cheap biased evaluator and a costly noisy one."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from twoffs.api import Result, solve, solve_async, states
    from twoffs.auditing import AuditReport, CostBounds
    from twoffs.core.allocation import Allocation
    from twoffs.core.queries import Query
    from twoffs.core.search import Search
    from twoffs.core.step import Method, Position, Step
    from twoffs.core.tree import Node
    from twoffs.covering import Coverage, coverage
    from twoffs.dialogues import Dialogue
    from twoffs.driver import Settings, start
    from twoffs.errors import (
        FileError,
        LimitError,
        MissingExtraError,
        OracleError,
        ProblemError,
        SettingsError,
        TwoffsError,
    )
    from twoffs.falsification import Counterexample, Trial, falsify
    from twoffs.files.allocations import read_allocation, write_allocation
    from twoffs.files.instances import load
    from twoffs.files.modules import read_lemmas
    from twoffs.files.trees import read_tree, write_tree
    from twoffs.hardness.curves import Curves, curves
    from twoffs.hardness.cuts import CutNode
    from twoffs.hardness.summary import Complexity, complexity, optimal_allocation, overheads
    from twoffs.methods.frontier import bai_mcts, root_only, slow_only
    from twoffs.plots.experiments import draw_benchmark
    from twoffs.plots.tree_picture import draw
    from twoffs.problems.explicit import Tree, TreeNode
    from twoffs.problems.export import as_tree
    from twoffs.problems.games import Evaluator, game
    from twoffs.problems.generators import bernoulli, iid, planted
    from twoffs.problems.nested import tree
    from twoffs.problems.problem import Instance, Problem
    from twoffs.problems.streams import Draws
    from twoffs.verifying import Verification, verify

__all__ = [
    "Allocation",
    "AuditReport",
    "Complexity",
    "CostBounds",
    "Counterexample",
    "Coverage",
    "Curves",
    "CutNode",
    "Dialogue",
    "Draws",
    "Evaluator",
    "FileError",
    "Instance",
    "LimitError",
    "Method",
    "MissingExtraError",
    "Node",
    "OracleError",
    "Position",
    "Problem",
    "ProblemError",
    "Query",
    "Result",
    "Search",
    "Settings",
    "SettingsError",
    "Step",
    "Tree",
    "TreeNode",
    "Trial",
    "TwoffsError",
    "Verification",
    "as_tree",
    "bai_mcts",
    "bernoulli",
    "complexity",
    "coverage",
    "curves",
    "draw",
    "draw_benchmark",
    "falsify",
    "game",
    "iid",
    "load",
    "optimal_allocation",
    "overheads",
    "planted",
    "read_allocation",
    "read_lemmas",
    "read_tree",
    "root_only",
    "slow_only",
    "solve",
    "solve_async",
    "start",
    "states",
    "tree",
    "verify",
    "write_allocation",
    "write_tree",
]

if not TYPE_CHECKING:
    # The names are imported when first used, so that `twoffs --help` need not load the library.
    _HOMES = (
        "api",
        "auditing",
        "core.allocation",
        "core.queries",
        "core.search",
        "core.step",
        "core.tree",
        "covering",
        "dialogues",
        "driver",
        "errors",
        "falsification",
        "files.allocations",
        "files.instances",
        "files.modules",
        "files.trees",
        "hardness.curves",
        "hardness.cuts",
        "hardness.summary",
        "methods.frontier",
        "plots.experiments",
        "plots.tree_picture",
        "problems.explicit",
        "problems.export",
        "problems.games",
        "problems.generators",
        "problems.nested",
        "problems.problem",
        "problems.streams",
        "verifying",
    )

    def __getattr__(name: str) -> object:
        if name in __all__:
            for home in _HOMES:
                if found := vars(importlib.import_module(f"twoffs.{home}")).get(name):
                    return globals().setdefault(name, found)
        raise AttributeError(f"module 'twoffs' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
