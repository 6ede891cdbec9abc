"""Small positions of OpenSpiel's games, read with OpenSpiel alone."""

import math
import random
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

import pyspiel
from attrs import evolve

from proofs_checks.posing.raw import Raw

_ENDGAMES: tuple[tuple[str, str | None, int], ...] = (
    ("tic_tac_toe", None, 4),
    ("nim(pile_sizes=1;2;3)", None, 1),
    ("pig(winscore=3,horizon=3,diceoutcomes=3)", None, 0),
    ("dots_and_boxes(utility_margin=true)", "100100101011", 2),
    ("connect_four(rows=3,columns=3,x_in_row=3)", None, 4),
    ("pig(winscore=3,horizon=4,diceoutcomes=2)", None, 2),
    ("clobber(rows=2,columns=3)", None, 1),
    ("cliff_walking(height=2,width=3,horizon=3)", None, 0),
    ("catch(rows=4,columns=3)", None, 1),
)
"""A game, the text of its start, and how many random moves are made from there."""


class GamePosition:
    """A position, with or without a horizon, an evaluator and a key."""

    def __init__(self, seed: int) -> None:
        rng = random.Random(seed)
        name, text, plies = _ENDGAMES[seed % len(_ENDGAMES)]
        self._rules = rules = pyspiel.load_game(name)
        self._start = rules.new_initial_state(text) if text else rules.new_initial_state()
        self._state = self._start.clone()
        while not self._is_decision(plies):
            if self._state.is_terminal():
                self._state = self._start.clone()
            self._state.apply_action(rng.choice(self._state.legal_actions()))
        self._mover, self._seed = self._state.current_player(), seed
        self._horizon = rng.choice((None, None, None, 1, 2, 3))
        self._is_estimated, self._key = rng.random() < 0.5, rng.choice(("auto", "auto", None))

    def __str__(self) -> str:
        return f"{self._rules}, position {self._seed}"

    @cached_property
    def root(self) -> Raw:
        return self._read(self._state, 0)

    @property
    def constants(self) -> Mapping[str, object]:
        return {"sigma": None, "slow_cost": 2}

    def posed(self, twoffs: Any) -> Any:
        evaluator = twoffs.Evaluator(self._estimate, _bound) if self._is_estimated else None
        options = {"horizon": self._horizon, "evaluator": evaluator, "key": self._key}
        return twoffs.game(self._start, self._state.history(), slow_cost=2, **options)

    def _is_decision(self, plies: int) -> bool:
        return len(self._state.history()) >= plies and self._state.current_player() >= 0

    def _estimate(self, state: Any, player: int) -> float:
        """It errs by nearly its bound, in a direction that depends on the last move."""
        plies = len(state.history()) - len(self._state.history())
        value = float(self._bare(state, plies).value) * (1 if player == self._mover else -1)
        return value + _bound(state) * (0.875 if state.history()[-1] % 2 else -0.875)

    def _bare(self, state: Any, plies: int) -> Raw:
        """A node with no oracles. At a horizon it is worth its mean playout."""
        if state.is_terminal() or plies == self._horizon:
            return Raw("leaf", payoff=self._mean_playout(state))
        children = {}
        for move, probability in _odds(state):
            child = self._read(state.child(move), plies + 1)
            children[str(move)] = evolve(child, probability=probability)
        player = "max" if state.current_player() == self._mover else "min"
        return Raw("chance" if state.is_chance_node() else player, children)

    def _read(self, state: Any, plies: int) -> Raw:
        raw = self._bare(state, plies)
        if state.is_terminal():
            return evolve(raw, bound=0)
        bound = _bound(state) if self._is_estimated else math.inf
        return evolve(raw, bound=bound, mean=None if raw.children else raw.payoff)

    def _mean_playout(self, state: Any) -> Fraction:
        if state.is_terminal():
            return Fraction(state.returns()[self._mover])
        odds = _odds(state)
        total = sum(share * self._mean_playout(state.child(move)) for move, share in odds)
        return Fraction(total) / sum(share for _, share in odds)


def _odds(state: Any) -> list[tuple[int, Fraction]]:
    if state.is_chance_node():
        return [(move, Fraction(share)) for move, share in state.chance_outcomes()]
    return [(move, Fraction(1)) for move in state.legal_actions()]


def _bound(state: Any) -> float:
    return 0.5 if state.history()[-1:] == [1] else 0.25
