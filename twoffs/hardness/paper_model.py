"""The paper's model (Section 2.1), outside which H and the cost bounds are not defined."""

import math
from collections.abc import Sequence

from twoffs.core.exact import Ticks
from twoffs.core.intervals import WHOLE_LINE
from twoffs.core.model import Model, Site
from twoffs.errors import ProblemError, place


def require_paper_root(model: Model) -> None:
    """Refuse a problem whose declarations already put it outside the model."""
    if model.root.height is None:
        raise _outside("the tree's depth is not declared")
    if model.root.player != "max":
        raise _outside("the root is not Max")
    if model.value_range != WHOLE_LINE:
        raise _outside("a value range is declared")
    if model.has_gains:
        raise _outside("moves have rewards or a discount")


def require_paper_children(
    parent: Site, children: Sequence[Site], envelope: dict[int, Ticks]
) -> None:
    """Refuse children that break the model. `envelope` is B(h) so far, and learns their height."""
    if parent.parent is None and len(children) < 2:
        raise _outside("the root has a single action")
    height = (parent.height or 0) - 1
    bound = envelope.setdefault(height, children[0].bound_ticks if height else 0)
    is_rising = bound < math.inf and bound <= envelope.get(height + 1, bound)
    for child in children:
        if child.player == "chance":
            raise _outside(f"{place(child.names)} is a chance node")
        if child.height != height:
            raise _outside(f"the tree is not balanced at {place(child.names)}")
        if child.player == parent.player:
            raise _outside(f"Max and Min do not alternate at {place(child.names)}")
        if height and child.slow_bias_ticks != 0:
            raise _outside(f"{place(child.names)} has no unbiased sampler")
        if child.bound_ticks != bound or not is_rising:
            raise _outside(
                f"the bound at {place(child.names)} is not a finite B(h) that rises from B(0) = 0"
            )


def _outside(departure: str) -> ProblemError:
    return ProblemError(f"the complexity is defined only in the paper's model, but {departure}")
