"""An audit of every search in a small scope. `python -m proofs_checks.exhaustive` runs a wider one.

An answer that is never asked for changes neither the search nor its audit. So a tree's fast values
and samples are chosen only as the search asks for them, in every possible way, and one run stands
for all the trees that agree on what it asked.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, TypeAlias

from attrs import define, evolve, field, frozen

import twoffs
from twoffs import Draws, Instance, Result, Search, Tree, TreeNode
from twoffs.core import radii
from twoffs.problems.placing import Placed

Shape: TypeAlias = tuple["Shape", ...]
FEATURES = ("slow samples", "blocked calls", "sampled after expansion", "off 𝓔_δ", "Theorem 3.6")

_DELTA = 0.05
_SIGMA = 1 / 32
_EDGE = 1 - 2.0**-20
"""So near to the confidence radius, a mean is still inside it after rounding."""


@frozen(kw_only=True)
class Scope:
    """Every balanced tree of `depth` with at most `leaves` leaves, under every listed choice.

    branching: the most children of a node. The root has at least two, and the others one.
    values: a leaf's value.
    envelopes: B(0) ... B(depth).
    biases: a fast value's error, in units of B(h).
    noises: the error of a node's mean after each of its first `noisy_samples` samples, in units
        of the confidence radius. Later samples bring the mean to the true value.
    """

    name: str
    depth: int
    leaves: int
    branching: int = 2
    values: tuple[float, ...]
    envelopes: tuple[tuple[float, ...], ...]
    biases: tuple[int, ...] = (-1, 1)
    noises: tuple[int, ...] = (-1, 1)
    noisy_samples: int = 1
    slow_costs: tuple[float, ...] = (1,)
    alpha_powers: tuple[float, ...] = (0,)
    epsilons: tuple[float, ...] = (0,)


SHALLOW = Scope(
    name="shallow",
    depth=2,
    leaves=3,
    branching=3,
    values=(0, 1 / 8, 1 / 2),
    envelopes=((0, 1 / 4, 1 / 4),),
    biases=(-1, 0, 1),
    noises=(-1, 1, 3),
    epsilons=(0, 1 / 8),
)
DEEP = Scope(
    name="deep",
    depth=3,
    leaves=3,
    values=(0, 1 / 8, 1 / 2),
    envelopes=((0, 1 / 4, 1 / 4, 1 / 4),),
    noisy_samples=2,
    slow_costs=(2,),
)
WIDE = evolve(
    DEEP,
    name="wide",
    leaves=4,
    values=(0, 1 / 8),
    envelopes=((0, 1 / 8, 1 / 4, 1 / 4), (0, 1 / 4, 1 / 4, 1 / 4)),
    slow_costs=(1, 1.5),
    alpha_powers=(0, 1),
)


@define
class Tally:
    """What the runs of a scope came to.

    reached: how many runs had each of `FEATURES`.
    held: in how many runs each lemma held.
    failures: each lemma that was violated or broken, with its tree and its answers.
    """

    runs: int = 0
    reached: Counter[str] = field(factory=Counter)
    held: Counter[str] = field(factory=Counter)
    failures: list[str] = field(factory=list)

    def line(self, name: str) -> str:
        """A line of the table in docs/evidence/checks.md."""
        shares = (f"{self.reached[feature] / self.runs:.0%}" for feature in FEATURES)
        return f"| {name} | {self.runs:,} | {' | '.join(shares)} | {len(self.failures)} |"


def audit_all(scope: Scope) -> Tally:
    """Audit every search in the scope."""
    tally = Tally()
    for tree, power, epsilon in product(trees(scope), scope.alpha_powers, scope.epsilons):
        instance = tree.instance()
        for choices in every_way():
            states: list[Search] = []
            result = twoffs.solve(
                _with_chosen_answers(instance, scope, choices),
                audit=True,
                progress=states.append,
                delta=_DELTA,
                epsilon=epsilon,
                alpha_power=power,
            )
            audit = result.audit
            assert audit is not None
            tally.runs += 1
            tally.reached.update(_features(result, states))
            tally.held.update(f.lemma for f in audit.findings if f.verdict == "held")
            tally.failures += (
                f"{finding}, in {tree} with α = (h+1)^{power}, ε = {epsilon} and {choices}"
                for finding in (*audit.violated, *audit.broken)
            )
    return tally


def trees(scope: Scope) -> Iterator[Tree]:
    """Each shape with each choice of leaves, of envelope and of c. Its fast values are exact."""
    for shape in shapes(scope.depth, scope.leaves, scope.branching):
        if len(shape) > 1:
            roots = [root for root, _ in _filled(shape, scope.values, maximising=True)]
            for root, bias, cost in product(roots, scope.envelopes, scope.slow_costs):
                yield Tree(root=root, bias=bias, sigma=_SIGMA, slow_cost=cost)


def shapes(depth: int, leaves: int, branching: int) -> list[Shape]:
    """The ordered, balanced shapes with at most so many leaves."""
    if depth == 0:
        return [()]
    below = shapes(depth - 1, leaves, branching)
    every = (shape for n in range(1, branching + 1) for shape in product(below, repeat=n))
    return [shape for shape in every if _leaves(shape) <= leaves]


@define
class Choices:
    """The choices of one run: first those of `prefix`, and then always the first option."""

    prefix: Sequence[int]
    made: list[tuple[int, int]] = field(factory=list)

    def among(self, options: Sequence[int]) -> int:
        """Make the next choice."""
        index = self.prefix[len(self.made)] if len(self.made) < len(self.prefix) else 0
        self.made.append((index, len(options)))
        return options[index]


def every_way() -> Iterator[Choices]:
    """Choices for one deterministic run after another, until all its ways have been taken."""
    pending: list[list[int]] = [[]]
    while pending:
        choices = Choices(pending.pop())
        yield choices
        taken = [index for index, _ in choices.made]
        for position in range(len(choices.prefix), len(taken)):
            pending += ([*taken[:position], other] for other in range(1, choices.made[position][1]))


def _with_chosen_answers(instance: Instance[Any], scope: Scope, choices: Choices) -> Instance[Any]:
    assert instance.problem.size is not None
    log_delta = math.log(_DELTA / (instance.problem.size - 1))
    totals: dict[Placed, Fraction] = {}

    def fast(node: Placed) -> Fraction:
        bias = choices.among(scope.biases) if node.bound else 0
        return Fraction(node.value + bias * node.bound)

    def slow(node: Placed, draws: Draws) -> list[Fraction]:
        n, before = draws.first + 1, totals.get(node, 0)
        noise = choices.among(scope.noises) if n <= scope.noisy_samples else 0
        error = noise * _EDGE * radii.radius("union", _SIGMA, n, log_delta)
        totals[node] = n * Fraction(node.value + error)
        return [totals[node] - before]

    return evolve(instance, problem=evolve(instance.problem, fast=fast, slow_batch=slow))


def _features(result: Result, states: Sequence[Search]) -> Iterator[str]:
    assert result.audit is not None
    calls = [call for state in states if state.step for call in state.step.calls]
    present = (
        result.slow_queries > 0,
        any(call.outcome == "blocked" for call in calls),
        any(call.outcome == "sampled" and call.node.spent > 0 for call in calls),
        not result.audit.on_event,
        result.audit["budgeted-general-depth"].verdict == "held",
    )
    return (feature for feature, is_there in zip(FEATURES, present, strict=True) if is_there)


def _filled(
    shape: Shape, values: Sequence[float], *, maximising: bool
) -> list[tuple[TreeNode, float]]:
    if not shape:
        return [(TreeNode(value=value), value) for value in values]
    nodes = []
    for below in product(*(_filled(part, values, maximising=not maximising) for part in shape)):
        best = (max if maximising else min)(value for _, value in below)
        nodes.append((TreeNode(fast=best, children=tuple(child for child, _ in below)), best))
    return nodes


def _leaves(shape: Shape) -> int:
    return sum(map(_leaves, shape)) or 1


def main() -> None:
    for scope in (SHALLOW, DEEP, WIDE):
        tally = audit_all(scope)
        print(tally.line(scope.name), *tally.failures[:1], sep="\n", flush=True)


if __name__ == "__main__":
    main()
