"""Why a certificate can be trusted. These lemmas hold for any method, and on any tree."""

import math
from collections.abc import Iterator
from contextlib import suppress

from attrs import evolve

from twoffs_spec.hypotheses import hypothesis, on_event, true_values
from twoffs_spec.intervals import contains
from twoffs_spec.masses import allotted, total_mass
from twoffs_spec.node import NotApplicable
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, among, at_most, equal, lemma


@hypothesis("states with equal keys have equal values")
def _true_keys(run: Run) -> str | None:
    return run.listing.false_key


@lemma(true_values, _true_keys, source="Lemma 2.2")
def minimax_propagation(run: Run) -> Iterator[Check]:
    """The backup of valid intervals is valid, and no wider than the widest of them."""
    for node in run.moved:
        if not node.children:
            continue
        if not run.terms.has_keys:  # A shared node's backup may be late, and is rounded outward.
            widest = max([child.width for child in node.children])
            yield at_most(node.width, widest, "width ≤ the widest child's", at=node)
        are_valid = all(child.low <= child.value <= child.high for child in node.children)
        if are_valid and contains(node.local_interval, node.value):
            yield at_most(node.low, node.value, "L ≤ V*", at=node)
            yield at_most(node.value, node.high, "V* ≤ U", at=node)


@lemma(on_event, source="Lemma 2.3")
def interval_validity(run: Run) -> Iterator[Check]:
    """Every interval contains its node's true value, at every round."""
    for node in run.moved:
        yield at_most(node.low, node.value, "L ≤ V*", at=node)
        yield at_most(node.value, node.high, "V* ≤ U", at=node)


@lemma(source="Lemma B.2")
def interval_nesting(run: Run) -> Iterator[Check]:
    """A node's effective and local intervals only ever shrink."""
    for node in run.moved:
        (old_low, old_high), (low, high) = node.previous, node.interval
        yield at_most(old_low, low, "the lower end of I does not fall", at=node)
        yield at_most(high, old_high, "the upper end of I does not rise", at=node)
        (old_low, old_high), (low, high) = node.previous_local, node.local_interval
        yield at_most(old_low, low, "the lower end of I^loc does not fall", at=node)
        yield at_most(high, old_high, "the upper end of I^loc does not rise", at=node)


@lemma(on_event, when="end", source="Theorem 3.1")
def pac_correct(run: Run) -> Iterator[Check]:
    """A certified action is within ε of the best, and any action is within its gap bound.

    A contradiction is an empty interval, which `interval_validity` is never shown, so it is
    refused here.
    """
    assert run.claim is not None
    if run.claim.status == "contradiction":
        yield among(run.claim.status, ["certified", "budget", "stalled"], "on 𝓔_δ, the status")
    action = run.root.children[run.claim.action]
    regret = run.regret(action)
    if run.claim.is_certificate:
        yield at_most(regret, run.terms.epsilon, "V*(a*) − V*(â) ≤ ε", at=action)
    if run.claim.gap_bound < math.inf:
        yield at_most(regret, run.claim.gap_bound, "V*(a*) − V*(â) ≤ gap bound", at=action)


@hypothesis("the tree is no larger than its declared size")
def _true_size(run: Run) -> str | None:
    is_larger = run.terms.size is not None and run.masses.total() >= run.terms.size
    return (
        f"the tree has more nodes than its declared size, {run.terms.size}" if is_larger else None
    )


@lemma(_true_size, when="end", source="ours")
def allocation_sum(run: Run) -> Iterator[Check]:
    """The confidence masses δ_v of all the listed nodes sum to at most δ. Optimal ones give H*."""
    yield at_most(total_mass(run.masses), run.terms.delta, "Σ δ_v ≤ δ")
    if run.allocation == "optimal" and not true_values.failure(run):
        with suppress(NotApplicable):
            yield from _optimality(run)


def _optimality(run: Run) -> Iterator[Check]:
    """The spec has no optimiser. It holds the solver's bracket for H* against two allocations."""
    ideal, nodes = run.ideal, run.listing.nodes
    low, high = map(float, run.case.at(radius=run.terms.radius).complexity.H_star_bracket)
    yield equal(float(ideal.hardness), high, "H at the run's masses = the reported H*")
    uniform = allotted(nodes, "uniform", evolve(run.terms, size=len(nodes)))[nodes[-1]]
    yield at_most(low, float(ideal.hardness_at(uniform)), "H* ≤ H at the uniform allocation")
    yield at_most(low, high, "the ends of the bracket for H*")


@lemma(source="ours")
def faithful_intervals(run: Run) -> Iterator[Check]:
    """The solver's intervals are exactly those that the paper's equations give for the answers."""
    if run.terms.has_keys:
        yield equal(run.unsupported, None, "the node at which a witness fails", at=run.unsupported)
    for node in run.moved:
        yield equal(node.local_interval, node.evidence.local(run.terms), "I^loc", at=node)
        yield equal(node.interval, node.derived, "I = I^loc ∩ I^ch", at=node)
