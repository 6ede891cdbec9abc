"""A search that is stopped early recommends by its estimates, and says only what is true."""

import json
import math
from itertools import product

import pytest

import twoffs
from tests.support import assert_clean, inner, tree
from tests.support.deepening import losses, random_walk
from tests.support.lures import small_graph


def is_dominated(result):
    own = low, high = result.intervals[result.action]
    ends = [(u, v) for u, v in result.intervals.values() if (u, v) != own]
    if result.search.root.player == "max":
        return any(u >= low and v >= high for u, v in ends)
    return any(u <= low and v <= high for u, v in ends)


def test_it_beats_the_favourite_and_iterative_deepening():
    games = [random_walk(seed, 4, 5, noise=0.5, tempo=2) for seed in range(40)]
    ours, theirs, favourite, _ = zip(*[losses(game, (0.2, 0.5)) for game in games], strict=True)
    assert sum(map(sum, ours)) <= sum(map(sum, theirs))
    assert max(map(sum, zip(*ours, strict=True))) < sum(favourite)


@pytest.mark.parametrize("method", ["2ffs", "adaptive", "fast-only"])
def test_with_the_actions_alone_it_is_the_evaluators_favourite(method):
    for seed in range(5):
        game = random_walk(seed, 3, 5)
        result = twoffs.solve(game.problem(), method=method, max_cost=5)
        assert (result.status, int(result.action)) == ("budget", game.favourite())
        assert result.gap_bound == math.inf


def test_an_interrupt_recommends_as_a_limit_does():
    problem = random_walk(3, 4, 5).problem()
    for state in list(twoffs.states(problem, method="adaptive"))[1:-1:15]:
        stopped = twoffs.solve(problem, method="adaptive", max_cost=state.cost)
        assert state.interrupted().action == stopped.action


def test_a_mates_score_does_not_pass_for_the_evaluators_bias():
    """Action 0 looks best, but loses at once. Action 1 is the best of the others throughout."""
    score = {"0": 3, "1": 2, "2": 1, "00": -1e6}

    def fast(state):
        return score.get(state, score[state[0]])

    problem = twoffs.Problem(
        root="",
        children=lambda state: [state + move for move in "012" if state != "00" and len(state) < 5],
        fast=fast,
    )
    for cost in range(6, 30, 3):
        assert twoffs.solve(problem, method="adaptive", max_cost=cost).action == "1"


def test_a_stopped_search_is_audited_and_verified_and_never_dominated(tmp_path):
    stopped = by_estimates = 0
    for seed, method in product(range(40), ("2ffs", "adaptive")):
        path, game = tmp_path / f"{seed}{method}.jsonl", small_graph(seed)
        instance = game.instance() if seed % 2 else twoffs.iid(3, 4, seed)
        settings = {"method": method, "epsilon": 0.01, "max_cost": 12, "record": path}
        result = twoffs.solve(instance, audit=True, **settings)
        assert_clean(result)
        if result.status == "budget":
            assert twoffs.verify(path).verdict == "no_certificate"
            assert not is_dominated(result) or (seed % 2 and game.discount == 1)
            stopped += 1
            by_estimates += (
                result.gap_bound
                > twoffs.Search("stalled", result.search.position, result.search.method).gap_bound
            )
    assert stopped > 30 and by_estimates > 2


def test_verify_rejects_a_dominated_action_and_another_actions_gap_bound(tmp_path):
    path = tmp_path / "run.jsonl"
    given = tree(inner(0.5, 0.4, 0.6), inner(0.25, 0.3, 0.6), bias=(0, 0.5))
    assert twoffs.solve(given, max_cost=2, record=path).action == "0"
    *lines, last = path.read_text().splitlines()
    for change in ({"action": "1", "gap_bound": 1.25}, {"gap_bound": 1.25}):
        path.write_text("\n".join([*lines, json.dumps(json.loads(last) | change), ""]))
        assert twoffs.verify(path).verdict == "rejected"


def test_an_evaluator_that_promises_nothing_leaves_a_proof_as_it_was():
    pytest.importorskip("pyspiel")
    guide = twoffs.Evaluator(lambda state, _: sum(state.history()) % 7 / 7 - 0.5, bound=math.inf)
    for moves in ([0], [4, 1]):
        games = (twoffs.game("tic_tac_toe", moves, evaluator=u) for u in (guide, None))
        guided, blind = (twoffs.solve(game, method="adaptive") for game in games)
        assert guided.certified and guided.cost <= blind.cost


def test_proof_numbers_and_deepening_take_turns_on_a_graph():
    """Deepening lists nodes by other ways than the walk's, which must still find its own back."""
    pytest.importorskip("pyspiel")
    guide = twoffs.Evaluator(lambda state, _: sum(state.history()) % 7 / 7 - 0.5, bound=math.inf)
    game = twoffs.game("connect_four(rows=4,columns=4)", [1, 2, 1, 2], evaluator=guide)
    for parallel in (1, 8):
        assert twoffs.solve(game, method="adaptive", parallel=parallel).certified


def test_a_leader_that_has_failed_a_test_does_not_stay_dominated():
    """At three plies one reply gives an action an upper end, which untouched rivals lack."""
    rows = [losses(random_walk(seed, 3, 8), (0.5,)) for seed in range(1000, 1030)]
    assert sum(ours for (ours,), *_ in rows) < sum(theirs for _, (theirs,), *_ in rows)
