"""The limit on trees that must be held or walked whole. A lazy search has no such limit."""

from twoffs.errors import LimitError

MOST_NODES = 3_000_000
"""About nine times the paper's largest tree."""


def require_whole_tree(nodes: int, job: str) -> None:
    """Refuse a job that needs every node of a tree that is too large."""
    if nodes > MOST_NODES:
        raise LimitError(f"{job} needs the whole tree, and this one has over {MOST_NODES:,} nodes")
