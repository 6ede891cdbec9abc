"""However a problem is posed and run, the answer is right or the refusal is clear."""

import os
from concurrent.futures import ProcessPoolExecutor

import pytest
from attrs import evolve
from hypothesis import assume, given, settings, strategies as st

import twoffs
from tests.support.graphs import games, one_of
from tests.support.posing import Posing, true_worths

EXAMPLES = int(os.environ.get("TWOFFS_EXAMPLES", 30))
LIMIT = 400

pytestmark = pytest.mark.filterwarnings("ignore:the probabilities were never used")


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(1) as executor:
        yield executor


def has_one_value(game):
    """Whether no play can go on for ever without being discounted."""
    free = {n for n, u in enumerate(game.states) if game.discount == 1 or u.player == "chance"}
    while ends := {n for n in free if free.isdisjoint(to for to, *_ in game.states[n].moves)}:
        free -= ends
    return not free


@st.composite
def posings(draw):
    game = draw(games())
    assume(has_one_value(game))
    game.declared.pop("is_leaf", None)
    for state in () if any(state.has_slow for state in game.states) else game.states:
        if not state.moves:  # Only a slow oracle could tell an uncertain leaf's value.
            state.bound = state.error = 0
    return Posing(game)


def checked(posing, run, **how):
    """A search's result, once all that it claims has been held against the brute force."""
    problem, epsilon = posing.problem(), posing.scale * run["epsilon"]
    result = twoffs.solve(
        problem, delta=1e-6, **{"max_cost": LIMIT} | run | how | {"epsilon": epsilon}
    )
    worths, rounding = true_worths(problem, posing.key), 1e-10 * (posing.scale + abs(posing.shift))
    best = (max if problem.player(problem.root) == "max" else min)(worths.values())
    assert result.status in ("certified", "budget", "stalled"), result.reason
    assert abs(best - worths[result.action]) <= result.gap_bound + rounding
    assert result.certified == (result.gap_bound <= epsilon)
    for action, (low, high) in result.intervals.items():
        assert low - rounding <= worths[action] <= high + rounding
    return result


runs = st.fixed_dictionaries(
    {
        "method": one_of("2ffs", "adaptive"),
        "epsilon": one_of(0.07, 0.3, 0.013),
        "parallel": one_of(1, 1, 4),
    }
)
units = st.tuples(one_of(1000, 1e-3, 7, 1e9, 1e-9, 1), one_of(0, 0, -50, 1000))


@settings(max_examples=EXAMPLES)
@given(posings(), runs, units, one_of(True, False))
def test_the_unit_changes_neither_the_answer_nor_much_of_the_cost(posing, run, unit, is_keyed):
    posing, (scale, shift) = evolve(posing, is_keyed=is_keyed), unit
    costs = [
        checked(way, run).cost for way in (posing, evolve(posing, scale=scale, shift=shift * scale))
    ]
    assert max(costs) <= 5 * max(min(costs), 1)


@settings(max_examples=EXAMPLES)
@given(posings(), runs, one_of("score", "path"))
def test_states_may_carry_what_the_key_leaves_out(posing, run, carries):
    bare = checked(posing, run)
    laden = checked(evolve(posing, carries=carries), run)
    unkeyed = checked(evolve(posing, carries=carries, is_keyed=False), run)
    assert carries == "score" or laden == bare  # A difference of scores is rounded.
    assert laden.status != "stalled" or not unkeyed.certified


@settings(max_examples=EXAMPLES // 2)
@given(posings(), runs, one_of("nothing", "score", "path"), one_of(True, False), st.floats(0, 1))
def test_a_pool_and_a_resumed_record_change_nothing(
    pool, record, posing, run, carries, is_keyed, moment
):
    record.unlink(missing_ok=True)
    posing, run = evolve(posing, carries=carries, is_keyed=is_keyed), run | {"max_cost": 60}
    plain = checked(posing, run)
    assert checked(posing, run, executor=pool, record=record) == plain
    whole = record.read_bytes()
    record.write_bytes(whole[: int(moment * len(whole))])
    assert checked(posing, run, record=record) == plain
    verdict = twoffs.verify(record).verdict
    assert verdict == ("verified" if plain.certified else "no_certificate")


def test_a_worker_that_is_forked_during_a_run_does_not_keep_its_record_locked(record):
    with ProcessPoolExecutor(1) as executor:
        first = twoffs.solve(twoffs.planted(2, 2), executor=executor, record=record)
        assert twoffs.solve(twoffs.planted(2, 2), record=record) == first
