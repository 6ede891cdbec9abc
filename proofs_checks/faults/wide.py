"""Faults that show only on a wide or deep tree, or where a budget is met exactly."""

from collections.abc import Sequence

from proofs_checks.faults.fault import Shipped, fault
from twoffs.core.exact import Number
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.tree import Node

_HERE = "methods.two_fidelity"


@fault(f"{_HERE}.child_obligation")
def reads_three_children(shipped: Shipped, node: Node) -> object:
    """A call descends into one of the first three children, if any of them is open."""
    return shipped(node.with_progress(node.children[:3], node.spent, node.note)) or shipped(node)


@fault("core.intervals.back_up")
def backup_skips_the_fifth_child(
    shipped: Shipped, maximising: bool, lows: Sequence[Number], highs: Sequence[Number]
) -> object:
    """The backup leaves out a node's fifth child."""
    return shipped(maximising, [*lows[:4], *lows[5:]], [*highs[:4], *highs[5:]])


@fault("core.rules.Rules.depth_budget")
def alpha_stops_at_height_three(_: Shipped, rules: Rules, site: Site) -> object:
    """A node above height 3 gets α_3."""
    return rules.alpha[min(site.height or 1, 3)]


@fault(f"{_HERE}.next_move")
def expansion_needs_more_than_its_price(
    shipped: Shipped, remaining: Number, cap: Number, expansion: int, slow_cost: Number
) -> object:
    """An expansion that would use up the cap exactly is blocked."""
    move = shipped(remaining, cap, expansion, slow_cost)
    return "blocked" if move == "expand" and expansion == cap else move


@fault(f"{_HERE}.local_move")
def sample_needs_more_than_its_price(_: Shipped, cap: Number, slow_cost: Number) -> object:
    """A sample that would use up the cap exactly is blocked."""
    return "sample" if cap > slow_cost else "blocked"


@fault(f"{_HERE}.move_after_block")
def equal_cap_passes_the_block_up(
    shipped: Shipped, remaining: Number, cap: Number, slow_cost: Number
) -> object:
    """A call whose cap equals its own remaining budget blames the cap."""
    return "blocked" if cap <= remaining else shipped(remaining, cap, slow_cost)
