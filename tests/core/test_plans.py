"""Finite models are solved outright, with or without a discount, a bound or an oracle."""

import math
import random
from fractions import Fraction

import pytest

import twoffs
from tests.benchmarks.stochastic_games import trial
from tests.support import assert_clean
from tests.support.graphs import Game, State
from tests.support.plans import LAKE, gambler, lake, plan, values_of, with_ends
from twoffs import Problem, ProblemError

both = pytest.mark.parametrize("method", ["2ffs", "adaptive"])
ENDS = {cell: int(kind == "G") for cell, kind in enumerate(LAKE) if kind in "HG"}


def checked(problem, record=None, **settings):
    result = twoffs.solve(problem, audit=True, record=record, **settings)
    assert_clean(result)
    assert record is None or (twoffs.verify(record).verdict == "verified") == result.certified
    return result


def worths(result):
    return {action.name: action.worth for action in result.search.root.children}


def walker(moves, **fields):
    """One player. A move is (where it leads, its reward)."""
    defaults = {
        "root": "s",
        "children": lambda s: {name: to for name, (to, _) in moves.get(s, {}).items()},
        "key": lambda s: s,
        "player": lambda s: "max",
        "reward": lambda s, name, _: moves[s][name][1],
    }
    return Problem(**defaults | fields)


@both
def test_a_slippery_lake_gets_its_exact_values(method, record):
    """The top row is a cycle that can be kept to."""
    result = checked(with_ends(lake(slippery=True), 2, ENDS, endless=0), record, method=method)
    assert (result.status, result.action) == ("certified", "up")
    assert worths(result)["up"] == (Fraction(14, 17),) * 2
    assert worths(result)["left"] == (Fraction(37, 51),) * 2


@both
@pytest.mark.parametrize("slippery", [False, True])
@pytest.mark.parametrize("declared", [{}, {"value_range": (0, 1)}])
def test_solving_anew_in_each_cell_crosses_the_lake(method, slippery, declared):
    table = lake(slippery=slippery)
    moves = {
        cell: twoffs.solve(
            with_ends(table, cell, ENDS, endless=0, **declared), method=method, epsilon=0.01
        ).action
        for cell in table.keys() - ENDS
    }
    assert values_of(table, 1, moves.get) == pytest.approx(values_of(table), abs=1e-9)


def test_following_the_policy_reaches_the_goal():
    table = lake(slippery=False)
    policy = twoffs.solve(with_ends(table, 0, ENDS, endless=0), method="adaptive").policy
    assert values_of(table, 1, lambda cell: policy.get((cell, None), "up"))[0] == 1


@both
@pytest.mark.parametrize("epsilon", [0, 0.001])
def test_a_gambler_does_not_stake_nothing(method, epsilon):
    result = checked(plan(gambler(16, 0), 8, endless=0), method=method, epsilon=epsilon)
    assert (result.status, result.action, result.cost) == ("certified", "8", 0)


def test_nor_does_one_whose_evaluator_is_nearly_exact():
    table = gambler(16, 0)
    values = values_of(table)

    def fast(state):
        money, stake = state
        return (
            values[money]
            if stake is None
            else sum(p * (r + values[u]) for p, u, r in table[money][stake])
        )

    problem = plan(table, 8, endless=0, fast=fast, bound=1e-6)
    assert checked(problem, epsilon=0.001).action == "8"


def test_a_gambler_with_a_hundred_states():
    result = twoffs.solve(plan(gambler(100, 1), 51), method="adaptive", epsilon=1e-4)
    assert result.certified and result.action in ("1", "49")


@both
@pytest.mark.parametrize("discount", [0.9, 0.999999, Fraction(10**12 - 1, 10**12)])
def test_a_discounted_plan_needs_no_bound_however_near_to_one_its_discount(method, discount):
    """Resting earns 0.8 at once and working 0.5, but work leads more often to the better state."""
    table = {
        state: {
            name: [(busy, 1, state + pay), (1 - busy, 0, state + pay)]
            for name, busy, pay in (("rest", Fraction(1, 10), 0.8), ("work", Fraction(9, 10), 0.5))
        }
        for state in (0, 1)
    }
    result = checked(plan(table, 0, discount=discount), method=method, epsilon=0.01)
    assert (result.status, result.action) == ("certified", "work")


@both
@pytest.mark.parametrize("value_range", [None, (-math.inf, 0)])
def test_a_shortest_path_needs_no_endless_even_beside_a_dead_end(method, value_range, record):
    moves = {n: {"back": (max(n - 1, 0), -1), "on": (n + 1, -1)} for n in range(3)}
    moves[0]["pit"], moves["pit"] = ("pit", 0), {"climb": ("pit", -1)}
    result = checked(walker(moves, root=0, value_range=value_range), record, method=method)
    assert (result.status, result.action, result.intervals["on"]) == ("certified", "on", (-3, -3))


@pytest.mark.parametrize("half", [15, 100])
def test_a_chain_that_rarely_ends(half):
    """The walk falls back to its middle half the time, and so ends after about 2^half steps."""

    def children(x):
        if x in ("start", "safe", 0, 2 * half):
            return {"safe": "safe", "walk": half} if x == "start" else []
        return [half - 1, half + 1] if x == half else [x - 1 if x < half else x + 1, half]

    problem = Problem(
        root="start",
        children=children,
        key=lambda x: x,
        player=lambda x: "max" if x == "start" else "chance",
        probabilities=lambda x: [0.7, 0.3] if x == half else [0.5, 0.5],
        fast=lambda x: {"safe": 0.6, 0: 1, 2 * half: 0}.get(x, 0.5),
        bound=lambda x: 0.5 if children(x) else 0,
    )
    result = checked(problem, method="adaptive", epsilon=0.001)
    assert (result.status, result.action) == ("certified", "walk")
    assert worths(result)["walk"] == (Fraction(7, 10),) * 2


WAITING = {"s": {"wait": ("s", 0), "go": ("end", 0.5)}}


@both
@pytest.mark.parametrize(("endless", "best"), [(0, "go"), (0.5, "go"), (0.75, "wait")])
def test_endless_decides_whether_to_wait(method, endless, best):
    result = checked(walker(WAITING, endless=endless), method=method)
    assert (result.status, result.action) == ("certified", best)


@pytest.mark.parametrize("value_range", [None, (-1, 1)])
def test_without_endless_every_method_names_the_same_cycle(value_range):
    moves = {"s": {"go": ("end", 0.5), "left": ("a", 0)}, "a": {"on": ("b", 0)}}
    moves["b"] = {"out": ("end", 0.25), "back": ("a", 0)}
    problem = walker(moves, value_range=value_range, fast=lambda s: 0)
    (reason,) = {checked(problem, method=u).reason for u in ("2ffs", "adaptive", "fast-only")}
    assert reason.startswith("play can stay for ever on the cycle through node left, and")
    assert "`endless`" in reason


@both
def test_a_move_that_only_postpones_is_not_certified_for_want_of_endless(method):
    result = checked(walker(WAITING, value_range=(-1, 1)), method=method)
    assert (result.status, result.action) == ("stalled", "go")


@both
def test_rewards_that_have_no_sum_are_named(method):
    moves = {
        "s": {"in": ("a", 0), "out": ("end", 0.5)},
        "a": {"up": ("b", 1)},
        "b": {"down": ("a", -1)},
    }
    result = checked(walker(moves, endless=0), method=method, epsilon=0.01)
    assert result.status == "stalled" and "node in, whose rewards have no sum" in result.reason


@both
def test_a_cycle_that_earns_is_named_though_a_free_one_is_nearer(method):
    moves = {"s": {"stay": ("s", 0), "go": ("a", 0)}, "a": {"stay": ("a", 0), "go": ("s", 1)}}
    result = checked(walker(moves, endless=0), method=method, epsilon=0.1)
    assert result.status == "stalled" and "whose rewards have no sum" in result.reason


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"endless": math.inf}, "endless must be a finite number"),
        ({"endless": True}, "endless must be a finite number"),
        ({"endless": 0, "key": None}, "endless needs a key"),
        ({"endless": 0, "discount": 0.9}, "endless is for a problem with no discount"),
        ({"value_range": (math.inf, math.inf)}, "value_range must be"),
        ({"value_range": (0, math.nan)}, "value_range must be"),
    ],
)
def test_bad_declarations(fields, said):
    with pytest.raises(ProblemError, match=said):
        twoffs.solve(walker(WAITING, **fields))


def test_true_values_that_ignore_endless_are_not_blamed_on_the_solver():
    instance = twoffs.Instance(walker(WAITING, endless=1), {"s": 0.5, "end": 0}.get)
    assert "does not fit `endless`" in checked(instance).audit["interval-validity"].reason


@pytest.mark.parametrize("first", range(0, 80, 40))
@pytest.mark.filterwarnings("ignore:the probabilities were never used")
def test_random_stochastic_games_against_their_exact_values(first, tmp_path):
    for seed in range(first, first + 40):
        assert trial(seed, record=tmp_path / str(seed))[1] == [], seed


def test_a_witness_with_very_long_fractions_is_recorded(record):
    moves = {n: {"on": (n + 1, 1)} for n in range(12)} | {"s": {"a": (0, 0), "b": (1, 0)}}
    problem = walker(moves, discount=Fraction(3**800 - 1, 3**800))
    assert twoffs.solve(problem, record=record).action == "a"
    assert '"0x' in record.read_text() and twoffs.verify(record).verdict == "verified"


def sampled_graph(seed):
    rng = random.Random(seed)
    states = [
        State(rng.choice(["max", "min"]), [], rng.random(), bound=1, has_slow=True)
        for _ in range(40)
    ]
    for number, state in enumerate(states[:30]):
        state.moves = [(rng.randrange(number + 1, 40), 0, 1) for _ in range(3)]
    game = Game(states, 1)
    game.iterate()
    return game.instance()


@both
def test_looking_at_a_state_never_changes_a_run(method):
    def look(search):
        nodes = [search.root]
        for node in nodes:
            if len(nodes) < 60:
                nodes += reversed(search.position.listed(node).children)

    for seed in range(8):
        plain, watched = (
            twoffs.solve(
                sampled_graph(seed), method=method, epsilon=0.1, max_cost=150, progress=watch
            )
            for watch in (None, look)
        )
        assert (plain, plain.intervals, plain.listings) == (
            watched,
            watched.intervals,
            watched.listings,
        )


def test_a_parallel_run_that_a_cost_limit_cut_resumes_to_the_unbroken_one(tmp_path):
    settings = {"method": "adaptive", "epsilon": 0.1, "parallel": 8}
    for seed in range(8):
        unbroken, record = twoffs.solve(sampled_graph(seed), **settings), tmp_path / str(seed)
        for limit in (6, 13, 21):
            twoffs.solve(sampled_graph(seed), record=record, max_cost=limit, **settings)
        resumed = twoffs.solve(sampled_graph(seed), record=record, **settings)
        assert (resumed, resumed.intervals) == (unbroken, unbroken.intervals)


def test_a_large_lake_on_which_one_can_linger_almost_for_ever_gets_an_upper_end():
    rng, side, ways = random.Random(1), 18, [(0, 1), (1, 0), (0, -1), (-1, 0)]
    cells, goal = [divmod(cell, side) for cell in range(side * side)], (side - 1, side - 1)

    def outcomes(cell, way):
        for slip, p in ((0, 0.8), (1, 0.1), (-1, 0.1)):
            pairs = zip(cell, ways[(way + slip) % 4], strict=True)
            yield p, (to := tuple(min(max(x + d, 0), side - 1) for x, d in pairs)), to == goal

    table = {cell: {way: list(outcomes(cell, way)) for way in range(4)} for cell in cells}
    table |= {cell: {} for cell in cells if cell == goal or (rng.random() < 0.1 and sum(cell) > 2)}
    result = twoffs.solve(plan(table, (0, 0), endless=0), epsilon=1e-3)
    assert result.certified and 0.999 < result.value[0] <= 1 and result.value[1] < 1.001


@pytest.mark.parametrize("endless", [-3, -1e4, -1e9])
def test_a_costly_dead_end_beside_a_free_wait(endless):
    table = {
        0: {"wait": [(1, 0, 0)], "go": [(0.5, 1, -1), (0.5, 0, -1)]},
        1: {},
        2: {"on": [(1, 2, -1)]},
    }
    table[0]["risk"] = [(0.9, 1, -1), (0.1, 2, 0)]
    result = checked(plan(table, 0, endless=endless))
    assert (result.status, result.action, result.value) == ("certified", "go", (-2, -2))


def test_an_infinite_model_is_not_searched_beyond_its_evaluators_reach():
    """The engine's own listing finds no end, and would lead the method astray."""
    queue = {n: {"rest": (n + 1, -min(n, 9)), "work": (max(n - 1, 0), -9)} for n in range(20_000)}
    result = twoffs.solve(
        walker(queue, root=2, discount=0.8, fast=lambda n: 0, bound=45), epsilon=0.01
    )
    nodes, seen = [result.search.root], set()
    for node in nodes:
        nodes += [u for u in node.children if u.state not in seen and not seen.add(u.state)]
    assert result.certified and len(seen) < 100


def test_a_cycle_on_which_both_players_may_prefer_to_stay_is_named():
    moves = {"s": {"on": ("a", 0), "out": ("end", -1)}, "a": {"back": ("s", 0), "out": ("end", 1)}}
    result = checked(walker(moves, player={"s": "max", "a": "min"}.get))
    assert result.status == "stalled" and "the cycle through node on, and" in result.reason
