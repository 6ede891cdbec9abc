"""The steps of the proof in docs/theory/lower-bound.md, for any branching.

Z3 and SymPy check the inductive steps of 1 and 3 for any number of children, and the algebra of 2
on the shipped A(S). tests/hardness/test_lower_bound.py holds the shipped recursion against a linear
program over enumerated alternatives, on 100 small trees.
"""

from collections.abc import Sequence
from typing import Any

import pytest
import sympy
import z3
from sympy import exp, log

from proofs_checks.symbolic import Expression, is_zero
from twoffs.hardness.lower import needed


def assert_proved(hypotheses: Sequence[Any], conclusion: Any, false_twin: Any) -> None:
    """The conclusion follows. Its twin does not, which also shows the hypotheses satisfiable."""
    for claim, verdict in ((conclusion, z3.unsat), (false_twin, z3.sat)):
        solver = z3.Solver()
        solver.set(timeout=20_000)
        solver.add(*hypotheses, z3.Not(claim))
        assert solver.check() == verdict


def kl(q: Expression, r: Expression) -> Expression:
    """The divergence between two coins."""
    return q * (log(q) - log(r)) + (1 - q) * (log(1 - q) - log(1 - r))


@pytest.mark.parametrize("player", ["max", "min"])
def test_step_1_a_node_moves_with_the_children_that_are_chosen(player: str) -> None:
    """For raising. Lowering is the same with the signs and the players changed."""
    child = z3.DeclareSort("Child")
    old, new = (z3.Function(name, child, z3.RealSort()) for name in ("old", "new"))
    moved = z3.Function("moved", child, z3.BoolSort())
    u, old_best, new_best, chosen = z3.Consts("u old_best new_best chosen", child)
    theta, eta = z3.Reals("theta eta")
    sign = 1 if player == "max" else -1
    hypotheses = [
        z3.ForAll(
            u, z3.And(sign * old(u) <= sign * old(old_best), sign * new(u) <= sign * new(new_best))
        ),
        z3.ForAll(u, new(u) == z3.If(moved(u), theta + eta, old(u))),
        z3.ForAll(u, z3.Or(old(u) <= theta, old(u) > theta + eta)),
        z3.ForAll(u, moved(u) == (u == chosen if player == "max" else old(u) <= theta)),
        old(old_best) <= theta,
        eta > 0,
    ]
    assert_proved(hypotheses, new(new_best) == theta + eta, new(chosen) == old(chosen))


def test_step_2_a_sample_gives_the_square_of_the_distance() -> None:
    z, mean, d = sympy.symbols("z mean d", real=True)
    sigma = sympy.Symbol("sigma", positive=True)
    sample = mean + sigma * z
    log_ratio = sympy.expand(((sample - mean - d) ** 2 - (sample - mean) ** 2) / (2 * sigma**2))
    assert is_zero(log_ratio - (d**2 / (2 * sigma**2) - z * d / sigma))  # And z has the mean 0.


def test_step_2_the_divergence_is_above_a_line_by_another_divergence() -> None:
    """With the shipped A(S): kl(1 − δ − x, δ) − (A − S·x) is kl against the tilted coin."""
    x, delta, worth = sympy.symbols("x delta S", positive=True)
    q, total = 1 - delta - x, 1 - delta + delta * exp(worth)
    log_heads, log_tails = log(delta) + worth - log(total), log(1 - delta) - log(total)
    assert is_zero(exp(log_heads) + exp(log_tails) - 1)
    tilted = q * (log(q) - log_heads) + (1 - q) * (log(1 - q) - log_tails)
    slack = kl(q, delta) - (needed(worth, delta, exp, log) - worth * x)
    assert sympy.expand(slack - tilted) == 0
    assert sympy.expand(slack - worth * x - tilted) != 0


def test_step_3_a_nodes_own_queries_cost_at_least_its_own_price() -> None:
    n, m, c, worth, nats, own, weight = z3.Reals("n m c S nats own weight")
    is_invalid = z3.Bool("is_invalid")
    counted = z3.If(nats < worth, nats, worth)
    hypotheses = [
        z3.And(n >= 0, m >= 0, c >= 1, worth > 0, nats > 0),
        weight * worth == n * counted + z3.If(is_invalid, m * worth, 0),
        z3.If(is_invalid, own == 1, own * counted == c * worth),
    ]
    assert_proved(hypotheses, m + c * n >= own * weight, m + c * n > own * weight)


@pytest.mark.parametrize("one_suffices", [True, False])
def test_step_3_cost_is_at_least_cover_times_weight_for_two_parts(one_suffices: bool) -> None:
    """Children join one at a time. A node's own queries join them as a part that must be moved."""
    costs, covers, weights = (z3.RealVector(name, 2) for name in ("cost", "cover", "weight"))
    hypotheses = [
        z3.And(cover >= 1, weight >= 0, cost >= cover * weight)
        for cost, cover, weight in zip(costs, covers, weights, strict=True)
    ]
    summed, least = (weights, covers)[:: -1 if one_suffices else 1]
    product = z3.Sum(summed) * z3.If(least[0] < least[1], *least)
    false_product = z3.Sum(covers) * z3.Sum(weights)
    assert_proved(hypotheses, z3.Sum(costs) >= product, z3.Sum(costs) >= false_product)
