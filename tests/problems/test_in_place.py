"""A board that is changed in place is noticed, and honest sharing is left alone."""

import copy
import sys
from dataclasses import dataclass

import numpy as np
import pytest

import twoffs

pytestmark = [
    pytest.mark.filterwarnings("error"),
    pytest.mark.skipif(sys.gettrace() is not None, reason="another tracer is at work"),
]


@dataclass
class Wrapped:
    cells: object
    plies: int


class Bits:
    __slots__ = ("bits",)

    def __init__(self):
        self.bits = 0

    def __setitem__(self, cell, mark):
        self.bits = self.bits & ~(1 << cell) | mark << cell


BOARDS = {
    "list": lambda: [0, 0, 0],
    "dict": lambda: dict.fromkeys(range(3), 0),
    "array": lambda: np.zeros(3),
    "bytes": lambda: bytearray(3),
    "object": Bits,
}
WRAPPERS = {
    "tuple": (lambda board, plies: (board, plies), lambda state: state),
    "nested": (lambda board, plies: (("x", [board]), plies), lambda s: (s[0][1][0], s[1])),
    "object": (Wrapped, lambda state: (state.cells, state.plies)),
}


def solve(root, children, **settings):
    problem = twoffs.Problem(root=root, children=children, fast=lambda s: 0, bound=lambda s: 1)
    return twoffs.solve(problem, **settings)


def posed(board, wrapper, *, keep=lambda board: board, undo=True, yields=False):
    wrap, unwrap = WRAPPERS[wrapper]

    def listed(state):
        cells, plies = unwrap(state)
        moves = {}
        for cell in range(3 * bool(plies)):
            cells[cell] = 1
            moves[cell] = wrap(keep(cells), plies - 1)
            cells[cell] = int(not undo)
        return moves

    def yielded(state):
        cells, plies = unwrap(state)
        for cell in range(3 * bool(plies)):
            cells[cell] = 1
            yield wrap(keep(cells), plies - 1)
            cells[cell] = int(not undo)

    return wrap(BOARDS[board](), 2), yielded if yields else listed


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("yields", [False, True])
def test_a_push_and_a_pop_are_refused_unless_each_child_has_a_copy(board, wrapper, yields):
    for audit in (False, True):
        with pytest.raises(twoffs.ProblemError, match="at the root: children changes one"):
            solve(*posed(board, wrapper, yields=yields), audit=audit)
    assert solve(*posed(board, wrapper, yields=yields, keep=copy.deepcopy)).status == "stalled"
    assert sys.gettrace() is None


@pytest.mark.parametrize("board", BOARDS)
def test_a_change_with_no_undo_is_noticed(board):
    with pytest.raises(twoffs.ProblemError, match="in place"):  # Warnings are errors here.
        solve(*posed(board, "tuple", undo=False))


def test_a_view_of_an_array_is_no_copy():
    with pytest.raises(twoffs.ProblemError, match="one ndarray in place"):
        solve(*posed("array", "tuple", keep=lambda board: board[:]))


def test_one_copy_for_all_the_children_is_refused():
    def children(state):
        board, moves = list(state), []
        for cell in range(3 * (not any(state))):
            board[cell] = 1
            moves.append(board)
            board[cell] = 0
        return moves

    with pytest.raises(twoffs.ProblemError, match="one list in place"):
        solve((0, 0, 0), children)


def test_children_that_differ_in_another_part_get_a_warning():
    def children(state):
        board, last = state
        moves = []
        for move in "abc" if last is None else "":
            board.append(move)
            moves.append((board, move))
            board.pop()
        return moves

    with pytest.warns(UserWarning, match="one list in place"):
        solve(([], None), children)


def test_a_change_in_place_below_the_root_is_noticed():
    _, deeper = posed("list", "tuple")
    with pytest.raises(twoffs.ProblemError, match="at node 2: children changes"):
        solve(None, lambda s: deeper(s) if s else [([0, 0, 0], 1) for _ in range(4)])


def cached(state):
    cache, path = state
    return cache.setdefault(path, [(cache, (*path, i)) for i in range(2 * (len(path) < 3))])


def replayed(state):
    scratch, path = state
    scratch.extend(path)
    legal = range(2 * (len(scratch) < 3))
    scratch.clear()
    return [(scratch, (*path, move)) for move in legal]


class Linked:
    def __init__(self, board, parent=None):
        self.board, self.parent, self.below = board, parent, []


def linked(node, keeps=False):
    below = node.below if keeps else []
    for move in range(2 * (len(node.board) < 3)):
        node.board.append(move)
        below.append(Linked(node.board.copy(), node))
        node.board.pop()
    return below


def one_successor(state):
    rows = [list(row) for row in state]
    rows[-1][0] += 1
    return [rows, rows] * (rows[-1][0] < 3)


@pytest.mark.parametrize(
    ("root", "children"),
    [
        (([1, 2], 2), lambda s: [(s[0], s[1] - 1) for _ in range(3 * bool(s[1]))]),
        ((np.eye(300), ()), lambda s: [(s[0], (*s[1], i)) for i in range(2 * (len(s[1]) < 3))]),
        (({}, ()), cached),
        (([], ()), replayed),
        (Linked([]), linked),
        (Linked([]), lambda node: linked(node, keeps=True)),
        ([[0], [0]], one_successor),
    ],
)
def test_honest_sharing_is_left_alone(root, children):
    assert solve(root, children).status == "stalled"


def test_under_a_debugger_children_that_are_all_alike_get_a_warning():
    sys.settrace(debugger := lambda *_: None)
    try:
        with pytest.warns(UserWarning, match="all alike"):
            solve(*posed("list", "tuple"))
        assert sys.gettrace() is debugger
    finally:
        sys.settrace(None)
