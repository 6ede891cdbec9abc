"""Results as a REPL and a notebook show them, and curves as a table and a picture."""

import math
from html.parser import HTMLParser

import numpy as np
import pytest
from attrs import evolve

import twoffs
from twoffs import SettingsError, TwoffsError

NAME = "<script>&\x1b[2J"
PLANTED = "planted:depth=3,branching=3"


def parsed(value):
    """The tags and the pieces of text in a value's HTML."""
    parser, tags, texts = HTMLParser(), set(), []
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.add(tag), texts.append
    parser.feed(value._repr_html_())
    return tags, texts


def test_names_stay_text():
    instance = twoffs.tree({NAME: [[0.5]], "other": [[1]]}, sigma=0.1)
    result = twoffs.solve(evolve(instance, name="<script>"), audit=True)
    broken = evolve(instance, problem=evolve(instance.problem, fast=lambda state: 9))
    for value in (result, result.audit, twoffs.complexity(broken)):
        tags, texts = parsed(value)
        assert tags <= {"div", "p", "strong", "table", "tr", "th", "td"}
        assert "<script>" in repr(value) and "<script>" in "".join(texts)
        assert "\x1b" not in repr(value) + value._repr_html_()


def test_a_repr_names_its_fields():
    instance = twoffs.load(PLANTED)
    result, found = twoffs.solve(instance, audit=True), twoffs.complexity(instance)
    for key in ("status", "action", "cost", "fast_queries", "slow_queries"):
        assert f"{key}={getattr(result, key)!r}," in repr(result)
    for shown in (f"H={found.H},", f"H_star={found.H_star},", f"P_D={found.P_D:.7g},"):
        assert shown in repr(found)
    assert "on_event=True," in repr(result.audit)
    assert "not certified" in repr(twoffs.solve(instance, max_cost=3))


def test_a_wrong_certificate_is_the_first_thing_shown():
    instance = twoffs.tree([[0, 0], [1, 1]], bias=0.1)
    lying = evolve(instance.problem, fast=lambda state: 1 - state.value)
    result = twoffs.solve(evolve(instance, problem=lying), audit=True)
    for value in (result, result.audit):
        assert repr(value).splitlines()[0] == parsed(value)[1][0] == result.audit.wrong


def test_of_many_actions_the_chosen_one_is_shown_with_its_ends_rounded_outward():
    lines = repr(twoffs.solve(twoffs.tree([0] * 50 + [2 / 3] + [0] * 49))).splitlines()
    assert ["50", "0.6666666666", "0.6666666667"] in [line.split() for line in lines]
    assert lines[-1] == "(88 more)"


@pytest.mark.parametrize(
    ("name", "values"), [("delta", [0.2, 0.001]), ("slow_cost", [1, 7]), ("sigma", [0, 0.003])]
)
def test_each_point_of_a_curve_is_the_complexity_there(name, values):
    fixed = {"delta": 0.1, "slow_cost": 1.5, "sigma": 0.002}
    found = twoffs.curves(
        twoffs.planted(3, 4), **fixed | {name: np.array(values)}, radius="mixture"
    )
    assert (found.parameter, found.columns[name]) == (name, tuple(values))
    for index, value in enumerate(values):
        given = fixed | {name: value}
        delta = given.pop("delta")
        there = twoffs.complexity(twoffs.planted(3, 4, **given), delta=delta, radius="mixture")
        for key in found.columns.keys() - {name}:
            assert found.columns[key][index] == getattr(there, key)
    assert len(set(found.columns["lower_bound"])) == 2
    assert "H*" in parsed(found)[1]


@pytest.mark.parametrize(
    "given",
    [{}, {"sigma": []}, {"sigma": [1], "delta": [0.1]}, {"delta": [0.1, 1]}, {"sigma": "12"}],
)
def test_curves_need_good_values_of_one_parameter(given):
    with pytest.raises(SettingsError):
        twoffs.curves(twoffs.load(PLANTED), **given)


def test_a_fixed_parameter_is_checked_too():
    with pytest.raises(TwoffsError, match="slow_cost must be"):
        twoffs.curves(twoffs.load(PLANTED), sigma=[0.1], slow_cost=0)


def test_the_picture_has_each_curve_in_order_and_marks_what_is_infinite():
    found = twoffs.curves(twoffs.load(PLANTED), sigma=[0.01, 0, 0.002])
    costs, _ = twoffs.draw(found).axes
    lines = {line.get_label(): line for line in costs.lines}
    assert list(lines["H*"].get_xdata()) == [0, 0.002, 0.01]
    assert list(lines["H*"].get_ydata()) == [found.columns["H_star"][i] for i in (1, 2, 0)]
    assert math.isnan(lines["P_D·H"].get_ydata()[0])
    assert [list(line.get_xdata()) for line in costs.lines if line.get_marker() == "x"] == [[0]]


def test_the_command_line_gives_curves(cli, tmp_path):
    run = cli("complexity", PLANTED, "--over", "sigma=0,0.01", "--plot", tmp_path / "curves.svg")
    assert "The theorem promises nothing at σ = 0: " in run.out
    assert "<svg" in (tmp_path / "curves.svg").read_text(encoding="utf-8")
    swept = cli("complexity", PLANTED, "--over", "c=2,4", "--json").json()
    assert (swept["parameter"], swept["slow_cost"]) == ("slow_cost", [2, 4])
    assert swept["P_D"][0] == cli("complexity", PLANTED, "--json").json()["P_D"]
    for bad in (["beta=1"], ["sigma="], ["sigma=nan"], ["sigma=1", "--cut"]):
        assert cli("complexity", PLANTED, "--over", *bad).code == 2
