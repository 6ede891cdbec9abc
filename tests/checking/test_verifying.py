"""`verify` accepts what runs write, and no edit of it that a run could not have written too."""

import math
import re
from collections import Counter
from contextlib import suppress
from fractions import Fraction

import pytest
from attrs import frozen

import twoffs
from tests.support import close_call, inner, leaf, tree
from tests.support.histories import (
    case,
    edits,
    history,
    read_lines,
    scripted,
    to_first_format,
    write_lines,
)
from twoffs import FileError
from twoffs.errors import RefusalError


def is_accepted(record, lines):
    write_lines(record, lines)
    with suppress(FileError):
        return twoffs.verify(record).verdict != "rejected"
    return False


def test_no_history_of_limits_kills_and_lost_samples_is_rejected(tmp_path):
    statuses = Counter()
    for seed in range(120):
        (rng, problem, settings), record = case(seed), tmp_path / f"{seed}.jsonl"
        with suppress(RefusalError):
            for result in history(rng, problem, settings, record):
                if record.stat().st_size:
                    assert twoffs.verify(record).verdict != "rejected", seed
                    statuses[result and result.status] += 1
    assert statuses.keys() >= {None, "certified", "budget", "contradiction"}


def test_a_run_that_asks_in_another_order_says_what_its_claim_rests_on(record):
    first = scripted(([(0,), (1,)], 0), ([(0,)], 3), ([(1,)], 2), ([(0,)], 2))
    twoffs.solve(close_call(), method=first, record=record)
    second = scripted(([(1,)], 0), ([(0,)], 1), ([(0,)], 3), ([(1, 4)], 0))
    result = twoffs.solve(close_call(), method=second, record=record)
    assert result.intervals == twoffs.solve(close_call(), method=second).intervals
    claim = read_lines(record)[-1]
    assert (claim["unused"], claim["unused_fast"]) == (4, [[0]])
    assert claim["other_queries"] == [{"path": [0], "ends": [0, 3]}, {"path": [1], "ends": []}]
    assert twoffs.verify(record).reason == "the run stopped with the status stalled"
    lines = read_lines(record)
    for index, key, edited in edits(lines):
        if index == len(lines) - 1 and key in ("unused", "other_queries", "path"):
            assert not is_accepted(record, edited)


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
@pytest.mark.parametrize("limits", [(13, 500), (500, 13), (7, 12, 18, 500)])
def test_first_format_claims_after_cut_batches_are_accepted(record, method, limits):
    actions = leaf(0.5, bound=0.25), inner(0.5, leaf(0.55, bound=0.25), bound=0.25)
    instance = tree(*actions, sigma=0.02, slow_cost=2).instance()
    for limit in limits:
        options = {"method": method, "batch": 4, "alpha_power": 0, "max_cost": limit}
        twoffs.solve(instance, record=record, epsilon=0.001, **options)
    to_first_format(record)
    assert twoffs.verify(record).verdict == "verified"
    lines = read_lines(record)
    assert not is_accepted(record, [lines[0] | {"sigma": 0.01}, *lines[1:]])


def number(written):
    return Fraction(written) if "/" in str(written) else float(written)


@frozen
class RecordedShare:
    nodes: dict
    log_delta: float = -math.inf

    def divide(self, sites):
        return [RecordedShare(self.nodes, number(self.nodes[s.path]["log_delta"])) for s in sites]


def rerun(header, *lines):
    """The engine's own outcome on the declarations and answers of one run's lines."""
    nodes, below, answers, queries = {(): {"player": header["root_player"]}}, {}, {}, {}
    for line in lines[:-1]:
        path = tuple(line["path"])
        if line["kind"] == "children":
            below[path] = {u["name"]: (*path, i) for i, u in enumerate(line["children"])}
            nodes.update(zip(below[path].values(), line["children"], strict=True))
        else:
            answers[path, line.get("number")] = line["value"]
            queries.setdefault((path, line.get("last")), []).append(line["kind"] == "slow")
    last = [([tuple(path) for path in lines[-1].get("last_fast", [])], 0)]
    for path in last[0][0]:
        del queries[path, None]
    for path in map(tuple, lines[-1].get("last_slow", [])):
        key = [key for key in queries if key[0] == path and key[1] is not None][-1]
        last = [([path], sum(queries.pop(key)))]
    problem = twoffs.Problem(
        root=(),
        children=below.get,
        is_leaf=lambda s: nodes[s]["player"] == "leaf",
        player=lambda s: nodes[s]["player"],
        probabilities=lambda s: [number(nodes[u]["probability"]) for u in below[s].values()],
        bound=lambda s: number(nodes[s]["bound"]),
        has_slow=lambda s: nodes[s]["slow_bias"] is not None,
        slow_bias=lambda s: nodes[s]["slow_bias"],
        fast=lambda s: answers[s, None],
        slow_batch=lambda s, draws: [answers[s, n] for n in draws.numbers],
        value_range=tuple(map(number, header["value_range"])),
        **{key: header[key] for key in ("sigma", "slow_cost", "sample_range")},
    )
    script = [([path], sum(slow)) for (path, _), slow in queries.items()] + last
    settings = {key: header[key] for key in ("delta", "radius")} | {"epsilon": lines[-1]["epsilon"]}
    return twoffs.solve(
        problem, method=scripted(*script), allocation=RecordedShare(nodes), **settings
    )


# The engine cannot rerun these: they are labels, or say only what was allowed or how to choose.
LABELS = {"instance", "meaning", "method", "seed", "digests", "alpha", "height", "size", "batch"}
LABELS |= {"max_cost"}
FOLLOW_FROM_THE_REST = {"status", "action", "gap_bound", "cost", "fast_queries", "slow_queries"}
FOLLOW_FROM_THE_REST |= {"unused", "intervals", "kind", "format", "number", "repeated"}


def short_record(record, status):
    """The first generated run of a few lines that has samples, and ends in this status."""
    for seed in range(1000):
        _, problem, settings = case(seed, depth=2)
        record.unlink(missing_ok=True)
        with suppress(RefusalError):
            result = twoffs.solve(problem, record=record, max_cost=14, **settings)
            if result.status == status and result.slow_queries > 1 and result.fast_queries > 2:
                return read_lines(record)
    raise AssertionError(status)


@pytest.mark.parametrize("status", ["certified", "budget", "contradiction"])
def test_an_edit_is_accepted_only_if_the_engine_makes_the_same_claim_from_it(record, status):
    lines, reruns = short_record(record, status), 0
    for _, key, edited in edits(lines):
        if not is_accepted(record, edited):
            continue
        assert key not in FOLLOW_FROM_THE_REST
        if key not in LABELS and edited[-1].get("kind") == "claim":
            result, claim = rerun(*edited), edited[-1]
            assert result.status == claim["status"].replace("budget", "stalled")
            assert result.cost == claim["cost"]
            if claim["status"] != "budget":  # At a limit any undominated action may be named.
                assert result.action == claim["action"]
                assert result.gap_bound == number(claim["gap_bound"])
            assert [*result.intervals.values()] == [(*map(number, i),) for i in claim["intervals"]]
            reruns += 1
    assert reruns > 20


@pytest.mark.parametrize("status", ["certified", "budget", "contradiction"])
def test_no_figure_of_a_first_format_claim_can_be_edited(record, status):
    short_record(record, status)
    to_first_format(record)
    *above, claim = read_lines(record)
    by_action = ([*above, claim | {"action": action}] for action in "012")
    (lines,) = (lines for lines in by_action if is_accepted(record, lines))
    for index, key, edited in edits(lines):
        if index == len(lines) - 1 and key != "dropped" and edited[-1].get("status") != "stalled":
            assert not is_accepted(record, edited), key


def every(kind, change):
    return lambda lines: [change(line) for line in lines if line.get("kind") == kind]


IMPOSSIBLE = {
    "only the interval|gap bound of": lambda ls: ls[0].update(sigma=0.001),
    "more nodes than the size": lambda ls: ls[0].update(size=3),
    "gap bound of": lambda ls: ls[-1].update(gap_bound=5),
    "would have been certified": lambda ls: ls[-1].update(status="stalled"),
    "gap in a node's sample numbers|lacks some": every(
        "slow", lambda u: u.update(number=2 * u["number"], last=2 * u["last"])
    ),
    "longer than the batch|lacks some": every("slow", lambda u: u.update(last=u["last"] + 1)),
    "shorter than the batch|do not fit the claim": lambda ls: ls[0].update(batch=1000),
    "above half the sample range": lambda ls: ls[0].update(sample_range=[0, 0.001]),
    "no sample range": lambda ls: ls[0].update(radius="bounded"),
    "not admissible": lambda ls: ls[0].update(alpha=[2, 1, 1, 1]),
    "height does not fit": lambda ls: ls[0]["alpha"].pop(),
    "has a probability": lambda ls: ls[1]["children"][0].update(probability=0.5),
    "claim is repeated": lambda ls: ls.append(ls[-1]),
    "line 7: .*not what the claim counts": lambda ls: ls.insert(6, ls[-1]),
}


@pytest.mark.parametrize("is_first_format", [False, True])
@pytest.mark.parametrize("reason", IMPOSSIBLE)
def test_a_record_that_no_run_could_have_written_is_rejected(record, reason, is_first_format):
    twoffs.solve(twoffs.planted(3, 4, 1, sigma=0.002), alpha_power=0, record=record)
    if is_first_format:
        to_first_format(record)
    lines = read_lines(record)
    IMPOSSIBLE[reason](lines)
    assert not is_accepted(record, lines)
    assert re.search(reason, twoffs.verify(record).reason)


def test_a_run_does_not_go_on_after_its_certificate(record):
    twoffs.solve(close_call(), alpha_power=0, record=record)
    header, *lines, claim = read_lines(record)
    assert not is_accepted(record, [header | {"epsilon": 0.1}, *lines, claim | {"epsilon": 0.1}])
    assert "would have stopped before" in twoffs.verify(record).reason
