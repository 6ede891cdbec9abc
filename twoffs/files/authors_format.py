"""The tree file format `2ffs-minimax-tree-v1`, which the paper's authors write.

Its numbers have ten decimals, so a fast value up to 1e-9 outside its bound is moved into it, and no
bound is ever widened. An inner `value` or a `slow_mean` more than 1e-9 from the minimax value is an
error.
"""

import json
import math
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from operator import itemgetter
from typing import Any

from attrs import frozen

from twoffs.core.exact import as_meant
from twoffs.errors import FileError, place
from twoffs.files.structure import Name, brief, require_format, structure, structure_at
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.problems.generators import within_bound
from twoffs.problems.limits import require_whole_tree
from twoffs.problems.placing import Placed

FORMAT = "2ffs-minimax-tree-v1"

_ROUNDING = 1e-9
"""The format's numbers have ten decimals, so a difference up to this is not an error."""


@frozen
class _Header:
    nodes: tuple[Any, ...]
    slow_oracle: Any
    fast_oracle: Any = None
    root: Name | None = None


@frozen
class _SlowTerms:
    sigma: float
    cost: float


@frozen
class _FastTerms:
    cost: float = 1.0


@frozen
class _Node:
    id: Name
    children: tuple[Name, ...] = ()
    player: str | None = None
    value: float | None = None
    slow_mean: float | None = None
    fast_value: float | None = None
    fast_bound: float | None = None


def from_json(document: dict[str, Any]) -> Tree:
    """The tree in a parsed file. Keys that we do not need are ignored."""
    require_format(document.get("schema_version", FORMAT), FORMAT)
    header = structure(document, _Header, ignore_unknown=True)
    require_whole_tree(len(header.nodes), "a tree file")
    slow = structure_at("at slow_oracle", header.slow_oracle, _SlowTerms, ignore_unknown=True)
    fast = structure_at("at fast_oracle", header.fast_oracle or {}, _FastTerms, ignore_unknown=True)
    if fast.cost <= 0:
        raise FileError(f'at fast_oracle: "cost" must be positive, not {fast.cost}')
    nodes: dict[str, _Node] = {}
    for index, raw in enumerate(header.nodes):
        node = structure_at(f"at nodes[{index}]", raw, _Node, ignore_unknown=True)
        if nodes.setdefault(node.id, node) is not node:
            raise FileError(f"at nodes[{index}]: the id {brief(node.id)} is repeated")
    slow_cost = slow.cost if fast.cost == 1 else as_meant(slow.cost) / as_meant(fast.cost)
    return Tree(root=_build(_top_down(nodes, header.root)), sigma=slow.sigma, slow_cost=slow_cost)


def _top_down(nodes: dict[str, _Node], root: str | None) -> list[tuple[_Node, str]]:
    """The nodes with their players, parents first, once the links are shown to form one tree."""
    parents: dict[str, str] = {}
    for node in nodes.values():
        for child in node.children:
            if child not in nodes:
                raise _at(node, f"its child {brief(child)} is missing from the nodes")
    if root is None:
        linked = {child for node in nodes.values() for child in node.children}
        root = next((id for id in nodes if id not in linked), None)
    if root is None or root not in nodes:
        cause = "each node is a child, so there is a cycle" if root is None else brief(root)
        raise FileError(f"the root is not among the nodes: {cause}")
    order: list[tuple[_Node, str]] = [(nodes[root], _player(nodes[root], "min"))]
    for node, player in order:
        for child in node.children:
            if child == root or child in parents:
                raise _at(node, _second_link(node.id, child, parents))
            parents[child] = node.id
            order.append((nodes[child], _player(nodes[child], player)))
    if len(order) < len(nodes):
        stray = next(node for id, node in nodes.items() if id != root and id not in parents)
        raise _at(stray, "it is not below the root: it has no parent, or is part of a cycle")
    return order


def _player(node: _Node, above: str) -> str:
    """Who moves at a node. Tools mark leaves in many ways, so a leaf's mark is not read."""
    if not node.children:
        return "leaf"
    return (node.player or ("max" if above == "min" else "min")).strip().lower()


def _second_link(parent: str, child: str, parents: dict[str, str]) -> str:
    above: str | None = parent
    while above is not None and above != child:
        above = parents.get(above)
    if above == child:
        return f"its child {brief(child)} is also at or above it, which makes a cycle"
    if parents[child] == parent:
        return f"its child {brief(child)} is repeated"
    return f"its child {brief(child)} already belongs to {brief(parents[child])}"


def _build(order: list[tuple[_Node, str]]) -> TreeNode:
    built: dict[str, tuple[TreeNode, float]] = {}
    for node, player in reversed(order):
        children = [built.pop(child) for child in node.children]
        value = _value(node, player, [value for _, value in children])
        is_root = node is order[0][0]
        fast, bound = (None, None) if is_root else _fast(node, value)
        made = TreeNode(
            children=[child for child, _ in children],
            name=None if is_root else node.id,
            value=None if children else value,
            fast=fast,
            bound=bound,
            player=("max" if player == "max" else "min") if children else None,
        )
        built[node.id] = made, value
    return built[order[0][0].id][0]


def _value(node: _Node, player: str, below: list[float]) -> float:
    if below and player not in ("max", "min"):
        raise _at(node, f'it has children, so "player" must be max or min, not {brief(player)}')
    value = (max if player == "max" else min)(below) if below else node.value
    if value is None:
        raise _at(node, 'a leaf needs a "value"')
    for key, stated in (("value", node.value), ("slow_mean", node.slow_mean)):
        if stated is not None and not _is_rounding(stated, value):
            raise _at(node, f'"{key}" is {stated}, but its minimax value is {value}')
    return value


def _fast(node: _Node, value: float) -> tuple[float, float]:
    fast, bound = node.fast_value, node.fast_bound
    if node.children and (fast is None or bound is None):
        raise _at(node, 'an inner node needs a "fast_value" and a "fast_bound"')
    fast, bound = value if fast is None else fast, bound or 0.0
    if bound < 0:
        raise _at(node, f'"fast_bound" must be 0 or more, not {bound}')
    inside = within_bound(fast, value, bound)
    if not _is_rounding(fast, inside):
        raise _at(node, f'"fast_value" {fast} is further than its bound {bound} from {value}')
    return inside, bound


def _is_rounding(stated: float, exact: float) -> bool:
    return abs(stated - exact) <= _ROUNDING + 4 * math.ulp(max(abs(stated), 1))


def _at(node: _Node, cause: str) -> FileError:
    return FileError(f"at the node with the id {brief(node.id)}: {cause}")


def to_text(tree: Tree) -> str:
    """The text of a tree's file, with a line for each node, and with no number rounded.

    The header has the summary keys that the authors' code reads. The root is "r", with a null
    `fast_value` and `fast_bound`.
    """
    instance = tree.instance()
    if tree.sigma is None or tree.value_range or tree.sample_range:
        raise FileError(f"the format {FORMAT} needs a sigma, and cannot hold a range")
    if instance.problem.reward:
        raise FileError(f"the format {FORMAT} cannot hold a reward")
    nodes = list(_records(instance.problem.root))
    root, actions = nodes[0], nodes[1 : 1 + len(nodes[0]["children"])]
    ranked = sorted(actions, key=itemgetter("value"), reverse=root["player"] == "max")
    header = {
        "schema_version": FORMAT,
        "tree_id": instance.name.replace(":", "-"),
        "depth": root["remaining_depth"],
        "branching": max(len(node["children"]) for node in nodes),
        "node_count": len(nodes),
        "leaf_count": sum(not node["children"] for node in nodes),
        "root": root["id"],
        "root_children": root["children"],
        "root_value": root["value"],
        "optimal_root_child": ranked[0]["id"],
        "root_gap": abs(ranked[0]["value"] - ranked[1]["value"]) if ranked[1:] else None,
        "bias_envelope": {"B_h": _envelope(nodes, tree.bias)},
        "fast_oracle": {"cost": 1.0},
        "slow_oracle": {"sigma": tree.sigma, "cost": float(tree.slow_cost)},
    }
    lines = ",\n ".join(map(_json, nodes))
    return f'{_json(header)[:-1]},\n"nodes": [\n {lines}]}}\n'


def _records(root: Placed) -> Iterator[dict[str, Any]]:
    """Each node's keys, level by level. An action's id is its name."""
    actions = [action.name for action in root.children]
    mark = ""
    while any(re.fullmatch(rf"{mark}(r|n\d+)", action) for action in actions):
        mark += "_"  # No action's name can then be another node's id.
    order = [(root, f"{mark}r", 0)]
    for node, id, depth in order:
        is_plain = node.slow and not node.samples and not node.slow_bias
        if node.player == "chance" or not is_plain or (depth and node.bound == math.inf):
            raise FileError(
                f"the format {FORMAT} cannot hold the chance move or the sampler of {place([id])}, "
                "or an infinite bound"
            )
        children = node.children
        ids = [f"{mark}n{len(order) + i}" for i in range(len(children))] if depth else actions
        order += [(child, id, depth + 1) for child, id in zip(children, ids, strict=True)]
        yield {
            "id": id,
            "depth": depth,
            "remaining_depth": node.height,
            "children": ids,
            "player": node.player,
            "value": node.value,
            "slow_mean": node.value,
            "fast_value": node.fast if depth else None,
            "fast_bound": node.bound if depth else None,
        }


def _envelope(nodes: Sequence[dict[str, Any]], bias: Sequence[float] | None) -> dict[int, float]:
    """The least rising B(h) that covers the tree's `bias` and each node's bound."""
    heights = nodes[0]["remaining_depth"] + 1
    greatest = list((bias or [0.0] * heights)[:heights])
    for node in nodes[1:]:
        height = node["remaining_depth"]
        greatest[height] = max(greatest[height], node["fast_bound"])
    return dict(enumerate(accumulate(greatest, max)))


def _json(fields: dict[str, Any]) -> str:
    return json.dumps(fields, ensure_ascii=False, default=float)
