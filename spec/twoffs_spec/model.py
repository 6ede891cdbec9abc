"""Whether a tree is of the kind that the paper studies (Section 2.1)."""

from attrs import define, field

from twoffs_spec.intervals import WHOLE_LINE
from twoffs_spec.node import Node
from twoffs_spec.protocols import Real, Terms


@define
class PaperModel:
    """Watches the nodes as they are listed. `departure` is the first that breaks the model."""

    terms: Terms
    departure: str | None = None
    _envelope: dict[int, Real] = field(factory=dict)

    def admit_children(self, parent: Node) -> None:
        """Take in a node's children."""
        self.departure = self.departure or self._departure_at(parent)

    def _departure_at(self, parent: Node) -> str | None:
        if self.terms.value_range != WHOLE_LINE:
            return "a value range is declared"
        if self.terms.has_keys:
            return "states are shared by their keys"
        if not self.terms.has_fast:
            return "there is no fast oracle"
        for child in parent.children:
            if child.declared.sigma is not None:
                return "the states do not share one known σ"
            if child.reward or child.discount != 1:
                return "moves have rewards or a discount"
        if parent.parent is None and parent.player != "max":
            return "the root is not Max"
        if parent.parent is None and len(parent.children) < 2:
            return "the root has a single action"
        if parent.height is None:
            return "the tree's depth is not declared"
        height, out_of_turn = parent.height - 1, (parent.player, "chance")
        usual = self._envelope.get(height)
        for child in parent.children:
            if child.height != height:
                return f"the tree is not balanced at {child}"
            if child.player in out_of_turn:
                return f"Max and Min do not alternate at {child}"
            if height > 0 and child.slow_bias != 0:
                return f"{child} has no unbiased sampler"
            if child.bound is not usual and not self._fits_envelope(height, child.bound):
                return f"the bound at {child} is not a finite B(h) that rises from B(0) = 0"
        return None

    def _fits_envelope(self, height: int, bound: Real) -> bool:
        if height in self._envelope:
            return bound == self._envelope[height]
        self._envelope[height] = bound
        # Nodes are listed from the top, so the height above is known, unless it is the root's.
        above = self._envelope.get(height + 1, bound)
        return bound <= above and bound != WHOLE_LINE[1] and (height > 0 or bound == 0)
