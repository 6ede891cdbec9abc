"""The budget arithmetic of Resolve. R is what remains of a node's race budget, and B its cap."""

from attrs import evolve

from proofs_checks.contracts.claim import LONGEST_CHAIN, UNMET, Claim, node_of
from twoffs import iid, start
from twoffs.core.evidence import Evidence
from twoffs.core.step import Position
from twoffs.core.tree import Node
from twoffs.methods.two_fidelity import Race, entered, move_after_block, next_move, resolve, to_ask

_RULES = start(iid(depth=1, branching=2)).position.rules


def step_stays_within_budget(remaining: int, cap: int, expansion: int, slow_cost: int) -> Claim:
    """A step pays at most B, works below only within R, and samples only if the race is lost.

    It is blocked only if what it would do costs more than B (Lemmas B.12 and B.16).

    post: _.holds
    post: _.twin
    """
    if expansion < 0 or slow_cost <= 0:
        return UNMET
    race_is_lost = remaining <= 0 or expansion > remaining
    price = slow_cost if race_is_lost else expansion
    wanted = "sample" if race_is_lost else "expand" if expansion else "descend"
    move = next_move(remaining, cap, expansion, slow_cost)
    return Claim(
        move == (wanted if price <= cap else "blocked"),
        twin=move == (wanted if price < cap else "blocked"),
    )


def block_goes_to_its_cause(remaining: int, cap: int, slow_cost: int) -> Claim:
    """When a child is blocked, a node samples exactly if the child's cap was R and B pays for it.

    post: _.holds
    post: _.twin
    """
    is_own_budget, can_pay = min(cap, remaining) == remaining, slow_cost <= cap
    move = move_after_block(remaining, cap, slow_cost)
    return Claim(
        move == ("sample" if is_own_budget and can_pay else "blocked"),
        twin=move == ("sample" if can_pay else "blocked"),
    )


def chain_stays_within_budget(remaining: list[int], slow_cost: int, fan_out: int) -> Claim:
    """A whole round pays something, and no more than R of any node above the one that works.

    The round goes down a chain of nodes with these R, whose last is not yet expanded (B.12, B.16).

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(remaining) <= LONGEST_CHAIN or slow_cost <= 0 or fan_out not in (1, 2):
        return UNMET
    rules = evolve(_RULES, model=evolve(_RULES.model, slow_cost=slow_cost))
    action = _chain(remaining, fan_out)
    calls = resolve(action, 1, Position(rules, action), entered, to_ask)
    *above, worker = [call for call in calls if call.outcome != "blocked"]
    limits = [remaining[depth] for depth in range(len(above) + (worker.outcome == "expanded"))]
    accounted = worker.cost > 0 and all(
        call.cost == (0 if call.outcome == "blocked" else worker.cost) for call in calls
    )
    return Claim(
        accounted and all(worker.cost <= limit for limit in limits),
        twin=accounted and all(worker.cost < limit for limit in limits),
    )


def _chain(remaining: list[int], fan_out: int) -> Node:
    """Nodes at scale 0, each the only child of the one before. The last has `fan_out` children."""
    below = [node_of("min", (0, 1), index=index) for index in range(fan_out)]
    below = [evolve(child, evidence=Evidence(0, 1)) for child in below]  # No fast values yet.
    for spent, left in enumerate(reversed(remaining)):
        below = [evolve(node_of("max", (0, 1), below), spent=spent, note=Race(0, spent + left))]
    return below[0]
