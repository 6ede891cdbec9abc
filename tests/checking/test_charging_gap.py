"""Two steps in the paper's proof of Proposition B.15 are false, and the proposition is true."""

import pytest

import twoffs
from tests.support import CASES, DOC_EXAMPLES
from twoffs_spec import at_most, lemma

(STEP,) = twoffs.read_lemmas(DOC_EXAMPLES / "false_lemma.py")


@lemma(*STEP.hypotheses, when="end")
def leakage(run):
    """Where expanding attains J*_v, v's samples cost at most Λ_pre·R_v^alg/α."""
    for node in run.nodes:
        if not run.ideal.is_local(node):
            recursive_cost = len(node.children) + sum(child.cost for child in node.children)
            limit = run.ideal.lambda_pre * recursive_cost / run.scales.depth_budget(node)
            yield at_most(sum(node.local_spent.values()), limit, at=node)


@pytest.mark.parametrize(
    ("file", "alpha_power", "node", "step_sides", "leakage_sides"),
    [
        (DOC_EXAMPLES / "blocked.json", 0, "v", (1.5, 1), (1.5, 4 / 3)),
        (CASES / "blocked-leak.json", 2, "a0", (9, 6), (1, 8 / 9)),
    ],
)
def test_both_steps_fail_where_the_proposition_holds(
    file, alpha_power, node, step_sides, leakage_sides
):
    audit = twoffs.solve(twoffs.load(file), alpha_power=alpha_power, lemmas=[STEP, leakage]).audit
    assert [finding.lemma for finding in audit.violated] == [STEP.id, leakage.id]
    for finding, sides in zip(audit.violated, (step_sides, leakage_sides), strict=True):
        assert finding.violation.node == (node,)
        assert (float(finding.violation.left), float(finding.violation.right)) == sides
    assert audit["aggregate-subtree-charging"].verdict == audit["direct-bound"].verdict == "held"


def test_the_example_is_as_small_as_two_actions_of_height_two_can_be():
    assert twoffs.load(DOC_EXAMPLES / "blocked.json").problem.size == 7
