"""The limits on trees. The one on nodes applies only where the whole tree is needed."""

from twoffs.errors import LimitError

MOST_NODES = 3_000_000
"""About nine times the paper's largest tree."""

MOST_DEPTH = 10_000
"""The plies of a generated tree, or of one in a file."""

MOST_DECLARED_DEPTH = 10_000_000
"""The `depth` of any problem, since each height gets a budget before the search begins."""

MOST_BRANCHING = 100_000
"""The children of a generated node."""


def require_whole_tree(nodes: int, job: str) -> None:
    """Refuse a job that needs every node of a tree that is too large."""
    if nodes > MOST_NODES:
        raise LimitError(f"{job} needs the whole tree, and this one has over {MOST_NODES:,} nodes")
