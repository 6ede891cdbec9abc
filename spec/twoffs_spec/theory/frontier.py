"""Lemma 2.2 as the paper has it: for any frontier, and any intervals on it.

`above` holds of the frontier's ancestors, and `Bound` gives the ends of each node's interval.
"""

from twoffs_spec.theory.tree import *

FRONTIER = Theory("frontier", TREE)

above = FRONTIER.functions("above", Node, Bool)
Bound, attains = (
    FRONTIER.functions("Bound", Node, Bool, Real),
    FRONTIER.functions("attains", Node, Bool, Node),
)

propagation = FRONTIER.assume(
    "propagation",
    "Above the frontier, each end is that of the child whose end is best for the mover.",
    And(h(v) > 0, child(attains(v, s), v), Bound(v, s) == Bound(attains(v, s), s)),
    Implies(child(u, v), signed(player(v), Bound(u, s) - Bound(v, s)) <= 0),
    given=[above(v)],
)

_on_frontier = And(u != root, above(parent(u)), Not(above(u)))
_is_valid, _is_fine = signed(s, Bound(v, s) - V(v)) >= 0, Bound(v, HIGH) - Bound(v, LOW) <= x
valid_frontier = FRONTIER.for_all(
    "valid_frontier", [u, s], Implies(_on_frontier, at(_is_valid, v=u))
)
narrow_frontier = FRONTIER.for_all("narrow_frontier", [u], Implies(_on_frontier, at(_is_fine, v=u)))

valid_ancestors = FRONTIER.theorem(
    "valid_ancestors",
    "Lemma 2.2 (i). If the frontier's intervals hold their values, so do all those above it.",
    _is_valid,
    given=[above(v), valid_frontier],
    twin=signed(s, Bound(v, s) - V(v)) > 0,
    induction=h(v),
    by=[
        [propagation(u=best(v)), minimax(u=attains(v, s))],
        [[valid_frontier(u=w), smaller(v=w), shape(v=w)] for w in (best(v), attains(v, s))],
    ],
    proves="minimax-propagation",
)

_far = attains(v, player(v))
narrow_ancestors = FRONTIER.theorem(
    "narrow_ancestors",
    "Lemma 2.2 (ii). None of them is wider than the widest of the frontier.",
    _is_fine,
    given=[above(v), narrow_frontier],
    twin=Bound(v, HIGH) - Bound(v, LOW) < x,
    induction=h(v),
    by=[both(propagation, u=_far), narrow_frontier(u=_far), smaller(v=_far), shape(v=_far)],
    proves="minimax-propagation",
)

FRONTIER.close()
