"""Your own ask-and-tell loop, with a record and an audit."""

import numpy as np
import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, close_call, verdicts
from tests.support.arms import ARMS, WIDE
from twoffs import Dialogue, OracleError, SettingsError

NO_ORACLES = evolve(ARMS, fast=None, slow=None)


def answers(dialogue, problem=ARMS):
    for state, rng in zip(dialogue.query.states, dialogue.rngs, strict=True):
        yield problem.fast(state) if rng is None else problem.slow(state, rng)


@pytest.mark.parametrize(
    ("problem", "settings"),
    [
        (ARMS, WIDE),
        (close_call(), {"alpha_power": 0, "seed": 3}),
        (close_call(key=str), {"method": "adaptive", "parallel": 4}),
    ],
)
def test_with_the_generators_on_offer_it_is_solve(problem, settings, tmp_path):
    solved = twoffs.solve(problem, audit=True, record=tmp_path / "solved", **settings)
    dialogue = Dialogue(problem, audit=True, record=tmp_path / "told", **settings)
    while dialogue.query:
        dialogue.tell(answers(dialogue, problem))
    assert dialogue.result == solved
    assert (tmp_path / "told").read_text() == (tmp_path / "solved").read_text()
    again = Dialogue(problem, audit=True, record=tmp_path / "told", **settings)
    assert (again.query, again.result.intervals) == (None, solved.intervals)
    with pytest.raises(SettingsError, match="has stopped"):
        again.tell([0.5])


def test_samples_from_elsewhere_are_no_violation():
    rng, dialogue = np.random.default_rng(7), Dialogue(NO_ORACLES, audit=True, **WIDE)
    while query := dialogue.query:
        dialogue.tell(np.array([[ARMS.slow(arm, rng)] for arm in query.states]))
    assert_clean(dialogue.result)
    assert verdicts(dialogue.result)["faithful-answers"] == "held"


def test_the_audit_still_hears_answers_that_go_astray(monkeypatch):
    tell = twoffs.Search.tell
    monkeypatch.setattr(twoffs.Search, "tell", lambda search, given: tell(search, given[::-1]))
    dialogue = Dialogue(NO_ORACLES, audit=True, max_cost=15, **WIDE)
    dialogue.tell(answers(dialogue))
    assert verdicts(dialogue.result)["faithful-answers"] == "violated"


def test_it_resumes_with_only_the_answers_that_are_lacking(tmp_path):
    with Dialogue(NO_ORACLES, record=tmp_path / "run", audit=True, **WIDE) as dialogue:
        first = list(answers(dialogue))
        dialogue.tell({place: first[place] for place in (14, 3, 0)})
        with pytest.raises(SettingsError, match="still running"):
            _ = dialogue.result
    assert dialogue.result.status == "interrupted"
    assert_clean(dialogue.result)
    with Dialogue(NO_ORACLES, record=tmp_path / "run", audit=True, **WIDE) as dialogue:
        parts = [(u.states[0], u.first_sample, len(u.states)) for u in dialogue.query.parts]
        assert parts == [(0, 1, 1), (1, 0, 1), (1, 2, 3), (2, 0, 7)]
        while dialogue.query:
            dialogue.tell(answers(dialogue))
    assert_clean(dialogue.result)
    assert dialogue.result.intervals == twoffs.solve(ARMS, **WIDE).intervals


def test_a_bad_answer_costs_no_good_one():
    dialogue = Dialogue(NO_ORACLES, audit=True, **WIDE)
    good = list(answers(dialogue))
    for wrong in (good[1:], 0.5, {15: 0.5}, {"a": 0.5}):
        with pytest.raises(OracleError):
            dialogue.tell(wrong)
    with pytest.raises(ZeroDivisionError):
        dialogue.tell(answer if place < 2 else 1 / 0 for place, answer in enumerate(good))
    with pytest.raises(OracleError, match="answered None at node 1"):
        dialogue.tell([None, *good[3:]])
    assert dialogue.query.states == (1,)
    while dialogue.query:
        dialogue.tell(answers(dialogue))
    assert_clean(dialogue.result)
    assert dialogue.result.intervals == twoffs.solve(ARMS, **WIDE).intervals
