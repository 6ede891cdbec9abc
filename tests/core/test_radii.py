"""The `beta` radius, users' own confidence sequences, and the check of their coverage."""

import json
import math
from fractions import Fraction

import pytest
import sympy
from hypothesis import given, settings, strategies as st

import twoffs
from proofs_checks.coins import miss_chance
from tests.support import DOC_EXAMPLES, STORED
from twoffs import Problem, SettingsError
from twoffs.checking.auditing import terms_of
from twoffs.core import beta, radii
from twoffs.core.evidence import confidence_interval
from twoffs.core.exact import from_ticks, to_ticks
from twoffs.files.modules import load_function
from twoffs_spec import radii as spec_radii

EXAMPLE = f"{DOC_EXAMPLES}/own_radius.py:hoeffding"
hoeffding = load_function(EXAMPLE)
MEANS = {"a": 0.2, "b": 0.7}


def coins(**changes):
    fields = {
        "root": "",
        "children": lambda state: {} if state else {name: name for name in MEANS},
        "fast": lambda state: 0.5,
        "bound": lambda state: 0.5,
        "slow": lambda state, rng: float(rng.random() < MEANS[state]),
        "sample_range": (0, 1),
    }
    return twoffs.Instance(Problem(**fields | changes), lambda state: MEANS.get(state, 0.7))


def rules_for(radius, **changes):
    return twoffs.start(coins(**changes), radius=radius, epsilon=0.1).position.rules


def width(rules, count, mean, variance):
    total, squares = count * to_ticks(mean), count * to_ticks(to_ticks(variance + mean * mean))
    low, high = confidence_interval(count, total, squares, -7.0, rules)
    return float(from_ticks(high - low))


@settings(max_examples=150)
@given(
    st.sampled_from([(0, 1), (-1, 1), (0.1, 0.7), (-1e-30, 3e-30), (1e9, 1e9 + 1)]),
    st.sampled_from([None, 0.2]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(1, 10) | st.integers(1, 10**8)), min_size=1),
    st.floats(-3000, -0.01),
)
def test_the_solver_and_the_spec_give_the_same_beta_interval(span, part, groups, log_delta):
    low, high = map(Fraction, span)
    rules = rules_for("beta", sample_range=span, sigma=part and part * float(high - low))
    values = [(low + Fraction(x) * (high - low), n) for x, n in groups]
    count, total, squares = (sum(n * x**power for x, n in values) for power in range(3))
    count, mean = int(count), total / count
    ours = confidence_interval(
        count, to_ticks(total), to_ticks(to_ticks(squares)), log_delta, rules
    )
    theirs = spec_radii.confidence_interval(
        terms_of(rules, "2ffs"), count, mean, squares / count - mean**2, log_delta
    )
    assert tuple(map(from_ticks, ours)) == theirs
    assert low <= theirs[0] <= mean <= theirs[1] <= high
    worst = radii.radius("beta", rules.model.sigma, count, log_delta)
    assert theirs[1] - theirs[0] <= 2 * Fraction(worst)


@pytest.mark.parametrize("count", [3, 40, 10**4, 10**9])
@pytest.mark.parametrize("mean", [0.03, 0.5, 0.999, 1])
def test_at_its_end_the_mixture_has_reached_one_over_delta_in_exact_arithmetic(count, mean):
    ones = count * mean
    s, f = map(sympy.Rational, (ones, count - ones))

    def log_mixture(step):
        mu, gamma = sympy.Rational(step, beta.STEPS), lambda x: sympy.loggamma(sympy.Float(x, 50))
        a, b = (beta.PRIOR * side + sympy.S.Half for side in (mu, 1 - mu))
        ratio = gamma(s + a) + gamma(f + b) - gamma(s + f + a + b)
        ratio -= gamma(a) + gamma(b) - gamma(a + b)
        return (ratio - s * sympy.log(mu) - f * sympy.log(1 - mu)).evalf(50)

    end = beta.mixture_end(ones, count - ones, -1.5)
    assert end == 0 or log_mixture(end) > 1.5
    assert log_mixture(end + 1) < 1.502


@pytest.mark.parametrize("values", [(0.5,), (0.4, 0.6), (0, 0.9, 0.9, 0.9), (0.01, 0.01, 1)])
def test_at_their_end_some_bet_has_really_won(values):
    count, mean = 1200, sum(values) / len(values)
    spread = sum((x / mean - 1) ** 2 for x in values) / len(values)
    end = beta.betting_end(count, mean, spread, -5.0) / beta.STEPS

    def surplus(j):
        growth = sum(math.log1p((x / end - 1) / 2**j) for x in values) / len(values)
        return count * growth - math.log((j + 2) * (j + 3) / 3) - 5

    assert 0 < end < mean
    assert max(map(surplus, range(1, 12))) >= 0


@pytest.mark.parametrize("sigma", [None, 0.1])
@pytest.mark.parametrize("count", [10, 100, 1000, 10**5])
def test_beta_keeps_what_bounded_does_well(sigma, count):
    new, old = rules_for("beta", sigma=sigma), rules_for("bounded", sigma=sigma)
    for mean, variance in ((0.5, 0), (0.5, 0.01), (0.9, 0.002)):
        assert width(new, count, mean, variance) <= 1.06 * width(old, count, mean, variance)


def test_beta_is_much_tighter_on_a_rare_coin():
    new, old = (width(rules_for(name), 100, 0.05, 0.0475) for name in ("beta", "bounded"))
    assert new < old / 2


@pytest.mark.parametrize(
    ("method", "radius"), [("2ffs", "bounded"), ("bai-mcts", "bounded"), ("adaptive", "beta")]
)
def test_only_adaptive_takes_beta_by_default(method, radius):
    assert twoffs.start(coins(), method=method, epsilon=0.1).position.rules.radius == radius


@pytest.mark.parametrize(("radius", "verdict"), [("beta", "verified"), (hoeffding, "unverifiable")])
def test_a_run_is_audited_and_resumed_but_verified_only_with_a_known_radius(
    radius, verdict, tmp_path
):
    path, options = tmp_path / "run.jsonl", {"radius": radius, "epsilon": 0.05}
    twoffs.solve(coins(), record=path, max_cost=20, **options)
    result = twoffs.solve(coins(), record=path, audit=True, **options)
    assert (result.status, result.action) == ("certified", "b")
    assert result.cost == twoffs.solve(coins(), **options).cost
    assert not result.audit.violated and not result.audit.broken
    assert result.audit["faithful-intervals"].verdict == "held"
    assert twoffs.verify(path).verdict == verdict


def test_the_cost_lemmas_and_h_need_a_built_in_radius():
    instance = twoffs.planted(2, 3, seed=1)
    report = twoffs.solve(instance, radius=hoeffding, audit=True).audit
    assert not report.violated and report.bounds is None
    with pytest.raises(SettingsError, match="built-in radius"):
        twoffs.solve(instance, radius=hoeffding, allocation="optimal")


def test_the_audit_blames_a_radius_that_misses():
    result = twoffs.solve(coins(), radius=lambda mean, **_: (mean, mean), epsilon=0.1, audit=True)
    assert result.audit.on_event is False


def test_a_stopped_record_of_the_first_format_resumes_under_its_own_default(tmp_path):
    path = tmp_path / "run.jsonl"
    path.write_bytes((STORED / "record-1-adaptive.jsonl").read_bytes())
    instance = twoffs.load(str(STORED / "tree-1-coins.json"))
    assert twoffs.solve(instance, method="adaptive", epsilon=0.2, record=path).certified
    assert json.loads(path.read_text().splitlines()[0])["radius"] == "bounded"
    assert twoffs.verify(path).verdict == "verified"


@pytest.mark.parametrize(
    ("radius", "message"),
    [
        (lambda **_: (math.nan, 1), r"gave \(nan, 1\)"),
        (lambda **_: (1, 0), "low ≤ high"),
        (lambda **_: (math.inf, math.inf), "two numbers"),
        (lambda **_: 0.3, "two numbers"),
        (lambda **_: ("0", "1"), "two numbers"),
        (lambda **_: 1 / 0, "raised ZeroDivisionError at count = 1"),
        (lambda count: (0, 1), "accept every keyword"),
    ],
)
def test_a_bad_interval_is_named_with_its_node(radius, message):
    with pytest.raises(SettingsError, match=f"at node a, the radius <lambda> .*{message}"):
        twoffs.solve(coins(), radius=radius, epsilon=0.1)


def test_an_interval_may_say_nothing_at_first():
    def late(**summary):
        return hoeffding(**summary) if summary["count"] > 5 else (-math.inf, math.inf)

    result = twoffs.solve(coins(), radius=late, epsilon=0.1, method="adaptive", audit=True)
    assert result.certified and not result.audit.violated


def test_coverage_refutes_a_bound_for_one_count_and_a_trusted_variance():
    def pointwise(count, mean, log_delta, sigma, **_):
        reach = sigma * math.sqrt(2 * (math.log(2) - log_delta) / count)
        return mean - reach, mean + reach

    def trusting(variance, **summary):
        return hoeffding(**summary | {"sigma": math.sqrt(variance)})

    quick = {"samples": 30, "streams": 100}
    assert twoffs.coverage(hoeffding, sigma=2, **quick).passed
    assert {"uniform", "skewed"} <= set(twoffs.coverage(trusting, **quick).refuted)
    found = twoffs.coverage(pointwise, delta=0.01, samples=100, streams=1)

    def on_coins(count, heads):
        return pointwise(count, heads / count, math.log(0.01), 0.5)

    expected = miss_chance(on_coins, Fraction(1, 2), 100)
    assert found.exact["1 with chance 1/2, or else 0"] == pytest.approx(float(expected))
    assert expected > 0.01 and not found.passed
