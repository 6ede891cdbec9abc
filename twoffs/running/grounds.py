"""What one end of an interval rests on: the leaves, bounds and samples at the foot of its proof."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Literal, TypeAlias

from attrs import frozen

from twoffs.core.intervals import TickInterval
from twoffs.core.model import Site
from twoffs.core.tree import Node, children_interval
from twoffs.running.playbook import Playbook
from twoffs.running.progress import Side, possible

Ground: TypeAlias = Literal["leaf", "bound", "samples", "range", "rewards"]
"""The last is for an end that the rewards on a cycle give, with no leaf."""


@frozen
class Proofs:
    """Follows the ends that either side has secured down to their grounds."""

    book: Playbook
    value_range: TickInterval

    def step(self, node: Node, side: Side) -> tuple[Ground | None, list[Node]]:
        """What gives the side's end of a node: a ground of its own, or some of its children."""
        end, evidence = side.secured(node), node.evidence
        if end <= side.ends(*self.value_range)[0]:
            return "range" if end > -math.inf else None, []
        is_own = side.ends(evidence.low, evidence.high)[0] >= end
        is_backed = side.ends(*children_interval(node.player, node.children))[0] >= end
        if is_backed and not (is_own and self.book.may_loop):  # A cycle cannot vouch for itself.
            if node.player != side.player:
                return None, possible(node)
            return None, [self.book.choice(node.site) or side.keeping(node)[0]]
        if node.player == "leaf" and node.site.bound_ticks == 0 and node.fast is not None:
            return "leaf", []
        if side.ends(*evidence.samples.interval)[0] >= end:
            return "samples", []
        return "bound" if is_own else "rewards", []

    def grounds(self, ends: Iterable[tuple[Node, Side]]) -> Counter[Ground]:
        """How many states give each kind of ground to these ends."""
        found: set[tuple[Site, Ground]] = set()
        pending, seen = list(ends), set[tuple[Site, str]]()
        while pending:
            node, side = pending.pop()
            if (visit := (node.site.identity, side.player)) not in seen:
                seen.add(visit)
                ground, below = self.step(node, side)
                found |= {(visit[0], ground)} if ground else set()
                pending += [(child, side) for child in below]
        return Counter(ground for _, ground in found)

    def refutation(self, rival: Node) -> tuple[list[Node], Ground | None]:
        """A line that holds a rival down, and its ground. It has the player's best tries."""
        side, line, seen = self.book.side, [rival], set[Site]()
        while line[-1].site.identity not in seen:
            seen.add(line[-1].site.identity)
            ground, below = self.step(line[-1], side.opponent)
            if not below:
                return line, ground
            chosen = self.book.choices.get(line[-1].site.identity)  # It does not only postpone.
            ranks = [(u.site.probability, side.worth(u)[1], u.site.index == chosen) for u in below]
            line.append(below[ranks.index(max(ranks))])
        return line, "rewards"
