"""An instance from its leaves' values, in an array, in nested lists or in nested dicts."""

from collections.abc import Mapping, Sequence
from reprlib import repr as brief
from typing import Any

from attrs import define, field

from twoffs.common.collector import fewer_collections
from twoffs.core.exact import Number, as_list, as_number
from twoffs.errors import LimitError, ProblemError, place
from twoffs.problems.explicit import Tree, TreeNode
from twoffs.problems.limits import MOST_DEPTH, require_whole_tree
from twoffs.problems.problem import Instance

_JOB = "a tree that is written out"


@define(eq=False)
class _Entry:
    """A node as it was given. An inner node gets its value after its children."""

    parent: "_Entry | None"
    move: Any
    depth: int
    given: object
    value: Number = 0
    children: list["_Entry"] = field(factory=list)

    @property
    def moves(self) -> tuple[Any, ...]:
        """The indices or keys that lead here from the root."""
        moves, entry = [], self
        while entry.parent is not None:
            moves.append(entry.move)
            entry = entry.parent
        return tuple(reversed(moves))

    def error(self, cause: str) -> ProblemError:
        """The refusal of what was given here."""
        return ProblemError(f"at {place([str(move) for move in self.moves])}: {cause}")


def tree(
    leaves: Any,
    *,
    bias: float | Sequence[float] | None = None,
    sigma: float | None = None,
    slow_cost: Number = 1,
    fast: Sequence[Any] | Mapping[Any, float] | None = None,
) -> Instance[Any]:
    """The instance with these exact leaves. The root is Max, and the players alternate.

    leaves: a NumPy array, nested lists, or nested dicts whose keys name the moves.
    bias: B(0) ... B(depth), or one bound for every inner node. The default is the leaves' spread.
    sigma: the deviation of the Gaussian slow samples. Without it there is no slow oracle.
    slow_cost: the price of a slow sample.
    fast: the fast values, either level by level from the actions down, each level nested as
        `leaves` is, or as a dict from tuples of moves. A node that is left out gets its true value.
    """
    with fewer_collections():
        entries = _top_down(leaves)
        estimates = _estimates(fast, entries)
        made: dict[_Entry, TreeNode] = {}
        for entry in reversed(entries):
            if entry.children:
                entry.value = (min if entry.depth % 2 else max)(u.value for u in entry.children)
            made[entry] = TreeNode(
                children=[made.pop(child) for child in entry.children],
                name="None" if entry.move is None else entry.move,
                value=entry.value,
                fast=estimates.get(entry, entry.value),
            )
        envelope = _envelope(bias, entries)
        return Tree(
            root=made[entries[0]], bias=envelope, sigma=sigma, slow_cost=slow_cost
        ).instance()


def _top_down(leaves: object) -> list[_Entry]:
    entries = [_Entry(None, "", 0, leaves)]
    for entry in entries:
        if (value := as_number(entry.given)) is not None and not _moves(entry.given):
            entry.value = value
            continue
        if not (moves := _moves(entry.given)):
            raise entry.error(
                "expected a finite number, or a list, an array or a dict that is not empty, "
                f"not {brief(entry.given)}"
            )
        if entry.depth == MOST_DEPTH:
            raise LimitError(f"{_JOB} is limited to {MOST_DEPTH:,} plies")
        entry.children = [_Entry(entry, move, entry.depth + 1, u) for move, u in moves.items()]
        entries += entry.children
        require_whole_tree(len(entries), _JOB)
    return entries


def _moves(given: Any) -> Mapping[Any, object]:
    """What a container holds, by its keys or indices. Anything else holds nothing."""
    if isinstance(given, Mapping):
        return given
    if hasattr(given, "__array__"):  # The rows of a matrix or a data frame are not what it yields.
        given = given.tolist() if hasattr(given, "tolist") else given.__array__().tolist()
    return {} if isinstance(given, bytes) else dict(enumerate(as_list(given) or ()))


def _estimates(fast: object, entries: Sequence[_Entry]) -> dict[_Entry, object]:
    """The fast values that were given. Each must belong to a node."""
    if fast is None:
        return {}
    if isinstance(fast, Mapping):
        by_moves = {entry.moves: entry for entry in entries[1:]}
        paths = {key if isinstance(key, tuple) else (key,): value for key, value in fast.items()}
        if strays := [path for path in paths if path not in by_moves]:
            raise ProblemError(f"fast names {brief(strays[0])}, which is no node below the root")
        return {by_moves[path]: value for path, value in paths.items()}
    if (levels := as_list(fast)) is None:
        raise ProblemError(f"fast must be a list of levels or a dict, not {brief(fast)}")
    found: dict[_Entry, object] = {}
    for depth, level in enumerate(levels):
        reached = {entries[0]: level}
        for _ in range(depth + 1):
            above, reached = reached, {}
            for entry, part in above.items():
                children, parts = {u.move: u for u in entry.children}, _moves(part)
                if parts.keys() - children.keys() or (children and not parts):
                    raise entry.error(f"fast[{depth}] does not match the moves: {brief(part)}")
                reached |= {children[move]: value for move, value in parts.items()}
        found |= reached
    return found


def _envelope(bias: object, entries: Sequence[_Entry]) -> object:
    if bias is None:
        values = [entry.value for entry in entries]
        bias = max(values) - min(values)
    is_one = as_number(bias) is not None and not _moves(bias)
    return [0.0, *[bias] * entries[-1].depth] if is_one else bias
