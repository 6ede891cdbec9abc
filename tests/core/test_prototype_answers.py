"""The solver and the spec against the answers of an independent prototype."""

import math

import pytest

import twoffs
from tests.support import CASES, EXPECTED, assert_clean, verdicts
from twoffs.checking.auditing import spec_run


@pytest.mark.parametrize("name", EXPECTED)
def test_the_action_and_the_counts_match_exactly(name, cli):
    expected = EXPECTED[name]
    run = cli("solve", CASES / name, "--alpha-power", expected["alpha_power"], "--audit", "--json")
    result = run.json()
    assert (run.code, result["status"]) == (0, "certified")
    for key in ("action", "cost", "fast_queries", "slow_queries"):
        assert result[key] == expected[key]


@pytest.mark.parametrize("name", EXPECTED)
def test_the_specs_constants_match(name):
    expected, instance = EXPECTED[name], twoffs.load(CASES / name)
    run = spec_run(instance, alpha_power=expected["alpha_power"])
    ideal = run.ideal
    assert ideal.hardness == expected["H"]
    assert ideal.direct_bound(run.root) == expected["direct_bound"]
    constants = (ideal.lambda_pre, ideal.lambda_gap, ideal.overheads[-1])
    for value, key in zip(constants, ("lambda_pre", "lambda_gap", "P_D"), strict=True):
        assert float(value) == pytest.approx(expected[key] or math.inf, rel=1e-9)


@pytest.mark.parametrize("name", EXPECTED)
def test_the_theorem_is_checked_exactly_where_it_applies(name):
    expected = EXPECTED[name]
    result = twoffs.solve(
        twoffs.load(CASES / name), audit=True, alpha_power=expected["alpha_power"]
    )
    assert_clean(result)
    wanted = "not_applicable" if expected["P_D"] is None else "held"
    assert verdicts(result)["budgeted-general-depth"] == wanted
    assert verdicts(result)["direct-bound"] == verdicts(result)["conformance"] == "held"


def test_the_authors_file_gives_the_action_that_it_names():
    result = twoffs.solve(twoffs.load(CASES / "authors-format.json"), audit=True)
    assert (result.status, result.action) == ("certified", "a2")
    assert_clean(result)
    assert verdicts(result)["conformance"] == "held"
