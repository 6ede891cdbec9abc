"""Tree and allocation files: however they were saved, and however they are wrong."""

import copy
import io
import json
import sys
from fractions import Fraction

import pytest
from hypothesis import given, settings

import twoffs
from tests.support import CASES, inner, leaf, tree
from twoffs import Allocation, FileError, LimitError
from twoffs.files import text
from twoffs.files.trees import tree_from_text, tree_text
from twoffs.strategies import wider_trees

NATIVE = {
    "format": "twoffs-tree/1",
    "slow_cost": 2,
    "sigma": 0.01,
    "bias": [0, 0.1, 0.2],
    "root": {
        "children": [
            {"name": "左", "fast": 0.52, "children": [{"value": 0.45}, {"value": 0.6}]},
            {"name": "право", "fast": 0.41, "children": [{"value": 0.5}, {"value": 0.7}]},
        ]
    },
}
TEXT = json.dumps(NATIVE, indent=1, ensure_ascii=False)
AUTHORS = json.loads((CASES / "authors-format.json").read_text())


@pytest.fixture
def solve(cli, tmp_path):
    """Solves a document, a text or some bytes, as a file whose path has spaces."""

    def run(content, *options):
        file = tmp_path / "my trees" / "a tree.json"
        file.parent.mkdir(exist_ok=True)
        content = json.dumps(content) if isinstance(content, dict) else content
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("solve", file, *options)

    return run


def changed(document, change):
    document = copy.deepcopy(document)
    change(document)
    return document


def action(document, index=0):
    return document["root"]["children"][index]


def node(document, id):
    return next(node for node in document["nodes"] if node["id"] == id)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
)
def test_a_file_gives_the_same_result_however_it_was_saved(solve, encoding, newline):
    result = solve(TEXT.replace("\n", newline).encode(encoding), "--json").json()
    assert (result["action"], result["cost"]) == ("право", 6)
    assert result["intervals"] == {"左": [0.45, 0.45], "право": [0.5, 0.5]}


def test_a_file_can_come_on_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TEXT.encode("utf-16"))))
    assert cli("solve", "-", "--json").json()["action"] == "право"


WRONG_TEXTS = [
    ("", "it is empty"),
    (TEXT[:-30], "the JSON is cut off"),
    (TEXT.replace('"sigma": 0.01,', '"sigma": 0,01,'), "line 4, column 13: not valid JSON"),
    (TEXT.replace("左", "é").replace("право", "b").encode("cp1252"), "line 13: the byte 0xe9"),
    (TEXT[: TEXT.index("0.41") + 2], "the JSON is cut off"),
    ("[1]", "expected an object, not a list"),
    (TEXT.replace("0.6", "NaN"), 'at root.children[0].children[1]: "value": expected a finite'),
    (TEXT.replace("0.6", "1e999"), "not Infinity"),
    (TEXT.replace("0.6", "9" * 5000), "not Infinity"),
    (TEXT.replace("0.6", '"0.6"'), 'not "0.6"'),
    (TEXT.replace("0.6", "true"), "not true"),
    (TEXT.replace('"value": 0.6', '"value": 0.6, "value": 1'), '[1]: the key "value" is repeated'),
    (TEXT.replace('"sigma"', '"bias": [0], "sigma"'), 'the key "bias" is repeated'),
    (TEXT.replace('"fast": 0.41', '"fsat": 0.41'), 'unknown key "fsat"; did you mean "fast"?'),
    (TEXT.replace("право", "左"), "at the root: two of its children are named '左'"),
    (TEXT.replace("0.52", "0.56"), "at node 左: fast = 0.56 is further than its bound 0.1"),
    (TEXT.replace("tree/1", "tree/3"), '"twoffs-tree/3" is newer'),
    (changed(NATIVE, lambda d: d.pop("format")), 'the key "format" is missing'),
    (changed(NATIVE, lambda d: d.pop("sigma")), 'a slow oracle needs "slow_cost", and "sigma"'),
    (changed(NATIVE, lambda d: d.update(slow_cost=0.5)), "slow_cost must be"),
    (changed(NATIVE, lambda d: d.update(bias=[0])), "at node 左: bias is too short"),
    (changed(NATIVE, lambda d: d.update(bias=[0, 0.1])), "ends before bias[2]"),
    (changed(NATIVE, lambda d: d.update(bias=[0, 0.2, 0.1])), "bias[2] < bias[1]"),
    (changed(NATIVE, lambda d: d.update(value_range=[0.5, 1])), "outside the value_range"),
    (changed(NATIVE, lambda d: d.update(root={"value": 1})), "no move to choose"),
    (changed(NATIVE, lambda d: action(d).pop("fast")), "at node 左: an inner node needs a fast"),
    (changed(NATIVE, lambda d: action(d).update(children=[])), "a leaf needs a value"),
    (changed(NATIVE, lambda d: action(d).update(value=0.6)), "its children give 0.45"),
    (changed(NATIVE, lambda d: action(d).update(player="chance")), "needs a probability"),
    (changed(NATIVE, lambda d: action(d).update(probability=1)), "not a chance node"),
    (changed(AUTHORS, lambda d: node(d, "n13")["children"].append("a0")), "makes a cycle"),
    (changed(AUTHORS, lambda d: node(d, "n4")["children"].append("r")), "makes a cycle"),
    (changed(AUTHORS, lambda d: node(d, "a1")["children"].append("n4")), "already belongs"),
    (changed(AUTHORS, lambda d: d["nodes"].remove(node(d, "n4"))), '"a0": its child "n4" is miss'),
    (changed(AUTHORS, lambda d: d["nodes"].append(node(d, "n4"))), 'the id "n4" is repeated'),
    (changed(AUTHORS, lambda d: node(d, "a0")["children"].pop()), "not below the root"),
    (changed(AUTHORS, lambda d: node(d, "a0").update(fast_value=0.9)), "further than its bound"),
    (changed(AUTHORS, lambda d: node(d, "a0").update(value=0.9)), "its minimax value is"),
    (changed(AUTHORS, lambda d: d.update(schema_version="2ffs-minimax-tree-v2")), "is newer"),
]


@pytest.mark.parametrize(("content", "message"), WRONG_TEXTS, ids=[m for _, m in WRONG_TEXTS])
def test_a_wrong_file_is_one_message_with_the_place(solve, content, message):
    run = solve(content)
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert "a tree.json: " in run.err
    assert message in run.err


def test_a_fast_value_on_its_bound_in_decimals_is_accepted():
    assert Fraction(0.4) - Fraction(0.3) > Fraction(0.1)
    instance = tree(inner(0.4, 0.3), inner(0.5, 0.5), bias=(0, 0.1)).instance()
    assert twoffs.solve(instance, audit=True).audit.on_event


def test_the_authors_rounding_is_clamped_and_no_bound_is_widened():
    def nudged(by):
        fast = node(AUTHORS, "a0")["value"] + 0.3 + by
        return json.dumps(changed(AUTHORS, lambda d: node(d, "a0").update(fast_value=fast)))

    first = tree_from_text(nudged(9e-10)).root.children[0]
    assert first.bound == 0.3
    assert 0.3 - 1e-15 < Fraction(first.fast) - Fraction(node(AUTHORS, "a0")["value"]) <= 0.3
    with pytest.raises(FileError, match="further than its bound"):
        tree_from_text(nudged(2e-9))


def test_other_tools_may_leave_keys_out_add_keys_and_reorder_nodes(solve):
    def vary(document):
        for each in document["nodes"]:
            each["player"] = each["player"].upper().replace("LEAF", "terminal")
        del document["schema_version"], document["bias_envelope"], document["root"]
        document["nodes"] = [node | {"note": None} for node in reversed(document["nodes"])]

    varied, original = (solve(d, "--json").json() for d in (changed(AUTHORS, vary), AUTHORS))
    assert varied | {"seconds": 0} == original | {"seconds": 0}


@settings(max_examples=100)
@given(wider_trees())
def test_a_tree_of_the_wider_model_survives_its_file(tree):
    assert tree_from_text(tree_text(tree)) == tree


def test_a_problem_written_out_is_searched_as_before():
    thirds = [leaf(value, probability=Fraction(1, 3)) for value in (0, 0.5, 1)]
    lottery = inner(0.4, *thirds, player="chance", name="roll")
    instance = tree(
        lottery, leaf(0.6, bound=0.2), player="min", bias=(0, 1, 1), sigma=0.01
    ).instance()
    again = tree_from_text(tree_text(twoffs.as_tree(instance))).instance()
    assert twoffs.solve(again, epsilon=0.01) == twoffs.solve(instance, epsilon=0.01)
    assert twoffs.solve(again, epsilon=0.01).action == "roll"


def deep_text(plies):
    opening = '{"fast": 0, "bound": 1, "children": [{"value": 0}, '
    return (
        '{"format": "twoffs-tree/1", "root": '
        + opening * plies
        + '{"value": 0}'
        + "]}" * plies
        + "}"
    )


@pytest.mark.parametrize("format", ["native", "authors"])
def test_a_file_may_be_deeper_than_pythons_stack(format):
    deep = tree_from_text(deep_text(2000).replace('"root"', '"sigma": 1, "slow_cost": 1, "root"'))
    problem = tree_from_text(tree_text(deep, format)).instance().problem
    assert (problem.size, problem.root.height) == (4001, 2000)
    with pytest.raises(FileError, match="cut off"):
        tree_from_text(deep_text(2000)[:-7])


def test_each_limit_refuses(solve, monkeypatch):
    with pytest.raises(LimitError, match="10,000 plies"):
        tree_from_text("[" * 10**6)
    with pytest.raises(LimitError, match="10,000 plies"):
        tree_from_text(deep_text(10_001))
    monkeypatch.setattr("twoffs.problems.limits.MOST_NODES", 6)
    assert "over 6 nodes" in solve(NATIVE).err
    assert "over 6 nodes" in solve(AUTHORS).err
    monkeypatch.setattr(text, "MOST_BYTES", 100)
    assert "larger than the limit" in solve(NATIVE).err


def test_names_stay_text_in_the_terminal(solve):
    run = solve(TEXT.replace("左", "[red]:smile:[/]").replace("право", "\\u001b[2J"))
    assert "\n[red]:smile:[/] " in run.out
    assert "action \\x1b[2J is" in run.out
    assert "\x1b" not in run.out


def test_an_allocation_file_is_read_back_and_used(solve, tmp_path):
    allocation, file = Allocation({("左",): 0.02, ("право", "1"): 0.01}), tmp_path / "masses.json"
    twoffs.write_allocation(allocation, file)
    assert twoffs.read_allocation(file) == allocation
    assert solve(NATIVE, "--allocation", file, "--audit").code == 0
    assert "above delta = 0.02" in solve(NATIVE, "--allocation", file, "--delta", 0.02).err
    file.write_text(file.read_text(encoding="utf-8").replace("0.01", '"x"'), encoding="utf-8")
    assert 'masses.json: at nodes[0]: "delta"' in solve(NATIVE, "--allocation", file).err
