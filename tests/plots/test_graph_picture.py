"""Pictures of problems with keys, cycles and rewards."""

import pytest

import twoffs
from tests.support.pictures import bars, legend, texts

RING = twoffs.Problem(
    root=0,
    children=lambda place: {"stay": place, "walk": (place + 1) % 3},
    key=lambda place: place,
    player=lambda place: "max",
    reward=lambda place, move, after: (0.25, 0, 1)[place] if move == "stay" else 0,
    discount=0.75,
    fast=lambda place: 2,
    bound=lambda place: 2,
)
TRUTH = {0: 2.25, 1: 3, 2: 4}.get
ROWS = [
    *("root", "stay  #1", "stay  → #1", "walk  → #2", "walk  #2", "stay  → #2"),
    *("walk  #3", "stay  → #3", "walk  → #1"),
]


def test_a_run_unfolds_each_node_once_and_shows_the_worth_of_moves():
    result = twoffs.solve(RING, epsilon=0.01)
    figure = twoffs.draw(result, truth=TRUTH)
    assert texts(figure.axes[0]) == ROWS
    assert "→ #n a move to node #n" in legend(figure)
    assert {(1, *result.intervals["stay"]), (4, *result.intervals["walk"])} <= bars(figure)


def test_an_instance_unfolds_each_node_once():
    figure = twoffs.draw(twoffs.Instance(RING, TRUTH))
    assert texts(figure.axes[0]) == ROWS
    assert {(1, 0.25, 3.25), (4, 0, 3), (7, 1, 4)} <= bars(figure)
    dots = {tuple(line.get_xydata()[0]) for line in figure.axes[1].lines}
    assert {(0.25 + 0.75 * 2.25, 1), (2.25, 4)} <= dots


@pytest.mark.parametrize("rows", [2, 5, 40])
def test_a_game_names_its_moves_and_every_link_has_its_node(rows):
    result = twoffs.solve(twoffs.game("nim(pile_sizes=2;2;3)"))
    names = texts(twoffs.draw(result, rows=rows).axes[0])
    assert 2 <= len(names) <= rows
    assert all(": pile:" in name for name in names[1:])
    marks = [(name.split("#")[1].split()[0], "→" in name) for name in names if "#" in name]
    assert sorted(n for n, is_link in marks if not is_link) == sorted({n for n, _ in marks})
    assert marks or rows < 40
