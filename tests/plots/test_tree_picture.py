"""The picture of a tree: what it shows, what it folds away, and how it is saved."""

import importlib.util
import math
import runpy

import pytest

import twoffs
from tests.support import CASES, DOC_EXAMPLES, close_call, inner, leaf, tree
from tests.support.pictures import bars, legend, texts
from twoffs import FileError, LimitError, MissingExtraError


def test_a_run_shows_its_intervals_its_work_and_the_cut():
    instance = twoffs.load(CASES / "race-3.json")
    result = twoffs.solve(instance, alpha_power=1)
    figure = twoffs.draw(result, truth=instance.truth)
    names, _, searched, planned = map(texts, figure.axes)
    assert "certified action a0 at a cost of 20" in figure.get_suptitle()
    assert "H = 21" in figure.get_suptitle()
    assert len(searched) == result.fast_queries
    assert sum("1 sample" in text for text in searched) == result.slow_queries
    assert [text for text in planned if "sample" in text] == ["1 sample", "1 sample", "2 samples"]
    for action, (low, high) in result.intervals.items():
        assert (names.index(action), low, high) in bars(figure)


def test_an_instance_shows_every_node_with_its_fast_interval():
    made = tree(inner(0.5, 0.5, 0.6), inner(0.25, 0.4, 0.7), bias=(0, 0.25, 0.25), sigma=0.001)
    figure = twoffs.draw(made.instance())
    names, _, planned = map(texts, figure.axes)
    assert names == ["root", "0", "0", "1", "1", "0", "1"]
    assert planned == ["1 sample", "", ""] * 2
    assert {(1, 0.25, 0.75), (4, 0, 0.5)} <= bars(figure)


def test_a_run_without_true_values_has_no_cut():
    figure = twoffs.draw(twoffs.solve(close_call()))
    assert [panel.get_title() for panel in figure.axes] == ["", "", "search"]
    assert {"sampled", "true value", "on the cut"} & legend(figure) == {"sampled"}


def test_chance_nodes_and_infinite_intervals_are_drawn(tmp_path):
    gamble = inner(0, leaf(0, probability=0.5), leaf(1, probability=0.5), player="chance")
    instance = tree(gamble, inner(0, 0.2, 0.9), bias=(0, 1, 1)).instance()
    assert "chance" in legend(twoffs.draw(instance))
    unbounded = close_call(bound=[0, math.inf, math.inf])
    figure = twoffs.draw(twoffs.solve(unbounded, max_cost=2), tmp_path / "run.pdf")
    assert "no certificate (budget)" in figure.get_suptitle()
    assert {"<", ">"} <= {line.get_marker() for line in figure.axes[1].lines}
    assert texts(twoffs.draw(twoffs.start(unbounded)).axes[0]) == ["root", "a", "b"]


def test_a_large_tree_is_folded_to_the_rows_that_are_allowed():
    instance = twoffs.planted(30, 10)
    names = texts(twoffs.draw(twoffs.solve(instance, max_cost=500), rows=25).axes[0])
    assert len(names) == 21
    assert any(name.endswith("[+10]") for name in names)
    assert len(texts(twoffs.draw(instance, rows=12).axes[0])) == 11
    with pytest.raises(LimitError, match="at most 1,000 rows"):
        twoffs.draw(instance, rows=10**6)


def test_of_too_many_actions_the_best_are_shown():
    result = twoffs.solve(twoffs.planted(1, 200))
    names = texts(twoffs.draw(result, rows=4).axes[0])
    assert names[0] == "root  [+197]"
    assert result.action in names


def test_names_stay_text(tmp_path):
    names = [r"$\nonsense{$", "$x", r"a\$b$", "象\x00"]
    instance = tree(*(leaf(-i, name=name) for i, name in enumerate(names))).instance()
    twoffs.draw(twoffs.solve(instance), tmp_path / "names.svg")
    drawn = (tmp_path / "names.svg").read_text()
    for name in (*names[:3], r"象\x00"):
        assert f"<!-- {name} -->" in drawn


def test_the_command_saves_a_picture_and_overwrites_only_when_forced(cli, tmp_path):
    path, case = tmp_path / "tree.png", CASES / "knife-edge.json"
    assert cli("complexity", case, "--plot", path, "--json").json()["H"] == 4
    assert path.read_bytes().startswith(b"\x89PNG")
    path.write_text("mine")
    assert (cli("complexity", case, "--plot", path).code, path.read_text()) == (2, "mine")
    assert cli("complexity", case, "--plot", path, "--force").code == 0
    assert list(tmp_path.iterdir()) == [path]


def test_an_unknown_format_or_a_missing_extra_is_named(tmp_path, monkeypatch):
    with pytest.raises(FileError, match=r"must end in one of \.png"):
        twoffs.draw(close_call(), tmp_path / "tree.txt")
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match='"plot"'):
        twoffs.draw(close_call())


@pytest.mark.parametrize(
    ("script", "picture"), [("draw_a_run.py", "run.png"), ("three_moves.py", "three-moves.png")]
)
def test_the_manuals_examples_draw_their_pictures(script, picture, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(DOC_EXAMPLES / script, run_name="__main__")
    assert (tmp_path / picture).read_bytes().startswith(b"\x89PNG")
