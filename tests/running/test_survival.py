"""States that pickling changes, and states that it does not."""

import collections
import dataclasses
import enum
import fractions
import multiprocessing
import os
import pathlib
import pickle
import random
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cached_property

import numpy as np
import pyspiel
import pytest

import twoffs
from twoffs.experiments import Case, bench
from twoffs.running.survival import Survival

BOXES = pyspiel.load_game("dots_and_boxes")
EFG = 'EFG 2 R "" { "A" "B" } ""\np "" 1 1 "" { "l" "r" } 0\nt "" 1 "" { 3 7 }\nt "" 2 "" { 6 4 }\n'


@pytest.fixture(scope="module")
def processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        yield pool


class Forgetful:
    def __init__(self, score=0):
        self.score = score

    def __reduce__(self):
        return type(self), ()


class LooselyEqual(Forgetful):
    __hash__ = int

    def __eq__(self, other):
        return True


class Slotted:
    __slots__ = ("_score", "unset")
    __reduce__ = Forgetful.__reduce__

    def __init__(self, score=0):
        self._score = score


@dataclasses.dataclass
class Cached:
    board: object
    table: dict = dataclasses.field(default_factory=dict, compare=False)

    def __post_init__(self):
        self._memo = {}

    @cached_property
    def size(self):
        return 1

    def __reduce__(self):
        return Cached, (self.board,)


def filled(board):
    state = Cached(board)
    state.table[1] = state._memo[1] = state.size
    return state


class Plain:
    def __init__(self):
        self.me, self.rule, self.others = self, lambda: 0, {Forgetful()}


@pytest.mark.parametrize(
    ("state", "part"),
    [
        (Forgetful(1), "state.score"),
        (LooselyEqual(1), "state.score"),
        (Slotted(1), "state._score"),
        ((0, {"a": [Forgetful(1)]}), "state[1]['a'][0].score"),
        (frozenset([LooselyEqual(1)]), "a member of state.score"),
        (Cached(Forgetful(1)), "state.board.score"),
        ((object(), 1), "state[0]"),
        ([BOXES.new_initial_state("100100101011")], "state[0]"),
    ],
)
def test_what_is_lost_is_named(state, part):
    survival = Survival()
    assert survival.loss(state) == survival.loss(state) == f"{part} is not the same in a copy"


def test_ordinary_states_lose_nothing():
    states = [
        *(float("nan"), fractions.Fraction(1, 3), pathlib.Path("a"), range(3), Plain(), Slotted()),
        *(np.array([1, np.nan]), np.float32(1), np.random.default_rng(0), random.Random(0)),
        *(filled(1), filled(np.eye(2)), collections.Counter("aab"), collections.deque([{1}])),
        *(enum.Enum("Side", "MAX MIN").MAX, BOXES.new_initial_state().child(1), Plain().rule),
    ]
    assert list(map(Survival().loss, states)) == [None] * len(states)


def score(state):
    return state.score


def test_a_state_that_pickling_changes_is_evaluated_here(processes):
    problem = twoffs.Problem(
        root=None,
        children=lambda state: [] if state else list(map(Forgetful, (0, 2, 1))),
        fast=score,
        bound=[0, 0],
    )
    with pytest.warns(UserWarning, match=r"does not survive pickling: state\.score") as caught:
        result = twoffs.solve(problem, executor=processes, audit=True)
    assert (result.action, len(caught), result.audit.violated) == ("1", 1, ())


def test_a_benchmark_sends_no_root_that_pickling_changes(monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda: "spawn")
    problem = twoffs.Problem(root=Forgetful(1), children=list, fast=score, bound=[0, 0])
    with pytest.raises(twoffs.SettingsError, match=r"root does not survive pickling: state\.score"):
        bench([Case("forgetful", problem)], trees=2, workers=2)


def minimax(state, player):
    if state.is_terminal():
        return state.player_return(player)
    best = max if state.current_player() == player else min
    return best(minimax(state.child(move), player) for move in state.legal_actions())


def only_in_a_worker(state, player, parent=os.getpid()):  # noqa: B008
    assert os.getpid() != parent
    return minimax(state, player)


@pytest.mark.parametrize("seed", range(12))
def test_a_worker_gets_a_position_that_was_made_from_a_text(seed, processes):
    rng = random.Random(seed)
    state = BOXES.new_initial_state("".join(rng.sample("1111110" + "0" * 5, 12)))
    for _ in range(seed % 3):
        state.apply_action(rng.choice(state.legal_actions()))
    instance = twoffs.game(state, evaluator=twoffs.Evaluator(only_in_a_worker, 0))
    with warnings.catch_warnings(action="error"):
        result = twoffs.solve(instance, executor=processes)
    values = {u: minimax(state.child(u), state.current_player()) for u in state.legal_actions()}
    assert result.intervals == {str(move): (value, value) for move, value in values.items()}
    assert str(pickle.loads(pickle.dumps(instance)).problem.root.state) == str(state)


def test_a_game_that_cannot_be_sent_is_evaluated_here(processes):
    instance = twoffs.game(pyspiel.load_efg_game(EFG))
    with pytest.warns(UserWarning, match="OpenSpiel cannot make this position"):
        assert twoffs.solve(instance, executor=processes).action == "1"
    with pytest.raises(pickle.PicklingError):
        pickle.dumps(instance)
