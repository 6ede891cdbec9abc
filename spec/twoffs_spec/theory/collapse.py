"""The certificates of Appendix B.3 say no more than widths do, and so each node has one scale.

This too holds under any method.
"""

from twoffs_spec.theory.validity import *

COLLAPSE = Theory("collapse", VALIDITY)

NEVER = -1
"""The scale that the paper writes as +∞."""

Cert, Comp = COLLAPSE.functions("Cert Comp", Node, Bool, Int, Int, Bool)
latched, K_capped = COLLAPSE.functions("latched K_capped", Node, Bool, Int, Int, Int)
K = COLLAPSE.functions("K", Node, Bool, Int, Int)


def reach(u: Term) -> Term:
    return signed(player(v), End(u, player(v), t))


def is_witness(u: Term, side: Term = s, scale: Term = k) -> Term:
    """Whether Cert asks for u's Comp: in a selector case, and then in a comparison case."""
    assured = signed(player(v), End(pick(v, Not(player(v)), t), Not(player(v)), t))
    beyond = reach(u) > assured + rho(scale) / 2
    return And(child(u, v), If(side == player(v), reach(u) == reach(farthest), beyond))


def is_active(u: Term, side: Term = s, scale: Term = k) -> Term:
    return And(is_witness(u, side, scale), Not(Comp(u, side, scale, t)))


settled = COLLAPSE.for_all("settled", [u], Not(is_active(u)))

certificate = COLLAPSE.assume(
    "certificate",
    "Cert: v is narrow, or locally narrow, or all its witnesses are complete.",
    Cert(v, s, k, t) == Or(narrow(v), local_width <= rho(k) / 2, And(expanded(v, t), settled)),
    given=[v != root],
)

_since = latched(v, s, k, t)

completion = COLLAPSE.assume(
    "completion",
    "Comp: Cert holds, or it held at an earlier time and was latched.",
    Implies(Cert(v, s, k, t), Comp(v, s, k, t)),
    Implies(Comp(v, s, k, t), And(_since >= 0, _since <= t, Cert(v, s, k, _since))),
    given=[v != root],
)


def _first_open(first: Term, allowed: Term) -> Term:
    is_open = And(allowed, Not(Comp(v, s, j, t)))
    return And(
        Implies(first != NEVER, And(first >= 0, at(is_open, j=first))),
        Implies(is_open, And(first != NEVER, first <= j)),
    )


active_scale = COLLAPSE.assume(
    "active_scale",
    "K_s is the first open scale, from that of the node's width on.",
    _first_open(K(v, s, t), And(width(v) > 0, j >= own(v, t))),
    given=[v != root],
)

capped_scale = COLLAPSE.assume(
    "capped_scale",
    "K_s^{≤k} is the first open scale up to k.",
    _first_open(K_capped(v, s, k, t), j <= k),
    given=[v != root],
)

farthest_is_witness = COLLAPSE.theorem(
    "farthest_is_witness",
    "On either side, the farthest child of a node that is not narrow is a witness.",
    is_witness(farthest),
    given=[v != root, expanded(v, t), Not(narrow(v))],
    twin=is_witness(pick(v, s, t)),
    by=[enclosure, both(interval)],
)

_then = {"t": latched(v, s, k, t)}

_farthest_then = at(farthest, **_then)

collapse = COLLAPSE.theorem(
    "collapse",
    "The collapse lemma. On either side, Comp holds exactly when the node is narrow.",
    Comp(v, s, k, t) == narrow(v),
    given=[v != root],
    twin=Comp(v, s, k, t) == (width(v) < rho(k) / 2),
    induction=h(v),
    by=[
        [completion, certificate],
        # When Cert held, v was narrow: or else its farthest child was a witness, and not narrow.
        [certificate(**_then), widths(**_then), farthest_is_witness(**_then), enclosure(**_then)],
        [settled(u=_farthest_then, **_then), smaller(v=_farthest_then, **_then)],
        shape(v=_farthest_then),
        # It has been narrow ever since.
        both(nesting, t0=latched(v, s, k, t)),
    ],
    proves="certificate-collapse",
)

soundness = COLLAPSE.theorem(
    "soundness",
    "Lemma B.3. A complete side is within ρ_k/2 of the value.",
    error(v) <= rho(k) / 2,
    given=[on_event, v != root, Comp(v, s, k, t)],
    twin=error(v) <= rho(k) / 4,
    by=[collapse, both(validity)],
    proves="cert-soundness",
)

stays_complete = COLLAPSE.theorem(
    "stays_complete",
    "A complete obligation stays complete.",
    Comp(v, s, k, t),
    given=[v != root, t0 <= t, Comp(v, s, k, t0)],
    twin=Comp(v, s, k + 1, t),
    by=[collapse, collapse(t=t0), both(nesting)],
    proves="no-same-scale-rework",
)

k_own = own(v, t)

one_scale = COLLAPSE.theorem(
    "one_scale",
    "A node that is not exact is open from its own scale on, and its width is at most that ρ.",
    Comp(v, s, k, t) == Not(And(width(v) > 0, k_own <= k)),
    Implies(width(v) > 0, And(k_own >= 0, width(v) <= rho(k_own))),
    given=[v != root],
    twin=Comp(v, s, k, t) == Not(And(width(v) > 0, k_own < k)),
    by=[
        [collapse, own_scale, halving(j=k_own), halving(k=k_own, j=k), halving(j=0)],
        [own_scale(k=k_own - 1), grid(k=k_own - 1), widths],
    ],
)

k_active, k_capped = K(v, s, t), K_capped(v, s, k, t)

active_is_own = COLLAPSE.theorem(
    "active_is_own",
    "K_s is the node's own scale.",
    k_active == If(width(v) > 0, k_own, NEVER),
    Implies(width(v) > 0, And(k_own >= 0, width(v) <= rho(k_own))),
    given=[v != root],
    twin=k_active == If(width(v) > 0, 0, NEVER),
    by=[active_scale(j=k_own), active_scale(j=0), one_scale(k=k_own), one_scale(k=0)],
)

capped_is_own = COLLAPSE.theorem(
    "capped_is_own",
    "K_s^{≤k} is the node's own scale, if that is at most k.",
    k_capped == If(And(width(v) > 0, k_own <= k), k_own, NEVER),
    given=[v != root],
    twin=k_capped == If(width(v) > 0, k_own, NEVER),
    by=[capped_scale(j=k_own), capped_scale(j=k), [one_scale(k=z) for z in (k, k_own, k_capped)]],
)

capped_control = COLLAPSE.theorem(
    "capped_control",
    "Lemma B.6. An end is within ρ of the value at its capped scale, or ρ_k/2 if it has none.",
    If(
        k_capped == NEVER,
        And(Comp(v, s, k, t), error(v) <= rho(k) / 2),
        error(v) <= rho(k_capped),
    ),
    given=[on_event, v != root],
    twin=Implies(k_capped != NEVER, error(v) <= rho(k_capped) / 2),
    by=[capped_is_own, one_scale, soundness, both(validity)],
    proves="capped-endpoint-control",
)

active_control = COLLAPSE.theorem(
    "active_control",
    "Lemma B.8. An end is within ρ of the value at its active scale, and exact if it has none.",
    If(k_active == NEVER, error(v) == 0, error(v) <= rho(k_active)),
    given=[on_event, v != root],
    twin=Implies(k_active != NEVER, error(v) <= rho(k_active) / 2),
    by=[active_is_own, both(validity)],
    proves="active-scale-endpoint-control",
)

progress = COLLAPSE.theorem(
    "progress",
    "Lemma B.4. An open node has an active child, and each such child has a capped scale.",
    is_active(farthest),
    Implies(is_active(u), K_capped(u, s, k, t) != NEVER),
    given=[v != root, expanded(v, t), Not(Comp(v, s, k, t))],
    twin=is_active(pick(v, s, t)),
    by=[collapse, farthest_is_witness, enclosure, collapse(v=farthest), capped_scale(v=u, j=k)],
    proves="capped-recursive-progress",
)

print_as("reach", reach(u), u)
print_as("is_witness", is_witness(u, s, k), u, s, k)
print_as("is_active", is_active(u, s, k), u, s, k)

COLLAPSE.close()
