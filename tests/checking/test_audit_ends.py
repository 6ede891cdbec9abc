"""The audit sees from the user's problem to the user's result, and blames the right party."""

from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import count

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, close_call, verdicts
from twoffs import Draws, Instance, Problem
from twoffs.api import proceedings
from twoffs.running.recording import Recorder

LEAVES = {"aa": 0.6, "ab": 0.7, "ac": 0.1, "ba": 0.5, "bb": 0.55, "bc": 0.52}


def worth(moves):
    return LEAVES.get(moves) or (min(LEAVES[moves + reply] for reply in "abc") if moves else 0.5)


PROBLEM = Problem(
    root="",
    children=lambda s: {move: s + move for move in ("ab", "abc", "")[len(s)]},
    fast=lambda s: LEAVES.get(s, {"a": 0.58, "b": 0.02}.get(s)),
    bound=[0, 0.5, 0.5],
)
TWO_PLIES = Instance(PROBLEM, worth)


def moves_changed(change):
    return lambda p: {"children": lambda s: dict(change(list(p.children(s).items())))}


MISREADINGS = {
    "B halved": lambda p: {"bound": [0, 0.25, 0.25]},
    "one player": lambda p: {"player": lambda s: "max"},
    "a dropped child": moves_changed(lambda moves: moves[:2]),
    "an early leaf": lambda p: {"is_leaf": bool},
    "reversed names": moves_changed(
        lambda moves: [(a[0], b[1]) for a, b in zip(moves, moves[::-1], strict=True)]
    ),
}


def assert_the_solver_is_blamed(result, lemma):
    assert (result.status, result.action) == ("certified", "a")
    assert verdicts(result)[lemma] == "violated"
    assert result.audit.on_event is not False
    assert not result.audit.broken
    assert result.audit.wrong.startswith("The certified action a is wrong")
    assert "The fault is in the solver" in result.audit.wrong


@pytest.mark.parametrize("change", MISREADINGS.values(), ids=MISREADINGS)
def test_a_misread_problem(change, monkeypatch):
    def start(instance, **settings):
        return honest(evolve(instance.problem, **change(instance.problem)), **settings)

    honest = proceedings.start_to_drive
    monkeypatch.setattr(proceedings, "start_to_drive", start)
    assert_the_solver_is_blamed(twoffs.solve(TWO_PLIES, audit=True), "faithful-problem")


def test_a_misread_setting(monkeypatch):
    honest = proceedings.start_to_drive
    monkeypatch.setattr(
        proceedings, "start_to_drive", lambda p, epsilon: honest(p, epsilon=4 * epsilon)
    )
    result = twoffs.solve(TWO_PLIES, audit=True, epsilon=0.125)
    assert_the_solver_is_blamed(result, "faithful-problem")


def test_an_action_that_is_not_the_chosen_one(monkeypatch):
    monkeypatch.setattr(twoffs.Search, "action", property(lambda search: "a"))
    assert_the_solver_is_blamed(twoffs.solve(TWO_PLIES, audit=True), "pac-correct")
    assert verdicts(twoffs.solve(PROBLEM, audit=True))["honest-report"] == "violated"


def test_certified_at_a_cost_limit(monkeypatch):
    monkeypatch.setattr(twoffs.Result, "certified", property(lambda result: True))
    result = twoffs.solve(TWO_PLIES, audit=True, max_cost=2)
    assert {"pac-correct", "honest-report"} <= {found.lemma for found in result.audit.violated}


def test_answers_told_in_another_order(monkeypatch):
    tell = twoffs.Search.tell
    monkeypatch.setattr(twoffs.Search, "tell", lambda search, given: tell(search, given[::-1]))
    result = twoffs.solve(TWO_PLIES, audit=True)
    assert verdicts(result)["faithful-answers"] == "violated"
    assert result.audit.on_event


@pytest.mark.parametrize(
    "oracle",
    [
        {},
        {"slow": None, "slow_batch": lambda s, d: [d.rng(n).normal(0.5, 0.01) for n in d.numbers]},
    ],
)
def test_one_stream_for_every_sample(oracle, monkeypatch):
    rng = Draws.rng
    monkeypatch.setattr(Draws, "rng", lambda draws, number: rng(draws, 0))
    instance = Instance(close_call(**oracle), lambda s: 0.5 if s[:1] == "a" else 0.52)
    result = twoffs.solve(instance, audit=True, alpha_power=0, max_cost=30)
    assert verdicts(result)["faithful-answers"] == "violated"
    assert result.audit.on_event is None


def test_a_false_bound_is_named_with_the_loss(cli, tmp_path):
    file = tmp_path / "own.py"
    file.write_text(
        "from attrs import evolve\nimport twoffs\n"
        "from tests.checking.test_audit_ends import PROBLEM, worth\n"
        "it = twoffs.Instance(evolve(PROBLEM, bound=[0, 0.25, 0.25]), worth)\n"
    )
    first = cli("solve", f"{file}:it", "--audit").out.splitlines()[0]
    assert first == (
        "The certified action a is wrong: it is worth 0.1, and action b is worth 0.5, so it loses "
        "0.4. A declaration is false: the fast value of node a is outside its declared bound: it "
        "errs by 0.48, and the bound is 0.25."
    )


def test_a_false_sigma_is_named():
    problem = close_call(slow=lambda s, rng: rng.normal(0.7 if s == "a" else 0.52, 0.01))
    instance = Instance(problem, lambda s: 0.5 if s[:1] == "a" else 0.52)
    result = twoffs.solve(instance, audit=True, alpha_power=0)
    assert_clean(result)
    assert "loses 0.02. The slow oracle is not as declared" in result.audit.wrong


def gamble(outcomes, truth, **fields):
    below = {"": {"gamble": "g", "safe": "s"}, "g": outcomes}
    problem = Problem(
        root="",
        children=lambda s: below.get(s, []),
        player=lambda s: "chance" if s == "g" else "max",
        probabilities=lambda s: [1 / 3] * 3,
        fast=truth.get,
        bound=lambda s: int(s in below),
    )
    return Instance(evolve(problem, **fields), truth.get)


FLOATS = {"x": 0.1, "y": 0.2, "z": 0.4, "s": 0.5, "": 0.5, "g": (0.1 + 0.2 + 0.4) / 3}


def test_true_values_in_floats_are_backed_up():
    honest = twoffs.solve(gamble("xyz", FLOATS), audit=True)
    assert honest.audit.on_event
    assert verdicts(honest)["interval-validity"] == verdicts(honest)["pac-correct"] == "held"
    lying = gamble("xyz", FLOATS, fast=(FLOATS | {"z": 1.4}).get)
    assert twoffs.solve(lying, audit=True).audit.on_event is False
    assert twoffs.solve(gamble("xyz", FLOATS | {"g": 0.3}), audit=True).audit.on_event is None


def test_true_values_in_floats_on_an_endless_tree():
    truth = FLOATS | {"g": (0.1 + 0.2) / 2, "s": 0.16, "": 0.16}
    result = twoffs.solve(gamble("xyg", truth), audit=True)
    assert result.action == "safe" and result.audit.on_event
    assert verdicts(result)["interval-validity"] == "held"


def test_the_audit_calls_no_oracle_and_follows_moves_that_never_repeat():
    asked, fresh = [], count()
    problem = Problem(
        root=(),
        children=lambda s: {(*s, next(fresh)) for _ in range(3 * (len(s) < 3))},
        fast=lambda s: asked.append(s) or len(asked) % 7,
        bound=[0, 9, 9, 9],
    )
    with ThreadPoolExecutor(1) as pool:
        result = twoffs.solve(problem, audit=True, executor=pool)
    assert_clean(result)
    assert len(asked) == result.cost


def test_a_resumed_run_is_audited_with_its_recalled_answers(tmp_path):
    twoffs.solve(close_call(), alpha_power=0, max_cost=6, record=tmp_path / "run")
    result = twoffs.solve(close_call(), alpha_power=0, audit=True, record=tmp_path / "run")
    assert_clean(result)
    assert verdicts(result)["faithful-answers"] == "held"


@pytest.mark.parametrize("has_threads", [False, True])
def test_an_answer_garbled_as_soon_as_it_is_given(has_threads, monkeypatch):
    monkeypatch.setattr(
        "twoffs.running.oracles.call", lambda oracle, state: oracle(state) + (state == "a")
    )
    with ThreadPoolExecutor(1) as pool:
        result = twoffs.solve(TWO_PLIES, audit=True, executor=pool if has_threads else None)
    assert_the_solver_is_blamed(result, "faithful-answers")


@pytest.mark.parametrize("key", [None, str])
def test_a_misread_record(key, tmp_path, monkeypatch):
    instance = Instance(evolve(PROBLEM, key=key, bound=lambda s: 0.5 * (len(s) < 2)), worth)
    assert_clean(twoffs.solve(instance, audit=True, record=tmp_path / "run"))
    known = Recorder.known
    monkeypatch.setattr(Recorder, "known", lambda *asked: known(*asked)[::-1])
    result = twoffs.solve(instance, audit=True, record=tmp_path / "run")
    assert verdicts(result)["faithful-answers"] == "violated"
    assert result.audit.on_event


def test_a_recorded_answer_that_is_paid_for_again(tmp_path, monkeypatch):
    twoffs.solve(TWO_PLIES, record=tmp_path / "run")
    monkeypatch.setattr(Recorder, "known", lambda _, query: [None] * len(query.sites))
    result = twoffs.solve(TWO_PLIES, audit=True, record=tmp_path / "run")
    assert verdicts(result)["faithful-answers"] == "violated"


def test_a_miswritten_record(tmp_path, monkeypatch):
    keep = Recorder.keep
    monkeypatch.setattr(
        Recorder, "keep", lambda self, query, slots, given: keep(self, query, slots, [0.25])
    )
    result = twoffs.solve(TWO_PLIES, audit=True, record=tmp_path / "run")
    assert verdicts(result)["honest-report"] == "violated"


def test_ctrl_c_in_the_audit_of_the_last_round_is_no_violation(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("twoffs_spec.follower.Follower.finish", interrupt)
    result = twoffs.solve(twoffs.planted(1, 3), audit=True)
    assert result.certified and not result.audit.violated
    assert result.audit["honest-report"].reason == "the audit was interrupted"


@pytest.mark.parametrize("key", [None, int])
def test_a_range_that_is_short_by_a_rounding_is_not_blamed_on_the_solver(key):
    """Each move pays 1 for ever, which is worth exactly 20, and 1/(1 − 0.95) is a little less."""
    top = 1 / (1 - 0.95)
    problem = Problem(
        root=0,
        children=lambda state: [1, 2],
        key=key,
        player=lambda state: "max",
        reward=lambda *_: 1,
        discount=0.95,
        fast=lambda state: top,
        bound=lambda state: 1,
        value_range=(Fraction(top), Fraction(top)),  # A fraction gets no margin.
    )
    result = twoffs.solve(Instance(problem, lambda state: top), audit=True)
    assert result.status == "contradiction" and not result.audit.violated


def test_a_dialogue_that_shows_other_states_than_it_means(monkeypatch):
    states = twoffs.Query.states.fget
    monkeypatch.setattr(twoffs.Query, "states", property(lambda query: states(query)[::-1]))
    with twoffs.Dialogue(TWO_PLIES, audit=True) as dialogue:
        while dialogue.query:
            dialogue.tell(map(PROBLEM.fast, dialogue.query.states))
    assert verdicts(dialogue.result)["faithful-answers"] == "violated"
    assert dialogue.result.audit.on_event
