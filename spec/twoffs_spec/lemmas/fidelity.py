"""The search is of the user's problem, and the user's result is of that search.

The other lemmas are about what happens between these two ends. These need no true values.
"""

import math
from collections.abc import Iterator
from operator import attrgetter

from attrs import asdict, evolve

from twoffs_spec.hypotheses import paper_algorithm
from twoffs_spec.intervals import gap_bound, recommended, undominated
from twoffs_spec.lemmas.descent import is_left_to_samples, open_nodes
from twoffs_spec.masses import allotted, named_masses
from twoffs_spec.node import Node, worth_interval
from twoffs_spec.reals import above, below
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, among, at_most, equal, lemma

_DECLARATIONS = (
    "name",
    "player",
    "height",
    "probability",
    "reward",
    "discount",
    "bound",
    "slow_bias",
)
_declarations_of = attrgetter(*_DECLARATIONS)

_FAIR = ("2ffs", "adaptive")
"""The methods that may use either oracle anywhere, and so stall only if no query is of use."""


@lemma(when="end", source="ours")
def faithful_problem(run: Run) -> Iterator[Check]:
    """The solver's settings, tree, declarations and masses are those that the user gave."""
    theirs = asdict(run.solver.terms)
    for name, value in asdict(run.terms).items():
        yield equal(theirs[name], value, f"the solver's {name} = the user's")
    if isinstance(chosen := run.settings.get("method", "2ffs"), str):
        family = theirs["method"].partition(":")[0]
        yield equal(family, chosen.partition(":")[0], "the solver's method = the caller's")
    if run.listing.lost is not None:
        node, count = run.listing.lost
        moves = len(node.declared.children)
        yield equal(count, moves, "the solver's number of moves = the user's", at=node)
    for node in run.listing.nodes:
        view = node.view
        ours, read = _declarations_of(node), _declarations_of(view)
        if ours != read:
            for name, our, their in zip(_DECLARATIONS, ours, read, strict=True):
                yield equal(their, our, f"the solver's {name} = the user's", at=node)
        is_faithful = view.state is node.declared.state and view.log_delta == node.log_delta
        yield equal(is_faithful, True, "the solver has the user's state, and one δ_v", at=node)
    if run.terms.has_keys:
        yield from _sharing(run)
    for node, log_delta in _masses(run).items():
        yield equal(node.log_delta, log_delta, "ln δ_v = what the allocation gives", at=node)


def _sharing(run: Run) -> Iterator[Check]:
    """The solver's nodes are the user's keys, one for one. The root stands apart."""
    key, homes = run.witness.problem.key, dict[object, Node]()
    for node in run.listing.nodes:
        for move in node.children:
            first = homes.setdefault(key(move.declared.state), move.home)
            is_its_own = key(move.declared.state) == key(move.home.declared.state)
            yield equal((move.home, is_its_own), (first, True), "one node for each key", at=move)
            for name in ("name", "player", "probability", "reward", "discount", "slow_bias"):
                ours, theirs = getattr(move.declared, name), getattr(move.view, name)
                if ours != theirs:
                    yield equal(theirs, ours, f"the solver's {name} = the user's", at=move)


def _masses(run: Run) -> dict[Node, float]:
    """The masses that the caller fixed. Nodes that an `Allocation` leaves out share the rest."""
    nodes, terms, named = run.listing.nodes, run.terms, getattr(run.allocation, "masses", None)
    fixed = allotted(nodes, run.allocation, terms)
    count = len(named_masses(run.root, run.allocation))
    if named is None or terms.size == count + 1:
        return fixed
    size = None if terms.size is None else terms.size - count
    rest = evolve(terms, delta=terms.delta - math.fsum(mass for _, mass in named), size=size)
    return allotted(nodes, "pass-down" if size is None else "uniform", rest) | fixed


@lemma(source="ours")
def faithful_answers(run: Run) -> Iterator[Check]:
    """Each answer is the oracle's own for that node, and each sample has a stream of its own."""
    heard = [(node, told, own) for node, told, own in run.answers if own is not None]
    node, told, own = next((row for row in heard if row[1] != row[2]), (None, None, None))
    yield equal(told, own, "the solver's answer = the oracle's", at=node)
    claim = "the answers that no record has, and no oracle gave for their node from their stream"
    yield equal(run.unheard, 0, claim)
    yield equal(run.unused, 0, "the oracles' answers that the solver did not count")


@lemma(when="end", source="ours")
def honest_report(run: Run) -> Iterator[Check]:
    """The result's status, action, gap bound, intervals and counts are those of the answers."""
    claim, root = run.claim, run.root
    assert claim is not None
    result, names = claim.result, [action.name for action in root.children]
    yield equal(claim.cost, run.cost, "the reported cost = the price of the queries")
    yield among(result.cost, [run.cost, float(run.cost)], "the result's cost")
    yield equal(result.fast_queries, run.counts["fast"], "the reported fast queries")
    yield equal(result.slow_queries, run.counts["slow"], "the reported slow queries")
    yield at_most(run.cost, run.terms.max_cost, "the cost ≤ its limit")
    yield among(claim.status, _possible_statuses(run), "the status")
    yield equal(result.certified, claim.status == "certified", "`certified` ⇔ that status")
    if claim.status != "interrupted":
        yield equal(len(run.witness.heard), 0, "the oracles' answers after the last round")
    record = run.witness.after
    lost = [u for u, number, own in run.to_record if record and record.answer(u, number) != own]
    yield equal(len(lost), 0, "the answers that are not in the record", at=next(iter(lost), None))
    contradicted = run.empty is not None
    said = (claim.status == "contradiction", result.contradiction is not None)
    yield equal(said, (contradicted, contradicted), "contradiction ⇔ I = ∅", at=run.empty)
    yield among(result.action, names, "the action")
    if contradicted:
        yield equal(claim.gap_bound, math.inf, "the gap bound of a contradiction")
        return
    acyclic = _above_no_cycle(root) if run.terms.has_keys else [root]
    for node in acyclic if run.terms.has_keys and claim.status == "stalled" else ():
        yield equal(node.derived, node.backed_up(run.terms), "no backup is left", at=node)
    intervals = [worth_interval(action, action.derived) for action in root.children]
    never_postpones = root in acyclic[-1:] or any(u.discount < 1 for u in root.children)
    if never_postpones and not _is_calibrated(run):
        if claim.status in ("budget", "interrupted"):  # The solver goes by its own estimates.
            yield among(claim.action, undominated(root.player, intervals), "an undominated action")
        else:
            best = recommended(root.player, intervals)
            yield equal(claim.action, best, "the recommended action")
    gap = gap_bound(root.player, intervals, claim.action)
    yield equal(claim.gap_bound, above(gap), "the gap bound, rounded up")
    separated = gap <= run.terms.epsilon and not _is_calibrated(run)
    yield equal(claim.status == "certified", separated, "certified ⇔ the stopping rule holds")
    pairs = zip(names, intervals, strict=True)
    outward = [(name, (below(low), above(high))) for name, (low, high) in pairs]
    reported = result.intervals and list(result.intervals.items())
    yield equal(reported, outward, "the intervals, rounded outward")


def _above_no_cycle(root: Node) -> list[Node]:
    """The listed nodes from which play cannot go round a listed cycle, children first."""
    waiting, parents, nodes = {root: 0}, dict[Node, list[Node]](), [root]
    for node in nodes:
        for child in (move.home for move in node.children if move.is_listed):
            waiting[node] += 1
            parents.setdefault(child, []).append(node)
            if child not in waiting:
                waiting[child] = 0
                nodes.append(child)
    done = [node for node in nodes if not waiting[node]]
    for node in done:
        for parent in parents.get(node, ()):
            waiting[parent] -= 1
            done += [parent] * (not waiting[parent])
    return done


def _is_calibrated(run: Run) -> bool:
    """Whether a calibration chooses the action, of which only the gap bound is then checked."""
    return run.settings.get("calibration") is not None


def _possible_statuses(run: Run) -> list[str]:
    statuses = [
        "calibrated" if _is_calibrated(run) else "certified",
        "contradiction",
        "interrupted",
    ]
    is_timed = run.settings.get("max_seconds") not in (None, math.inf)
    status = run.claim and run.claim.status
    is_claimed = status == "budget"  # Looking lists nodes.
    if is_timed or (is_claimed and run.terms.max_cost < math.inf and _may_be_too_dear(run)):
        statuses.append("budget")
    if run.terms.method not in _FAIR or (status == "stalled" and _may_stall(run)):
        statuses.append("stalled")
    return statuses


def _may_stall(run: Run) -> bool:
    """2FFS never stalls in the paper's model, and no fair method while a query is of use.

    But at ε = 0 and with no limit, samples of a node that nothing else can narrow may never end.
    """
    if not paper_algorithm.failure(run):
        return False
    is_endless = run.terms.epsilon == 0 and run.terms.max_cost == math.inf
    return not any(open_nodes(run.root, run.terms)) or (
        is_endless and any(is_left_to_samples(node, run.terms) for node in run.nodes)
    )


def _may_be_too_dear(run: Run) -> bool:
    """Whether a query could pass the limit. 2FFS asks for a sample, or expands a known node."""
    left = run.terms.max_cost - run.cost
    if run.terms.method != "2ffs" or left < run.terms.slow_cost:
        return True
    nodes = run.root.subtree(explored=run.model.departure is None)
    inner = (node for node in nodes if node.player != "leaf" and not node.expanded)
    return any(left < len(run.witness.children(node.declared.state)) for node in inner)


LEMMAS = (faithful_problem, faithful_answers, honest_report)
