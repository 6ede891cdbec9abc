"""A search under a calibration: what it says, and what the audit and `verify` say of it."""

import asyncio
import math
import pickle
import warnings
from functools import cache

import pytest
from attrs import evolve
from hypothesis import given, settings

import twoffs
from tests.calibration.test_learning import KINDS, QUICK, games, problems
from tests.support import assert_clean, verdicts
from tests.support.graphs import PRECISION, games as graphs, one_of
from tests.support.heavy_tails import Game
from tests.support.histories import read_lines, write_lines
from twoffs import Instance
from twoffs.calibration.envelope import Level

pytestmark = pytest.mark.filterwarnings("error")


@cache
def calibrated(kind="plain", **changes):
    return twoffs.calibrate(problems(games(**KINDS[kind])), **QUICK | changes)


def fresh(kind="plain", seed=100, **changes):
    return Game(seed, **KINDS[kind] | changes)


@pytest.mark.parametrize("kind", ["plain", "chance", "keys", "keys and samples"])
@pytest.mark.parametrize("method", ["adaptive", "2ffs"])
def test_it_is_audited_recorded_and_resumed_and_never_verified(record, kind, method):
    calibration, game = calibrated(kind, method=method, parallel=3), fresh(kind)
    instance = Instance(game.problem(), game.value)
    result = twoffs.solve(instance, calibration=calibration, audit=True, record=record)
    assert (result.status, result.certified, result.reason) == (
        "calibrated",
        False,
        calibration.promise,
    )
    assert_clean(result)
    found = verdicts(result)
    assert (
        found["faithful-answers"] == found["honest-report"] == found["interval-validity"] == "held"
    )
    assert found["cert-soundness"] == "not_applicable"
    verification = twoffs.verify(record)
    assert (verification.verdict, "calibrat" in verification.reason) == ("no_certificate", True)
    whole = record.read_bytes()
    record.write_bytes(whole[: 2 * len(whole) // 3])
    assert twoffs.solve(instance, calibration=calibration, record=record) == evolve(
        result, audit=None
    )
    assert record.read_bytes() == whole
    game.asked.clear()
    before = len(read_lines(record))
    honest = twoffs.solve(instance, method=method, epsilon=0.1, delta=0.1, record=record)
    assert honest.certified and twoffs.verify(record).verdict == "verified"
    answers = [line for line in read_lines(record)[before:] if line["kind"] in ("fast", "slow")]
    assert len(game.asked) == len(answers)


@pytest.mark.parametrize("kind", ["plain", "keys"])
@pytest.mark.parametrize(
    "changes",
    [
        {"status": "certified"},
        {"status": "certified", "is_calibrated": False},
        {"status": "certified", "is_calibrated": False, "gap_bound": 0.0},
        {"is_calibrated": False},
        {"gap_bound": 0.0},
    ],
)
def test_its_claim_cannot_be_edited_into_more(record, kind, changes):
    twoffs.solve(fresh(kind).problem(), calibration=calibrated(kind), record=record)
    *lines, claim = read_lines(record)
    write_lines(record, [*lines, claim | changes])
    assert twoffs.verify(record).verdict == "rejected"


def test_the_audit_says_when_the_true_values_show_its_action_to_be_wrong():
    reckless = evolve(calibrated(), scale=0, traits=())
    for game in games(6, 100, noise=3, **KINDS["plain"]):
        result = twoffs.solve(
            Instance(game.problem(), game.value), calibration=reckless, audit=True
        )
        assert_clean(result)
        assert bool(result.audit.wrong) == (game.loss(result.action) > 0.1)
        assert "certified action" not in str(result.audit.wrong)


@settings(max_examples=40)
@given(
    graphs(), one_of("2ffs", "adaptive"), one_of(1, 4), one_of(0, 0.1, 1), one_of(True, True, False)
)
def test_no_envelope_makes_what_it_reports_untrue(record, game, method, parallel, scale, keyed):
    record.unlink(missing_ok=True)
    players = ("max", "min", "chance")
    levels = [
        Level(player, None, ply, 0.3 - ply % 2, 0.5) for player in players for ply in range(9)
    ]
    changes = {"envelope": (*levels, Level("leaf", 0, None, 0.2, 0.1)), "traits": (), "delta": 1e-6}
    calibration = evolve(calibrated(), method=method, parallel=parallel, scale=scale, **changes)
    with warnings.catch_warnings(action="ignore"):
        result = twoffs.solve(
            game.instance(keyed=keyed),
            calibration=calibration,
            max_cost=60,
            audit=True,
            record=record,
        )
    assert_clean(result)
    assert result.status in ("calibrated", "budget")
    assert twoffs.verify(record).verdict == "no_certificate"
    for (low, high), worth in zip(
        result.intervals.values(), game.worths(game.states[0]), strict=True
    ):
        assert low - PRECISION <= worth <= high + PRECISION


def test_every_way_to_run_it_gives_the_same():
    calibration, problem = calibrated(), fresh().problem()
    result = twoffs.solve(problem, calibration=calibration)
    assert asyncio.run(twoffs.solve_async(problem, calibration=calibration)) == result
    *_, last = twoffs.states(problem, calibration=calibration)
    assert (last.status, last.action, last.cost) == ("calibrated", result.action, result.cost)
    with twoffs.Dialogue(problem, calibration=calibration) as dialogue:
        while dialogue.query:
            dialogue.tell([problem.fast(state) for state in dialogue.query.states])
    assert dialogue.result == result == pickle.loads(pickle.dumps(result))
    assert pickle.loads(pickle.dumps(calibration)) == calibration
    assert "nothing of one given problem" in repr(result) and "calibrated" in repr(result)


def test_a_limit_or_a_false_declaration_is_no_calibrated_end(record):
    calibration, problem = calibrated(), fresh().problem()
    assert twoffs.solve(problem, calibration=calibration, max_seconds=0).status == "budget"
    assert (
        twoffs.solve(problem, calibration=calibration, max_cost=2, record=record).status == "budget"
    )
    assert twoffs.verify(record).verdict == "no_certificate"
    false = evolve(problem, value_range=(50, 60), bound=[0, 1, 1, 1])
    result = twoffs.solve(false, calibration=calibration, audit=True)
    assert (result.status, result.gap_bound) == ("contradiction", math.inf)
    assert_clean(result)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"epsilon": 0.2}, "is for epsilon = 0.1, not 0.2"),
        ({"delta": 0.05}, "is for delta = 0.1"),
        ({"method": "2ffs"}, "is for method = adaptive, not 2ffs"),
        ({"radius": "union"}, "default radius"),
        ({"calibration": "calibration.json"}, "read_calibration"),
    ],
)
def test_settings_that_it_was_not_tested_with_are_refused(changes, said):
    with pytest.raises(twoffs.SettingsError, match=said):
        twoffs.solve(fresh().problem(), **{"calibration": calibrated()} | changes)


@pytest.mark.parametrize(
    ("problem", "changes", "said"),
    [
        (fresh(players=("max", "min")).problem(), {}, "its depth is 2, where they had 3"),
        (fresh(players=("min", "max", "min")).problem(), {}, "it has Min at the root"),
        (fresh(keyed=True).problem(), {}, "it has keys, which none of them did"),
        (fresh().problem(fast=lambda s: 1000 * fresh().fast(s)), {}, "fast value"),
        (fresh().problem(), {"parallel": 4}, "tested with parallel=1"),
        (fresh().problem(), {"version": "0.0"}, "tested with twoffs 0.0"),
    ],
)
def test_it_warns_where_its_promise_plainly_does_not_hold(problem, changes, said):
    with pytest.warns(UserWarning, match="promise may not hold") as caught:
        version = changes.get("version", calibrated().version)
        calibration, parallel = evolve(calibrated(), version=version), changes.get("parallel", 1)
        result = twoffs.solve(problem, calibration=calibration, parallel=parallel)
    assert said in result.reason and any(said in str(warning.message) for warning in caught)
    assert caught[0].filename == __file__
