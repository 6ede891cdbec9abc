"""Small builders and assertions that many tests share."""

import json
from pathlib import Path

from twoffs import Instance, Problem, Tree, TreeNode

ROOT = Path(__file__).parents[2]
DOC_EXAMPLES = ROOT / "docs" / "examples"
STORED = ROOT / "tests" / "stored"
CASES = ROOT / "tests" / "cases"
"""The folder of small trees whose answers an independent prototype gave."""

EXPECTED = json.loads((CASES / "expected.json").read_text())


def leaf(value, **fields):
    return TreeNode(value=value, **fields)


def inner(fast, *children, **fields):
    """An inner node. A number among its children stands for an exact leaf."""
    nodes = [child if isinstance(child, TreeNode) else leaf(child) for child in children]
    return TreeNode(fast=fast, children=nodes, **fields)


def tree(*actions, player=None, **fields):
    """A tree with these actions. The last entry of a `bias` is repeated up to the root."""
    root = inner(None, *actions, player=player)
    if bias := fields.get("bias"):
        fields["bias"] = (*bias, *[bias[-1]] * (height(root) + 1 - len(bias)))
    return Tree(root=root, **fields)


def height(node):
    return max((1 + height(child) for child in node.children), default=0)


def close_call(**fields):
    """A problem whose two actions are worth 0.50 and 0.52, and which 2FFS samples at once."""
    values = {"a": 0.5, "b": 0.52}
    defaults = {
        "root": "",
        "children": lambda s: {a: a for a in values} if not s else [s + "."] * 9 * (len(s) < 2),
        "fast": lambda s: values[s[0]] if len(s) == 2 else 0.5,
        "bound": [0, 0.25, 0.25],
        "slow": lambda s, rng: rng.normal(values[s[0]], 0.01),
        "sigma": 0.01,
        "size": 21,
    }
    return Problem(**defaults | fields)


def line(plies):
    """At every ply the mover may stop at a loss, or go on. The very end is worth 1/2."""

    def value(state):
        ply, stopped = state
        return 0.5 if not stopped else 0.25 if ply == 1 else (ply + 1) % 2

    problem = Problem(
        root=(0, False),
        children=lambda s: [] if s[1] or s[0] == plies else [(s[0] + 1, True), (s[0] + 1, False)],
        fast=value,
        bound=lambda s: 0 if s[1] or s[0] == plies else 1,
        slow=lambda state, rng: rng.normal(value(state), 100),
        sigma=100,
    )
    return Instance(problem, value)


def verdicts(result):
    return {finding.lemma: finding.verdict for finding in result.audit.findings}


def assert_clean(result):
    """No lemma was violated, and none raised."""
    faults = [f"{f.lemma}: {f.reason}" for f in (*result.audit.violated, *result.audit.broken)]
    assert not faults, faults
