"""Faults in what 2FFS chooses: the action, the child, the scale, and the route."""

import math
from collections.abc import Sequence

from attrs import evolve

from proofs_checks.faults.fault import Shipped, fault
from twoffs.core.exact import Number
from twoffs.core.intervals import width_scale
from twoffs.core.model import Site
from twoffs.core.rules import Rules
from twoffs.core.step import Call, Position
from twoffs.core.tree import Node, with_note
from twoffs.methods.two_fidelity import local_move

_HERE = "methods.two_fidelity"


def _width(node: Node) -> Number:
    return node.high - node.low


def _open_children(node: Node) -> list[Node]:
    return [child for child in node.children if child.is_open]


@fault(f"{_HERE}.root_obligation")
def only_the_leader(_: Shipped, root: Node, widest: Number) -> object:
    """The challenger is refined only once the leader is exact."""
    return max(_open_children(root), key=lambda action: action.low, default=None)


@fault(f"{_HERE}.root_obligation")
def no_action_is_dropped(_: Shipped, root: Node, widest: Number) -> object:
    """The widest action is refined, even if it is already beaten."""
    return max(_open_children(root), key=_width, default=None)


@fault(f"{_HERE}.root_obligation")
def gives_up_at_an_exact_leader(shipped: Shipped, root: Node, widest: Number) -> object:
    """Once the leader is exact, the search has nothing more to ask."""
    leader = max(root.children, key=lambda action: action.low)
    return shipped(root, widest) if leader.is_open else None


@fault(f"{_HERE}.child_obligation")
def wrong_players_child(_: Shipped, node: Node) -> object:
    """Max descends into the lowest lower end, and Min into the highest upper end."""
    if node.player == "max":
        return min(_open_children(node), key=lambda child: child.low, default=None)
    return max(_open_children(node), key=lambda child: child.high, default=None)


@fault(f"{_HERE}.child_obligation")
def wrong_end_of_the_child(_: Shipped, node: Node) -> object:
    """Max descends into the highest lower end, and Min into the lowest upper end."""
    if node.player == "max":
        return max(_open_children(node), key=lambda child: child.low, default=None)
    return min(_open_children(node), key=lambda child: child.high, default=None)


@fault(f"{_HERE}.child_obligation")
def widest_child(_: Shipped, node: Node) -> object:
    """The widest child is refined, whether or not it matters to its parent."""
    return max(_open_children(node), key=_width, default=None)


@fault(f"{_HERE}.child_obligation")
def never_descends(_: Shipped, node: Node) -> object:
    """An expanded node is sampled, and its children are never called."""
    return None


@fault(f"{_HERE}.scale_of")
def scale_too_fine(_: Shipped, node: Node, widest: Number) -> object:
    """The scale is off by one, upward."""
    return width_scale(_width(node), widest) + 1


@fault(f"{_HERE}.scale_of")
def scale_too_coarse(_: Shipped, node: Node, widest: Number) -> object:
    """The scale is off by one, downward."""
    return max(width_scale(_width(node), widest) - 1, 0)


@fault("core.intervals.width_scale")
def open_scale_boundary(shipped: Shipped, width: Number, *rest: object) -> object:
    """A width of exactly ρ_k/2 does not count as complete."""
    return shipped(width + 1, *rest)


@fault(f"{_HERE}.coarsest_precision")
def grid_from_the_radius(shipped: Shipped, position: Position) -> object:
    """ρ_0 is the actions' radius, not their width."""
    return shipped(position) // 2


@fault(f"{_HERE}.entered")
def race_never_renewed(shipped: Shipped, node: Node, *rest: object) -> object:
    """A node stays in the race of its first scale."""
    return node if node.note else shipped(node, *rest)


@fault(f"{_HERE}.entered")
def race_always_renewed(shipped: Shipped, node: Node, *rest: object) -> object:
    """Every call gets a full race budget, as if M^exp were 0."""
    return shipped(with_note(node, None), *rest)


@fault(f"{_HERE}.race_budget")
def no_race_budget(_: Shipped, *arguments: object) -> object:
    """Recursion is unlimited, so nothing is ever sampled."""
    return math.inf


@fault(f"{_HERE}.race_budget")
def budget_of_the_next_scale(
    shipped: Shipped, node: Node, widest: Number, scale: int, rules: Rules
) -> object:
    """The race budget is α·Γ^(k+1)."""
    return shipped(node, widest, scale + 1, rules)


@fault("core.rules.Rules.depth_budget")
def budget_without_alpha(_: Shipped, rules: Rules, site: Site) -> object:
    """The race budget is Γ, not α·Γ."""
    return 1


@fault("core.rules.depth_budgets")
def alpha_by_depth(shipped: Shipped, *arguments: object) -> object:
    """α is indexed by depth, not by height, so it falls."""
    return shipped(*arguments)[::-1]


@fault(f"{_HERE}.next_move")
def expansion_ignores_the_cap(
    shipped: Shipped, remaining: Number, cap: Number, expansion: int, slow_cost: Number
) -> object:
    """An expansion is tested against the node's own budget, but not against the inherited cap."""
    if 0 < expansion <= remaining:
        return "expand"
    return shipped(remaining, cap, expansion, slow_cost)


@fault(f"{_HERE}.next_move")
def expansion_overdraws(
    shipped: Shipped, remaining: Number, cap: Number, expansion: int, slow_cost: Number
) -> object:
    """Any budget that is left buys an expansion, whatever that costs."""
    return shipped(math.inf if remaining > 0 else remaining, cap, expansion, slow_cost)


@fault(f"{_HERE}.race_budget")
def never_expands(_: Shipped, *arguments: object) -> object:
    """The race budget is empty, so the local route always wins."""
    return 0


@fault(f"{_HERE}.local_move")
def sample_ignores_the_cap(_: Shipped, cap: Number, slow_cost: Number) -> object:
    """LocalStep samples even if the cap is below c."""
    return "sample"


@fault(
    f"{_HERE}.move_after_block",
    escapes="The sample is taken at the wrong node, but within every cap and budget.",
)
def block_not_passed_up(_: Shipped, remaining: Number, cap: Number, slow_cost: Number) -> object:
    """A blocked child's parent samples, even if the budget that ran out was an ancestor's."""
    return local_move(cap, slow_cost)


@fault("core.tree.with_children")
def every_query_charged_one(
    shipped: Shipped, parent: Node, changed: object, price: Number
) -> object:
    """A query counts as 1 against the budgets above it, whatever it costs."""
    return shipped(parent, changed, 1)


@fault(f"{_HERE}._calls")
def cost_not_returned(shipped: Shipped, *arguments: object) -> object:
    """A call that descends returns 0 instead of its child's cost."""
    calls: Sequence[Call] = shipped(*arguments)
    return tuple(evolve(call, cost=0) if call.outcome == "descended" else call for call in calls)
