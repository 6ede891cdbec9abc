"""Files that a released version wrote open whole in every later one. Never rewrite tests/stored."""

import math
import shutil
from fractions import Fraction

import pytest

import twoffs
from tests.support import STORED
from twoffs.experiments import bench, read_results


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def test_a_record_verifies_and_resumes_with_its_tree_and_allocation(stored):
    record = stored / "record-1.jsonl"
    before = record.read_bytes()
    assert twoffs.verify(record).verdict == "verified"
    result = twoffs.solve(
        twoffs.load(stored / "tree-1.json"),
        allocation=twoffs.read_allocation(stored / "allocation-1.json"),
        epsilon=0.01,
        batch=2,
        record=record,
    )
    assert (result.status, result.action) == ("certified", "roll")
    assert record.read_bytes() == before


def test_a_stopped_record_of_the_second_format_resumes_on_a_tree(stored):
    record, instance = stored / "record-2.jsonl", twoffs.load(stored / "tree-1.json")
    before = record.read_bytes()
    assert twoffs.verify(record).verdict == "no_certificate"
    result = twoffs.solve(instance, epsilon=0.01, batch=2, record=record)
    assert result == twoffs.solve(instance, epsilon=0.01, batch=2)
    assert twoffs.verify(record).verdict == "verified" and record.read_bytes().startswith(before)


def ring(asked):
    """The problem of record-2-graph.jsonl, which must stay as it is."""
    return twoffs.Problem(
        root=0,
        children=lambda place: {"stay": place, "walk": (place + 1) % 3},
        key=lambda place: place,
        player=lambda place: "max",
        reward=lambda place, move, after: (0.5, 0, 1)[place] if move == "stay" else 0,
        discount=0.875,
        fast=lambda place: asked.append(place) or 4,
        bound=lambda place: 4,
    )


def test_a_record_of_a_graph_verifies_and_goes_on_to_a_smaller_epsilon(stored):
    record, asked = stored / "record-2-graph.jsonl", []
    assert (twoffs.verify(record).verdict, twoffs.verify(record).epsilon) == ("verified", 0.5)
    result = twoffs.solve(ring(asked), method="adaptive", epsilon=0.01, record=record)
    assert (result.status, result.action, asked) == ("certified", "walk", [])
    assert (twoffs.verify(record).verdict, twoffs.verify(record).epsilon) == ("verified", 0.01)


def test_benchmark_results_are_read_and_resumed(stored):
    results = stored / "bench-1.jsonl"
    assert len(read_results(results)) == 4
    methods = ["2ffs", "alpha-beta"]
    report = bench("planted:depth=2,branching=3", methods=methods, trees=2, results=results)
    assert report.resumed == report.planned == 4


def test_rows_with_foreign_line_ends_are_refused_and_not_taken_for_a_torn_one(stored):
    results = stored / "bench-1.jsonl"
    results.write_bytes(changed := results.read_bytes().replace(b"\n", b"\r"))
    with pytest.raises(twoffs.FileError, match="line 1"):
        bench("planted:depth=2,branching=3", trees=1, results=results)
    assert results.read_bytes() == changed


def duel(asked):
    """The problem of record-3-graph.jsonl, which must stay as it is. Either player may wait."""
    below = {"start": ["toss", "quit"], "toss": ["wait", "won"], "wait": ["wait", "start"]}
    return twoffs.Problem(
        root="start",
        children=lambda state: {move: move for move in below.get(state, ())},
        key=str,
        player=lambda state: {"toss": "chance", "wait": "min"}.get(state, "max"),
        probabilities=lambda state: [2 / 3, 1 / 3],
        fast=lambda state: asked.append(state) or {"won": 1, "quit": 0.25}.get(state, 0),
        value_range=(0, math.inf),
        endless=0.125,
    )


def test_a_record_with_witnesses_verifies_and_is_replayed(stored):
    record, asked = stored / "record-3-graph.jsonl", []
    assert twoffs.verify(record).verdict == "verified" and '"upper"' in record.read_text()
    result = twoffs.solve(duel(asked), record=record)
    assert (result.status, result.action, asked) == ("certified", "toss", [])
    assert result.search.root.children[0].worth == (Fraction(5, 12),) * 2


def arms():
    """The problem of record-3.jsonl, which must stay as it is."""
    return twoffs.Problem(
        root=None,
        children=lambda state: range(2 * (state is None)),
        slow=lambda arm, rng: rng.normal(arm, 0.5),
        sigma="unknown",
        values_for="mover",
    )


def test_a_stopped_record_of_the_third_format_resumes_on_a_tree(stored):
    record = stored / "record-3.jsonl"
    before = record.read_bytes()
    assert twoffs.verify(record).verdict == "no_certificate"
    assert twoffs.solve(arms(), epsilon=0.1, record=record).action == "0"
    assert twoffs.verify(record).verdict == "verified" and record.read_bytes().startswith(before)
