"""Keys, cycles, rewards, a fair order and the time limit, on problems small enough to read."""

import itertools
import math
import random
import time
from fractions import Fraction

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean
from twoffs import Problem, ProblemError
from twoffs.core.graph import GraphUpdate
from twoffs.experiments import Case, bench

both = pytest.mark.parametrize("method", ["2ffs", "adaptive"])


def solitaire(moves, ends, **fields):
    """A problem of one player, in which only the ends of lines say anything."""
    defaults = {
        "root": "",
        "children": lambda s: moves.get(s, {}),
        "player": lambda s: "max",
        "fast": lambda s: ends.get(s, 0),
        "bound": lambda s: int(s in moves),
        "value_range": (-1, 1),
    }
    return Problem(**defaults | fields)


def itself(state):
    return state


def ring(**fields):
    """Staying pays 0.5 a step, worth 10. Two unpaid steps lead to 1 a step, worth 18.05."""
    defaults = {
        "root": 0,
        "children": lambda place: {"stay": place, "walk": (place + 1) % 3},
        "key": itself,
        "player": lambda place: "max",
        "reward": lambda place, move, after: (0.5, 0, 1)[place] if move == "stay" else 0,
        "discount": 0.95,
        "fast": lambda place: 10,
        "bound": lambda place: 10,
    }
    return Problem(**defaults | fields)


def nim(piles, asked):
    """Whoever takes the last stone loses."""

    def moves(state):
        piles, turn = state
        return {
            f"{i}-{take}": ((*piles[:i], left - take, *piles[i + 1 :]), 1 - turn)
            for i, left in enumerate(piles)
            for take in range(1, left + 1)
        }

    return Problem(
        root=(piles, 0),
        children=moves,
        key=itself,
        fast=lambda state: asked.append(state) or (0 if any(state[0]) else 1 - 2 * state[1]),
        bound=lambda state: int(any(state[0])),
        value_range=(-1, 1),
    )


@both
@pytest.mark.parametrize("key", [None, itself])
@pytest.mark.parametrize("order", list(itertools.product([1, -1], repeat=2)))
def test_waiting_for_ever_does_not_hide_the_win(method, key, order):
    moves = {"": {"wait": "", "go": "a"}, "a": {"wait": "a", "go": "b"}, "b": {"go": "won"}}
    for state, step in zip(("", "a"), order, strict=True):
        moves[state] = dict(list(moves[state].items())[::step])
    problem = solitaire(moves, {"won": 1}, key=key)
    assert twoffs.solve(problem, method=method, max_cost=400).certified


@both
def test_an_endless_line_that_always_looks_best_does_not_starve_its_sibling(method):
    """Below "a", the endless line keeps an upper end of 1. Its sibling's 0.5 is enough to win."""

    def children(state):
        if isinstance(state, int):
            return [state + 1]
        return {"": {"a": "a", "b": "b"}, "a": [0, "c"], "c": ["d"], "d": ["e"]}.get(state, [])

    problem = solitaire(
        {},
        {"b": 0.25, "e": 0.5},
        children=children,
        bound=lambda s: 0 if s in ("b", "e") else 0.75 if s in ("c", "d") else 1,
    )
    result = twoffs.solve(problem, method=method, max_cost=200)
    assert (result.status, result.action) == ("certified", "a")


@both
@pytest.mark.parametrize("key", [None, itself])
def test_tossing_until_heads(method, key):
    moves = {"": {"toss": "c", "quit": "q"}, "c": {"again": "c", "heads": "d"}, "d": {"take": "w"}}
    problem = solitaire(
        moves,
        {"w": 1, "q": 0.4},
        player=lambda s: "chance" if s == "c" else "max",
        probabilities=lambda s: [0.5, 0.5],
        key=key,
    )
    result = twoffs.solve(problem, method=method, epsilon=0.05, max_cost=150)
    assert (result.status, result.action) == ("certified", "toss")


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "fast-only", "alpha-beta"])
def test_nim_pays_once_for_each_state(method):
    asked = []
    result = twoffs.solve(nim((3, 4, 5), asked), method=method, audit=True)
    assert (result.status, result.action) == ("certified", "0-2")
    assert result.cost == len(asked) == len(set(asked)) <= 2 * 4 * 5 * 6
    assert_clean(result)


@both
def test_discounted_rewards_on_a_ring(method):
    result = twoffs.solve(ring(), method=method, epsilon=0.01)
    assert (result.status, result.action) == ("certified", "walk")
    assert result.cost <= 3 == result.listings
    worths = {"stay": Fraction(1, 2) + Fraction(19, 20) ** 3 * 20, "walk": Fraction(1805, 100)}
    assert all(low <= worths[name] <= high for name, (low, high) in result.intervals.items())


@both
def test_an_endless_discounted_tree_needs_no_key(method):
    problem = ring(key=None, discount=0.6, root=1, value_range=(0, 2.5))
    result = twoffs.solve(problem, method=method, audit=True)
    assert (result.status, result.action) == ("certified", "walk")
    assert_clean(result)


def test_a_reward_gets_the_move_as_it_was_given_and_chance_is_not_discounted():
    seen = []
    moves = {"": {7: "c", ("x", 1): "end"}, "c": ["end", "end"]}
    problem = solitaire(
        moves,
        {"end": 1},
        player=lambda s: "chance" if s == "c" else "max",
        probabilities=lambda s: [0.25, 0.75],
        reward=lambda state, move, child: seen.append(move) or (-1 if move == 0 else 0),
        discount=0.5,
    )
    result = twoffs.solve(evolve(problem, fast=lambda s: 1, value_range=None))
    assert seen == [7, ("x", 1), 0, 1]
    assert result.intervals == {"7": (0.375, 0.375), "('x', 1)": (0.5, 0.5)}


@both
def test_samples_of_a_shared_state_are_pooled(method):
    moves = {"": {"a": "a", "b": "b", "c": "c"}, "a": ["coin"], "b": ["coin"]}
    drawn = []
    problem = solitaire(
        moves,
        {"c": 0.25},
        key=itself,
        bound=lambda s: int(s != "c"),
        slow=lambda s, rng: drawn.append(rng.random()) or float(drawn[-1] < 0.5),
        has_slow=lambda s: s == "coin",
        sample_range=(0, 1),
    )
    result = twoffs.solve(problem, method=method, epsilon=0.1, audit=True)
    first, second = (action.children[0] for action in result.search.root.children[:2])
    assert first.samples == second.samples == result.slow_queries == len(set(drawn))
    assert result.certified
    assert_clean(result)


@both
def test_a_cycle_that_nothing_narrows_is_a_stall_with_its_reason(method):
    moves = {"": {"loop": "a", "quit": "q"}, "a": ["b"], "b": ["a"]}
    result = twoffs.solve(solitaire(moves, {}, key=itself), method=method, audit=True)
    assert result.status == "stalled"
    assert "the cycle through node loop," in result.reason and "`endless`" in result.reason
    assert_clean(result)


def maze(side, **fields):
    """Each step costs 1 until the far corner. There are few places, and very many paths."""
    end = side - 1

    def steps(place):
        x, y = place
        near = [(x, y + 1), (x, y - 1), (x + 1, y), (x - 1, y)]
        return [] if x == y == end else [u for u in near if 0 <= min(u) <= max(u) <= end]

    defaults = {
        "root": (0, 1),
        "children": steps,
        "key": itself,
        "player": lambda place: "max",
        "reward": lambda *_: -1,
        "fast": lambda place: 0,
        "bound": lambda place: math.inf if steps(place) else 0,
    }
    return Problem(**defaults | fields)


@pytest.mark.parametrize(
    ("method", "parallel"), [("2ffs", 1), ("adaptive", 1), ("adaptive", 16), ("fast-only", 1)]
)
def test_a_walk_that_finds_nothing_does_not_try_every_path(method, parallel):
    result = twoffs.solve(maze(6), method=method, parallel=parallel)
    assert result.certified and result.intervals[result.action] == (-9, -9)
    result = twoffs.solve(maze(6, value_range=(-50, 0)), method=method, parallel=parallel)
    assert result.certified and result.intervals[result.action] == (-9, -9)
    result = twoffs.solve(maze(6, reward=None), method=method, parallel=parallel)
    assert result.status == "stalled" and "Declare `endless`" in result.reason


@pytest.mark.parametrize("parallel", [1, 8])
def test_a_round_whose_parts_share_nodes_passes_the_audit(parallel):
    """A queue is served slowly or quickly. Its backups lag, as they go round for ever."""
    queue = Problem(
        root=(2, None),
        children=lambda u: (
            [(max(u[0] - 1, 0), None), (u[0] + 1, None)] if u[1] else [(u[0], 0.3), (u[0], 0.7)]
        ),
        key=itself,
        player=lambda u: "chance" if u[1] else "min",
        probabilities=lambda u: [u[1], 1 - u[1]],
        reward=lambda u, move, _: 0 if u[1] else min(u[0], 10) + 2 * move,
        discount=0.8,
        fast=lambda u: 0,
        bound=lambda u: math.inf,
        value_range=(0, 60),
    )
    result = twoffs.solve(queue, method="adaptive", epsilon=0.01, parallel=parallel, audit=True)
    assert (result.status, result.action) == ("certified", "1")
    assert_clean(result)


def test_alpha_beta_refuses_a_cycle_so_that_a_benchmark_goes_on():
    problem = maze(3, reward=None)
    report = bench(Case("maze", problem), methods=["alpha-beta", "2ffs"], trees=1, workers=1)
    assert [row.status for row in report.rows] == ["refused", "stalled"]
    assert "play can return to node 0" in report.rows[0].reason


@both
def test_a_great_declared_depth_is_searched_as_fairly_as_an_unknown_one(method):
    """Waiting leads into a huge tree of draws. Three pushes win."""
    problem = Problem(
        root="",
        children=lambda s: {u: s + u for u in "wp" if s not in ("w", "ppp") and len(s) < 2000},
        player=lambda s: "max",
        depth=2000,
        fast=lambda s: 0.5 if s == "w" else int(s == "ppp"),
        bound=lambda s: int(s not in ("w", "ppp") and len(s) < 2000),
    )
    result = twoffs.solve(problem, method=method, max_cost=1000)
    assert (result.status, result.action) == ("certified", "p")
    assert result.listings < 2000


@both
def test_a_cycle_that_pays_for_ever_ends_too(method):
    moves = {"": {"a": "a", "b": "b"}, "a": ["a", "end"], "b": ["b", "end"]}
    fields = {"reward": lambda *_: 1, "key": itself}
    endless = solitaire(moves, {}, value_range=None, **fields)
    endless = evolve(endless, bound=lambda s: math.inf if s in moves else 0)
    assert "whose rewards have no sum" in twoffs.solve(endless, method=method).reason
    bounded = evolve(endless, value_range=(0, 50))
    assert twoffs.solve(bounded, method=method).status == "contradiction"


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"player": None}, "its player is"),
        ({"bound": lambda s: len(s)}, "its bound is 2.0 here and 1.0 there"),
        ({"is_leaf": lambda s: s in ("ba", "end")}, "its player is leaf here and max there"),
    ],
)
def test_equal_keys_that_disagree_are_named_by_both_paths(fields, said):
    moves = {"": {"b": "b", "a": "a"}, "b": {"on": "ba"}, "a": ["end"], "ba": ["end"]}
    problem = solitaire(moves, {}, key=lambda s: s[-1:], **fields)
    with pytest.raises(ProblemError, match=r"at node b/on: .* same key as node a") as caught:
        twoffs.solve(problem)
    assert said in str(caught.value)


def test_the_audit_names_a_false_key():
    moves = {"": {"a": "a", "b": "b"}, "a": ["x"], "b": ["y"]}
    truth = {"": 1, "a": 0, "x": 0, "b": 1, "y": 1}
    problem = solitaire(moves, {"y": 1}, key=lambda s: "end" if s in ("x", "y") else s)
    audit = twoffs.solve(twoffs.Instance(problem, truth.get), audit=True).audit
    assert "A declaration is false: node b/0 and node a/0 have equal keys" in audit.wrong


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"discount": 0}, "discount must be above 0"),
        ({"discount": 1.5}, "discount must be above 0"),
        ({"key": "place"}, "key must be a function"),
        ({"key": lambda place: [place]}, "a key must be hashable"),
        ({"reward": lambda *_: math.nan}, "at node stay: the reward must be a finite number"),
        ({"reward": lambda place: 1}, "node stay raised TypeError"),
    ],
)
def test_bad_declarations(fields, said):
    with pytest.raises(ProblemError, match=said):
        twoffs.solve(ring(**fields))


def test_ask_and_tell_never_sees_an_empty_query_and_old_states_stay_valid():
    states = list(twoffs.states(ring(), epsilon=0.01))
    assert all(state.query.states for state in states[:-1]) and states[-1].status == "certified"
    again = states[0]
    while again.query:
        again = again.tell([10] * len(again.query.states))
    assert again.intervals == states[-1].intervals != states[0].intervals


@pytest.fixture
def clock(monkeypatch):
    """A second passes each time that the clock is read."""
    monkeypatch.setattr(time, "monotonic", itertools.count().__next__)


@pytest.mark.parametrize("run", [twoffs.solve, lambda *a, **k: list(twoffs.states(*a, **k))[-1]])
def test_the_time_limit_stops_the_engines_own_listing(run, clock):
    line = ring(children=lambda place: {"stay": place, "walk": place + 1}, reward=lambda *_: 1)
    result = run(evolve(line, discount=0.999999, bound=lambda place: 1e7), max_seconds=200)
    assert (result.status, result.reason) == ("budget", "the time limit has passed")
    assert result.cost < 20


@pytest.mark.parametrize("method", ["alpha-beta", "bai-mcts"])
def test_the_time_limit_stops_a_walk_that_only_lists(method, clock):
    problem = solitaire({}, {}, children=lambda s: [0, 0], bound=lambda s: 1)
    result = twoffs.solve(problem, method=method, max_seconds=50, audit=True)
    assert (result.status, result.cost) == ("budget", 0)
    assert_clean(result)


def test_the_time_limit_stops_a_walk_round_nodes_that_are_listed(clock):
    def circle(position):
        node = position.root
        for _ in range(100_000):
            node = position.listed(node.children[0])

    result = twoffs.solve(ring(), method=twoffs.Method("circle", circle), max_seconds=50)
    assert result.reason == "the time limit has passed"


def test_ctrl_c_keeps_what_solving_has_found():
    gaps = []

    def progress(search):
        gaps.append(search.gap_bound)
        if search.position.pause and len(search.position.graph.changes.witnesses) == 2:
            raise KeyboardInterrupt

    line = ring(children=lambda place: {"stay": place, "walk": place + 1}, reward=lambda *_: 1)
    result = twoffs.solve(
        evolve(line, discount=0.999, value_range=(0, 2000), bound=1e7), progress=progress
    )
    assert result.status == "interrupted"
    assert result.gap_bound == gaps[-1] < gaps[-2]


def test_rewards_climb_a_long_line_in_a_few_backups_for_each_state(monkeypatch):
    length, backups, back_up = 600, [], GraphUpdate.back_up
    monkeypatch.setattr(GraphUpdate, "back_up", lambda *given: backups.append(1) or back_up(*given))
    gains = random.Random(0).choices(range(9), k=2 * length)
    best = [0] * (length + 2)
    for place in reversed(range(length)):
        best[place] = max(gains[2 * place + move] + best[place + 1 + move] for move in (0, 1))
    line = Problem(
        root=0,
        children=lambda place: [place + 1, place + 2],
        is_leaf=lambda place: place >= length,
        key=lambda place: place,
        player=lambda place: "max",
        reward=lambda place, move, after: gains[2 * place + move],
        fast=lambda place: 0,
        bound=lambda place: 9 * max(length - place, 0),
    )
    result = twoffs.solve(line)
    move = int(result.action)
    assert result.certified and gains[move] + best[1 + move] == best[0]
    assert len(backups) < 120 * length
