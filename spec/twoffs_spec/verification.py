"""Recomputes a run's claim from the recorded evidence alone, whatever chose the queries.

Theorem 3.1 needs three things: confidence masses that were fixed before the samples and sum to at
most δ, the intervals that the answers give, and the stopping rule. This checks all three, and that
the claim is exactly what follows from them. That the answers are the oracles' own, and that the
declared bounds are true, it cannot know.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise, takewhile
from typing import Protocol

from attrs import frozen

from twoffs_spec.dossier import Dossier, Filed, Rejected, require, rounded_up
from twoffs_spec.intervals import backup, exact, gap_bound, meet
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
    last_fast, last_slow: the nodes of its last query.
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


@frozen
class _Basis:
    """Some of the evidence: the nodes whose fast values count, and each node's query ends."""

    fast: frozenset[Filed]
    ends: Mapping[Filed, Sequence[int]]

    def before(self, fast: Sequence[Filed], slow: Sequence[Filed]) -> "_Basis":
        """The basis without a last query, which was about these nodes."""
        shorter = {node: self.ends[node][:-1] for node in slow}
        return _Basis(self.fast.difference(fast), {**self.ends, **shorter})


@frozen
class _Outcome:
    """The actions' intervals, and whether some node is left with no possible value."""

    intervals: list[Interval]
    is_contradiction: bool


def check_claim(dossier: Dossier, claim: Result) -> None:
    """Reject a claim unless it is the outcome of the evidence so far."""
    terms, names = dossier.terms, _names(dossier)
    require(claim.action in names, f"there is no action {claim.action!r}")
    require(len(claim.intervals) == len(names), "the claim does not give each action's interval")
    require(total_mass(dossier.masses) <= terms.delta, "the confidence masses sum to more than δ")
    require(claim.epsilon in (None, terms.epsilon), "the claim is for another ε than the run's")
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
        return
    basis = _stated_basis(dossier, claim)
    after = _check_basis(dossier, claim, basis)
    if claim.status != "contradiction":
        _check_decision(dossier, claim, after)
    fast, slow = _found(dossier, claim.last_fast), _found(dossier, claim.last_slow)
    require(
        basis.fast.issuperset(fast) and all(basis.ends.get(node) for node in slow),
        "the last query is not among those that the claim rests on",
    )
    require(
        len({node.path[:-1] for node in fast}) + len(slow) == (price > 0),
        "the last query is not one query",
    )
    _check_last_round(dossier, claim, basis.before(fast, slow) if price else None)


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
    return _Basis(answered.difference(unused), ends)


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
    else:
        require(not outcome.is_contradiction, "the answers contradict each other")
    return outcome


def _check_decision(dossier: Dossier, claim: Result, outcome: _Outcome) -> None:
    """The status, the gap bound, the action and the intervals."""
    epsilon, names = dossier.terms.epsilon, _names(dossier)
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
        and min(_gaps(dossier, before.intervals)) > dossier.terms.epsilon,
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
        outer, inner = _outward(widest.intervals[index]), _outward(narrowest.intervals[index])
        require(
            outer[0] <= low <= min(inner[0], high)
            and inner[1] <= high <= outer[1]
            and (index not in ends or {low, high} <= ends[index]),
            f"the answers give action {_names(dossier)[index]} another interval",
        )
    if claim.status == "contradiction":
        require(claim.gap_bound == math.inf, "a contradiction gives no gap bound")
        return
    action, epsilon = _names(dossier).index(claim.action), dossier.terms.epsilon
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
    intervals: dict[Filed, Interval] = {}
    for node in reversed(dossier.nodes):
        below = [intervals[child] for child in node.children]
        probabilities = [exact(u.declared.probability) for u in node.children if u.declared]
        backed_up = backup(node.player, below, probabilities)
        low, high = meet(backed_up, *_sources(dossier, basis, node))
        intervals[node] = exact(low), exact(high)
    return _Outcome(
        [intervals[action] for action in dossier.nodes[0].children],
        any(low > high for low, high in intervals.values()),
    )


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
    return [action.declared.name for action in dossier.nodes[0].children if action.declared]


def _outward(interval: Interval) -> Interval:
    return -rounded_up(-interval[0]), rounded_up(interval[1])


def _next(end: Real, towards: float) -> Real:
    return end if abs(end) == math.inf else exact(math.nextafter(end, towards))
