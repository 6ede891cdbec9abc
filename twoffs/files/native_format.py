"""The tree file format: nested nodes, with the fields of `Tree` and `TreeNode`.

Version 2 adds rewards, and inner nodes with no fast value. A tree that has neither is written as
version 1, which every release reads.

A fast value that is on its bound in decimals, but outside it by a last bit in floats, is moved in
by that bit.
"""

import json
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, Literal

import attrs
from attrs import frozen

from twoffs.core.exact import Number
from twoffs.errors import FileError
from twoffs.files.structure import Name, require_format, structure, unstructure_number
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.problems.limits import require_whole_tree
from twoffs.problems.problem import declares_slow
from twoffs.problems.tree_node import bottom_up

FIRST_FORMAT, FORMAT = "twoffs-tree/1", "twoffs-tree/2"


@frozen
class _Header:
    format: str
    root: Any
    bias: tuple[float, ...] | None = None
    sigma: float | None = None
    slow_cost: Number | None = None
    value_range: tuple[float, float] | None = None
    sample_range: tuple[float, float] | None = None


@frozen
class _Node:
    children: tuple[Any, ...] = ()
    name: Name | None = None
    value: float | None = None
    fast: float | None = None
    bound: Number | None = None
    samples: tuple[float, ...] = ()
    player: Literal["max", "min", "chance"] | None = None
    probability: Number | None = None
    slow: bool = True
    slow_bias: float = 0.0
    slow_mean: float | None = None
    reward: Number | None = None
    cost: Number | None = None

    @property
    def gain(self) -> Number | None:
        """The reward less the cost."""
        if self.cost is None:
            return self.reward
        parts = (self.reward or 0, -self.cost)
        is_finite = all(math.isfinite(part) for part in parts)
        return Fraction(parts[0]) + Fraction(parts[1]) if is_finite else math.inf


_NODE_KEYS = tuple(attrs.fields_dict(TreeNode))


def from_json(document: dict[str, Any]) -> Tree:
    """The tree in a parsed file."""
    if document.get("format") != FIRST_FORMAT:
        require_format(document.get("format"), FORMAT)
    header = structure(document, _Header)
    if (header.slow_cost is not None) != declares_slow(header):
        raise FileError('a slow oracle needs "slow_cost", and "sigma" or "sample_range"')
    return Tree(
        root=_read_nodes(header.root),
        bias=header.bias,
        sigma=header.sigma,
        slow_cost=1 if header.slow_cost is None else header.slow_cost,
        value_range=header.value_range,
        sample_range=header.sample_range,
    )


def _read_nodes(raw: object) -> TreeNode:
    stack: list[tuple[_Node, list[TreeNode]]] = []
    count = 0
    while True:
        try:
            stack.append((structure(raw, _Node), []))
        except FileError as error:
            steps = [f".children[{len(done)}]" for _, done in stack]
            steps[4:-4] = [f"...({len(steps) - 8} more)..."] if len(steps) > 9 else steps[4:-4]
            raise FileError(f"at root{''.join(steps)}: {error}") from None
        count += 1
        require_whole_tree(count, "a tree file")
        while len(stack[-1][1]) == len(stack[-1][0].children):
            fields, children = stack.pop()
            members: dict[str, Any] = {key: getattr(fields, key) for key in _NODE_KEYS}
            members["children"], members["reward"] = children, fields.gain
            node = TreeNode(**members)
            if not stack:
                return node
            stack[-1][1].append(node)
        raw = stack[-1][0].children[len(stack[-1][1])]


def to_text(tree: Tree) -> str:
    """The text of a tree's file, with a line for each node."""
    is_new = any(
        node.reward is not None or (node.children and node.fast is None and node is not tree.root)
        for node in bottom_up(tree.root)
    )
    header = {"format": FORMAT if is_new else FIRST_FORMAT} | _given(tree, "root")
    if declares_slow(tree):
        header["slow_cost"] = unstructure_number(tree.slow_cost)
    else:
        header.pop("slow_cost", None)
    return f'{_members(header)},\n"root":{"".join(_node_lines(tree.root))}}}\n'


def _node_lines(root: TreeNode) -> Iterator[str]:
    pending: list[tuple[TreeNode, int] | str] = [(root, 0)]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            yield item
            continue
        node, depth = item
        fields = _given(node, "children", "name")
        if node.name is not None:
            fields = {"name": str(node.name), **fields}
        yield "\n" + " " * min(depth + 1, 20) + _members(fields)
        if not node.children:
            yield "}"
            continue
        yield ', "children": [' if fields else '"children": ['
        pending.append("]}")
        for child in reversed(node.children):
            pending += [(child, depth + 1), ","]
        pending.pop()


def _given(value: Tree | TreeNode, *others: str) -> dict[str, Any]:
    """The fields that differ from their defaults, apart from some others."""
    return {
        field.name: member
        for field in attrs.fields(type(value))
        if field.name not in others and (member := getattr(value, field.name)) != field.default
    }


def _members(fields: dict[str, Any]) -> str:
    """An object that is still open."""
    for key in fields.keys() & {"bound", "probability", "reward"}:
        fields[key] = unstructure_number(fields[key])
    return json.dumps(fields, ensure_ascii=False, default=float)[:-1]
