"""Where a round goes: its scale, its root action, and the child at each node."""

from proofs_checks.contracts.claim import (
    FINEST_ROOT_SCALE,
    FINEST_SCALE,
    MOST_CHILDREN,
    UNMET,
    Claim,
    Ends,
    Valued,
    are_valid,
    every,
    may_stop,
    parent_of,
    some,
)
from twoffs.core.intervals import back_up, intersect, mirrored, width_scale
from twoffs.methods.two_fidelity import child_obligation, root_obligation, scale_of


def scale_brackets_the_width(width: int, widest: int, earlier_width: int) -> Claim:
    """The scale k has ρ_k/2 < width ≤ ρ_k, also if it is sought from an earlier width's scale.

    post: _.holds
    post: _.twin
    """
    if not 0 < width <= earlier_width <= widest < width * (2 << FINEST_SCALE):
        return UNMET
    scale = width_scale(width, widest, start=width_scale(earlier_width, widest))
    scaled = width * 2**scale
    return Claim(scaled <= widest < 2 * scaled, twin=scaled < widest <= 2 * scaled)


def certificates_collapse(maximising: bool, local: Ends, children: list[Ends], tau: int) -> Claim:
    """The inductive step of the collapse lemma, with τ = ρ_k/2.

    If a child is complete exactly when its width is at most τ, then each alternative of Cert, on
    either side, leaves the node's width at most τ.

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(children) <= MOST_CHILDREN:
        return UNMET
    seen = [ends if maximising else mirrored(ends) for ends in children]
    comparison = every(
        some(high <= other + tau for other, _ in seen) | (high - low <= tau) for low, high in seen
    )
    selector = every(
        some(high < other for _, other in seen) | (high - low <= tau) for low, high in seen
    )
    if not some([local[1] - local[0] <= tau, comparison, selector]):
        return UNMET
    lows, highs = zip(*children, strict=True)
    low, high = intersect(local, back_up(maximising, lows, highs))
    return Claim(high - low <= tau, twin=high - low < tau)


def child_is_the_papers(maximising: bool, own: Ends, children: list[Ends]) -> Claim:
    """At an open node, the chosen child reaches farthest, and is the widest and first that does.

    Its interval contains the node's. So it is open at the node's scale, and ChildObligation permits
    it on both sides, at a scale that is no finer (Lemmas B.4 and B.7).

    post: _.holds
    post: _.twin
    """
    if not 1 <= len(children) <= MOST_CHILDREN:
        return UNMET
    (least, most), *seen = [ends if maximising else mirrored(ends) for ends in (own, *children)]
    in_the_backup = every(low <= least for low, _ in seen) & some(most <= high for _, high in seen)
    if not in_the_backup & (least < most):
        return UNMET
    node = parent_of(maximising, own, children)
    child = child_obligation(node)
    if child is None:
        return Claim(holds=False, twin=False)
    chosen = child.site.index
    own_low, own_high = seen[chosen]
    is_best = every(
        (high < own_high) | ((high == own_high) & (own_low < low if i < chosen else own_low <= low))
        for i, (low, high) in enumerate(seen)
    )
    is_widest = every(high - low <= own_high - own_low for low, high in seen)
    contains = (child.low <= node.low) & (node.high <= child.high)
    return Claim(contains & is_best, twin=contains & is_widest)


def action_is_near_the_best(actions: list[Valued], widest: int, root: Ends) -> Claim:
    """Until the search stops it selects an action, whose effective gap is at most 2ρ_k (B.9, B.17).

    post: _.holds
    post: _.twin
    """
    if not 2 <= len(actions) <= MOST_CHILDREN:
        return UNMET
    ends = [(low, high) for low, _, high in actions]
    is_backup = every(map(_is_greatest, root, zip(*ends, strict=True)))
    are_coarse = every(_is_coarse(high - low, widest) for low, high in ends)
    if not is_backup & are_coarse & are_valid(actions) or may_stop(ends, 0):
        return UNMET
    action = root_obligation(parent_of(True, root, ends), widest)
    if action is None:
        return Claim(holds=False, twin=False)
    values = [value * 2 ** scale_of(action, widest) for _, value, _ in actions]
    chosen = action.site.index
    return Claim(_gap_at_most(2 * widest, values, chosen), _gap_at_most(widest, values, chosen))


def _is_greatest(number: int, among: tuple[int, ...]) -> bool:
    return every(other <= number for other in among) & some(other == number for other in among)


def _is_coarse(width: int, widest: int) -> bool:
    return (width == 0) | ((width <= widest) & (widest < width * (2 << FINEST_ROOT_SCALE)))


def _gap_at_most(limit: int, values: list[int], chosen: int) -> bool:
    """Δ^eff ≤ `limit`: the chosen action and one more are both that near the best."""
    near = [every(other - value <= limit for other in values) for value in values]
    return near[chosen] & some(near[:chosen] + near[chosen + 1 :])
