"""Records of searches on graphs and with rewards, at any ε and in rounds of several parts."""

import itertools
import math
import os
import threading
import warnings
from collections import Counter
from contextlib import suppress

import pytest
from attrs import evolve
from hypothesis import HealthCheck, given, settings, strategies as st

import twoffs
from tests.support import STORED, assert_clean
from tests.support.graphs import PRECISION, games, one_of
from tests.support.histories import case, edits, read_lines, scripted, to_first_format, write_lines
from twoffs import FileError
from twoffs.errors import RefusalError
from twoffs.running.claiming import Reach

examples = settings(
    max_examples=int(os.environ.get("TWOFFS_EXAMPLES", 20)), suppress_health_check=list(HealthCheck)
)


def counted(problem, paid):
    """The problem, with oracles that count each fast value and each sample by its stream."""

    def fast(state):
        paid["fast", problem.key(state) if problem.key else state] += 1
        return problem.fast(state)

    def slow(state, rng):
        paid["slow", rng.bit_generator.state["state"]["state"]] += 1
        return problem.slow(state, rng)

    return evolve(problem, fast=fast, slow=problem.slow and slow)


def answers_in(record):
    return sum(line.get("kind") in ("fast", "slow") for line in read_lines(record))


def assert_verified_as(record, result, epsilon):
    found = twoffs.verify(record)
    assert found.verdict != "rejected", found.reason
    if result.certified and "later backups" not in str(found.reason):
        assert (found.verdict, found.epsilon) == ("verified", epsilon)


runs = st.fixed_dictionaries(
    {
        "epsilon": one_of(0.05, 0.3, 0.01),
        "max_cost": one_of(40, 5, 15),
        "parallel": one_of(1, 1, 4),
    }
)


@examples
@given(games(), one_of("2ffs", "adaptive"), one_of(True, True, False), runs, st.floats(0, 1))
def test_a_killed_run_resumes_to_the_same_record(record, game, method, keyed, run, moment):
    record.unlink(missing_ok=True)
    instance, run = game.instance(keyed=keyed), run | {"method": method}
    unbroken = twoffs.solve(instance, record=record, **run)
    plain = twoffs.solve(instance, **run)
    assert (unbroken, unbroken.intervals) == (plain, plain.intervals)
    assert_verified_as(record, unbroken, run["epsilon"])
    whole = record.read_bytes()
    record.write_bytes(kept := whole[: int(moment * len(whole))])
    resumed = twoffs.solve(instance, record=record, audit=True, **run)
    assert_clean(resumed)
    assert (evolve(resumed, audit=None), record.read_bytes()) == (unbroken, whole), kept


@examples
@given(games(), one_of("2ffs", "adaptive"), st.lists(runs, min_size=2, max_size=4), st.booleans())
def test_runs_on_one_record_pay_for_nothing_twice(record, game, method, history, lies):
    record.unlink(missing_ok=True)
    paid, problem = Counter(), game.instance().problem
    if lies:
        problem = evolve(problem, bound=lambda place: game.states[place[0]].bound / 8)
    for run in history:
        result = twoffs.solve(counted(problem, paid), method=method, record=record, **run)
        assert_verified_as(record, result, run["epsilon"])
        assert paid.total() == len(paid) == answers_in(record)
        if result.certified and not lies:
            sign = 1 if game.states[0].player == "max" else -1
            worths = [sign * worth for worth in game.worths(game.states[0])]
            assert worths[int(result.action)] >= max(worths) - run["epsilon"] - PRECISION


def test_every_method_goes_on_at_another_epsilon_and_another_parallel(tmp_path):
    statuses = Counter()
    for seed in range(30):
        (rng, problem, options), record, paid = case(seed), tmp_path / f"{seed}", Counter()
        problem = counted(problem, paid)
        for epsilon in (0.3, 0.05, 0.15):
            options |= {"epsilon": epsilon, "max_cost": rng.choice([20, 150])}
            options["parallel"] = rng.choice([1, 6])
            with suppress(RefusalError):
                result = twoffs.solve(problem, record=record, **options)
                assert paid.total() == len(paid) == answers_in(record)
                assert_verified_as(record, result, epsilon)
                statuses[result.status] += 1
    assert statuses.keys() >= {"certified", "budget", "contradiction"}


def ring(**changes):
    """Staying on a ring of three states is worth 1/(1 − γ) = 4, and leaving it less."""
    problem = twoffs.Problem(
        root=0,
        children=lambda s: [] if s == "out" else [(s + 1) % 3, "out"],
        key=lambda s: s,
        player=lambda s: "max",
        reward=lambda s, move, child: 3.95 * (s == 0) if move else 1,
        discount=0.75,
        value_range=(0, 8),
        fast=lambda s: 0 if s == "out" else 4.5,
        bound=lambda s: 0 if s == "out" else 3,
    )
    return evolve(problem, **changes)


def verdict_on(record, lines):
    write_lines(record, lines)
    with suppress(FileError):
        return twoffs.verify(record).verdict
    return "rejected"


def iterated(header, *lines):
    """The actions' narrowest intervals, by value iteration on a record's lines."""
    below = [line for line in lines if line["kind"] == "children"]
    fast = {tuple(line["path"]): line["value"] for line in lines if line["kind"] == "fast"}
    whole, ends, players = [*map(float, header["value_range"])], {}, {(): header["root_player"]}
    for number, line in enumerate(below):
        for index, child in enumerate(line["children"]):
            value, bound = fast.get((number, index), 0), float(child["bound"])
            bound = bound if (number, index) in fast else math.inf
            ends[number, index] = max(whole[0], value - bound), min(whole[1], value + bound)
            players[number, index] = child["player"]

    def worths(number):
        return [
            [
                u.get("reward", 0) + u.get("discount", 1) * end
                for end in ends[tuple(u.get("home") or (number, index))]
            ]
            for index, u in enumerate(below[number]["children"])
        ]

    for number in [*range(1, len(below))] * 150:
        path = tuple(below[number]["path"])
        low, high = map({"max": max, "min": min}[players[path]], zip(*worths(number), strict=True))
        ends[path] = max(low, ends[path][0]), min(high, ends[path][1])
    return worths(0)


@pytest.mark.parametrize("stored", [None, "record-2-graph.jsonl"])
def test_an_edited_graph_is_verified_only_if_value_iteration_agrees(record, stored, monkeypatch):
    monkeypatch.setattr("twoffs_spec.records.outcomes.LATER_BACKUPS", 0)
    twoffs.solve(ring(), record=record)
    lines = read_lines(STORED / stored if stored else record)
    verdicts = Counter()
    for index, key, edited in edits(lines):
        verdicts[verdict := verdict_on(record, edited)] += 1
        if verdict == "verified":
            assert key not in {"status", "action", "cost", "fast_queries", "unused", "has_keys"}
            stated, narrowest = edited[-1]["intervals"], iterated(*edited)
            for (low, high), (least, most) in zip(stated, narrowest, strict=True):
                assert low - PRECISION <= least and most <= high + PRECISION, (index, key)
    assert verdicts["verified"] > 20 < verdicts["rejected"]


def test_a_cycle_cannot_vouch_for_itself(record):
    """Any value from 3.5 to 8 is a fixed point of this ring, and no evidence favours one."""
    loop = ring(discount=1, reward=lambda s, move, child: 3.5 * (move and s == 0))
    loop = evolve(loop, bound=lambda s: 8 * (s != "out"))
    assert twoffs.solve(loop, record=record).status == "stalled"
    header, *above, claim = read_lines(record)
    claim |= {"status": "certified", "action": "0", "gap_bound": 0}
    claim |= {"intervals": [[6, 8], [3.5, 3.5]]}
    for ranks in itertools.product(range(3), repeat=3):
        forged = claim | {"lower": [[number, 6, rank] for number, rank in enumerate(ranks, 1)]}
        for endless in (None, 5, 6):
            is_true = endless == 6 and len(set(ranks)) == 1
            verdict = verdict_on(record, [header | {"endless": endless}, *above, forged])
            assert verdict == ("verified" if is_true else "rejected")
    older = header | {"format": "twoffs-record/2"}
    forged = {key: value for key, value in claim.items() if key not in ("lower", "upper")}
    for is_behind in (False, True):
        forged |= {"backups": [1, 2, 3] * 1000, "is_behind": is_behind}
        assert verdict_on(record, [older, *above, forged]) == "rejected"
        assert "interval" in twoffs.verify(record).reason


def test_a_contradiction_that_later_backups_find_leaves_no_certificate(record):
    *above, claim = read_lines(STORED / "record-2-graph.jsonl")
    above[-1]["value"] = 3
    claim |= {"backups": [1, 2, 3] * 80}
    assert verdict_on(record, [*above, claim]) == "no_certificate"
    assert "contradict each other" in twoffs.verify(record).reason
    assert verdict_on(record, [*above, claim | {"is_behind": False}]) == "rejected"


def test_a_time_limit_is_claimed_and_the_run_goes_on(record):
    assert twoffs.solve(ring(), record=record, max_seconds=0).status == "budget"
    assert twoffs.verify(record).reason == "the run stopped with the status budget"
    assert twoffs.solve(ring(), record=record) == twoffs.solve(ring())
    assert twoffs.solve(ring(), record=record, max_seconds=0).status == "budget"
    assert twoffs.verify(record).verdict == "verified"


def test_the_lines_of_a_deep_graph_stay_short(record):
    line = ring(children=lambda s: [] if s == "out" else [min(s + 1, 100), "out"], discount=0.99)
    line = evolve(line, value_range=(0, 100), bound=lambda s: math.inf if s != "out" else 0)
    line = evolve(line, reward=lambda s, move, child: 90 * (s == 0) if move else 1)
    twoffs.solve(line, record=record, method="adaptive")
    *lines, _ = record.read_text().splitlines()
    assert len(lines) > 100 and max(map(len, lines)) < 600


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"key": None}, "made with a key"),
        ({"key": lambda s: s if s == "out" else s % 2}, "differ"),
        ({"discount": 0.7}, "differ"),
        ({"reward": lambda s, move, child: 3.95 * (s == 0) if move else 1 + (s == 2)}, "differ"),
        ({"children": lambda s: [] if s == "out" else [(s - 1) % 3, "out"]}, "states below"),
    ],
)
def test_a_record_of_another_graph_is_refused_and_left_alone(record, changes, reason):
    twoffs.solve(ring(), record=record)
    before = record.read_bytes()
    with pytest.raises(FileError, match=reason):
        twoffs.solve(ring(**changes), record=record)
    assert record.read_bytes() == before


def test_states_that_cannot_be_read_or_that_change_are_known_by_their_keys(record):
    def one_ply(moves, extra):
        return twoffs.Problem(
            root=("", None),
            children=lambda s: [] if s[0] else [(move, extra()) for move in moves],
            key=lambda s: s[0],
            fast=lambda s: ord(s[0]),
            bound=[0, 0],
        )

    with warnings.catch_warnings(action="error"):
        for _ in range(2):
            assert twoffs.solve(one_ply("ab", threading.Lock), record=record).action == "1"
    with pytest.raises(FileError):
        twoffs.solve(one_ply("ba", threading.Lock), record=record)
    record.unlink()
    serial = itertools.count().__next__
    twoffs.solve(one_ply("ab", serial), record=record)
    with pytest.warns(UserWarning, match="the recorded keys, but other contents"):
        assert twoffs.solve(one_ply("ab", serial), record=record).action == "1"


@pytest.mark.parametrize("is_first_format", [False, True])
def test_a_game_that_was_recorded_unmerged_goes_on_unmerged(record, is_first_format):
    pytest.importorskip("pyspiel")
    apart, merged = (twoffs.game("tic_tac_toe", [0, 4], key=key) for key in (None, "auto"))
    assert twoffs.solve(apart, record=record, method="adaptive", max_cost=12).status == "budget"
    if is_first_format:
        to_first_format(record)
    result = twoffs.solve(merged, record=record, method="adaptive")
    assert result == twoffs.solve(apart, method="adaptive")
    assert result.cost > twoffs.solve(merged, method="adaptive").cost
    assert (answers_in(record), twoffs.verify(record).verdict) == (result.cost, "verified")


def diamond(**changes):
    """Both actions lead to one uncertain leaf."""
    problem = twoffs.Problem(
        root="top",
        children=lambda s: {"top": ["left", "right"], "end": []}.get(s, ["end"]),
        key=lambda s: s,
        fast=lambda s: 0,
        bound=lambda s: 1,
        slow=lambda s, rng: rng.normal(0, 0.1),
        sigma=0.1,
    )
    return evolve(problem, **changes)


def test_a_state_keeps_its_samples_when_the_first_step_reaches_it_another_way(record):
    paid = Counter()
    for action, samples in ((0, 3), (1, 5)):
        method = scripted(([(action, 0)], samples))
        twoffs.solve(counted(diamond(), paid), method=method, record=record, epsilon=1e-3)
        assert paid.total() == len(paid) == samples
        assert twoffs.verify(record).reason == "the run stopped with the status stalled"


@pytest.mark.parametrize("key", [None, str])
@pytest.mark.parametrize(("limit", "status"), [(5, "budget"), (8, "contradiction")])
def test_a_round_of_several_parts_may_be_cut_or_contradict_itself(record, key, limit, status):
    def choose(position):
        first, second = (twoffs.Step((position.root, u), samples=4) for u in position.root.children)
        return evolve(first, also=(second,))

    problem = diamond(key=key, value_range=(-1, 1), slow=lambda s, rng: 0.9 + 0.4 * (s == "right"))
    options = {"method": twoffs.Method("both", choose), "parallel": 8, "epsilon": 1e-3}
    for max_cost, expected in ((limit, status), (8, "contradiction")):
        result = twoffs.solve(problem, record=record, max_cost=max_cost, **options)
        assert (result.status, answers_in(record)) == (expected, max_cost)
        assert twoffs.verify(record).reason == f"the run stopped with the status {expected}"


def test_ctrl_c_while_the_last_round_is_noted_leaves_no_false_claim(tmp_path, monkeypatch):
    path = tmp_path / "run.jsonl"
    problem = twoffs.Problem(
        root=0,
        children=lambda state: {0: [1, 2], 1: [3], 2: [4]}.get(state, []),
        key=int,
        fast=lambda state: state,
        bound=lambda state: 9 * (state < 3),
    )
    follow = Reach.follow

    def press(*_):
        raise KeyboardInterrupt

    def interrupted(reach, search):
        with monkeypatch.context() as patch:
            if search.status == "certified":
                patch.setattr("twoffs.running.claiming._listed_on", press)
            follow(reach, search)

    with monkeypatch.context() as patch:
        patch.setattr(Reach, "follow", interrupted)
        assert twoffs.solve(problem, record=path).certified
    assert twoffs.verify(path).verdict == "no_certificate"
    assert twoffs.solve(problem, record=path).certified
    assert twoffs.verify(path).verdict == "verified"
