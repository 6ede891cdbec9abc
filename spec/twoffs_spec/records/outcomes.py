"""The intervals and gap bounds that follow from some of a record's evidence."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from twoffs_spec.intervals import backup, exact, gap_bound, meet, on_the_grid, worth
from twoffs_spec.protocols import Interval, Real
from twoffs_spec.records.dossier import Dossier, Filed, rounded_up


@frozen
class Basis:
    """Some of the evidence.

    fast: the nodes whose fast values count.
    ends: each node's query ends.
    unlisted: the nodes whose children do not count.
    backups: on a graph, the nodes to back up, in order.
    """

    fast: frozenset[Filed]
    ends: Mapping[Filed, Sequence[int]]
    unlisted: frozenset[Filed] = frozenset()
    backups: Sequence[Filed] = ()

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
    root, is_graph = dossier.nodes[0], dossier.terms.has_keys
    local = {node: meet(*sources(dossier, basis, node)) for node in dossier.nodes}
    intervals = {node: (exact(low), exact(high)) for node, (low, high) in local.items()}
    is_contradiction = any(low > high for low, high in intervals.values())

    def worths(node: Filed) -> list[Interval]:
        ends = ((move, *intervals[move.node]) for move in node.moves)
        return [
            (worth(low, move.reward, move.discount), worth(high, move.reward, move.discount))
            for move, low, high in ends
        ]

    for node in [*basis.backups, root] if is_graph else reversed(dossier.listed):
        if is_graph and is_contradiction:
            break  # An empty interval is not rounded, so its fractions would grow round a cycle.
        if node not in basis.unlisted:
            probabilities = [move.probability for move in node.moves]
            own = intervals[node]
            interval = meet(own, backup(node.player, worths(node), probabilities))
            intervals[node] = meet(own, on_the_grid(interval)) if is_graph else interval
            is_contradiction |= interval[0] > interval[1]
    return Outcome(worths(root), is_contradiction)


def sources(dossier: Dossier, basis: Basis, node: Filed) -> list[Interval]:
    """The intervals whose intersection is I^loc."""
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
