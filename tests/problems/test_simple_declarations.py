"""A problem may leave out its bound or its fast oracle, and give values for the mover."""

import asyncio
import itertools
import math
import random
from fractions import Fraction
from functools import cache

import attrs
import pytest

import twoffs
from twoffs import Instance, Problem, ProblemError

pytestmark = pytest.mark.filterwarnings("error", "ignore:the probabilities were never used")
METHODS = ["2ffs", "adaptive"]


def drawn(seed, *, rewards, players=("max", "min", "chance")):
    """A layered graph whose states are (layer, place), with exact values by brute force."""

    def luck(*of):
        return random.Random(repr((seed, *of)))

    def children(state):
        rng = luck("children", state)
        count = 0 if state[0] == 4 or (state[0] and rng.random() < 0.2) else rng.randint(2, 3)
        return [(state[0] + 1, rng.randrange(4)) for _ in range(count)]

    def player(state):
        return luck("player", state).choice(players if state[0] else players[:2])

    def reward(state, move, child):
        return luck("reward", state, move).randint(-8, 8) / 8 if rewards else 0

    def worths(state):
        gamma = Fraction(3, 4) if rewards and player(state) != "chance" else 1
        below = enumerate(children(state))
        return [Fraction(reward(state, i, u)) + gamma * value(u) for i, u in below]

    @cache
    def value(state):
        if not (below := worths(state)):
            return 0 if rewards else Fraction(luck("leaf", state).randint(0, 16), 8)
        mean = sum(below) / len(below)
        return {"max": max(below), "min": min(below), "chance": mean}[player(state)]

    declared = {"root": (0, 0), "children": children, "player": player}
    if "chance" in players:
        declared["probabilities"] = lambda s: [1 / len(children(s))] * len(children(s))
    if rewards:
        declared |= {"reward": reward, "discount": 0.75}
    if seed % 2:
        declared["key"] = lambda state: state
    if seed % 3 == 0:
        declared["value_range"] = (-8, 8)
    return declared, value, worths((0, 0))


def checked(declared, value, worths, record, **settings):
    result = twoffs.solve(
        Instance(Problem(**declared), value), audit=True, record=record, **settings
    )
    assert (result.status, result.audit.violated, result.audit.broken) == ("certified", (), ())
    assert result.audit.on_event and twoffs.verify(record).verdict == "verified"
    for (low, high), worth in zip(result.intervals.values(), worths, strict=True):
        assert low <= worth <= high
    assert twoffs.solve(Problem(**declared), record=record, **settings).action == result.action
    return result


@pytest.mark.parametrize("method", [*METHODS, "fast-only"])
def test_rewards_alone_need_no_query(method, tmp_path):
    for seed in range(12):
        settings = {"method": method, "parallel": 1 + 3 * (seed > 7)}
        result = checked(*drawn(seed, rewards=True), tmp_path / str(seed), **settings)
        assert (result.cost, result.fast_queries) == (0, 0)


@pytest.mark.parametrize("method", [*METHODS, "bai-mcts", "slow-only", "root-only"])
def test_a_simulator_alone_gets_no_fast_query(method, tmp_path):
    for seed in range(6):
        declared, value, worths = drawn(seed, rewards=False)
        declared |= {"slow": lambda s, rng, v=value: rng.normal(float(v(s)), 0.1), "sigma": 0.1}
        if seed > 3 and method in METHODS:
            declared["has_slow"] = lambda state, below=declared["children"]: not below(state)
        record = tmp_path / str(seed)
        result = checked(declared, value, worths, record, method=method, epsilon=0.4, delta=1e-3)
        assert result.fast_queries == 0 < result.slow_queries


@pytest.mark.parametrize("method", [*METHODS, "alpha-beta"])
def test_with_no_bound_the_leaves_are_exact_and_the_rest_only_guides(method, tmp_path):
    for seed in range(6):
        declared, value, worths = drawn(seed, rewards=False)
        declared["fast"] = lambda s, v=value, below=declared["children"]: 99 if below(s) else v(s)
        checked(declared, value, worths, tmp_path / str(seed), method=method)


@pytest.mark.parametrize("method", METHODS)
def test_values_for_the_mover_are_those_for_max_mirrored(method, tmp_path):
    for seed in range(6):
        declared, value, worths = drawn(seed, rewards=False, players=("max", "min"))

        def for_mover(state, value=value, player=declared["player"]):
            return float(value(state)) * (1 if player(state) == "max" else -1)

        declared |= {"bound": 0.5, "sample_range": (-0.25, 2.25), "values_for": "mover"}
        declared["fast"] = lambda state, exact=for_mover: exact(state) + 0.25
        declared["slow"] = lambda state, rng, exact=for_mover: exact(state) + rng.uniform(-0.2, 0.2)
        checked(declared, value, worths, tmp_path / str(seed), method=method, epsilon=0.6)


def nim(**declared):
    def children(stones):
        return {take: stones - take for take in (1, 2, 3) if take <= stones}

    given = {"children": children, "fast": lambda stones: 0 if stones else -1} | declared
    return Problem(root=7, **given)


def test_the_players_alternate_down_to_the_leaves():
    assert twoffs.solve(nim(values_for="mover"), method="adaptive").action == "3"


def test_a_dialogue_with_a_bound_and_no_oracle_still_asks():
    with twoffs.Dialogue(nim(fast=None, bound=math.inf)) as dialogue:
        assert dialogue.query.kind == "fast"


def endless(**declared):
    return Problem(root=0, children=lambda n: [n + 1] * 2, reward=lambda n, m, c: m, **declared)


@pytest.mark.parametrize("method", METHODS)
def test_an_endless_tree_with_no_oracle_is_certified_or_stopped(method):
    result = twoffs.solve(endless(discount=0.5, value_range=(-3, 3)), method=method, epsilon=0.01)
    assert (result.status, result.action, result.cost) == ("certified", "1", 0)
    assert twoffs.solve(endless(), method=method, max_seconds=0.05).status == "budget"

    calls = itertools.count()

    def pressed(state, move, child):
        if next(calls) > 200:
            raise KeyboardInterrupt
        return move

    result = twoffs.solve(attrs.evolve(endless(), reward=pressed), method=method)
    assert result.status == "interrupted"


def test_a_cost_limit_with_no_oracle_gets_a_warning():
    with pytest.warns(UserWarning, match="max_cost limits nothing"):
        twoffs.start(endless(discount=0.5, value_range=(0, 2)), max_cost=10)


def test_an_awaited_search_with_no_oracle_can_be_cancelled():
    async def main():
        task = asyncio.create_task(twoffs.solve_async(endless(), max_seconds=5))
        await asyncio.sleep(0)
        task.cancel()
        await asyncio.wait([task])
        return task.cancelled()

    assert asyncio.run(main())


NOISY = {"slow": lambda state, rng: rng.normal(), "sigma": 1}


@pytest.mark.parametrize(
    ("declared", "said"),
    [
        (NOISY, "Are the leaves' fast values exact"),
        ({"fast": None, "bound": 1}, "no fast oracle for its bound"),
        ({"bound": -1}, "bound must be a finite number, 0 or more"),
        ({"bound": [0, 1, 1]}, "bound list is too short"),
        ({"bound": [0, 1, 1], "depth": 7}, "has 3 entries and needs 8"),
        ({"values_for": "min"}, 'must be "max" or "mover"'),
        ({"values_for": "mover", "key": int}, "its player is"),
        ({"values_for": "mover", "player": lambda n: "max" if n else None}, "turn it is at a leaf"),
        ({"values_for": "mover", "player": lambda n: "max" if n > 6 else "chance"}, "nobody moves"),
        ({"fast": None, "reward": lambda *_: 1, "value_range": (1, 9)}, "a leaf is worth 0"),
        ({"reward": lambda state, move: 1}, r"called as reward\(state, move, child\), but yours"),
        ({"bound": lambda state, height: 1}, r"called as bound\(state\)"),
        ({"children": lambda: []}, r"called as children\(state\)"),
        ({"player": "max"}, "player must be a function"),
    ],
)
def test_an_error_names_the_cause(declared, said):
    with pytest.raises(ProblemError, match=said):
        twoffs.solve(nim(**declared))


def test_a_sampler_that_takes_no_generator_is_told_how_it_is_called():
    with pytest.raises(twoffs.OracleError, match=r"called as slow\(state, rng\)"):
        twoffs.solve(nim(fast=None, slow=lambda state: 0, sigma=1), epsilon=1)


def test_a_reversed_list_of_bounds_is_called_that():
    bound = [7, 6, 5, 4, 3, 2, 1, 0]
    with pytest.warns(UserWarning, match="looks reversed"):
        twoffs.solve(nim(bound=bound))
        with pytest.raises(twoffs.SettingsError, match="looks reversed"):
            twoffs.solve(nim(bound=bound, **NOISY))
