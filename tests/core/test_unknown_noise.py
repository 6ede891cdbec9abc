"""A σ for each state, and Gaussian noise whose σ is not known."""

import math

import numpy as np
import pytest

import twoffs
from proofs_checks.faults.fault import fault, injected
from tests.benchmarks.unknown_noise import EPSILON, arms, kim_nelson, searched
from tests.problems.test_simple_declarations import checked, drawn
from tests.support.histories import read_lines, write_lines
from twoffs import Problem
from twoffs.core import radii

pytestmark = pytest.mark.filterwarnings("ignore:the probabilities were never used")


def three_arms(deviations=(1, 2, 8), **declared):
    return Problem(
        root=None,
        children=lambda state: range(3) if state is None else [],
        slow=lambda arm, rng: rng.normal((0, 3, 1)[arm], deviations[arm]),
        **{"sigma": "unknown"} | declared,
    )


@pytest.mark.parametrize(("count", "delta", "c"), [(8, 0.05, 1), (30, 1e-3, 16), (400, 0.2, 16)])
def test_at_the_radius_the_likelihood_ratio_is_one_over_delta(count, delta, c):
    """The ratio is integrated numerically here, over the scale and the effect."""
    distance = radii.student(count, math.log(delta), c)
    total, squares = count * distance, count * (1 + distance**2)
    inverse = np.exp(np.linspace(-8, 2, 1500))[:, None]
    effect = np.linspace(-12, 12, 1500)[None, :]
    null = count * np.log(inverse) - squares * inverse**2 / 2
    shifted = null + effect * total * inverse - count * effect**2 / 2
    prior = np.sqrt(c / (2 * np.pi)) * np.exp(-c * effect**2 / 2) * (effect[0, 1] - effect[0, 0])
    ratio = (np.exp(shifted - null.max()) * prior).sum() / np.exp(null - null.max()).sum()
    assert ratio == pytest.approx(1 / delta, rel=1e-3)


def test_coverage_passes_the_radius_and_refutes_a_t_interval_that_is_looked_at_often():
    found = twoffs.coverage("student", delta=0.2, samples=100, streams=100)
    assert found.passed and 0 < max(found.simulated.values()) <= 0.2

    def usual(count, mean, variance, **_):
        radius = 2.2 * math.sqrt(variance / (count - 1)) if count > 9 else math.inf
        return mean - radius, mean + radius

    assert not twoffs.coverage(usual, sigma="unknown", samples=100, streams=100).passed


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
@pytest.mark.parametrize("form", ["unknown", "function", "function and range"])
def test_the_audit_and_verify_agree_on_trees_and_graphs(method, form, tmp_path):
    for seed in range(4):
        declared, value, worths = drawn(seed, rewards=False)

        def sigma(state):
            return 0.03 * (1 + state[1])

        def slow(state, rng, value=value):
            return float(value(state)) + sigma(state) * rng.normal()

        declared |= {"slow": slow, "sigma": "unknown" if form == "unknown" else sigma}
        if "range" in form:
            declared["sample_range"] = (-2, 4)
        if seed > 1:
            declared |= {"fast": value, "bound": 0.5}
        settings = {"method": method, "epsilon": 0.3, "delta": 1e-3, "batch": 1 + seed % 2}
        checked(declared, value, worths, tmp_path / str(seed), **settings)


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "bai-mcts", "root-only"])
def test_the_result_says_that_it_assumes_gaussian_noise(method, tmp_path):
    result = twoffs.solve(three_arms(), method=method, epsilon=0.5, record=tmp_path / "run")
    assert (result.status, result.action) == ("certified", "1")
    assert "Gaussian" in repr(result) and "Gaussian" in twoffs.verify(tmp_path / "run").assumption
    assert twoffs.solve(three_arms(sigma=8), method=method, epsilon=4).assumption is None


@fault("core.radii.student")
def radius_too_short(shipped, *arguments):
    return 0.99 * shipped(*arguments)


@fault("problems.quantities.checked_sigma")
def sigma_halved(shipped, *arguments):
    return shipped(*arguments) / 2


@pytest.mark.parametrize(
    ("mistake", "sigma"), [(radius_too_short, "unknown"), (sigma_halved, lambda arm: 8)]
)
def test_the_audit_catches_intervals_that_are_too_narrow(mistake, sigma):
    with injected(mistake):
        result = twoffs.solve(three_arms(sigma=sigma), epsilon=2, max_cost=60, audit=True)
    assert result.audit["faithful-intervals"].verdict == "violated"


def test_a_few_equal_samples_are_not_taken_for_no_noise():
    result = twoffs.solve(three_arms((0, 0, 0)), epsilon=0.5)
    assert result.action == "1" and result.slow_queries >= 3 * 10 * math.log(3 / 0.05)


@pytest.mark.parametrize("sigma", ["unknown", lambda arm: (1, 2, 8)[arm]])
def test_verify_rejects_a_record_whose_sigma_was_changed(sigma, tmp_path):
    twoffs.solve(three_arms(sigma=sigma), epsilon=0.5, record=(record := tmp_path / "run"))
    header, listing, *rest = read_lines(record)
    listing["children"][2]["sigma"] = 4
    write_lines(record, [header, listing, *rest])
    assert twoffs.verify(record).verdict == "rejected"


@pytest.mark.parametrize(
    ("declared", "settings", "said"),
    [
        ({}, {"radius": "mixture"}, "does not suit"),
        ({"sigma": 8}, {"radius": "student"}, "does not suit"),
        ({"sample_range": (-99, 99)}, {}, "the range is enough"),
        ({"sigma": "auto"}, {}, 'a function or "unknown"'),
        ({"sigma": lambda arm: -arm}, {}, "at node 1: sigma must be"),
        (
            {"sigma": lambda arm: arm, "key": lambda arm: arm and 1},
            {},
            "its sigma is 2.0 here and 1.0 there",
        ),
    ],
)
def test_what_does_not_fit_is_refused(declared, settings, said):
    with pytest.raises(twoffs.TwoffsError, match=said):
        twoffs.solve(three_arms(**declared), epsilon=0.5, **settings)


def test_on_ten_arms_both_it_and_kim_and_nelsons_procedure_are_right():
    for seed in range(5):
        means, deviations = arms(seed)
        ours, _ = searched(means, deviations, seed, "adaptive")
        theirs, _ = kim_nelson(means, deviations, np.random.default_rng(seed), 20)
        assert min(means[ours], means[theirs]) >= means.max() - EPSILON
