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


def reach(parent: Node, child: Node) -> Real:
    """The best that the child can still be for the parent's mover: U under Max, −L under Min."""
    return child.high if parent.player == "max" else -child.low


def assured(parent: Node, child: Node) -> Real:
    """The least that the child is worth to the parent's mover: L under Max, −U under Min."""
    return child.low if parent.player == "max" else -child.high


def farthest(parent: Node, children: Iterable[Node]) -> list[Node]:
    """Those of some children that have the greatest reach."""
    reaches = [(reach(parent, child), child) for child in children]
    best = max((value for value, _ in reaches), default=None)
    return [child for value, child in reaches if value == best]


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
        if key not in known and key is None:
            known[key] = farthest(node, node.children)
        elif key not in known:
            margin = max(assured(node, child) for child in node.children) + self.tolerance(scale)
            known[key] = [child for child in node.children if reach(node, child) > margin]
        return known[key]

    def cert(self, node: Node, side: Side, scale: int) -> bool:
        """Cert_s(v, k): v is narrow, or locally narrow, or its witnesses are all complete."""
        return self._is_narrow(node, scale) or (
            node.expanded
            and all(self.comp(child, side, scale) for child in self.witnesses(node, side, scale))
        )

    def comp(self, node: Node, side: Side, scale: int) -> bool:
        """Comp_s(v, k): Done_s(v, k) or Cert_s(v, k).

        Witnesses are settled before their parents, on a stack of our own, as a tree may be deep.
        """
        key, pending = (side, scale), [node]
        while key not in node.known.comp:
            top = pending[-1]
            needed = None if key in top.done else self._unsettled_witness(top, side, scale)
            if needed is None:
                top.known.comp[key] = key in top.done or self.cert(top, side, scale)
                pending.pop()
            else:
                pending.append(needed)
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
        if node.width <= 0:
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
        return math.inf if node.width <= 0 else self._first_open(node, side, range(cap + 1))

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
        return next((scale for scale in scales if not self.comp(node, side, scale)), math.inf)

    def _is_narrow(self, node: Node, scale: int) -> bool:
        known = node.known.narrow
        if scale not in known:
            known[scale] = min(node.width, node.local_width) <= self.tolerance(scale)
        return known[scale]

    def _unsettled_witness(self, node: Node, side: Side, scale: int) -> Node | None:
        """The next witness whose Comp must be known before the node's Cert can be."""
        if self._is_narrow(node, scale) or not node.expanded:
            return None
        for child in self.witnesses(node, side, scale):
            complete = child.known.comp.get((side, scale))
            if not complete:
                return child if complete is None else None
        return None
