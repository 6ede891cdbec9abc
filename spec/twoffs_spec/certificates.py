"""The literal certificates of Appendix B.3: Cert, Done, Comp, the active sets, and K_s.

They are evaluated on the intervals that the solver reports. The solver itself has none of this
machinery; `certificate-collapse` and `conformance` check that it does not need it.
"""

import math
from collections.abc import Iterable
from itertools import count

from twoffs_spec.costs import Scales
from twoffs_spec.node import Node
from twoffs_spec.protocols import SIDES, Real, Side


def opposite(side: Side) -> Side:
    """s̄."""
    return "U" if side == "L" else "L"


def is_comparison(node: Node, side: Side) -> bool:
    """Whether (v, s) is (Max, L) or (Min, U). The other two are the selector cases."""
    return (node.player == "max") == (side == "L")


def farthest(parent: Node, children: Iterable[Node]) -> list[Node]:
    """Those of some children that can still be the best for the mover: by U, or under Min by L."""
    children = list(children)
    if not children:
        return []
    if parent.player == "max":
        ends = [child.high for child in children]
        best = max(ends)
    else:
        ends = [child.low for child in children]
        best = min(ends)
    return [child for end, child in zip(ends, children, strict=True) if end is best or end == best]


class Certificates:
    """The certificates of one run."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales

    def tolerance(self, scale: int) -> Real:
        """ρ_k/2."""
        return self._scales.precision(scale + 1)

    def witnesses(self, node: Node, side: Side, scale: int) -> list[Node]:
        """The children whose Comp_s the recursive alternative of Cert_s(v, k) asks for."""
        known, key = node.known.witnesses, scale if is_comparison(node, side) else None
        if key in known:
            return known[key]
        if key is None:
            known[key] = farthest(node, node.children)
        elif node.player == "max":
            margin = max([child.low for child in node.children]) + self.tolerance(scale)
            known[key] = [child for child in node.children if child.high > margin]
        else:
            margin = min([child.high for child in node.children]) - self.tolerance(scale)
            known[key] = [child for child in node.children if child.low < margin]
        return known[key]

    def cert(self, node: Node, side: Side, scale: int) -> bool:
        """Cert_s(v, k): v is narrow, or locally narrow, or its witnesses are all complete."""
        while not isinstance(found := self._cert_or_unsettled(node, side, scale), bool):
            self.comp(found, side, scale)
        return found

    def comp(self, node: Node, side: Side, scale: int) -> bool:
        """Comp_s(v, k): Done_s(v, k) or Cert_s(v, k).

        Witnesses are settled before their parents, on a stack of our own, as a tree may be deep.
        """
        key = (side, scale)
        if (known := node.known.comp.get(key)) is not None:
            return known
        pending = [node]
        while pending:
            top = pending[-1]
            found = key in top.done or self._cert_or_unsettled(top, side, scale)
            if found is True or found is False:
                pending.pop().known.comp[key] = found
            else:
                pending.append(found)
        return node.known.comp[key]

    def latch(self, nodes: Iterable[Node], scale: int) -> None:
        """RefreshAndLatch(k): set Done on the affected nodes wherever Cert now holds."""
        for node in nodes:
            for side in SIDES:
                if (side, scale) not in node.done and self.comp(node, side, scale):
                    node.done.add((side, scale))

    def active_set(self, node: Node, side: Side, scale: int) -> list[Node]:
        """A_s(v, k)."""
        witnesses = self.witnesses(node, side, scale)
        if not is_comparison(node, side):
            return witnesses
        return [child for child in witnesses if not self.comp(child, side, scale)]

    def width_scale(self, node: Node) -> int | None:
        """The k ≥ 0 with ρ_k/2 < width ≤ ρ_k, or None for an exact node."""
        if node.is_exact:
            return None
        if node.known.width_scale is None:
            node.known.width_scale = next(k for k in count() if node.width > self.tolerance(k))
        return node.known.width_scale

    def active_scale(self, node: Node, side: Side) -> Real:
        """K_s(v). If the width's own scale is complete, up to 64 finer ones are tried."""
        start = self.width_scale(node)
        return math.inf if start is None else self._first_open(node, side, range(start, start + 65))

    def capped_scale(self, node: Node, side: Side, cap: int) -> Real:
        """K_s^{≤k}(v). An exact node is complete at every scale, so none need be tried."""
        return math.inf if node.is_exact else self._first_open(node, side, range(cap + 1))

    def child_obligations(self, node: Node, side: Side, scale: int) -> list[tuple[Node, Real]]:
        """Each (child, scale) that ChildObligation(v, s, k) may return, as ties are broken."""
        active = self.active_set(node, side, scale)
        if is_comparison(node, side):
            return [(b, self._blocker_scale(b, side, scale)) for b in farthest(node, active)]
        unresolved = [child for child in active if not self.comp(child, side, scale)]
        widest = max((child.width for child in unresolved), default=None)
        return [(u, self.capped_scale(u, side, scale)) for u in unresolved if u.width == widest]

    def root_obligations(self, root: Node) -> list[tuple[Node, Real]]:
        """Each (action, scale) that RootObligation may return, as ties are broken."""
        obligations = []
        best_low = max(action.low for action in root.children)
        for leader in (action for action in root.children if action.low == best_low):
            for challenger in farthest(root, (a for a in root.children if a is not leader)):
                own = self.active_scale(leader, "L")
                rival = min(self.active_scale(challenger, side) for side in SIDES)
                obligations.append((leader, own) if own <= rival else (challenger, rival))
        return obligations

    def _blocker_scale(self, blocker: Node, side: Side, scale: int) -> Real:
        excluding = self.capped_scale(blocker, opposite(side), scale)
        return excluding if excluding < math.inf else self.capped_scale(blocker, side, scale)

    def _first_open(self, node: Node, side: Side, scales: range) -> Real:
        for scale in scales:
            if not self.comp(node, side, scale):
                return scale
        return math.inf

    def _is_narrow(self, node: Node, scale: int) -> bool:
        known = node.known.narrow
        if scale not in known:
            known[scale] = min(node.width, node.local_width) <= self.tolerance(scale)
        return known[scale]

    def _cert_or_unsettled(self, node: Node, side: Side, scale: int) -> bool | Node:
        """Cert_s(v, k), or else the next witness whose Comp must be known first."""
        if self._is_narrow(node, scale):
            return True
        if not node.expanded:
            return False
        for child in self.witnesses(node, side, scale):
            complete = child.known.comp.get((side, scale))
            if not complete:
                return child if complete is None else False
        return True
