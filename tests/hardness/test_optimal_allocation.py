"""H* against a brute force and against the spec, and the allocation that attains it."""

import math
from fractions import Fraction
from random import Random

import pytest
from attrs import evolve
from hypothesis import assume, given, settings, strategies as st

import twoffs
from tests.support import assert_clean, brute_force, inner, tree, verdicts
from twoffs import strategies
from twoffs.checking.auditing import spec_run
from twoffs.core.exact import plain
from twoffs.hardness import fronts, knapsack
from twoffs.hardness.outline import outline_of, silently
from twoffs.hardness.prices import Prices
from twoffs.hardness.relaxation import relax
from twoffs.hardness.summary import paper_rules

PRICES = (1, 2, 3, 1.5, 1.1, math.sqrt(2), 1 + 2.0**-45, 2 - 2.0**-45)
RADII = st.sampled_from(("union", "mixture", "bounded"))
DELTAS = st.sampled_from((0.05, 0.5, 0.95, 1e-4))


@st.composite
def contested_trees(draw):
    """Small trees over wide fans of leaves, where several nodes compete for the mass."""

    def node(height):
        if height == 1:
            return inner(0.5, *[0.5 + draw(st.integers(0, 3)) / 64] * draw(st.integers(1, 9)))
        return inner(0.5, *[node(height - 1) for _ in range(draw(st.integers(1, 2)))])

    depth = draw(st.sampled_from((2, 3)))
    actions = [node(depth - 1) for _ in range(draw(st.integers(2, 6 - depth)))]
    return tree(
        *actions,
        bias=(0, *[0.25] * depth),
        sigma=draw(st.floats(0.0008, 0.003)),
        slow_cost=draw(st.sampled_from(PRICES)),
    )


SMALL_TREES = contested_trees() | strategies.trees(max_nodes=16, max_branching=3, noises=["none"])


def instance_for(made, radius):
    return (evolve(made, sample_range=(-8, 8)) if radius == "bounded" else made).instance()


def specs_hardness(instance, **chosen):
    return plain(spec_run(instance, **chosen).ideal.hardness)


def fans(*sizes, gap=0.04, sigma=0.01, **fields):
    """One Min node over this many leaves for each action. Every effective gap is `gap`."""
    values = [gap] + [0] * (len(sizes) - 1)
    actions = [inner(value, *[value] * size) for value, size in zip(values, sizes, strict=True)]
    return tree(*actions, bias=(0, 1, 1), sigma=sigma, **fields)


@settings(max_examples=300)
@given(SMALL_TREES, RADII, DELTAS)
def test_h_star_equals_the_brute_force_and_the_specs_h_at_the_allocation(made, radius, delta):
    instance = instance_for(made, radius)
    found = twoffs.complexity(instance, radius=radius, delta=delta)
    least = brute_force.least_hardness(made, radius, delta)
    assert found.H_star == plain(least) <= found.H
    if found.root_gap:
        chosen = {"radius": radius, "delta": delta, "allocation": found.optimal_allocation}
        assert specs_hardness(instance, **chosen) == found.H_star


@settings(max_examples=100)
@given(contested_trees(), RADII, DELTAS, st.randoms(use_true_random=False))
def test_no_random_allocation_beats_h_star(made, radius, delta, random):
    instance = instance_for(made, radius)
    found = twoffs.complexity(instance, radius=radius, delta=delta)
    assume(found.root_gap)
    paths, pending = [], [((), made.root)]
    while pending:
        path, node = pending.pop()
        below = [
            ((*path, str(i)), child) for i, child in enumerate(node.children) if child.children
        ]
        paths += [path for path, _ in below]
        pending += below
    optimal = dict(found.optimal_allocation.masses)
    far = {path: math.exp(random.uniform(-8, 0)) for path in paths}
    near = {path: optimal.get(path, 1e-12) * random.uniform(0.5, 2) for path in paths}
    for weights in (far, near):
        scale = (1 - 1e-9) * delta / sum(weights.values())
        allocation = twoffs.Allocation({path: scale * w for path, w in weights.items()})
        hardness = specs_hardness(instance, radius=radius, delta=delta, allocation=allocation)
        assert hardness >= found.H_star


def crowded_tree(random):
    """Dozens of nodes with gaps of their own, each on the verge of being worth sampling."""
    depth = random.choice((2, 3, 4))

    def node(height, value):
        if height == 1:
            return inner(value, *[value] * random.randint(2, 12))
        worse = 1 if (depth - height) % 2 else -1
        others = [value + worse * random.uniform(0, 0.1) for _ in range(random.randint(0, 2))]
        return inner(value, *[node(height - 1, below) for below in (value, *others)])

    values = [0.04, 0, *(-random.uniform(0, 0.04) for _ in range(12 // depth))]
    return tree(
        *[node(depth - 1, value) for value in values],
        bias=(0, *[1] * depth),
        sigma=random.uniform(0.002, 0.006),
        slow_cost=random.choice(PRICES),
    )


@pytest.mark.parametrize("radius", ["union", "mixture"])
@pytest.mark.parametrize("seed", range(25))
def test_pruning_loses_nothing_on_trees_too_large_for_the_brute_force(seed, radius):
    made = crowded_tree(Random(seed))
    least = brute_force.least_hardness(made, radius, 0.05, brute_force.lightest_sums)
    assert twoffs.complexity(made.instance(), radius=radius).H_star == plain(least)


def choices_below(sack, item):
    """The (cost, mass) of every choice that samples only below an item."""
    lists = []
    for child in range(item + 1, len(sack.parents)):
        if sack.parents[child] == item:
            options = range(*sack.starts[sack.menus[child] :][:2])
            costs = sack.sample_cost * sack.samples - sack.savings[child]
            lists.append([(costs[o], sack.masses[o]) for o in options] + choices_below(sack, child))
    return brute_force.every_sum(lists, 1)


@settings(max_examples=100)
@given(contested_trees(), st.floats(0.1, 30), st.floats(0.1, 8))
def test_a_front_misses_no_choice_whose_excess_is_within_the_allowance(made, price, allowance):
    instance = made.instance()
    rules = paper_rules(instance)
    sack = knapsack.knapsack_of(outline_of(rules.model, instance.truth), Prices(rules), 0.05)
    assume(sack.levels)
    relaxed = relax(sack, price * sack.unit)
    front = fronts._Passes(relaxed, 1, silently).root_front(allowance * sack.unit)
    for cost, mass in choices_below(sack, 0):
        excess = cost + relaxed.price * mass - relaxed.below[0]
        assert excess > -1e-6
        if excess < allowance * sack.unit - 1e-6:
            assert any((front.costs <= cost) & (front.masses <= mass * (1 + 1e-12)))


@pytest.mark.parametrize("radius", ["union", "mixture"])
def test_a_run_at_the_optimal_allocation_passes_the_audit_within_p_d_times_h_star(radius):
    instance = twoffs.planted(3, 6, seed=2, sigma=0.002)
    found = twoffs.complexity(instance, radius=radius, allocation="optimal")
    assert found.H == found.H_star < twoffs.complexity(instance, radius=radius).H
    allocation = twoffs.optimal_allocation(instance, radius=radius)
    assert allocation == found.optimal_allocation
    result = twoffs.solve(instance, radius=radius, allocation=allocation, audit=True)
    assert_clean(result)
    assert verdicts(result)["budgeted-general-depth"] == "held"
    assert result.cost <= found.direct_bound <= found.bound


@pytest.mark.parametrize("sigma", [0, 1e-100, 1e-9])
@pytest.mark.parametrize("delta", [0.05, 1e-300])
def test_masses_that_underflow_still_give_an_allocation_that_works(sigma, delta):
    instance = fans(5, 5, 5, sigma=sigma, slow_cost=2).instance()
    found = twoffs.complexity(instance, delta=delta)
    assert found.H_star == 3 + 3 * 2
    assert specs_hardness(instance, delta=delta, allocation=found.optimal_allocation) == 9
    assert twoffs.solve(instance, delta=delta, allocation=found.optimal_allocation).certified


def test_the_allocation_works_where_the_trees_size_is_not_declared():
    instance = twoffs.planted(3, 6, seed=2, sigma=0.002)
    unsized = evolve(instance, problem=evolve(instance.problem, size=None))
    found = twoffs.complexity(unsized)
    assert found.H_star == twoffs.complexity(instance).H_star
    assert specs_hardness(unsized, allocation=found.optimal_allocation) == found.H_star


@pytest.mark.parametrize("radius", ["union", "mixture"])
def test_h_star_steps_where_the_masses_just_fit_and_is_bracketed_within_rounding_of_it(radius):
    instance = fans(99, 99).instance()
    needed = 2 * brute_force.least_mass(radius, 0.01, 25, Fraction(0.04))

    def at(delta):
        return twoffs.complexity(instance, radius=radius, delta=delta)

    assert at(needed * (1 + 1e-11)).H_star == 2 + 50
    assert at(needed * (1 - 1e-11)).H_star == 2 + 51
    edge = at(needed)
    assert (edge.H_star, edge.H_star_bracket) == (None, (52, 53))
    chosen = {"radius": radius, "delta": needed, "allocation": edge.optimal_allocation}
    assert specs_hardness(instance, **chosen) == 53


@pytest.mark.parametrize(("module", "limit"), [(fronts, "MOST_WORK"), (knapsack, "MOST_OPTIONS")])
@pytest.mark.parametrize("price", [1, math.sqrt(2)])
def test_a_limit_gives_a_bracket_that_holds_h_star(module, limit, price, monkeypatch):
    instance = fans(*range(30, 42), sigma=0.009, slow_cost=price).instance()
    exact = twoffs.complexity(instance).H_star
    monkeypatch.setattr(module, limit, 0)
    found = twoffs.complexity(instance)
    low, high = found.H_star_bracket
    assert found.H_star is None
    assert low <= exact <= high == specs_hardness(instance, allocation=found.optimal_allocation)


@given(st.floats(1, 9) | st.sampled_from(PRICES), st.integers(1, 12))
def test_the_stand_in_for_a_price_ranks_all_costs_as_the_price_does(price, most):
    exact = Fraction(price)
    simple = knapsack.same_order(exact, most)
    assert simple.denominator <= 2 * most
    for samples in range(1, most + 1):
        assert math.floor(samples * simple) == math.floor(samples * exact)
        assert math.ceil(samples * simple) == math.ceil(samples * exact)
