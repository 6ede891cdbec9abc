"""What a benchmark is made of, and the presets."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from attrs import Factory, field, frozen

from twoffs.core.rules import DEFAULT_DELTA
from twoffs.core.step import Method
from twoffs.files.trees import trees_in
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.problems.problem import Instance, Problem

Given: TypeAlias = Instance[Any] | Problem[Any] | Tree
InstanceChoice: TypeAlias = str | Given | Callable[..., Given]
MethodChoice: TypeAlias = str | Method

BASELINES = ("2ffs", "fast-only", "root-only", "alpha-beta")


def as_methods(methods: MethodChoice | Iterable[MethodChoice]) -> tuple[MethodChoice, ...]:
    """One method or several, as a tuple."""
    is_one = isinstance(methods, str) or not isinstance(methods, Iterable)
    return (methods,) if is_one else tuple(methods)  # type: ignore[arg-type,return-value]


def _usual_trees(case: "Case") -> int:
    files = trees_in(case.instance)
    return 30 if files is None else len(files)


@frozen
class Case:
    """One family of trees, with the methods to compare on it.

    name: what tables call it. Names such as "beta=0.3" are drawn as a sweep of that parameter.
    instance: a text as `twoffs.load` reads it, a problem, or a function that makes one. A generator
        with no seed, and a function with a parameter `seed`, give a new tree for each seed.
        A folder gives its tree files in turn. Any other tree is fixed, and only the noise changes.
    methods: their names, `file.py:name`, or your own `Method` values.
    trees: how many seeds each method gets: 30, or one for each file of a folder.
    max_cost: the cost at which a run is stopped.
    fewer_trees: (method, trees) for each method that is too slow for them all.
    delta, epsilon: as in `Settings`.
    """

    name: str
    instance: InstanceChoice
    methods: tuple[MethodChoice, ...] = field(default=BASELINES, converter=as_methods)
    trees: int = Factory(_usual_trees, takes_self=True)
    max_cost: float | None = None
    fewer_trees: tuple[tuple[str, int], ...] = ()
    delta: float = DEFAULT_DELTA
    epsilon: float = 0


_WIDE = "planted:depth=5,branching=8"
_MID = "planted:depth=7,branching=6"
_DEEP = "planted:depth=10,branching=3"
_RANDOM = "iid:depth=5,branching=8"

_PAPER_METHODS = ("2ffs", "bai-mcts", "fast-only", "slow-only")
_PAPER_CAP = 100_000_000
_REGIME_CAP = 100_000

_TABLE_1 = tuple(
    Case(name, instance, _PAPER_METHODS, 100, _PAPER_CAP, (("bai-mcts", few),))
    for name, instance, few in (("(5,8)", _WIDE, 20), ("(7,6)", _MID, 3), ("(10,3)", _DEEP, 3))
)

# The paper gives only the centre of each sweep. The ranges are ours.
_FIGURE_2 = tuple(
    Case(f"{parameter}={value}", f"{_WIDE},{parameter}={value}", "2ffs", 50, _PAPER_CAP)
    for parameter, values in (
        ("beta", (0.15, 0.3, 0.45, 0.6, 0.75)),
        ("sigma", (0.002, 0.005, 0.01, 0.02, 0.05)),
    )
    for value in values
)

_REGIMES = tuple(
    Case(name, instance, max_cost=_REGIME_CAP)
    for name, instance in (
        ("wide", _WIDE),
        ("mid", _MID),
        ("deep", _DEEP),
        ("dear", f"{_WIDE},slow_cost=100"),
        ("noisy", f"{_WIDE},sigma=0.1"),
        ("sharp", f"{_WIDE},beta=0.01"),
        ("random", _RANDOM),
        ("random-sharp", f"{_RANDOM},beta=0.1,sigma=0.05,slow_cost=10"),
    )
)


def _three_by_three() -> Instance[Any]:
    """The benchmark of Garivier, Kaufmann and Koolen (2016), whose leaves are coins."""
    actions = [
        TreeNode(children=[TreeNode(value=mean, fast=0.5) for mean in means], fast=0.5, slow=False)
        for means in ((0.45, 0.5, 0.55), (0.35, 0.4, 0.6), (0.3, 0.47, 0.52))
    ]
    root = TreeNode(children=actions)
    return Tree(root=root, bias=(0.5,) * 3, value_range=(0, 1), sample_range=(0, 1)).instance()


_LEAF_METHODS = ("adaptive", "bai-mcts", "bai-mcts+beta", "2ffs", "2ffs+beta")
_LEAF_CAP = 1_000_000

_LEAVES = (
    Case("3x3", _three_by_three, _LEAF_METHODS, max_cost=_LEAF_CAP, delta=0.1),
    *(
        Case(
            f"coins({depth},{branching})",
            f"bernoulli:depth={depth},branching={branching}",
            _LEAF_METHODS,
            max_cost=_LEAF_CAP,
            epsilon=0.05,
        )
        for depth, branching in ((2, 8), (3, 5), (4, 4), (5, 3))
    ),
)

_PRESETS = {"table1": _TABLE_1, "figure2": _FIGURE_2, "regimes": _REGIMES, "leaves": _LEAVES} | {
    regime.name: (regime,) for regime in _REGIMES
}

PRESETS = tuple(_PRESETS)


def cases_named(name: str) -> tuple[Case, ...]:
    """The cases of a preset, or else the one case of the instance that a text names."""
    return _PRESETS.get(name) or (Case(name, name),)
