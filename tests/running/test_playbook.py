"""Following a result's moves earns the player's end of its value, by brute force."""

import copy
import math
import os
import pickle
import threading
import warnings

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, inner, leaf, tree
from tests.support.following import RandomGame
from tests.support.stochastic_games import random_game

EXAMPLES = int(os.environ.get("TWOFFS_EXAMPLES", 30))
ROUNDING = 1e-9
"""The brute force works in floats."""


def solved(game, seed):
    settings = {
        "method": ("adaptive", "2ffs")[seed % 2],
        "epsilon": (0, 0.3, 0.01)[seed % 3] if game.shape in ("tree", "acyclic") else 0.1,
        "max_cost": 4 if seed % 7 == 0 else None,
    }
    with warnings.catch_warnings(action="ignore"):  # The search may meet no chance state.
        return twoffs.solve(game.problem(), audit=True, **settings)


def listed_states(result):
    listed, nodes = set(), list(result.search.root.children)
    for node in nodes:
        if node.children and node.state not in listed:
            listed.add(node.state)
            nodes += node.children
    return listed


@pytest.mark.parametrize("informed", [False, True], ids=["exact leaves", "bounds"])
@pytest.mark.parametrize("shape", ["tree", "acyclic", "discounted", "cyclic"])
def test_the_moves_earn_the_value(shape, informed):
    deep = 0
    for seed in range(EXAMPLES):
        game = RandomGame(seed, shape, informed=informed)
        result = solved(game, seed)
        assert_clean(result)
        low, high = result.value
        assert low - ROUNDING <= game.values[0] <= high + ROUNDING, seed
        if result.policy is None:
            choices = game.followed(lambda _, moves, result=result: result.move_after(*moves))
        else:
            choices = game.followed(lambda state, _, result=result: result.policy.get(state))
        if informed:  # A bound is about perfect play, even if that comes back to a listed state.
            choices |= dict.fromkeys(game.moves.keys() - listed_states(result) - {0})
        earned = game.earned(choices)
        for got in (earned[0], game.backed_up(0, earned, result.move)):
            assert got >= low - ROUNDING if game.players[0] == "max" else got <= high + ROUNDING, (
                seed
            )
        secured = low if game.players[0] == "max" else -high
        if shape == "tree" and not informed and secured > -math.inf:
            assert None not in choices.values(), seed
        deep += sum(move is not None for move in choices.values()) > 1
    assert deep >= EXAMPLES / (30 if informed else 5)


def test_the_policy_of_a_finite_game_is_whole_and_earns_the_value_exactly():
    """Many of these games have moves that only postpone, and some are best never ended."""
    for seed in range(2 * EXAMPLES):
        game, unit = random_game(seed)
        settings = {"method": ("adaptive", "2ffs")[seed % 2], "epsilon": float(unit) / 100}
        with warnings.catch_warnings(action="ignore"):
            result = twoffs.solve(game.problem(), audit=True, **settings)
        assert_clean(result)
        sign, moves = 1 if game.players[0] == "max" else -1, list(game.moves)
        if math.isinf(secured := result.value[sign < 0]):
            continue
        for state in (reached := [0]):
            if game.players[state] == game.players[0]:
                assert state in result.policy, seed
                moves[state] = [moves[state][result.policy[state]]]
            reached += {to for to, _, _ in moves[state]} - set(reached)
        assert sign * evolve(game, moves=moves).values()[0] >= sign * secured, seed


def test_a_bound_above_its_moves_gives_only_a_move_that_is_shown_to_be_best():
    """`a` is worth at least 0.7 by its own bound. Its reply `x` is known only to give 0.5."""
    unseen = inner(0.75, 0.9, 0.6, bound=0.3, name="hidden", player="max")
    choice = inner(0.75, leaf(0.5, name="half"), unseen, bound=0.5, name="x", player="max")
    problem = tree(inner(0.85, choice, bound=0.15, name="a"), leaf(0.8, name="b")).instance()
    for last in twoffs.states(problem):
        result = twoffs.solve(problem, max_cost=last.cost)
        if result.move == "a" and result.value[0] > 0.5:
            assert result.move_after("a", "x") in (None, "hidden")
    assert (result.certified, result.move_after("a", "x")) == (True, "hidden")


def corridor(**fields):
    """To wait is worth as much as to go on, but only going on reaches the prize."""
    return twoffs.Problem(
        root=0,
        children=lambda s: {} if s in (-1, 4) else {"wait": s, "go": s + 1} if s else [1, -1],
        key=int,
        player=lambda s: "max",
        fast=lambda s: float(s == 4),
        bound=lambda s: float(s not in (-1, 4)),
        value_range=(0, 1),
        **fields,
    )


@pytest.mark.parametrize("method", ["2ffs", "adaptive"])
def test_the_policy_does_not_postpone(method):
    result = twoffs.solve(corridor(), method=method, audit=True)
    assert_clean(result)
    if result.value[0] == 1:
        assert result.policy == {0: 0, 1: "go", 2: "go", 3: "go"}


def test_moves_are_the_users_own_or_their_names():
    result = twoffs.solve(twoffs.tree({(1, 2): [[3, 4], [6, 5]], "b": 1}, bias=100))
    assert (result.action, result.move, result.line) == ("(1, 2)", (1, 2), ((1, 2), 0, 1))
    assert (result.value, result.policy, result.move_after()) == ((4, 4), None, (1, 2))
    assert result.move_after((1, 2), 0) == result.move_after("(1, 2)", "0") == 1
    assert result.move_after("b") is result.move_after((1, 2), 0, 1) is None
    with pytest.raises(twoffs.SettingsError, match=r"no move 7 at node \(1, 2\); .* are 0, 1$"):
        result.move_after((1, 2), 7)


def test_none_may_be_a_move():
    result = twoffs.solve(
        twoffs.Problem(
            root=(),
            children=lambda moves: {u: (*moves, u) for u in (None, "a") if len(moves) < 3},
            fast=lambda moves: moves[::2].count(None),
        ),
        audit=True,
    )
    assert_clean(result)
    assert (result.move, result.line[::2], result.value) == (None, (None, None), (2, 2))


def test_where_no_end_is_known_the_estimates_give_the_line():
    """Each state is its moves so far, and the guide likes a 1 for Max and a 2 for Min."""
    problem = twoffs.Problem(
        root=(),
        children=lambda moves: [(*moves, move) for move in range(3)],
        fast=lambda moves: sum(
            (move == 1, -(move == 2))[ply % 2] for ply, move in enumerate(moves)
        ),
    )
    result = twoffs.solve(problem, method="adaptive", max_cost=100, audit=True)
    assert_clean(result)
    assert result.line[1] == 2 and result.value == (-math.inf, math.inf)


def test_a_contradiction_vouches_for_nothing():
    problem = twoffs.Problem(
        root=0, children=lambda s: [] if s else [1, 2], key=int, fast=float, value_range=(5, 6)
    )
    result = twoffs.solve(problem)
    assert (result.status, result.move_after(), result.policy) == ("contradiction", None, {})
    assert result.value == (-math.inf, math.inf) and "contradiction" in result.explain()


@pytest.mark.parametrize("shape", ["tree", "discounted"])
def test_a_pickled_result_keeps_its_moves(shape):
    game = RandomGame(3, shape)
    result = solved(game, 3)
    twin = copy.copy(pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result)))))
    for name in ("move", "value", "line", "policy"):
        assert getattr(twin, name) == getattr(result, name)
    assert (twin.explain(), twin._repr_html_()) == (result.explain(), result._repr_html_())
    ours, theirs = (game.followed(lambda _, u, r=r: r.move_after(*u)) for r in (result, twin))
    assert ours == theirs


def test_a_key_that_cannot_be_pickled_costs_only_the_policy():
    locks = [threading.Lock() for _ in range(3)]
    problem = twoffs.Problem(
        root=0, children=lambda s: [] if s else [1, 2], key=locks.__getitem__, fast=float
    )
    twin = pickle.loads(pickle.dumps(twoffs.solve(problem)))
    assert (twin.move, twin.value, twin.line) == (1, (2, 2), (1,))
    with pytest.raises(twoffs.SettingsError, match="could not be pickled"):
        _ = twin.policy
