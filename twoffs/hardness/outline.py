"""The part of a tree that can matter to its complexity, with the effective gaps.

Down any path the effective gap Δ never falls and the bound B never rises. So below a node with
8·B ≤ Δ every local cost that H, Λ_gap and the direct bound refer to is 0, and nothing is listed.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

from attrs import frozen

from twoffs.core.allocation import Share
from twoffs.core.exact import Number, Ticks, to_ticks
from twoffs.core.model import Model, Site
from twoffs.errors import ProblemError, place
from twoffs.hardness.paper_model import require_paper_children, require_paper_root
from twoffs.problems.limits import require_whole_tree
from twoffs.problems.truth import Truth, true_value

Progress: TypeAlias = Callable[[str], object]
"""Is shown a line about the work so far, many times a second."""

JOB = "the complexity"
_NODES_BETWEEN_REPORTS = 1024


def silently(line: str) -> None:
    """The `Progress` that shows nothing."""


@frozen(eq=False, weakref_slot=False)
class Branch:
    """An inner node.

    site, height: its place, and the plies below it.
    gap: its effective gap (Δ_v^eff).
    fanout: how many children it has, or 0 if they cannot matter and were not listed.
    children: where they stand in the outline. Leaves do not stand there.
    """

    site: Site
    height: int
    gap: Ticks
    fanout: int
    children: range

    @property
    def is_free(self) -> bool:
        """Whether its fast interval alone certifies it: B ≤ Δ/4."""
        return 4 * self.site.bound_ticks <= self.gap


@frozen(eq=False, repr=False)
class Outline:
    """A tree of the paper's model.

    model, truth: its declarations and its true values.
    branches: the inner nodes that were listed, level by level from the root.
    envelope: B(0) ... B(D−1).
    listed: how many nodes were listed below the root, leaves included.
    """

    model: Model
    truth: Truth
    branches: tuple[Branch, ...]
    envelope: tuple[Ticks, ...]
    listed: int

    @property
    def root_gap(self) -> Ticks:
        """Δ*. It is 0 if the best action is not unique."""
        return self.branches[0].gap

    @property
    def widest(self) -> Ticks:
        """ρ_0."""
        return 2 * self.envelope[-1]

    def shares(self, root_share: Share) -> list[Share]:
        """Each branch's share of an allocation."""
        shares = [root_share]
        for index, branch in enumerate(self.branches):
            if branch.children:
                shares += shares[index].divide([self.branches[u].site for u in branch.children])
        return shares

    def gaps_below(self, site: Site, gap: Ticks) -> list[tuple[Site, Ticks]]:
        """The children of any node whose effective gap is `gap`, each with its own."""
        children = () if site.player == "leaf" else self.model.children(site)
        value = true_value(self.truth, site)
        values = [true_value(self.truth, child) for child in children]
        return list(zip(children, _gaps(gap, value, values), strict=True))


def outline_of(model: Model, truth: Truth | None, progress: Progress = silently) -> Outline:
    """List the nodes that can matter, and check the model and the true values on them."""
    require_whole_tree(model.size or 0, JOB)
    if truth is None:
        raise ProblemError(
            "the complexity depends on the true values, and this problem has none; "
            "give them as Instance(problem, truth)"
        )
    require_paper_root(model)
    envelope: dict[int, Ticks] = {}
    branches: list[Branch] = []
    queue: list[tuple[Site, Number, Ticks]] = [(model.root, true_value(truth, model.root), 0)]
    listed = 0
    for site, value, gap in queue:
        height, first = site.height or 0, len(queue)
        children: Sequence[Site] = ()
        # One node of each level is listed in any case, for the next level's bound.
        if gap < 8 * site.bound_ticks or height - 1 not in envelope:
            children = model.children(site)
            listed += len(children)
            _require_room(model, listed)
            require_paper_children(site, children, envelope)
            values = child_values(truth, site, value, children)
            if site is model.root:
                gap = to_ticks(value) - to_ticks(sorted(values)[-2])
            if height > 1:
                queue += zip(children, values, _gaps(gap, value, values), strict=True)
        branches.append(Branch(site, height, gap, len(children), range(first, len(queue))))
        if len(branches) % _NODES_BETWEEN_REPORTS == 1:
            progress(f"listed {listed:,} nodes" + (f" of {model.size:,}" if model.size else ""))
    bounds = tuple(envelope[height] for height in sorted(envelope))
    return Outline(model, truth, tuple(branches), bounds, listed)


def _gaps(gap: Ticks, value: Number, values: Sequence[Number]) -> list[Ticks]:
    """The children's effective gaps, from their parent's and the values (Definition 2.4)."""
    here = to_ticks(value)
    return [max(gap, below - here, here - below) for below in map(to_ticks, values)]


def child_values(
    truth: Truth, parent: Site, value: Number, children: Sequence[Site]
) -> list[Number]:
    """The children's true values, once they are shown to give their parent's."""
    values = [true_value(truth, child) for child in children]
    best = max(values) if parent.player == "max" else min(values)
    if value != best:
        raise ProblemError(
            f"the true value of {place(parent.names)} is {value}, "
            f"but the {parent.player} of its children's is {best}"
        )
    return values


def _require_room(model: Model, listed: int) -> None:
    require_whole_tree(listed + 1, JOB)
    if model.size is not None and listed >= model.size:
        raise ProblemError(f"the tree has more nodes than its declared size, {model.size}")
