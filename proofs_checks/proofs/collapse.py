"""The paper's certificates say no more than widths do, and so each node has one scale."""

from z3 import And, If, Implies, Not

from proofs_checks.proofs.algorithm import *
from proofs_checks.proofs.logic import *
from proofs_checks.proofs.sums import *
from proofs_checks.proofs.tree import *
from proofs_checks.proofs.validity import *

halving = theorem(
    "A finer scale has at most half the tolerance.",
    And(rho(k) >= 0, Implies(rho(0) > 0, rho(k) > 0), Implies(j < k, rho(k) <= rho(j) / 2)),
    twin=Implies(j <= k, rho(k) <= rho(j) / 2),
    induction=k,
    by=[smaller(k=k - 1), grid, grid(k=k - 1), envelope(d=D - 1, n=D - 1), constants],
)

widths = theorem(
    "No interval is wider than the local one, than the fast one, or than ρ_0.",
    And(width(v) <= local_width, local_width <= 2 * B(h(v)), 2 * B(h(v)) <= rho(0)),
    given=[v != root],
    twin=width(v) < rho(0),
    by=[
        [both(interval), both(local_nesting, t0=0), both(local_interval)],
        [grid(k=0), envelope(d=h(v), n=D - 1), shape],
    ],
)

farthest_is_witness = theorem(
    "On either side, the farthest child of a node that is not narrow is a witness.",
    is_witness(farthest),
    given=[v != root, expanded(v, t), Not(narrow(v))],
    twin=is_witness(pick(v, s, t)),
    by=[enclosure, both(interval)],
)

_then = {"t": latched(v, s, k, t)}
_farthest_then = at(farthest, **_then)
collapse = theorem(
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

soundness = theorem(
    "Lemma B.3. A complete side is within ρ_k/2 of the value.",
    error(v) <= rho(k) / 2,
    given=[v != root, Comp(v, s, k, t)],
    twin=error(v) <= rho(k) / 4,
    by=[collapse, both(validity)],
    proves="cert-soundness",
)

no_rework = theorem(
    "Lemma B.5. A complete obligation stays complete, and a call on it does nothing.",
    Comp(v, s, k, t),
    Implies(And(s_v == s, k_v == k), And(paid(v, t) == 0, Not(descends(v, t)))),
    given=[v != root, t0 <= t, Comp(v, s, k, t0)],
    twin=Comp(v, s, k + 1, t),
    by=[collapse, collapse(t=t0), both(nesting), resolve, returned],
    proves="no-same-scale-rework",
)

k_own = own(v, t)
one_scale = theorem(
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
active_is_own = theorem(
    "K_s is the node's own scale.",
    k_active == If(width(v) > 0, k_own, NEVER),
    Implies(width(v) > 0, And(k_own >= 0, width(v) <= rho(k_own))),
    given=[v != root],
    twin=k_active == If(width(v) > 0, 0, NEVER),
    by=[active_scale(j=k_own), active_scale(j=0), one_scale(k=k_own), one_scale(k=0)],
)

capped_is_own = theorem(
    "K_s^{≤k} is the node's own scale, if that is at most k.",
    k_capped == If(And(width(v) > 0, k_own <= k), k_own, NEVER),
    given=[v != root],
    twin=k_capped == If(width(v) > 0, k_own, NEVER),
    by=[capped_scale(j=k_own), capped_scale(j=k), [one_scale(k=z) for z in (k, k_own, k_capped)]],
)

capped_control = theorem(
    "Lemma B.6. An end is within ρ of the value at its capped scale, or ρ_k/2 if it has none.",
    If(
        k_capped == NEVER,
        And(Comp(v, s, k, t), error(v) <= rho(k) / 2),
        error(v) <= rho(k_capped),
    ),
    given=[v != root],
    twin=Implies(k_capped != NEVER, error(v) <= rho(k_capped) / 2),
    by=[capped_is_own, one_scale, soundness, both(validity)],
    proves="capped-endpoint-control",
)

active_control = theorem(
    "Lemma B.8. An end is within ρ of the value at its active scale, and exact if it has none.",
    If(k_active == NEVER, error(v) == 0, error(v) <= rho(k_active)),
    given=[v != root],
    twin=Implies(k_active != NEVER, error(v) <= rho(k_active) / 2),
    by=[active_is_own, both(validity)],
    proves="active-scale-endpoint-control",
)

progress = theorem(
    "Lemma B.4. An open node has an active child, and each such child has a capped scale.",
    is_active(farthest),
    Implies(is_active(u), K_capped(u, s, k, t) != NEVER),
    given=[v != root, expanded(v, t), Not(Comp(v, s, k, t))],
    twin=is_active(pick(v, s, t)),
    by=[collapse, farthest_is_witness, enclosure, collapse(v=farthest), capped_scale(v=u, j=k)],
    proves="capped-recursive-progress",
)
