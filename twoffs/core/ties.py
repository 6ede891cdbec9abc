"""At ε = 0 samples never tell two tied actions apart, so a search with no limit must give up.

On a tree only an uncertain leaf leaves a node to its samples, so the search is refused at the first
that it lists. On a graph a sampler may come to lie above such a leaf later, or on a cycle that
nothing else narrows. So a search also stalls once it goes on sampling a node of that kind.
"""

import math

from twoffs.core.rules import Rules
from twoffs.core.tree import Node, live_children
from twoffs.errors import SettingsError, place

TRIAL_SAMPLES = 1_000
"""A search may draw this many samples first, which is enough where the actions are far apart."""


def refuse_endless_ties(node: Node, rules: Rules) -> None:
    """Stop at the first uncertain leaf, if two tied actions would be sampled for ever."""
    for child in node.children if rules.ties_are_endless else ():
        if child.site.is_noisy_leaf:
            raise SettingsError.endless_tie(f"{place(child.site.names)} is an uncertain leaf")


def endless_sampling(node: Node, more: int, drawn: int, rules: Rules) -> str | None:
    """Why a node gets no `more` samples, after the search has `drawn` so many, or None if it does.

    The nodes below it are looked at only when its count of samples passes a power of two.
    """
    if not rules.ties_are_endless or drawn < TRIAL_SAMPLES:
        return None
    if node.samples.bit_length() == (node.samples + max(more, rules.batch)).bit_length():
        return None
    nodes, seen = [node], {node.site.identity}
    for below in nodes:
        if below.player == "leaf":
            if below.fast is None and below.site.bound_ticks < math.inf:
                return None
        elif not below.children:
            return None
        for child in live_children(below.player, (below.low, below.high), below.children):
            if child.site.identity not in seen:
                seen.add(child.site.identity)
                nodes.append(child)
    return str(SettingsError.endless_tie(f"only samples can narrow {place(node.site.names)}"))
