"""`calibrate`, held against values that a brute force works out."""

import math
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from threading import get_ident

import pytest
from attrs import evolve

import twoffs
from tests.support.heavy_tails import Game
from twoffs import Instance

QUICK = {"epsilon": 0.1, "error": 0.25, "delta": 0.1, "scales": (8, 2, 1, 0)}
KINDS = {
    "plain": {"players": ("max", "min", "max")},
    "Min first": {"players": ("min", "max")},
    "chance": {"players": ("max", "chance", "min"), "moves": 2},
    "keys": {"players": ("max", "min", "max"), "keyed": True},
    "samples": {"sigma": 0.1, "noise": 0.02},
    "keys and samples": {"sigma": 0.1, "noise": 0.02, "moves": 2, "keyed": True},
}


def games(count=24, first=0, **kind):
    return [Game(seed, **kind) for seed in range(first, first + count)]


def problems(some, **declared):
    return [Instance(game.problem(**declared), name=f"game {game.seed}") for game in some]


@pytest.mark.filterwarnings("ignore:.*unlike those")  # Ten problems show little of a heavy tail.
@pytest.mark.parametrize("kind", KINDS)
def test_it_saves_cost_errs_seldom_and_pays_for_nothing_twice(kind):
    old, fresh = games(**KINDS[kind]), games(20, 100, **KINDS[kind])
    calibration = twoffs.calibrate(problems(old), parallel=3 * ("keys" in kind) or 1, **QUICK)
    assert all(len(set(game.asked)) == len(game.asked) for game in old)
    assert calibration.cost < calibration.honest_cost
    for level in calibration.envelope:
        assert level.offset == pytest.approx(
            (-1) ** (len(old[0].players) - level.height + 1), abs=0.2
        )
    results = [twoffs.solve(game.problem(), calibration=calibration) for game in fresh]
    assert {(result.status, result.certified) for result in results} == {("calibrated", False)}
    losses = [game.loss(result.action) for game, result in zip(fresh, results, strict=True)]
    assert sum(loss > 0.1 for loss in losses) <= 5
    assert all(
        loss <= result.gap_bound + 1e-12 for loss, result in zip(losses, results, strict=True)
    )


@pytest.mark.parametrize("kind", ["plain", "Min first", "chance", "keys"])
def test_its_counts_are_those_of_the_searches_that_users_get(kind, monkeypatch):
    """The test is only as good as the likeness of what it ran to what `solve` runs."""
    split = list(range(10)), list(range(10, 30))
    monkeypatch.setattr("twoffs.calibration.learning._split", lambda *_: split)
    some = games(30, noise=0.7, **KINDS[kind])
    calibration = twoffs.calibrate(problems(some), **QUICK | {"error": 0.9, "scales": (1, 0.3, 0)})
    for row in calibration.tried:
        at_scale = evolve(calibration, scale=row.scale)
        results = [(game, twoffs.solve(game.problem(), calibration=at_scale)) for game in some[10:]]
        assert row.wrong == sum(game.loss(result.action) > 0.1 for game, result in results)
        assert row.cost == sum(result.cost for _, result in results) / 20
    assert calibration.tried[-1].wrong > 0


@pytest.mark.parametrize("epsilon", [0, 1])
def test_an_action_that_loses_exactly_epsilon_is_right(epsilon):
    def posed(loss):
        values = {"a": 1, "b": 0, "ax": 5 - loss, "bx": 5, "ay": 9, "by": 9}
        return twoffs.Problem(
            root="",
            children=lambda state: [state + move for move in ("ab", "xy", "")[len(state)]],
            fast=values.get,
        )

    for loss, wrong in ((epsilon, 0), (epsilon + 1e-6, 9)):
        misled = twoffs.calibrate([posed(loss)] * 19, **QUICK | {"epsilon": epsilon, "scales": [0]})
        assert misled.tried[0].wrong == wrong


def test_true_values_are_used_where_they_are_given():
    some = games()
    plain = twoffs.calibrate(problems(some), **QUICK)
    labelled = twoffs.calibrate([Instance(game.problem(), game.value) for game in some], **QUICK)
    assert labelled.tried[0].wrong == plain.tried[0].wrong == 0
    other = [Instance(game.problem(), lambda state, game=game: -game.value(state)) for game in some]
    assert twoffs.calibrate(other, **QUICK).scale is None


def test_values_for_the_mover_and_an_undeclared_depth_change_nothing():
    some = games()
    movers = [
        game.problem(values_for="mover", fast=lambda s, game=game: (-1) ** len(s) * game.fast(s))
        for game in some
    ]
    plain = twoffs.calibrate(problems(some), **QUICK)
    assert twoffs.calibrate(movers, **QUICK) == plain
    by_ply = twoffs.calibrate(problems(some, depth=None), **QUICK)
    assert (by_ply.tried, by_ply.envelope[0].ply) == (plain.tried, 1)


def test_if_no_scale_passes_it_says_so_and_the_search_is_honest():
    calibration = twoffs.calibrate(problems(games(noise=5)), **QUICK | {"scales": (0.01, 0)})
    assert (calibration.scale, len(calibration.tried)) == (None, 1)
    assert "No scale passed" in repr(calibration)
    problem = Game(99).problem()
    honest = twoffs.solve(problem, method="adaptive", epsilon=0.1, delta=0.1)
    assert twoffs.solve(problem, calibration=calibration) == honest and honest.certified


def test_an_action_that_a_limit_leaves_in_doubt_counts_as_wrong():
    with pytest.warns(UserWarning, match="no certificate on .* problems.*cost limit"):
        calibration = twoffs.calibrate(problems(games()), max_cost=3, **QUICK)
    assert calibration.scale is None


def test_too_few_problems_are_refused_with_the_number_that_is_needed():
    some = games(69, players=("max",), moves=2)
    with pytest.raises(twoffs.SettingsError, match="at least 69 problems, and there are 68: 59 to"):
        twoffs.calibrate(problems(some[1:]), epsilon=0.1)
    assert not any(game.asked for game in some)
    assert twoffs.calibrate(problems(some), epsilon=0.1, scales=[1]).tested == 59
    with pytest.raises(
        twoffs.SettingsError, match="66 to test"
    ):  # The judge's samples may mislead.
        twoffs.calibrate(problems(games(sigma=1)), epsilon=0.1)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"problems": Game(0).problem()}, "a list of problems, not a Problem"),
        ({"problems": [Game(0).problem(), 3]}, "problem 1: expected a Problem"),
        ({"problems": problems(games(), fast=None)}, "problem 0: it has no fast oracle"),
        (
            {"problems": problems(games(), fast=lambda s: 1 / 0)},
            r"problem \d+: the fast oracle raised",
        ),
        ({"problems": problems(games(sigma=1)), "epsilon": 0}, "sampled for ever"),
        ({"error": 1}, "error must be"),
        ({"delta": 0}, "delta must be"),
        ({"epsilon": math.nan}, "epsilon must be"),
        ({"scales": [1, 2]}, "from the largest down"),
        ({"scales": 2}, "from the largest down"),
        ({"method": "best"}, "^method must be"),
        ({"parallel": 0}, "^parallel must be"),
        ({"progress": True}, "progress must be"),
    ],
)
def test_bad_input_is_named(changes, said):
    with pytest.raises(twoffs.TwoffsError, match=said):
        twoffs.calibrate(**{"problems": problems(games())} | QUICK | changes)


@pytest.mark.parametrize("kind", ["Min first", "keys and samples"])
def test_ctrl_c_loses_no_answer_even_with_no_record(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    whole, broken = games(**KINDS[kind]), games(**KINDS[kind])
    unbroken = twoffs.calibrate(problems(whole), **QUICK)
    assert not any(tmp_path.iterdir())
    presses = iter(range(60))

    def progress(_):
        if next(presses) == 17:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        twoffs.calibrate(problems(broken), progress=progress, **QUICK)
    (record,) = re.findall("are in (.*); give", stop.value.__notes__[0])
    for _ in range(2):
        assert twoffs.calibrate(problems(broken), record=record, **QUICK) == unbroken
        assert [set(game.asked) for game in broken] == [set(game.asked) for game in whole]
        assert all(len(set(game.asked)) == len(game.asked) for game in broken)


def test_a_torn_record_goes_on_and_one_of_other_problems_is_refused(record):
    first = twoffs.calibrate(problems(games()), record=record, **QUICK)
    whole = record.read_bytes()
    record.write_bytes(whole[: len(whole) // 2])
    assert twoffs.calibrate(problems(games()), record=record, **QUICK) == first
    assert record.read_bytes() == whole
    with pytest.raises(twoffs.FileError, match=r"problem 0: .* the answers of another problem"):
        twoffs.calibrate(problems(games(first=1)), record=record, **QUICK)
    assert record.read_bytes() == whole


def test_a_record_says_if_it_cannot_tell_its_problems_apart(record):
    alike = [game.problem() for game in games(19, moves=2)]
    twoffs.calibrate(alike, record=record, **QUICK)
    with pytest.warns(UserWarning, match="only by their order"):
        twoffs.calibrate(alike, record=record, **QUICK)


def test_batches_and_an_executor_change_nothing_and_progress_is_shown():
    some, threads, lines = games(), set(), []

    def batched(game):
        def fast_batch(states):
            threads.add(get_ident())
            return list(map(game.fast, states))

        return game.problem(fast=None, fast_batch=fast_batch)

    with ThreadPoolExecutor(2) as executor:
        pooled = twoffs.calibrate(
            map(batched, some), executor=executor, progress=lines.append, **QUICK
        )
    assert pooled == twoffs.calibrate(problems(some), **QUICK)
    assert threads and get_ident() not in threads
    assert (len(lines), lines[-1]) == (24, f"testing on problem {pooled.tested} of {pooled.tested}")
