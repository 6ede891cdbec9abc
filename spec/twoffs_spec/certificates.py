"""The literal certificates of Appendix B.3: Cert, Done, Comp, the active sets, and K_s.

They are evaluated on the intervals that the solver reports. The solver itself has none of this
machinery; `certificate-collapse` and `conformance` check that it does not need it.
"""

import math
from collections.abc import Iterable, Sequence

from twoffs_spec.costs import Scales
from twoffs_spec.node import Node, Standing
from twoffs_spec.protocols import SIDES, Real, Side


def opposite(side: Side) -> Side:
    """s̄."""
    return "U" if side == "L" else "L"


def is_comparison(node: Node, side: Side) -> bool:
    """Whether (v, s) is (Max, L) or (Min, U). The other two are the selector cases."""
    return (node.player == "max") == (side == "L")


def farthest(parent: Node, children: Sequence[Node]) -> list[Node]:
    """Those of some children that can still be the best for the mover: by U, or under Min by L."""
    is_max, found = parent.player == "max", list(children[:1])
    for child in children[1:]:
        ours, theirs = (child.high, found[0].high) if is_max else (found[0].low, child.low)
        if ours >= theirs:
            found = [child] if ours > theirs else [*found, child]
    return found


def _secured(node: Node) -> Real:
    """What the mover is sure of: the children's greatest L, or under Min their least U."""
    if node.player == "max":
        return max([child.low for child in node.children])
    return min([child.high for child in node.children])


class Certificates:
    """The certificates of one run. Each is worked out for all scales at once, as a `Standing`."""

    def __init__(self, scales: Scales) -> None:
        self._scales = scales

    def tolerance(self, scale: int) -> Real:
        """ρ_k/2."""
        return self._scales.precision(scale + 1)

    def cert(self, node: Node, side: Side, scale: int) -> bool:
        """Cert_s(v, k): v is narrow, or locally narrow, or its witnesses are all complete."""
        if scale < 0:  # Off the grid, where every fast interval is narrow.
            return min(node.width, node.local_width) <= self.tolerance(scale)
        return (node.standing or self._settle(node)).cert[side] >> scale & 1 == 1

    def comp(self, node: Node, side: Side, scale: int) -> bool:
        """Comp_s(v, k): Done_s(v, k) or Cert_s(v, k)."""
        if scale < 0:
            return self.cert(node, side, scale)
        return (node.standing or self._settle(node)).comp[side] >> scale & 1 == 1

    def latch(self, nodes: Iterable[Node], scales: Iterable[int]) -> None:
        """RefreshAndLatch(k) for each k: set Done on the affected nodes wherever Cert now holds."""
        latched = sum({1 << scale for scale in scales if scale >= 0})
        for node in nodes:
            cert, done = (node.standing or self._settle(node)).cert, node.done
            node.done = {"L": done["L"] | cert["L"] & latched, "U": done["U"] | cert["U"] & latched}

    def active_set(self, node: Node, side: Side, scale: int) -> list[Node]:
        """A_s(v, k)."""
        if not is_comparison(node, side):
            return farthest(node, node.children)
        pending = [child for child in node.children if not self.comp(child, side, scale)]
        if node.player == "max":
            margin = _secured(node) + self.tolerance(scale)
            return [child for child in pending if child.high > margin]
        margin = _secured(node) - self.tolerance(scale)
        return [child for child in pending if child.low < margin]

    def width_scale(self, node: Node) -> int | None:
        """The k ≥ 0 with ρ_k/2 < width ≤ ρ_k, or None for an exact node."""
        return None if node.is_exact else (node.standing or self._settle(node)).narrow.bit_length()

    def active_scale(self, node: Node, side: Side) -> Real:
        """K_s(v): the first scale that is not complete, from that of its width on."""
        standing = node.standing or self._settle(node)
        return _first_outside(standing.narrow | standing.comp[side])

    def capped_scale(self, node: Node, side: Side, cap: int) -> Real:
        """K_s^{≤k}(v): the first scale up to k that is not complete."""
        scale = _first_outside((node.standing or self._settle(node)).comp[side])
        return scale if scale <= cap else math.inf

    def child_obligations(self, node: Node, side: Side, scale: int) -> list[tuple[Node, Real]]:
        """Each (child, scale) that ChildObligation(v, s, k) may return, as ties are broken."""
        known = (node.standing or self._settle(node)).obligations
        if (side, scale) not in known:
            known[side, scale] = self._child_obligations(node, side, scale)
        return known[side, scale]

    def root_obligations(self, root: Node) -> list[tuple[Node, Real]]:
        """Each (action, scale) that RootObligation may return, as ties are broken."""
        obligations, best_low = [], _secured(root)
        for leader in (action for action in root.children if action.low == best_low):
            for challenger in farthest(root, [a for a in root.children if a is not leader]):
                own = self.active_scale(leader, "L")
                rival = min(self.active_scale(challenger, side) for side in SIDES)
                obligations.append((leader, own) if own <= rival else (challenger, rival))
        return obligations

    def _child_obligations(self, node: Node, side: Side, scale: int) -> list[tuple[Node, Real]]:
        active = self.active_set(node, side, scale)
        if is_comparison(node, side):
            return [(b, self._blocker_scale(b, side, scale)) for b in farthest(node, active)]
        unresolved = [child for child in active if not self.comp(child, side, scale)]
        if len(unresolved) > 1:
            widest = max(child.width for child in unresolved)
            unresolved = [child for child in unresolved if child.width == widest]
        return [(child, self.capped_scale(child, side, scale)) for child in unresolved]

    def _blocker_scale(self, blocker: Node, side: Side, scale: int) -> Real:
        excluding = self.capped_scale(blocker, opposite(side), scale)
        return excluding if excluding < math.inf else self.capped_scale(blocker, side, scale)

    def _settle(self, top: Node) -> Standing:
        """Children are settled before their parents, and with no recursion: a tree may be deep."""
        unsettled = [top]
        for node in unsettled:
            if node.expanded:
                unsettled += [child for child in node.children if child.standing is None]
        for node in reversed(unsettled):
            standing = node.standing = self._standing(node)
        return standing

    def _standing(self, node: Node) -> Standing:
        either = narrow = self._scales.tolerating(node.width)
        if node.local_width is not node.width and node.local_width < node.width:
            either = self._scales.tolerating(node.local_width)
        cert: dict[Side, int] = {"L": either, "U": either}
        if node.expanded:
            leaders = farthest(node, node.children)
            for side in SIDES:
                cert[side] |= self._witnessed(node, side, leaders, ~either)
        comp: dict[Side, int] = {"L": node.done["L"] | cert["L"], "U": node.done["U"] | cert["U"]}
        return Standing(narrow, cert, comp, {})

    def _witnessed(self, node: Node, side: Side, leaders: list[Node], scales: int) -> int:
        """Those of some scales at which every witness for Cert_s(v, k) is complete.

        In a selector case the witnesses are the leaders. In a comparison they are the children
        that reach more than ρ_k/2 past what is secured. The leaders soonest leave no scale to try.
        """
        if not is_comparison(node, side):
            for child in leaders:
                scales &= (child.standing or self._settle(child)).comp[side]
            return scales
        secured = _secured(node)
        for child in leaders + node.children:
            if not scales:
                break
            high, low = (child.high, secured) if side == "L" else (secured, child.low)
            if high > low:
                complete = (child.standing or self._settle(child)).comp[side]
                scales &= complete | self._scales.tolerating(high - low)
        return scales


def _first_outside(scales: int) -> Real:
    """The least scale that is not in a set."""
    return math.inf if scales == -1 else (scales ^ (scales + 1)).bit_length() - 1
