"""The intervals and gap bounds that follow from some of a record's evidence."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from twoffs_spec.cycles import Moves, narrowed, unsupported
from twoffs_spec.intervals import backup, exact, gap_bound, meet, on_the_grid, worth
from twoffs_spec.protocols import Interval, Real, Side
from twoffs_spec.records.dossier import Dossier, Filed, require, rounded_up

LATER_BACKUPS = 2_000
LATER_SWEEPS = 3
"""Beyond a claim's backups, `LATER_BACKUPS` more are tried, plus `LATER_SWEEPS` for each node."""


@frozen
class Basis:
    """Some of the evidence.

    fast: the nodes whose fast values count.
    ends: each node's query ends.
    unlisted: the nodes whose children do not count.
    backups: on a graph, the nodes to back up, in order.
    witnesses: or else, for each side, some nodes' ends and ranks.
    """

    fast: frozenset[Filed]
    ends: Mapping[Filed, Sequence[int]]
    unlisted: frozenset[Filed] = frozenset()
    backups: Sequence[Filed] = ()
    witnesses: Sequence[tuple[Side, Mapping[Filed, tuple[Real, int]]]] = ()

    def before(
        self, fast: Sequence[Filed], slow: Sequence[Filed], listed: Sequence[Filed] = ()
    ) -> "Basis":
        """The basis without a last round, which asked about these nodes and listed those."""
        ends = {**self.ends, **{node: self.ends[node][:-1] for node in slow}}
        return Basis(self.fast.difference(fast), ends, self.unlisted.union(listed))


@frozen
class Outcome:
    """The actions' intervals, and whether some node is left with no possible value."""

    intervals: list[Interval]
    is_contradiction: bool


def outcome_of(dossier: Dossier, basis: Basis) -> Outcome:
    """What some evidence gives. A tree is backed up from its leaves, and a graph as stated."""
    root, ends = dossier.nodes[0], _Ends(dossier, basis)
    for node in [*basis.backups, root] if ends.is_graph else reversed(dossier.listed):
        if node not in basis.unlisted:
            ends.back_up(node)
    return Outcome(ends.worths(root), ends.is_contradiction)


def hides_a_contradiction(dossier: Dossier, basis: Basis) -> bool:
    """Whether backups that a claim on a graph leaves out would leave some node with no value.

    They are made in sweeps, children first, so one sweep settles all that is above no cycle. Round
    a cycle they may go on for ever, and are given up after `LATER_BACKUPS` and `LATER_SWEEPS`.
    """
    ends, order = _Ends(dossier, basis), _children_first(dossier.nodes[0])
    parents: dict[Filed, list[Filed]] = {node: [] for node in dossier.nodes}
    for node in order:
        for move in node.moves:
            parents[move.node].append(node)
    for node in basis.backups:
        ends.back_up(node)
    due, left = set(order), LATER_BACKUPS + LATER_SWEEPS * len(order)
    while due and left > 0:
        for node in filter(due.__contains__, order):
            due.remove(node)
            left -= 1
            if ends.back_up(node):
                due.update(parents[node])
    return ends.is_contradiction


class _Ends:
    """Each node's interval, from its own answers, the witnesses and the backups so far."""

    def __init__(self, dossier: Dossier, basis: Basis) -> None:
        local = {node: meet(*sources(dossier, basis, node)) for node in dossier.nodes}
        self.intervals = {node: (exact(low), exact(high)) for node, (low, high) in local.items()}
        for side, witness in basis.witnesses:
            own = self.intervals.__getitem__
            failed = unsupported(side, witness, _moves_of, own, dossier.terms.endless)
            require(failed is None, "a witness for the intervals does not hold")
            for node, (end, _) in witness.items():
                self.intervals[node] = narrowed(self.intervals[node], side, end)
        self.is_contradiction = any(low > high for low, high in self.intervals.values())
        self.is_graph = dossier.terms.has_keys

    def worths(self, node: Filed) -> list[Interval]:
        ends = ((move, *self.intervals[move.node]) for move in node.moves)
        return [
            (worth(low, move.reward, move.discount), worth(high, move.reward, move.discount))
            for move, low, high in ends
        ]

    def back_up(self, node: Filed) -> bool:
        """Meet a node's interval with what its children give. Says whether that narrows it."""
        if self.is_graph and self.is_contradiction:
            return False  # An empty interval is not rounded, so its fractions would grow.
        own, probabilities = self.intervals[node], [move.probability for move in node.moves]
        interval = meet(own, backup(node.player, self.worths(node), probabilities))
        self.intervals[node] = meet(own, on_the_grid(interval)) if self.is_graph else interval
        self.is_contradiction |= interval[0] > interval[1]
        return self.intervals[node] != own


def _moves_of(node: Filed) -> Moves[Filed]:
    return [move[1:] for move in node.moves]


def _children_first(root: Filed) -> list[Filed]:
    """The listed nodes, each after all its children but those that lead back to it."""
    order, seen, line = [], {root}, [(root, iter(root.moves))]
    while line:
        below = next((u.node for u in line[-1][1] if u.node.moves and u.node not in seen), None)
        if below is None:
            order.append(line.pop()[0])
        else:
            seen.add(below)
            line.append((below, iter(below.moves)))
    return order


def sources(dossier: Dossier, basis: Basis, node: Filed) -> list[Interval]:
    """The intervals whose intersection is I^loc."""
    if not dossier.terms.has_fast and node.declared is not None and node.declared.bound == 0:
        return [dossier.terms.value_range, (0, 0)]
    slow = [node.slow_interval(end, dossier.terms) for end in basis.ends.get(node, ())]
    return [dossier.terms.value_range, *slow, *([node.fast_interval()] * (node in basis.fast))]


def gap_bounds(dossier: Dossier, intervals: Sequence[Interval]) -> list[Real]:
    """Each action's gap bound. Only its strongest rival matters, which is one of the best two."""
    player = dossier.nodes[0].player
    strength = [-high if player == "max" else low for low, high in intervals]
    rivals = sorted(range(len(intervals)), key=strength.__getitem__)[:2]
    return [
        gap_bound(player, [own, *(intervals[rival] for rival in rivals if rival != action)], 0)
        for action, own in enumerate(intervals)
    ]


def outward(interval: Interval) -> Interval:
    """The least interval of floats that holds this one."""
    return -rounded_up(-interval[0]), rounded_up(interval[1])
