"""The audit's verdicts are honest: held, violated, not applicable or broken."""

import pytest
from attrs import evolve

import twoffs
from tests.support import assert_clean, close_call, inner, tree, verdicts
from twoffs import Instance
from twoffs.methods import two_fidelity
from twoffs_spec import at_most, lemma, true_values


def reasons(result):
    return {finding.lemma: finding.reason for finding in result.audit.findings}


def test_without_true_values_only_the_lemmas_that_need_none_are_checked():
    result = twoffs.solve(close_call(), audit=True)
    assert result.audit.on_event is None
    assert reasons(result)["interval-validity"] == "the problem has no true values"
    assert verdicts(result)["interval-nesting"] == verdicts(result)["conformance"] == "held"


def test_off_the_event_the_guarantee_is_not_claimed():
    actions = inner(0.5, *[0.5] * 9, samples=[0.7]), inner(0.5, *[0.55] * 9, samples=[0.55])
    instance = tree(*actions, bias=(0, 0.25), sigma=0.01).instance()
    result = twoffs.solve(instance, audit=True, alpha_power=0)
    assert (result.status, result.action, result.audit.on_event) == ("certified", "0", False)
    assert_clean(result)
    assert verdicts(result)["pac-correct"] == "not_applicable"
    assert "round 2" in reasons(result)["pac-correct"]
    assert "node 0 " in reasons(result)["pac-correct"]


def test_a_false_bound_is_the_problems_fault_and_not_the_solvers():
    truth = {"": 0.52, "a": 0.5, "b": 0.52, "a.": 0.5, "b.": 0.52}
    problem = close_call(fast=lambda state: 2 if state == "a" else 0.5)
    result = twoffs.solve(Instance(problem, truth.get), audit=True)
    assert_clean(result)
    assert "node a is outside its declared bound" in reasons(result)["interval-validity"]


def test_true_values_that_are_not_minimax_values_are_noticed():
    result = twoffs.solve(Instance(close_call(), lambda state: len(state)), audit=True)
    assert_clean(result)
    assert "not exactly the max" in reasons(result)["pac-correct"]


@pytest.mark.parametrize(
    ("second", "sigma", "reason"),
    [(0.5, 0.01, "not unique"), (0.625, 0, "σ = 0"), (1.75, 0.01, "knife edge")],
)
def test_the_cost_theorem_says_why_it_is_silent(second, sigma, reason):
    instance = tree(inner(0.5, 0.5), inner(second, second), bias=(0, 0.25), sigma=sigma).instance()
    result = twoffs.solve(instance, audit=True)
    assert verdicts(result)["pac-correct"] == "held"
    assert verdicts(result)["budgeted-general-depth"] == "not_applicable"
    assert reason in reasons(result)["budgeted-general-depth"]


def test_a_tree_too_large_to_walk_keeps_its_other_checks():
    result = twoffs.solve(twoffs.planted(30, 10), audit=True, max_cost=200)
    assert "500,000 nodes" in reasons(result)["direct-bound"]
    assert verdicts(result)["active-call-localization"] == "held"


def test_a_false_size_is_the_problems_fault_too():
    result = twoffs.solve(close_call(size=9), audit=True, alpha_power=0, max_cost=5)
    assert_clean(result)
    assert "declared size, 9" in reasons(result)["allocation-sum"]


def test_held_needs_a_check():
    result = twoffs.solve(tree(1, 2, sigma=0.1).instance(), audit=True)
    assert verdicts(result)["cert-soundness"] == "not_applicable"
    assert all(f.checks > 0 for f in result.audit.findings if f.verdict == "held")


def test_a_violation_gives_the_round_the_node_both_sides_and_the_command(cli, monkeypatch):
    honest = two_fidelity.race_budget
    monkeypatch.setattr(two_fidelity, "race_budget", lambda *given: 100 * honest(*given))
    arguments = ("solve", "planted:depth=3,branching=8", "--alpha-power", "0", "--audit")
    run = cli(*arguments, "--json")
    assert run.code == 1
    (finding,) = [f for f in run.json()["audit"] if f["lemma"] == "budgeted-recursive-spending"]
    violation = finding["violation"]
    assert finding["verdict"] == "violated"
    assert (violation["round"], violation["node"]) == (2, [violation["node"][0]])
    assert float(violation["left"]) == 8 > float(violation["right"])
    assert violation["reproduce"] == " ".join(["twoffs", *arguments, "--json"])
    assert "To reproduce: twoffs solve planted" in cli(*arguments).out


@pytest.mark.parametrize(
    ("conclusion", "verdict"),
    [
        (lambda run: [at_most(0, run.cost)], "held"),
        (lambda run: [at_most(run.cost, 10)], "violated"),
        (lambda run: [], "not_applicable"),
        (lambda run: [at_most(1 / 0, 1)], "broken"),
        (lambda run: [True], "broken"),
    ],
)
def test_each_verdict_of_a_users_lemma(conclusion, verdict):
    own = evolve(lemma(true_values)(conclusion), id="own")
    result = twoffs.solve(twoffs.planted(3, 3), lemmas=[own])
    assert result.audit["own"].verdict == verdict
    assert result.audit["conformance"].verdict == "held"
