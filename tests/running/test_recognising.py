"""A resumed record gives each answer to its own state, is refused, or says that it cannot tell."""

import itertools
import os
import subprocess
import sys
import threading
import warnings
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pytest
from attrs import evolve

import twoffs
from tests.support import inner, tree
from tests.support.histories import read_lines, scripted, to_first_format, write_lines
from twoffs import FileError

pytestmark = pytest.mark.filterwarnings("error")


def one_ply(children, fast=lambda state: 0):
    return twoffs.Problem(
        root=None, children=lambda s: children if s is None else [], fast=fast, bound=[0, 0]
    )


def said_by(problem, record, **settings):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        result = twoffs.solve(problem, record=record, **settings)
    return result, [str(warning.message) for warning in said]


def assert_refused(problem, record, reason, **settings):
    before = record.read_bytes()
    with pytest.raises(FileError, match=reason):
        twoffs.solve(problem, record=record, **settings)
    assert record.read_bytes() == before


class Plain:
    def __init__(self, *parts):
        self.parts = list(parts)


class Slotted:
    __slots__ = ("part",)

    def __init__(self, part):
        self.part = part


@dataclass
class Numbered:
    move: str
    serial: int = field(default_factory=itertools.count().__next__, compare=False)

    @cached_property
    def score(self):
        return len(self.move)


STATES = [
    str,
    Plain,
    Slotted,
    Numbered,
    lambda move: np.array([len(move)]),
    lambda move: {"moves": {move, "x"}},
    lambda move: lambda: move,
]


@pytest.mark.parametrize("make", STATES)
@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_states_in_another_order_or_other_states_are_refused(record, make, method):
    twoffs.solve(one_ply([make("good"), make("bad")]), record=record, method=method)
    for moves in (["bad", "good"], ["good", "worse"]):
        assert_refused(one_ply(list(map(make, moves))), record, "states below", method=method)
    again = one_ply([make("good"), make("bad")], fast=lambda state: 1 / 0)
    result, said = said_by(again, record, method=method)
    assert (result.certified, len(said)) == (True, make is Numbered)


def test_named_moves_to_other_states_are_refused(record):
    twoffs.solve(one_ply({"a": "good", "b": "bad"}), record=record)
    assert_refused(one_ply({"a": "bad", "b": "good"}), record, "in another order")


def test_a_proposal_is_not_known_by_its_rank(record):
    cache = {}
    twoffs.solve(one_ply([Plain(0, ["a"], cache), Plain(1, ["b"], cache)]), record=record)
    assert_refused(one_ply([Plain(0, ["b"], cache), Plain(1, ["c"], cache)]), record, "differ")


def test_the_states_of_a_written_out_tree_are_told_apart(record):
    instance = tree(inner(0.5, 0.5), inner(0.25, 0.25), bias=(0, 0.5)).instance()

    def ordered(step):
        problem = evolve(instance.problem, children=lambda s: s.children[::step])
        return evolve(instance, problem=problem)

    twoffs.solve(ordered(1), record=record)
    assert_refused(ordered(-1), record, "in another order")


def test_a_set_of_moves_in_a_new_process(record, tmp_path):
    (tmp_path / "own.py").write_text(
        "import twoffs\n"
        "problem = twoffs.Problem(\n"
        "    root='', children=lambda s: [] if s else set('abcdefgh'), fast=ord, bound=[0, 0]\n"
        ")\n"
    )
    command = [sys.executable, "-m", "twoffs", "solve", "own.py:problem", "--record", record]
    first, second = (
        subprocess.run(
            command, cwd=tmp_path, env=os.environ | {"PYTHONHASHSEED": seed}, capture_output=True
        )
        for seed in "12"
    )
    assert (first.returncode, second.returncode) == (0, 2)
    assert b"in another order" in second.stderr


def cached_problem():
    """Every state but the root holds one cache, which the fast oracle fills."""
    cache = {}

    def moves(state):
        return state.parts[0] if state else ""

    return twoffs.Problem(
        root=None,
        children=lambda s: [Plain(moves(s) + m, cache, s) for m in "ab" * (len(moves(s)) < 3)],
        fast=lambda s: cache.setdefault(moves(s), moves(s).count("a") / 8),
        bound=[0, 1, 1, 1],
    )


def test_a_cache_that_the_states_share_does_not_stop_a_resumed_run(record):
    problem = cached_problem()
    twoffs.solve(problem, record=record, max_cost=6)
    twoffs.solve(cached_problem(), record=record, max_cost=8)
    result, said = said_by(problem, record)
    assert result == twoffs.solve(cached_problem())
    assert len(said) == 1
    assert "shared or cached parts" in said[0]


@pytest.mark.parametrize("part", [threading.Lock, object])
def test_states_that_cannot_be_read_are_pointed_out_once(record, part):
    problem = twoffs.Problem(
        root=(0, None),
        children=lambda s: [(s[0] + 1, part()) for _ in range(2 * (s[0] < 3))],
        fast=lambda s: 0,
        bound=[0, 1, 1, 1],
    )
    for limit in (6, 100):
        (said,) = said_by(problem, record, max_cost=limit)[1]
        assert "cannot be read" in said


def test_a_line_of_states_that_hold_their_parents_is_read_once(record):
    class Link:
        reads = 0

        def __init__(self, parent):
            self.parent, self.plies = parent, parent.plies + 1 if parent else 0

        def __getstate__(self):
            Link.reads += 1
            return vars(self)

    problem = twoffs.Problem(
        root=Link(None),
        children=lambda s: [Link(s)] * (1 if s.plies else 2),
        is_leaf=lambda s: s.plies == 120,
        fast=lambda s: 0,
        bound=lambda s: int(s.plies < 120),
    )
    result = twoffs.solve(problem, record=record)
    assert Link.reads < 3 * result.fast_queries


def test_a_difference_that_is_met_after_new_answers_leaves_the_file_as_it_was(record):
    def problem(order):
        below = {"": ["a", "b"], "a": ["x", "y"], "b": order}
        return twoffs.Problem(
            root="", children=lambda s: below.get(s, []), fast=ord, bound=[0, 99, 99]
        )

    twoffs.solve(problem(["v", "w"]), record=record, method=scripted(([(1, 0)], 0)))
    record.write_bytes(record.read_bytes()[:-9])
    other = scripted(([(0, 0)], 0), ([(1, 0)], 0))
    assert_refused(problem(["w", "v"]), record, "in another order", method=other)


@pytest.mark.parametrize(
    ("make", "warned"), [(cached_problem, 1), (lambda: twoffs.planted(3, 3), 0)]
)
def test_a_stopped_record_of_the_first_format_resumes_and_verifies(record, make, warned):
    twoffs.solve(make(), record=record, max_cost=6)
    to_first_format(record)
    before = record.read_bytes()
    result, said = said_by(make(), record, audit=True)
    assert (result.intervals, len(said)) == (twoffs.solve(make()).intervals, warned)
    assert record.read_bytes().startswith(before + b'{"kind": "upgrade"')
    assert twoffs.verify(record).verdict == "verified"


def test_a_first_format_record_keeps_its_answers_when_its_bounds_rise_and_fall(record):
    below, asked = {"": "ab", "a": ["a0"], "b": ["b0"], "b0": ["b00"]}, []
    problem = twoffs.Problem(
        root="",
        children=lambda s: {child: child for child in below.get(s, [])},
        fast=lambda s: asked.append(s) or {"a": 0.6, "a0": 0.3}.get(s, 0.5),
        bound=[0, 0.35, 0.01, 0.35],
        depth=3,
    )
    read_at_its_height = evolve(problem, depth=lambda s: 3 - len(s))
    assert twoffs.solve(read_at_its_height, record=record).action == "a"
    assert_refused(problem, record, "children of the root differ")
    to_first_format(record)
    assert twoffs.solve(problem, record=record).action == "b"
    assert len(asked) == len(set(asked))
    assert (twoffs.verify(record).verdict, twoffs.verify(record).action) == ("verified", "b")
    lines = read_lines(record)
    twoffs.solve(problem, record=record)
    assert read_lines(record) == lines
    write_lines(record, [*lines[:7], *lines[6:]])
    assert "declared twice" in twoffs.verify(record).reason
