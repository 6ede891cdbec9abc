"""The check of a witness, which bounds the values of a graph's nodes all at once, in one pass.

A lower witness gives some nodes a value and a rank. Each must be worth at least its value by one
backup, in which the other nodes count at the lower ends that they have. That alone would let a
cycle vouch for itself. So a move that only just meets the value, with no discount, must lead to a
lower rank or out of the witness. Or it may stay at its rank, if it has no reward and play that
never ends is worth at least the value. An upper witness is the mirror image.

theory/witness.py proves that the true values then lie on the right side of the witness.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Protocol, TypeAlias, TypeVar

from twoffs_spec.intervals import WHOLE_LINE, combine, worth
from twoffs_spec.protocols import Interval, Real, Side


class _Played(Protocol):
    @property
    def player(self) -> str: ...


_Node = TypeVar("_Node", bound=_Played)

Moves: TypeAlias = Iterable[tuple[Real, Real, Real, _Node]]
"""The probability, the reward, the discount and the target of each of a node's moves."""


def unsupported(
    side: Side,
    witness: Mapping[_Node, tuple[Real, int]],
    moves_of: Callable[[_Node], Moves[_Node]],
    interval_of: Callable[[_Node], Interval],
    endless: Real | None,
) -> _Node | None:
    """The first node at which a witness fails, or None if it holds."""
    sign, prover = (1, "max") if side == "L" else (-1, "min")
    for node, (value, rank) in witness.items():
        moves = [move for move in moves_of(node) if move[0] > 0]
        if not moves or rank < 0 or value in WHOLE_LINE:
            return node
        may_stay = endless is not None and sign * value <= sign * endless
        worths, lead_on, stay = [], [], []
        for _, reward, discount, target in moves:
            end, its_rank = witness.get(target) or (interval_of(target)[side == "U"], -1)
            worths.append(sign * worth(end, reward, discount))
            lead_on.append(its_rank < rank or discount < 1)
            stay.append(its_rank <= rank and reward == 0 and may_stay)
        level = sign * value
        if node.player == "chance":
            mean = combine("chance", worths, [move[0] for move in moves])
            holds = mean > level or (mean == level and (any(lead_on) or all(stay)))
        else:
            verdicts = zip(worths, lead_on, stay, strict=True)
            safe = [x > level or (x == level and (on or stays)) for x, on, stays in verdicts]
            holds = any(safe) if node.player == prover else all(safe)
        if not holds:
            return node
    return None


def narrowed(interval: Interval, side: Side, end: Real) -> Interval:
    """An interval, with one of its ends brought in to a witness's."""
    low, high = interval
    return (max(low, end), high) if side == "L" else (low, min(high, end))
