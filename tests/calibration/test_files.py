"""A calibration's file, its picture and its command."""

import json
import shutil

import pytest
from attrs import evolve

import twoffs
from tests.calibration.test_guided import calibrated, fresh
from tests.calibration.test_learning import QUICK, games, problems
from tests.support import STORED


@pytest.fixture
def file(tmp_path):
    twoffs.write_calibration(calibrated(), path := tmp_path / "calibration.json")
    return path


def test_it_is_read_back_whole_and_not_overwritten(file):
    assert twoffs.read_calibration(file) == calibrated()
    with pytest.raises(twoffs.FileError, match="exists already"):
        twoffs.write_calibration(calibrated(), file)
    own = evolve(calibrated(), method=twoffs.Method("mine", lambda position: None))
    with pytest.raises(twoffs.SettingsError, match="built-in"):
        twoffs.write_calibration(own, file, overwrite=True)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"error": 0.01}, "do not show an error of 0.01"),
        ({"allowed": 5}, "do not show"),
        ({"scale": 0.123}, "not one that passed"),
        ({"tested": 10**9}, "tested must be at most"),
        ({"format": "twoffs-calibration/2"}, "upgrade twoffs"),
        ({"method": "best"}, "method must be one of"),
        ({"scael": 1}, 'did you mean "scale"'),
        ({"envelope": [{"player": "max"}]}, "is missing"),
        ({"epsilon": -1}, "epsilon must be"),
    ],
)
def test_a_file_that_is_damaged_or_promises_too_much_is_refused(file, changes, said):
    file.write_text(json.dumps(json.loads(file.read_text()) | changes))
    with pytest.raises(twoffs.FileError, match=said):
        twoffs.read_calibration(file)


@pytest.mark.filterwarnings("ignore:.*tested with twoffs")
def test_the_stored_files_still_serve(tmp_path):
    stored = twoffs.read_calibration(STORED / "calibration-1.json")
    assert (stored.scale, stored.tested, len(stored.envelope)) == (8, 9, 1)
    assert (
        twoffs.solve(fresh(players=("max", "min"), moves=2).problem(), calibration=stored).status
        == "calibrated"
    )
    record, some = shutil.copy(STORED / "answers-1.jsonl", tmp_path), games(19, moves=2)
    twoffs.calibrate(problems(some), record=record, **QUICK)
    known = [json.loads(line) for line in (STORED / "answers-1.jsonl").read_text().splitlines()]
    paid = {(line["problem"], tuple(line["path"])) for line in known if "path" in line}
    assert paid and paid.isdisjoint((game.seed, state) for game in some for state in game.asked)


def test_its_picture_has_each_scale(tmp_path):
    pytest.importorskip("matplotlib")
    calibration = calibrated()
    (axes,) = twoffs.draw(calibration, tmp_path / "errors.svg").axes
    points = [(row.cost, 100 * row.wrong / calibration.tested) for row in calibration.tried]
    assert list(axes.lines[0].get_xydata().flat) == pytest.approx([x for u in points for x in u])
    assert "not certified" in axes.get_title()


def test_the_commands_take_a_user_from_problems_to_a_calibrated_search(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "from tests.support.heavy_tails import Game\n"
        "past = [Game(seed).problem() for seed in range(24)]\n"
        "today = Game(100).problem()\n"
    )
    command = ["calibrate", "mine.py:past", "--epsilon", 0.1, "--error", 0.25, "--delta", 0.1]
    run = cli(*command, "--scales", "8,2,1,0")
    assert run.code == 0 and "nothing of one given problem" in run.out
    assert twoffs.read_calibration("calibration.json") == twoffs.calibrate(
        problems(games()), **QUICK
    )
    assert "exists already" in cli(*command).err
    run = cli("solve", "mine.py:today", "--calibration", "calibration.json")
    assert run.code == 0 and run.out.startswith("Calibrated, not certified")
    assert "nothing of one given problem" in run.out
    shown = cli("solve", "mine.py:today", "--calibration", "calibration.json", "--json").json()
    assert shown["status"] == "calibrated" and "nothing of one given problem" in shown["reason"]
    run = cli("solve", "mine.py:today", "--calibration", "calibration.json", "--epsilon", 0)
    assert run.code == 2 and "is for epsilon = 0.1" in run.err
    run = cli("calibrate", "mine.py:today", "--epsilon", 0.1, "--force")
    assert run.code == 2 and "at least 69 problems" in run.err
