"""Confidence allocations: the masses δ_v that a caller's choice stands for, and their sum."""

import math
from collections.abc import Iterator, Mapping, Sequence
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction

from twoffs_spec.node import Node
from twoffs_spec.protocols import Terms

_UPWARD = Context(prec=40, rounding=ROUND_CEILING, Emin=-1000)


def total_mass(nodes_by_log_delta: Mapping[float, int]) -> Fraction:
    """Σ δ_v, rounded up, so that a sum that is above δ can never pass for one that is not."""
    total = Decimal(0)
    for log_delta, nodes in nodes_by_log_delta.items():
        total = _UPWARD.fma(nodes, _UPWARD.next_plus(_UPWARD.exp(Decimal(log_delta))), total)
    return Fraction(total)


def allotted(nodes: Sequence[Node], allocation: object, terms: Terms) -> dict[Node, float]:
    """ln δ_v, where the caller's allocation fixes it. Of the listed nodes, the root is first."""
    root, fixed = nodes[0], {}
    if allocation == "uniform" and terms.size is not None:
        fixed = dict.fromkeys(nodes[1:], _lowered(math.log(terms.delta) - math.log(terms.size - 1)))
    elif allocation == "pass-down":
        fixed = dict(_passed_down(root, math.log(terms.delta)))
    for node, mass in named_masses(root, allocation).items():
        if isinstance(node, Node):
            fixed[node] = _lowered(math.log(mass))
    return fixed


def named_masses(root: Node, allocation: object) -> dict[Node | Sequence[str], float]:
    """δ_v for each node that the caller named, summed over its paths. An unlisted one is a path."""
    parts: dict[Node | Sequence[str], list[float]] = {}
    for names, mass in getattr(allocation, "masses", ()):
        named: Node | None = root
        for name in names:
            named = named and next((u.home for u in named.children if u.name == name), None)
        parts.setdefault(named or names, []).append(mass)
    return {node: math.fsum(masses) for node, masses in parts.items()}


def _passed_down(root: Node, log_delta: float) -> Iterator[tuple[Node, float]]:
    """Children get equal parts. A sampled leaf keeps its part, and a sampled inner node half."""
    pending = [(root, log_delta)]
    while pending:
        parent, log_rest = pending.pop()
        for node in parent.children:
            part = _lowered(log_rest - math.log(len(parent.children)))
            if node.slow_bias is not None and node.player != "leaf":
                part += math.log(0.5)
            if node is not node.home:
                continue
            yield node, -math.inf if node.slow_bias is None else part
            pending.append((node, part))


def _lowered(logarithm: float) -> float:
    """The number that stands for a logarithm. It is lower by more than any rounding."""
    return logarithm - 2.0**-42 * (1 + abs(logarithm))
