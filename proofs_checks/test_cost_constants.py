"""Λ_pre is a supremum over all scales, and where it cannot be had the audit says why."""

from fractions import Fraction
from itertools import accumulate, product

import pytest

import twoffs
from twoffs import Tree, TreeNode
from twoffs.checking.auditing import spec_run


def _two_actions(unit: float, sigma: float) -> Tree:
    actions = (TreeNode(fast=0, children=(TreeNode(value=v),)) for v in (0, unit / 8))
    root = TreeNode(children=tuple(actions))
    return Tree(root=root, bias=(0, unit, unit), sigma=sigma, sample_range=(-100, 100))


@pytest.mark.parametrize("radius", ["union", "mixture", "bounded"])
def test_no_later_scale_beats_the_prefix_constant(radius: str) -> None:
    for sigma, delta in product((1e-6, 0.01, 0.07, 0.3, 1, 50), (0.99, 0.05, 1e-12, 1e-200)):
        instance = _two_actions(1, sigma).instance()
        run = spec_run(instance, radius=radius, delta=delta)
        costs = [Fraction(run.scales.local_cost(run.root.children[0], k)) for k in range(60)]
        ratios = (prefix / cost for prefix, cost in zip(accumulate(costs), costs, strict=True))
        assert run.ideal.lambda_pre == max(Fraction(4, 3), *ratios)


@pytest.mark.parametrize(
    ("unit", "method", "reason"),
    [(1e-200, "2ffs", "2^900 samples"), (1, "slow-only:depth=2", "no confidence mass")],
)
def test_a_constant_that_cannot_be_had_is_not_applicable(
    unit: float, method: str, reason: str
) -> None:
    audit = twoffs.solve(_two_actions(unit, 1).instance(), audit=True, method=method).audit
    assert audit is not None
    assert not audit.broken
    assert reason in str(audit["depth-polynomial-overhead"].reason)
