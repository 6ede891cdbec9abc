"""The manual's plan for a machine, against value iteration."""

import runpy
from pathlib import Path

import pytest

import twoffs

MACHINE = runpy.run_path(str(Path(__file__).parents[2] / "docs/examples/machine.py"))


def worths(wear, values):
    def worth(choice):
        outcomes = MACHINE["outcomes"](wear, choice).items()
        later = sum(probability * values[after] for after, probability in outcomes)
        return MACHINE["profit"](wear, choice) + MACHINE["DISCOUNT"] * later

    return {choice: worth(choice) for choice in ("run", "service", "replace")}


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
@pytest.mark.parametrize(("wear", "best"), [(2, "run"), (3, "service"), (8, "replace")])
def test_the_plan_agrees_with_value_iteration(wear, best, method):
    values = [0] * 9
    for _ in range(400):
        values = [max(worths(level, values).values()) for level in range(9)]
    expected = worths(wear, values)
    result = twoffs.solve(MACHINE["problem"](wear), method=method, epsilon=0.01)
    assert result.certified
    assert result.action == best == max(expected, key=expected.get)
    assert all(low <= expected[choice] <= high for choice, (low, high) in result.intervals.items())
    assert result.cost == 0
