"""The searches that every fault is tried on."""

import json
from pathlib import Path
from typing import Any, Unpack

from attrs import frozen

import twoffs
from twoffs import Instance, Settings, Tree, TreeNode

_CASES = Path(__file__).parents[2] / "tests" / "cases"
_CASE_NAMES = (
    *("tree-03", "tree-06", "tree-08", "tree-10", "race-3", "race-4", "race-6"),
    *("knife-edge", "blocked-leak"),
)
_BIAS = (0, 0.25, 0.25, 0.25)
_COST_LIMIT = 80
"""It ends a faulty search that would run on. The shipped 2FFS stays below it."""


@frozen(eq=False)
class FaultTrial:
    """A problem with true values, and the settings to search it under."""

    name: str
    instance: Instance[Any]
    settings: Settings


def trials() -> tuple[FaultTrial, ...]:
    """Some of the test cases, and then one small tree for each feature that those lack."""
    expected = json.loads((_CASES / "expected.json").read_text())
    cases = (
        _trial(name, twoffs.read_tree(_CASES / file), alpha_power=expected[file]["alpha_power"])
        for name, file in ((name, f"{name}.json") for name in _CASE_NAMES)
    )
    return (*cases, *_of_the_papers_model(), *_beyond_the_papers_model())


def _of_the_papers_model() -> tuple[FaultTrial, ...]:
    close = _node(0.5, 0.5), _node(0.5, 0.53125)
    bushy = _node(0.5, *[_node(0.5, 0.5, 0.25, 0.25, 0.25)] * 2, samples=[0.5])
    unlucky = _node(0.5, *[0.5] * 9, samples=[2.0])
    return (
        _trial("planted", twoffs.as_tree(twoffs.planted(3, 3))),
        _trial("clear loser", _tree(_node(-2, -2), *close, sigma=1), alpha_power=0),
        _trial("dear samples", _tree(bushy, _node(0.5, _node(0.5, 0.625)), c=3), alpha_power=0),
        _trial("touching intervals", _tree(_node(0.25, 0.25), _node(0.75, 0.75))),
        _trial("gap of 2ε", _tree(_node(0.5, 0.25), _node(0.5, 0.75)), epsilon=0.25),
        _trial("wide loser", _tree(_node(0.5, 0.5), _node(0.375, 0.125)), epsilon=0.25),
        _trial("cost limit", _tree(_node(0.5, 0.5, 1, 1), close[1]), max_cost=4),
        _trial("far limit", _tree(*close, sigma=1, c=25), max_cost=200),
        _trial("contradiction", _tree(unlucky, close[1]), alpha_power=0, max_cost=12),
        _trial("pass-down", _tree(*close), allocation="pass-down", radius="mixture"),
    )


def _beyond_the_papers_model() -> tuple[FaultTrial, ...]:
    outcomes = TreeNode(value=1, probability=0.125), TreeNode(value=0, probability=0.875)
    gamble = _node(0.25, *outcomes, player="chance")
    biased = _node(0.5, *[0.5] * 20, slow_bias=0.0625, slow_mean=0.5625, samples=[0.5625])
    choice = _node(None, _node(0.5, 0.375), _node(0.5, 0.625), player="min")
    return (
        _trial("chance", _tree(gamble, _node(0.25, 0.25))),
        _trial("biased sampler", _tree(biased, _node(0.5, 0.53125)), alpha_power=0),
        _trial("Min root", Tree(root=choice, bias=_BIAS)),
    )


def _trial(name: str, tree: Tree, **settings: Unpack[Settings]) -> FaultTrial:
    return FaultTrial(name, tree.instance(), {"max_cost": _COST_LIMIT, **settings})


def _tree(*actions: TreeNode, sigma: float = 1 / 128, c: int = 1) -> Tree:
    return Tree(root=_node(None, *actions), bias=_BIAS, sigma=sigma, slow_cost=c)


def _node(fast: float | None, *children: TreeNode | float, **fields: Any) -> TreeNode:
    """An inner node. A number among its children stands for a leaf."""
    nodes = (child if isinstance(child, TreeNode) else TreeNode(value=child) for child in children)
    return TreeNode(fast=fast, children=tuple(nodes), **fields)
