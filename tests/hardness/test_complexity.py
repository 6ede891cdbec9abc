"""H, the cut, the constants and the bounds, in Python and on the command line."""

import math
import subprocess
import sys

import pytest
from attrs import evolve
from hypothesis import assume, given, settings, strategies as st

import twoffs
from tests.support import CASES, EXPECTED, close_call, inner, leaf, tree
from twoffs import Instance, LimitError, Problem, ProblemError, SettingsError, strategies
from twoffs.checking.auditing import spec_run
from twoffs.core.exact import plain
from twoffs.hardness import fronts
from twoffs.problems import limits

BIAS = (0, 0.25, 0.25)
PAIR = (inner(0.5, 0.5, 0.6), inner(0.5, 0.4, 0.7))


@pytest.mark.parametrize("name", EXPECTED)
def test_every_figure_of_the_independent_prototype_matches(name, cli):
    expected = EXPECTED[name]
    run = cli("complexity", CASES / name, "--alpha-power", expected["alpha_power"], "--json")
    found = run.json()
    assert run.code == 0
    for key in ("H", "H_star", "direct_bound"):
        assert found[key] == expected[key]
    for key in ("lambda_pre", "lambda_gap", "P_D"):
        assert found[key] == (expected[key] and pytest.approx(expected[key], rel=1e-9))
    assert found["bound"] == (expected["P_D"] and pytest.approx(expected["P_D"] * expected["H"]))
    assert bool(found["knife_edge"]) == bool(found["caveat"]) == (expected["P_D"] is None)


def assert_the_spec_agrees(instance, **chosen):
    found = twoffs.complexity(instance, **chosen)
    if chosen["allocation"] == "optimal":
        chosen["allocation"] = found.optimal_allocation
    run = spec_run(instance, **chosen)
    ideal = run.ideal
    assert plain(ideal.hardness) == found.H
    assert found.direct_bound == plain(ideal.direct_bound(run.root))
    assert found.lambda_pre == float(ideal.lambda_pre)
    assert found.lambda_gap == float(ideal.lambda_gap)
    assert found.overheads == tuple(map(float, ideal.overheads))
    nodes = {node.path: node for node in run.root.subtree(explored=False)}
    edge = {path for path, v in nodes.items() if 4 * v.bound <= v.effective_gap < 8 * v.bound}
    assert set(found.knife_edge) == edge - {()}
    for step in found.cut:
        node = nodes[step.path]
        assert step.effective_gap == float(node.effective_gap)
        assert step.cost == plain(ideal.subtree_cost(node))
        assert (step.route != "expanded") == ideal.is_local(node)
    samples = sum(step.samples for step in found.cut)
    assert plain(len(found.cut) + samples * run.terms.slow_cost) == found.H


@settings(max_examples=150)
@given(
    strategies.trees(max_nodes=30, noises=["none"]),
    strategies.settings(exact=True),
    st.sampled_from(("uniform", "pass-down", "optimal")),
)
def test_the_spec_gives_the_same_figures_and_the_same_cut(made, chosen, allocation):
    del chosen["epsilon"]
    instance = made.instance()
    assume(spec_run(instance).root.effective_gap)
    assert_the_spec_agrees(instance, **chosen, allocation=allocation)


@pytest.mark.parametrize("sigma", [1e-4, 3e-3])
@pytest.mark.parametrize(
    "allocation", ["uniform", "pass-down", twoffs.Allocation({("1", "2", "0"): 0.04})]
)
def test_lambda_pre_counts_the_nodes_in_subtrees_that_are_not_listed(sigma, allocation):
    instance = twoffs.iid(5, 3, seed=1, beta=0.02, sigma=sigma)
    assert_the_spec_agrees(instance, allocation=allocation)


def test_subtrees_that_cannot_matter_are_not_listed():
    instance, asked = twoffs.planted(7, 8, beta=1e-4), []

    def children(state):
        asked.append(state)
        return instance.problem.children(state)

    found = twoffs.complexity(evolve(instance, problem=evolve(instance.problem, children=children)))
    assert found.H == found.H_star == 8
    assert len(asked) == 7


def test_any_nodes_effective_gap_can_be_had():
    made = tree(inner(0.5, 0.5, 0.875), inner(0.25, 0.25, 0.375), bias=(0, 0, 0), sigma=1)
    found = twoffs.complexity(made.instance())
    assert [step.path for step in found.cut] == [("0",), ("1",)]
    assert found.effective_gap() == found.effective_gap(1, 1) == found.root_gap == 0.25
    assert found.effective_gap("0", "1") == 0.375
    with pytest.raises(SettingsError, match="node 0/1/x is not in the tree"):
        found.effective_gap(0, 1, "x")


def test_overheads_from_ones_own_constants():
    assert twoffs.overheads(2, 3, 2) == (6, 30, 60)
    assert twoffs.overheads(2, 3, 2, alpha=[1, 1, 1]) == (6, 18, 54)
    assert twoffs.overheads(2, 3, 2, alpha_power=0) == (6, 18, 54)
    assert twoffs.overheads(math.inf, 3, 1) == (math.inf, math.inf)
    assert twoffs.overheads(9, 1, 400, alpha_power=0)[-1] == math.inf
    with pytest.raises(SettingsError, match="lambda_gap must be"):
        twoffs.overheads(2, 0.5, 2)


def test_tied_actions_have_a_hardness_but_no_bound():
    made = tree(inner(0.5, 0.5, 0.6), inner(0.5, 0.5, 0.7, 0.8), bias=BIAS, sigma=0.001)
    found = twoffs.complexity(made.instance())
    assert (found.root_gap, found.H, found.H_star) == (0, 7, 7)
    assert found.bound == found.direct_bound == math.inf
    assert found.caveat == "the best action is not unique"


def test_without_noise_only_the_direct_bound_is_finite():
    instance = tree(*PAIR, bias=BIAS, sigma=0).instance()
    found = twoffs.complexity(instance)
    assert (found.H, found.H_star, found.lambda_pre) == (4, 4, math.inf)
    assert "σ = 0" in found.caveat
    assert twoffs.solve(instance).cost <= found.direct_bound < math.inf


def test_samples_that_can_never_suffice_leave_the_fast_route():
    made = tree(inner(0, 0, 1), inner(0, 1e-99, 1), bias=BIAS, sigma=1e99)
    found = twoffs.complexity(made.instance())
    assert (found.H, found.H_star, found.direct_bound, found.bound) == (6, 6, 6, math.inf)


def test_a_deep_thin_tree_needs_no_deep_stack():
    depth = 1500
    problem = Problem(
        root=(0, None),
        children=lambda s: [(1, 0), (1, 1)] if s[0] == 0 else [(s[0] + 1, s[1])] * (s[0] < depth),
        bound=[0] + [1] * depth,
        sigma=0.1,
        size=2 * depth + 1,
    )
    instance = Instance(problem, lambda s: 0 if s[1] == 1 else 0.25)
    found = twoffs.complexity(instance, allocation="optimal")
    assert [step.route for step in found.cut] == ["sampled", "sampled"]
    assert found.H == found.H_star < 2 * depth


OUTSIDE = {
    "the root is not Max": tree(*PAIR, player="min", bias=BIAS, sigma=1),
    "the root has a single action": tree(PAIR[0], bias=BIAS, sigma=1),
    "a value range is declared": tree(*PAIR, bias=BIAS, sigma=1, value_range=(0, 1)),
    "not balanced at node 1": tree(PAIR[0], 0.3, bias=BIAS, sigma=1),
    "node 0 has no unbiased sampler": tree(*PAIR, bias=BIAS),
    "do not alternate at node 1": tree(PAIR[0], inner(0, 0, player="max"), bias=BIAS, sigma=1),
    "the bound at node 0/0": tree(*PAIR, bias=(0.1, 0.25, 0.25), sigma=1),
    "the bound at node 1 ": tree(PAIR[0], inner(0, 0, bound=0.5), bias=BIAS, sigma=1),
    "node 1 is a chance node": tree(
        PAIR[0], inner(0, leaf(0, probability=1), player="chance"), bias=BIAS, sigma=1
    ),
}


@pytest.mark.parametrize("reason", OUTSIDE)
def test_a_tree_outside_the_papers_model_is_told_why(reason):
    with pytest.raises(ProblemError, match=f"only in the paper's model, but .*{reason}"):
        twoffs.complexity(OUTSIDE[reason].instance())


def test_missing_or_inconsistent_declarations_are_named():
    def truth(state):
        return 0.5 if state.startswith("a") else 0.52

    with pytest.raises(ProblemError, match="true values, and this problem has none"):
        twoffs.complexity(close_call())
    with pytest.raises(ProblemError, match="the true value of node a is 1, but the min"):
        twoffs.complexity(Instance(close_call(), lambda state: int(len(state) < 2)))
    with pytest.raises(ProblemError, match="depth is not declared"):
        twoffs.complexity(Instance(close_call(bound=lambda state: 0), truth))
    with pytest.raises(ProblemError, match="more nodes than its declared size, 20"):
        twoffs.complexity(Instance(close_call(size=20), truth))
    with pytest.raises(SettingsError, match='"optimal" or an Allocation'):
        twoffs.complexity(Instance(close_call(), truth), allocation="best")


def test_a_tree_over_the_limit_is_refused(cli, monkeypatch):
    run = cli("complexity", "planted:depth=30,branching=10")
    assert (run.code, run.out) == (2, "")
    assert "over 3,000,000 nodes" in run.err
    monkeypatch.setattr(limits, "MOST_NODES", 100)
    instance = twoffs.planted(30, 10)
    with pytest.raises(LimitError):
        twoffs.complexity(evolve(instance, problem=evolve(instance.problem, size=None)))


def test_each_stage_reports_progress():
    lines = []
    twoffs.complexity(twoffs.planted(3, 6, sigma=0.002), progress=lines.append)
    assert {line.split()[0] for line in lines} == {"listed", "H*:", "Λ_pre:", "Λ_gap"}


def test_importing_the_package_loads_neither_numpy_nor_matplotlib():
    code = "import sys, twoffs; sys.exit('numpy' in sys.modules or 'matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_report_names_the_knife_edge_and_lists_the_cut(cli):
    out = cli("complexity", CASES / "race-5.json", "--cut").out
    assert "The theorem promises nothing" in out
    assert "On the knife edge: node a1/0/1/1, node a2/1/0/0." in out
    assert ["a0", "sampled", "3", "0.113281", "3"] in map(str.split, out.splitlines())
    cut = cli("complexity", CASES / "race-5.json", "--cut", "--json").json()["cut"]
    assert (cut[0]["path"], cut[0]["route"], cut[0]["samples"]) == (["a0"], "sampled", 3)


def test_the_report_says_when_h_star_is_only_bracketed(cli, monkeypatch):
    monkeypatch.setattr(fronts, "MOST_WORK", 0)
    instance = "planted:depth=4,branching=4,seed=1,sigma=0.002,slow_cost=3"
    assert "could not be settled exactly" in cli("complexity", instance).out
    found = cli("complexity", instance, "--json").json()
    assert found["H_star"] is None
    assert found["H_star_bracket"][0] < found["H_star_bracket"][1]


def test_the_saved_allocation_attains_h_star_and_is_not_overwritten(cli, tmp_path):
    case, saved = CASES / "tree-05.json", tmp_path / "best.json"
    optimal = cli("complexity", case, "--allocation=optimal", "--save-allocation", saved, "--json")
    assert optimal.json()["H"] == EXPECTED["tree-05.json"]["H_star"]
    assert cli("complexity", case, "--allocation", saved, "--json").json() == optimal.json()
    assert cli("solve", case, "--allocation", saved, "--audit").code == 0
    again = cli("complexity", case, "--save-allocation", saved)
    assert (again.code, "exists already" in again.err) == (2, True)
    assert cli("complexity", case, "--save-allocation", saved, "--force").code == 0
