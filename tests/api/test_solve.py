"""The Python API: states, stops, settings and errors."""

import math
from fractions import Fraction

import attrs
import numpy as np
import pytest

import twoffs
from tests.support import assert_clean, close_call, inner, tree, verdicts
from twoffs import Allocation, OracleError, ProblemError, SettingsError


def test_old_states_stay_valid_and_share_what_did_not_change():
    instance = twoffs.planted(3, 4)
    states = list(twoffs.states(instance))
    assert [state.status for state in states] == ["running"] * (len(states) - 1) + ["certified"]
    assert states[0].cost == 0
    assert states[-1].cost == twoffs.solve(instance).cost
    before, after = states[4:6]
    pairs = zip(before.root.children, after.root.children, strict=True)
    assert sum(old is not new for old, new in pairs) == 1
    assert before.tell(after.answers).intervals == after.intervals
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        before.root.low = 0


def test_a_step_shows_its_chain_of_calls():
    steps = [state.step for state in twoffs.states(twoffs.planted(4, 4))][1:-1]
    longest = max((step.calls for step in steps), key=len)
    assert [call.node.height for call in longest] == [3, 2, 1]
    assert longest[0].cap == math.inf > longest[1].cap >= longest[2].cap


@pytest.mark.parametrize("limit", [0, 7, 8, 100, 999.5])
def test_a_cost_limit_gives_the_best_action_so_far(limit):
    result = twoffs.solve(twoffs.planted(5, 8), max_cost=limit)
    assert (result.status, result.certified) == ("budget", False)
    assert limit - 8 < result.cost <= limit
    low = result.intervals[result.action][0]
    rival = max(high for name, (_, high) in result.intervals.items() if name != result.action)
    assert result.gap_bound == pytest.approx(rival - low)


@pytest.mark.parametrize("audit", [False, True])
def test_ctrl_c_gives_the_best_action_so_far(audit):
    def interrupt(state):
        if state.cost > 200:
            raise KeyboardInterrupt

    result = twoffs.solve(twoffs.planted(5, 8), progress=interrupt, audit=audit)
    assert (result.status, result.certified) == ("interrupted", False)
    assert 0 < result.gap_bound < 1
    if audit:
        assert verdicts(result)["interval-validity"] == "held"
        assert verdicts(result)["pac-correct"] == "not_applicable"


def test_contradicting_evidence_names_the_node_and_certifies_nothing():
    result = twoffs.solve(close_call(slow=lambda state, rng: 5.0), audit=True, alpha_power=0)
    assert (result.status, result.gap_bound) == ("contradiction", math.inf)
    assert "node a " in result.contradiction
    assert "fast value gives [0.25, 0.75]" in result.contradiction
    assert result.slow_queries == 1
    assert_clean(result)


@pytest.mark.parametrize("oracle", ["fast", "slow"])
@pytest.mark.parametrize("answer", [math.nan, math.inf, -math.inf, None, "0.5", 1e200])
def test_an_unusable_answer_is_an_error_that_names_the_node(oracle, answer):
    with pytest.raises(OracleError, match=f"the {oracle} oracle answered .* at node a,"):
        twoffs.solve(close_call(**{oracle: lambda *_: answer}), alpha_power=0)


def test_an_oracles_exception_names_the_node():
    problem = close_call(fast=lambda state: 1 / (state != "b"))
    with pytest.raises(OracleError, match="fast oracle raised ZeroDivisionError at node b"):
        twoffs.solve(problem)


def test_numpy_declarations_are_taken():
    problem = close_call(
        size=np.int64(21),
        depth=np.int64(2),
        bound=np.array([0, 0.25, 0.25]),
        value_range=np.array([0.0, 1.0]),
        slow=lambda state, rng: np.bool_(state[0] == "b"),
        sigma=1,
    )
    assert twoffs.solve(problem, alpha=np.array([1.0, 1, 2])).action == "b"


def test_a_failing_slow_batch_is_the_oracles_error():
    for slow_batch in (lambda s, draws: (1 / 0 for _ in draws.numbers), lambda s, draws: 0.5):
        with pytest.raises(OracleError, match=r"slow oracle raised .* at node a"):
            twoffs.solve(close_call(slow=None, slow_batch=slow_batch), alpha_power=0)


def test_numpy_and_fraction_answers_are_taken():
    for convert in (np.float32, np.float64, Fraction):
        problem = close_call(fast=lambda s, convert=convert: convert(0.5 + (s[0] == "b") / 32))
        assert twoffs.solve(problem).action == "b"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"delta": 0}, "delta"),
        ({"delta": 1}, "delta"),
        ({"delta": math.nan}, "delta"),
        ({"epsilon": -0.1}, "epsilon"),
        ({"epsilon": math.inf}, "epsilon"),
        ({"radius": "wide"}, "radius must be one of"),
        ({"radius": "bounded"}, "sample_range"),
        ({"alpha_power": -1}, "alpha_power"),
        ({"alpha_power": 1e6}, "alpha_power"),
        ({"alpha": [1, 2]}, "each height from 0 to 2"),
        ({"alpha": [2, 1, 3]}, "must not decrease"),
        ({"alpha": lambda h: h}, r"alpha\[0\]"),
        ({"max_cost": -1}, "max_cost"),
        ({"batch": 0}, "batch"),
        ({"seed": -1}, "seed"),
        ({"method": "best"}, "method must be one of"),
        ({"allocation": "even"}, "allocation"),
        ({"allocation": Allocation({("a",): 0.04, ("b",): 0.02})}, "above delta"),
        ({"allocation": Allocation({("a",): 0.05})}, "the others need some"),
        ({"allocation": Allocation({("a", "9"): 0.01})}, "node a/9, not in the tree"),
        ({"batch": 10**20}, "batch must be at most"),
        ({"alpha": lambda h: 1 / h}, "alpha raised ZeroDivisionError"),
        ({"executor": 4}, "executor must be"),
        ({"method": twoffs.Method("mine", lambda position: 1 / 0)}, "mine raised ZeroDivision"),
        ({"method": twoffs.Method("mine", lambda position: "left")}, "is not a Step"),
        (
            {"method": twoffs.Method("mine", lambda p: twoffs.Step([p.root], samples=1))},
            "no sampler",
        ),
        ({"method": twoffs.Method("mine", lambda p: twoffs.Step([p.root], [0, 0]))}, "is known"),
        ({"method": twoffs.Method("mine", lambda p: twoffs.Step([7], [0]))}, "does not follow"),
        ({"eps": 0.1}, "no setting 'eps'"),
    ],
)
def test_a_bad_setting_is_named(settings, message):
    with pytest.raises(SettingsError, match=message):
        twoffs.solve(close_call(), **settings)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"sigma": -1}, "sigma"),
        ({"sigma": None}, "needs a sigma"),
        ({"slow": None}, "no slow oracle"),
        ({"fast": None}, "no fast oracle"),
        ({"slow_cost": 0.5}, "slow_cost"),
        ({"bound": [0, math.nan, 1]}, r"bound\[1\]"),
        ({"bound": lambda state: -1}, "at node a: bound"),
        ({"bound": [0, 1]}, "at node a: .* declared depth"),
        ({"children": lambda state: []}, "no move to choose"),
        ({"children": lambda state: state.moves}, "the root raised AttributeError"),
        ({"player": lambda state: "white"}, "player must be"),
        ({"size": 4}, "more nodes than its declared size"),
        ({"bound": {0: 0, 1: 5, 2: 5}}, "bound must be a function, or the sequence"),
        (
            {
                "player": lambda s: "chance" if s else "max",
                "probabilities": lambda s: {0: 0.9, 1: 0.1},
            },
            "at node a: probabilities must come in the children's order",
        ),
        ({"value_range": (1, 0)}, "value_range"),
    ],
)
def test_a_bad_problem_is_named(fields, message):
    with pytest.raises(ProblemError, match=message):
        twoffs.solve(close_call(**fields))


def test_your_own_allocation_and_budgets_are_used_and_audited():
    instance = twoffs.planted(3, 5, sigma=0.002)
    allocation = Allocation({(str(action),): 0.009 for action in range(5)} | {("0", "1"): 0.001})
    result = twoffs.solve(instance, allocation=allocation, alpha=[1, 1, 1.5, 7], audit=True)
    assert_clean(result)
    assert verdicts(result)["conformance"] == verdicts(result)["allocation-sum"] == "held"
    assert result.slow_queries > 0
    first = result.search.root.children[0]
    masses = [math.exp(node.log_delta) for node in (first, first.children[1], first.children[0])]
    assert masses == pytest.approx([0.009, 0.001, 0.004 / 149])


@pytest.mark.parametrize(
    ("unit", "offset"), [(2.0**-30, 0), (2.0**30, 0), (2.0**-250, 0), (1, 1e9)]
)
def test_the_search_is_the_same_at_any_magnitude(unit, offset):
    def scaled(unit, offset):
        def at(*values):
            return [offset + unit * value / 64 for value in values]

        actions = [inner(*at(32), *at(*[value] * 9)) for value in (32, 33, 30)]
        instance = tree(*actions, bias=(0, unit / 4), sigma=unit / 128).instance()
        return twoffs.solve(instance, alpha_power=0, audit=True)

    result, reference = scaled(unit, offset), scaled(1, 0)
    assert_clean(result)
    assert (result.action, result.cost) == (reference.action, reference.cost)
    assert result.slow_queries == reference.slow_queries > 0


def test_a_price_is_the_decimal_that_was_written():
    search = twoffs.start(close_call(slow_cost=1.1))
    assert search.position.rules.model.slow_cost == Fraction(11, 10)


def test_a_larger_epsilon_stops_a_prefix_of_the_same_run():
    exact = [state.intervals for state in twoffs.states(twoffs.planted(4, 5))]
    loose = [state.intervals for state in twoffs.states(twoffs.planted(4, 5), epsilon=0.02)]
    assert len(loose) < len(exact)
    assert loose == exact[: len(loose)]
