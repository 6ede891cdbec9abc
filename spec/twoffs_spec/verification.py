"""Recomputes a run's claim from the recorded evidence alone, whatever chose the queries.

Theorem 3.1 needs three things: confidence masses that were fixed before the samples and sum to at
most δ, the intervals that the answers give, and the stopping rule. This checks all three, and that
the claim is exactly what follows from them. That the answers are the oracles' own, and that the
declared bounds are true, it cannot know.

On a graph, each node starts from its own answers, and the claim gives the order of the backups.
Each keeps the intervals valid, so no cycle vouches for itself, and the claim bounds the work.
They are made with all the evidence, which the run got bit by bit. Backups are monotone, so the
outcome lies within the run's, and equals it unless the run was behind with its backups.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, takewhile
from typing import Protocol

from attrs import evolve, frozen

from twoffs_spec.dossier import Dossier, Filed, Rejected, require, rounded_up
from twoffs_spec.intervals import backup, exact, gap_bound, meet, on_the_grid, worth
from twoffs_spec.masses import total_mass
from twoffs_spec.protocols import Interval, Real


class Queries(Protocol):
    """The numbers of the samples that ended a run's slow queries at one node."""

    @property
    def path(self) -> Sequence[int]: ...
    @property
    def ends(self) -> Sequence[int]: ...


class Result(Protocol):
    """What a run claimed, and what it rests on. A claim of the first format has no `epsilon`.

    unused: how many of the answers so far it did not reach.
    max_cost: the cost limit of a run that stopped at a limit.
    unused_fast: the nodes whose fast answers it did not reach.
    other_queries: the nodes whose samples it did not take as their lines say.
    unused_listings: the nodes whose listings it did not take in.
    last_fast, last_slow, last_listed: on a tree, what its last round asked about and listed.
    parallel: how many answers it could get at once.
    backups: on a graph, the listings whose nodes it backed up, in order.
    is_behind: whether some backups were still to be made.
    """

    @property
    def status(self) -> str: ...
    @property
    def action(self) -> str: ...
    @property
    def gap_bound(self) -> Real: ...
    @property
    def cost(self) -> Real: ...
    @property
    def fast_queries(self) -> int: ...
    @property
    def slow_queries(self) -> int: ...
    @property
    def unused(self) -> int: ...
    @property
    def intervals(self) -> Sequence[Interval]: ...
    @property
    def epsilon(self) -> Real | None: ...
    @property
    def max_cost(self) -> Real | None: ...
    @property
    def unused_fast(self) -> Sequence[Sequence[int]]: ...
    @property
    def other_queries(self) -> Sequence[Queries]: ...
    @property
    def last_fast(self) -> Sequence[Sequence[int]]: ...
    @property
    def last_slow(self) -> Sequence[Sequence[int]]: ...
    @property
    def last_listed(self) -> Sequence[Sequence[int]]: ...
    @property
    def unused_listings(self) -> Sequence[Sequence[int]]: ...
    @property
    def parallel(self) -> int: ...
    @property
    def backups(self) -> Sequence[int]: ...
    @property
    def is_behind(self) -> bool: ...


@frozen
class _Basis:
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
    ) -> "_Basis":
        """The basis without a last round, which asked about these nodes and listed those."""
        ends = {**self.ends, **{node: self.ends[node][:-1] for node in slow}}
        return _Basis(self.fast.difference(fast), ends, self.unlisted.union(listed))


@frozen
class _Outcome:
    """The actions' intervals, and whether some node is left with no possible value."""

    intervals: list[Interval]
    is_contradiction: bool


def check_claim(dossier: Dossier, claim: Result) -> bool:
    """Reject a claim unless it is the outcome of the evidence so far.

    Gives False if a run that was behind with its backups had a contradiction still to find.
    """
    terms, names = dossier.terms, _names(dossier)
    require(claim.action in names, f"there is no action {claim.action!r}")
    require(len(claim.intervals) == len(names), "the claim does not give each action's interval")
    require(total_mass(dossier.masses) <= terms.delta, "the confidence masses sum to more than δ")
    require(0 <= _epsilon(dossier, claim) < math.inf, "ε is negative or too large")
    require(claim.parallel >= 1, "parallel is below 1")
    price = claim.fast_queries + claim.slow_queries * exact(terms.slow_cost)
    require(claim.cost == price, "the cost of the queries is not what is claimed")
    require(
        min(claim.fast_queries, claim.slow_queries, claim.unused) >= 0
        and claim.fast_queries + claim.slow_queries + claim.unused == len(dossier.answers),
        f"there are {len(dossier.answers)} answers, which is not what the claim counts",
    )
    has_limit = claim.status == "budget" and claim.epsilon is not None
    require(
        claim.max_cost is not None and price <= claim.max_cost
        if has_limit
        else claim.max_cost is None,
        f"the cost limit does not fit the status {claim.status} and the cost",
    )
    if claim.epsilon is None:
        _check_first_format(dossier, claim)
    elif terms.has_keys:
        return _check_on_a_graph(dossier, claim)
    else:
        _check_on_a_tree(dossier, claim)
    return True


def _check_on_a_tree(dossier: Dossier, claim: Result) -> None:
    require(not claim.backups and not claim.is_behind, "a tree's backups are never late")
    basis = _stated_basis(dossier, claim)
    after = _check_basis(dossier, claim, basis)
    last = claim.last_fast, claim.last_slow, claim.last_listed
    if claim.status != "contradiction" or not any(last):
        _check_decision(dossier, claim, after)
    fast, slow, listed = (_found(dossier, paths) for paths in last)
    require(
        basis.fast.issuperset(fast)
        and all(basis.ends.get(node) for node in slow)
        and all(node.moves and node.path and node not in basis.unlisted for node in listed),
        "the last query is not among those that the claim rests on",
    )
    parts = len({node.path[:-1] for node in fast}) + len(slow)
    require(
        not (fast and slow)
        and (parts < 2 or claim.parallel > 1)
        and bool(parts or listed or not claim.cost),
        "the last query is not one query",
    )
    if parts or listed:
        _check_last_round(dossier, claim, basis.before(fast, slow, listed))


def _check_on_a_graph(dossier: Dossier, claim: Result) -> bool:
    require(
        not (claim.last_fast or claim.last_slow or claim.last_listed),
        "a claim on a graph names no last round",
    )
    basis = _stated_basis(dossier, claim)
    require(all(0 < n < len(dossier.listed) for n in claim.backups), "a backup has no listing")
    basis = evolve(basis, backups=[dossier.listed[number] for number in claim.backups])
    require(basis.unlisted.isdisjoint(basis.backups), "a backup has no listing")
    outcome = _check_basis(dossier, claim, basis)
    if claim.status == "contradiction":
        require(claim.gap_bound == math.inf, "a contradiction gives no gap bound")
    elif outcome.is_contradiction:
        return False
    elif claim.is_behind:
        _check_implied(dossier, claim, outcome)
    else:
        _check_decision(dossier, claim, outcome)
    return True


def _epsilon(dossier: Dossier, claim: Result) -> Real:
    return dossier.terms.epsilon if claim.epsilon is None else claim.epsilon


def _stated_basis(dossier: Dossier, claim: Result) -> _Basis:
    answered = frozenset(node for node in dossier.nodes if node.fast is not None)
    unused = _found(dossier, claim.unused_fast)
    require(answered.issuperset(unused), "a fast answer is called unused, and is not there")
    nodes = _found(dossier, [queries.path for queries in claim.other_queries])
    stated = {node: list(q.ends) for node, q in zip(nodes, claim.other_queries, strict=True)}
    ends = {node: sorted(set(node.lasts)) for node in dossier.nodes if node.lasts} | stated
    for node, own in ends.items():
        require(
            all(a < b for a, b in pairwise([-1, *own, node.drawn])),
            "a query lacks some of its samples",
        )
        as_taken = [end for start, end in pairwise([-1, *own]) for _ in range(start, end)]
        require(
            (as_taken == node.lasts) != (node in stated),
            "the numbers of a node's samples and the ends of its queries do not fit the claim",
        )
    unlisted = _found(dossier, claim.unused_listings)
    require(all(u.moves and u.path for u in unlisted), "a listing is called unused, and cannot be")
    return _Basis(answered.difference(unused), ends, frozenset(unlisted))


def _found(dossier: Dossier, paths: Sequence[Sequence[int]]) -> list[Filed]:
    require(all(tuple(a) < tuple(b) for a, b in pairwise(paths)), "some nodes are not in order")
    return [dossier.find(path) for path in paths]


def _check_basis(dossier: Dossier, claim: Result, basis: _Basis) -> _Outcome:
    fast, slow = len(basis.fast), sum(ends[-1] + 1 for ends in basis.ends.values() if ends)
    require(
        (fast, slow) == (claim.fast_queries, claim.slow_queries),
        f"it rests on {fast} fast and {slow} slow answers, which is not what the claim counts",
    )
    are_last = [
        end == ends[-1]
        for ends in basis.ends.values()
        for start, end in pairwise([-1, *ends])
        if end - start < dossier.terms.batch
    ]  # A cost limit may cut one query short, and then no sample follows.
    require(are_last in ([], [True]), "some queries are shorter than the batch")
    outcome = _outcome(dossier, basis)
    if claim.status == "contradiction":
        require(outcome.is_contradiction, "the answers do not contradict each other")
    elif not claim.is_behind:
        require(not outcome.is_contradiction, "the answers contradict each other")
    return outcome


def _check_decision(dossier: Dossier, claim: Result, outcome: _Outcome) -> None:
    """The status, the gap bound, the action and the intervals."""
    epsilon, names = _epsilon(dossier, claim), _names(dossier)
    gaps = _gaps(dossier, outcome.intervals)
    action = names.index(claim.action)
    gap = math.inf if claim.status == "contradiction" else gaps[action]
    said = f"the answers give action {claim.action} a gap bound of {rounded_up(gap)}"
    if claim.status == "certified":
        require(gap <= epsilon, f"{said}, above ε = {float(epsilon):g}")
    else:
        require(gap > epsilon, f"{said}, which would have been certified")
    require(rounded_up(gap) == claim.gap_bound, f"{said}, not {float(claim.gap_bound)}")
    best = _recommended(dossier, claim, outcome.intervals, gaps)
    require(action == best, f"{said}, and the run would have named action {names[best]}")
    for name, claimed, interval in zip(names, claim.intervals, outcome.intervals, strict=True):
        low, high = _outward(interval)
        require(
            claimed == (low, high),
            f"the answers give action {name} only the interval [{low}, {high}]",
        )


def _recommended(
    dossier: Dossier, claim: Result, intervals: Sequence[Interval], gaps: Sequence[Real]
) -> int:
    """The first action of least gap bound. Since the second format, the intervals break a tie."""
    if claim.epsilon is None:
        return gaps.index(min(gaps))
    is_max = dossier.nodes[0].player == "max"
    ranks = [(-low, -high) if is_max else (high, low) for low, high in intervals]
    return min(range(len(gaps)), key=lambda action: (gaps[action], ranks[action]))


def _check_last_round(dossier: Dossier, claim: Result, basis: _Basis | None) -> None:
    """The run had no cause to stop before its last query. A contradiction reports that state."""
    if basis is None:
        return
    before = _outcome(dossier, basis)
    require(
        not before.is_contradiction
        and min(_gaps(dossier, before.intervals)) > _epsilon(dossier, claim),
        "the run would have stopped before its last query",
    )
    if claim.status == "contradiction":
        _check_decision(dossier, claim, before)


def _check_first_format(dossier: Dossier, claim: Result) -> None:
    """These claims do not say what they rest on, so that is read from the lines.

    It can be read exactly unless a cost limit cut a query short in a run that was then resumed.
    """
    terms = dossier.terms
    is_2ffs = terms.method == "2ffs"
    sampled = [node for node in dossier.nodes if node.samples]
    may_be_cut = bool(sampled) and (terms.batch > 1 or not is_2ffs)
    ends = {}
    for node in sampled:
        drawn = node.drawn
        recorded = range(terms.batch - 1, drawn, terms.batch) if is_2ffs else node.lasts
        ends[node] = sorted(end for end in {*recorded, drawn - 1} if 0 <= end < drawn)
    basis = _Basis(frozenset(node for node in dossier.nodes if node.fast is not None), ends)
    if claim.unused:
        require(may_be_cut and claim.status == "certified", "the run left no answer unused")
        every = {node: range(node.drawn) for node in sampled}
        _check_between(dossier, claim, _Basis(frozenset(), {}), _Basis(basis.fast, every))
    elif may_be_cut and (not is_2ffs or claim.status == "contradiction"):
        _check_unless_cut(dossier, claim, basis)
    else:
        after = _check_basis(dossier, claim, basis)
        if claim.status == "contradiction":
            _check_some_last_round(dossier, claim, basis)
            return
        _check_decision(dossier, claim, after)
        if not may_be_cut:
            _check_last_round(dossier, claim, next(_earlier(dossier, basis), None))


def _check_unless_cut(dossier: Dossier, claim: Result, basis: _Basis) -> None:
    """The run took every answer, but the end of any query before a node's last may be a cut."""
    counts = [ends[-1] + 1 if ends else 0 for ends in basis.ends.values()]
    require(sum(counts) == claim.slow_queries, "the samples are not what the claim counts")
    require(len(basis.fast) == claim.fast_queries, "the answers are not what the claim counts")
    require(sum(n < dossier.terms.batch for n in counts) < 2, "queries are shorter than the batch")
    outcome = _outcome(dossier, basis)
    if claim.status == "contradiction":
        require(outcome.is_contradiction, "the answers do not contradict each other")
        least = _Basis(frozenset(), {})
        outcome = _outcome(dossier, next(_earlier(dossier, basis), basis))
    else:
        least = _Basis(basis.fast, {node: ends[-1:] for node, ends in basis.ends.items()})
    _check_between(dossier, claim, least, basis)
    if list(map(_outward, outcome.intervals)) == list(claim.intervals):
        _check_decision(dossier, claim, outcome)


def _check_between(dossier: Dossier, claim: Result, least: _Basis, most: _Basis) -> None:
    """The claim follows from `most`, and could be the outcome of a basis between the two.

    A radius holds at every count at once, so a certificate is sound whichever ends it took.
    """
    widest, narrowest = _outcome(dossier, least), _outcome(dossier, most)
    require(not widest.is_contradiction, "the answers contradict each other")
    require(
        claim.fast_queries <= len(most.fast)
        and claim.slow_queries <= sum(node.drawn for node in most.ends),
        "the answers are not what the claim counts",
    )
    ends = _possible_ends(dossier, most)
    for index, (low, high) in enumerate(claim.intervals):
        outer = _outward(widest.intervals[index])
        require(
            outer[0] <= low
            and high <= outer[1]
            and (index not in ends or {low, high} <= ends[index]),
            f"the answers give action {_names(dossier)[index]} another interval",
        )
    _check_implied(dossier, claim, narrowest)


def _check_implied(dossier: Dossier, claim: Result, narrowest: _Outcome) -> None:
    """The claim follows from an outcome, and its gap bound and status fit its own intervals."""
    for name, (low, high), interval in zip(
        _names(dossier), claim.intervals, narrowest.intervals, strict=True
    ):
        inner = _outward(interval)
        is_implied = low <= min(inner[0], high) and inner[1] <= high
        require(is_implied, f"the answers give action {name} another interval")
    if claim.status == "contradiction":
        require(claim.gap_bound == math.inf, "a contradiction gives no gap bound")
        return
    action, epsilon = _names(dossier).index(claim.action), _epsilon(dossier, claim)
    gap = _gaps(dossier, narrowest.intervals)[action]
    outward = [(exact(low), exact(high)) for low, high in claim.intervals]
    inward = [(_next(low, math.inf), _next(high, -math.inf)) for low, high in claim.intervals]
    require(
        max(gap, _gaps(dossier, inward)[action])
        <= claim.gap_bound
        <= rounded_up(min(_gaps(dossier, outward))),
        f"the answers give action {claim.action} another gap bound, or another action a less one",
    )
    is_within = gap <= epsilon and claim.gap_bound <= rounded_up(epsilon)
    require(
        is_within if claim.status == "certified" else claim.gap_bound > epsilon,
        f"the status {claim.status} does not fit the gap bound and ε",
    )


def _possible_ends(dossier: Dossier, basis: _Basis) -> dict[int, set[Real]]:
    """For each action with no chance below it, every end of a local interval there."""
    by_chance = {node.path[0] for node in dossier.nodes if node.player == "chance"}
    ends: dict[int, set[Real]] = {}
    for node in dossier.nodes[1:]:
        if node.path[0] not in by_chance:
            found = ends.setdefault(node.path[0], set())
            found.update(*map(_outward, _sources(dossier, basis, node)))
    return ends


def _check_some_last_round(dossier: Dossier, claim: Result, basis: _Basis) -> None:
    failure = None
    for earlier in _earlier(dossier, basis):
        try:
            return _check_last_round(dossier, claim, earlier)
        except Rejected as reason:
            failure = failure or reason
    raise failure or Rejected("a contradiction needs an answer")


def _earlier(dossier: Dossier, basis: _Basis) -> Iterator[_Basis]:
    """The basis without each query that the last lines could be, the longest first."""
    if not dossier.answers:
        return
    kind, last = dossier.answers[-1]
    if kind == "slow":
        yield basis.before([], [last])
        return
    backwards = reversed(dossier.answers)
    run = takewhile(lambda a: a[0] == "fast" and a[1].path[:-1] == last.path[:-1], backwards)
    siblings = [node for _, node in run]
    for count in range(len(siblings), 0, -1):
        yield basis.before(siblings[:count], [])


def _outcome(dossier: Dossier, basis: _Basis) -> _Outcome:
    root, is_graph = dossier.nodes[0], dossier.terms.has_keys
    local = {node: meet(*_sources(dossier, basis, node)) for node in dossier.nodes}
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
    return _Outcome(worths(root), is_contradiction)


def _sources(dossier: Dossier, basis: _Basis, node: Filed) -> list[Interval]:
    """The intervals whose intersection is I^loc."""
    slow = [node.slow_interval(end, dossier.terms) for end in basis.ends.get(node, ())]
    return [dossier.terms.value_range, *slow, *([node.fast_interval()] * (node in basis.fast))]


def _gaps(dossier: Dossier, intervals: Sequence[Interval]) -> list[Real]:
    """Each action's gap bound. Only its strongest rival matters, which is one of the best two."""
    player = dossier.nodes[0].player
    strength = [-high if player == "max" else low for low, high in intervals]
    rivals = sorted(range(len(intervals)), key=strength.__getitem__)[:2]
    return [
        gap_bound(player, [own, *(intervals[rival] for rival in rivals if rival != action)], 0)
        for action, own in enumerate(intervals)
    ]


def _names(dossier: Dossier) -> list[str]:
    return [move.name for move in dossier.nodes[0].moves]


def _outward(interval: Interval) -> Interval:
    return -rounded_up(-interval[0]), rounded_up(interval[1])


def _next(end: Real, towards: float) -> Real:
    return end if abs(end) == math.inf else exact(math.nextafter(end, towards))
