"""What a problem declares is read as it was meant, or the user is told."""

import random
from fractions import Fraction

import attrs
import pytest

import twoffs
from proofs_checks.faults.fault import fault, injected
from tests.support.histories import read_lines, write_lines
from twoffs import Instance, Problem

pytestmark = pytest.mark.filterwarnings("error")
METHODS = ["2ffs", "adaptive"]


def running_score():
    """A state is (place, score so far). Working pays 1 a step for ever, which is worth 10."""
    pay = {(0, "work"): (1, 1), (0, "quit"): (2, 3), (1, "back"): (0, 1)}

    def children(state):
        place, score = state
        return {move: (to, score + gain) for (at, move), (to, gain) in pay.items() if at == place}

    return Problem(
        root=(0, 0),
        children=children,
        key=lambda state: state[0],
        player=lambda state: "max",
        reward=lambda state, move, child: child[1] - state[1],
        discount=0.9,
        value_range=(0, 10),
        fast=lambda state: 0,
        bound=lambda state: 0 if state[0] == 2 else 10,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("is_leaf", [None, lambda state: state[0] == 2])
def test_a_state_with_the_roots_key_is_paid_for_moves_of_one_state(method, is_leaf):
    problem = attrs.evolve(running_score(), is_leaf=is_leaf)
    instance = Instance(problem, lambda state: 0 if state[0] == 2 else 10)
    result = twoffs.solve(instance, method=method, epsilon=0.01, audit=True)
    low, high = result.intervals["work"]
    assert (result.action, low <= 10 <= high) == ("work", True)
    assert result.audit.on_event and not result.audit.violated
    assert result.listings == (3 if is_leaf is None else 2)


def test_the_audit_catches_a_reward_for_another_states_child():
    @fault("problems.listing.Lister._gain")
    def paid_from_the_later_state(shipped, lister, parent, source, *rest):
        return shipped(lister, parent, parent.state, *rest)

    with injected(paid_from_the_later_state):
        result = twoffs.solve(running_score(), epsilon=0.01, audit=True)
    assert result.audit["faithful-problem"].verdict == "violated"


def forever(reward, discount, **declared):
    """Min may send play to a state that pays `reward` for ever, or toss a coin worth 0.9 of it."""
    top = reward / (1 - discount)
    below = {"root": ["gate", "coin"], "gate": ["goal", "toss"], "goal": ["goal"]}
    return Problem(
        root="root",
        children=lambda state: below.get(state, []),
        key=lambda state: state,
        player=lambda state: "min" if state == "gate" else "max",
        reward=lambda state, move, child: reward if state == "goal" else 0,
        discount=discount,
        has_slow=lambda state: state in ("toss", "coin"),
        sigma=top / 10,
        slow=lambda state, rng: top * rng.normal(0.9 if state == "toss" else 0.01, 0.1),
        **declared,
    )


def settles(problem):
    """Whether the goal's backups, made until they change nothing, leave it a value."""
    sites = twoffs.start(problem, epsilon=1e-9).position.rules.model
    (goal, _) = sites.children(sites.children(sites.root)[0])
    (move,) = sites.children(goal)
    value = move.gain.reward / (1 - move.gain.discount)
    centre = Fraction(problem.fast("goal")) * 2**128
    low, high = sites.value_range
    return low <= value <= high and abs(value - centre) <= goal.bound_ticks


def textbook_problems(discount):
    for reward in (1, 1 - discount, round(1 - discount, 3), 0.37, 250):
        top = reward / (1 - discount)
        top = 1 if abs(top - 1) < 1e-9 else top
        half = {"fast": lambda state, top=top: top / 2, "bound": lambda state, top=top: top / 2}
        yield forever(reward, discount, value_range=(0, top), **half)
        yield forever(reward, discount, fast=lambda state: 0, bound=lambda state, top=top: top)


def test_the_textbook_range_holds_the_value_at_every_discount():
    rng = random.Random(0)
    discounts = [n / 100 for n in range(1, 100)] + [0.999, 1 / 3, 0.875]
    for discount in discounts + [rng.uniform(0.01, 0.999) for _ in range(30)]:
        assert all(map(settles, textbook_problems(discount))), discount


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("discount", [0.3, 0.7])
def test_a_textbook_range_is_no_contradiction(method, discount, tmp_path):
    for number, problem in enumerate(list(textbook_problems(discount))[:4]):
        record, epsilon = tmp_path / str(number), problem.sigma / 2
        result = twoffs.solve(problem, method=method, epsilon=epsilon, audit=True, record=record)
        assert (result.status, result.action, result.audit.violated) == ("certified", "0", ())
        assert twoffs.verify(record).verdict == "verified"


def test_a_range_that_is_really_too_small_is_still_a_contradiction():
    problem = forever(
        0.3, 0.7, value_range=(0, 0.999), fast=lambda state: 0.5, bound=lambda state: 0.5
    )
    assert twoffs.solve(problem, epsilon=0.05).status == "contradiction"


def test_a_range_of_one_point_is_not_widened_into_an_endless_tie():
    top = 1 / (1 - 0.95)
    declared = {"reward": lambda *_: 1, "discount": 0.95, "value_range": (top, top)}
    problem = Problem(root=0, children=lambda state: [1, 2], **declared)
    result = twoffs.solve(problem, max_seconds=5, audit=True)
    assert "as rounded floats can" in result.contradiction and not result.audit.violated


def test_a_record_from_before_the_margins_resumes_without_them(tmp_path):
    record, problem = tmp_path / "run.jsonl", running_score()
    exact = attrs.evolve(
        problem,
        value_range=(Fraction(0), Fraction(10)),
        bound=lambda state: Fraction(problem.bound(state)),
    )
    assert twoffs.solve(exact, epsilon=0.01, max_cost=2, record=record).status == "budget"
    header, *lines = read_lines(record)
    write_lines(record, [header | {"format": "twoffs-record/2"}, *lines])
    result = twoffs.solve(problem, epsilon=0.01, record=record, audit=True)
    assert (result.status, result.action, result.audit.violated) == ("certified", "work", ())
    assert twoffs.verify(record).verdict == "verified"


def test_a_contradiction_by_one_rounding_is_called_that():
    problem = Problem(
        root=0,
        children=lambda step: [step + 1, 10] if step == 0 else [step + 1] * (step < 10),
        player=lambda step: "max",
        reward=lambda step, move, after: 0.1 if after == step + 1 else 1,
        value_range=(0, 1),
        fast=lambda step: 0,
        bound=lambda step: 0 if step == 10 else 1,
    )
    assert "as rounded floats can" in twoffs.solve(problem).contradiction


def lottery(**declared):
    tree = {"start": ["safe", "lottery"], "lottery": ["win", "lose"]}
    values = {"safe": 1, "win": 10, "lose": 0}
    given = {
        "children": lambda state: {child: child for child in tree.get(state, ())},
        "fast": lambda state: values.get(state, 5),
        "bound": lambda state: 0 if state in values else 5,
    }
    return Problem(root="start", **given | declared)


def test_probabilities_need_a_player():
    with pytest.raises(twoffs.ProblemError, match="no player"):
        twoffs.solve(lottery(probabilities=lambda state: [0.9, 0.1]))


SAMPLER = {"sigma": 1, "slow": lambda state, rng: rng.normal(), "has_slow": lambda state: False}


@pytest.mark.parametrize(
    ("declared", "said"),
    [
        ({"probabilities": lambda s: [0.9, 0.1], "player": lambda s: "max"}, "never used"),
        ({"fast_batch": lambda states: [0] * len(states)}, "fast is never called"),
        (SAMPLER | {"slow_batch": lambda state, draws: draws.normals()}, "slow is never called"),
        ({"slow_bias": 0.1}, "no use for slow_bias"),
        ({"has_slow": bool, "slow_cost": 5}, "no use for has_slow or slow_cost"),
        ({"noisy_leaves": True}, "no use for noisy_leaves"),
        ({"bound": [0, 5, 5, 5], "depth": 2}, "only the first 3"),
    ],
)
def test_a_declaration_that_is_never_used_gets_a_warning(declared, said):
    with pytest.warns(UserWarning, match=said) as caught:
        assert twoffs.solve(lottery(**declared)).certified
    assert [warning.filename for warning in caught] == [__file__]


def test_probabilities_that_are_used_get_no_warning():
    player = {"start": "max", "lottery": "chance"}.get
    problem = lottery(probabilities=lambda state: [0.9, 0.1], player=player)
    assert twoffs.solve(problem).action == "lottery"
