"""A run as a lemma sees it: the spec's own tree, and what the theory makes of it."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import Any

from attrs import frozen

from twoffs_spec.case import Case
from twoffs_spec.certificates import Certificates
from twoffs_spec.costs import Ideal, Scales
from twoffs_spec.intervals import distance
from twoffs_spec.listing import Listing
from twoffs_spec.node import Node, NotApplicable, worth_of
from twoffs_spec.problem import Declared, Reading
from twoffs_spec.protocols import (
    Claim,
    MethodView,
    Real,
    Side,
    SolverView,
)
from twoffs_spec.truth import Truth
from twoffs_spec.witness import Witness

MOST_NODES = 500_000
"""The largest tree that the spec walks whole, for the lemmas about J*, Λ and W."""


@frozen(eq=False)
class Call:
    """One of the solver's Resolve calls, as `CallView` reports it.

    inner: the call that it made.
    paid: what the round's query really costs at or below its node, whatever `cost` says.
    """

    node: Node
    scale: int
    cap: Real
    cost: Real
    outcome: str
    inner: "Call | None"
    paid: Real


class Run:
    """One search, so far.

    settings, terms: the caller's keywords, and the constants that follow from them.
    allocation: the caller's, or the default unless the method brought its own.
    witness, solver: the calls to the user's functions, and what the solver made of the problem.
    case: the instance, with its complexity.
    root, listing: the tree, and what lists it.
    round, cost: the number of the current query, counting from 1, and all that has been paid.
    calls: the current round's chain of Resolve calls, outermost first.
    kind, asked, price: the current query ("fast" or "slow"), the nodes that it asks about, and
        what it costs.
    answers: its answers: each with its node, as the solver has it, and as the oracle gave it.
    counts, unheard, unused: the answers so far of each kind, those that came from no oracle and
        no record, and the oracles' answers that the solver left out or had on record.
    to_record: if there is a record, the oracles' answers, each with its node and sample number.
    changed: the nodes that the last answer touched or that the solver changed, parents first.
    changed_explored: those of them that have had their fast query. The root is never one.
    moved: those of `changed` that were asked about, or where an interval is new: one of their own,
        or a child's. A lemma that reads only intervals has nothing new to check at the others.
    claim: what the solver told its user, once it has stopped.
    masses: how many of the listed nodes with a sampler have each ln δ_v.
    model: whether the tree is of the paper's kind.
    wrong_truth, wrong_bound, off_event: why the true values are not minimax values, why a
        declaration is false, and why 𝓔_δ has failed. Each is None while all is well.
    wrong_fast: the part of `wrong_bound` that is about fast values.
    empty: the first node that the answers left with no possible value.
    witnesses, unsupported: the solver's witnesses so far, and the first node at which one failed.
    """

    def __init__(
        self,
        witness: Witness,
        truth: Callable[[Declared], Real] | None,
        settings: Mapping[str, Any],
        method: MethodView,
        solver: SolverView,
    ) -> None:
        self.witness, self.solver, self.settings = witness, solver, settings
        reading = Reading(witness.problem, witness.children)
        self.terms = terms = reading.terms(settings, method)
        self.listing = Listing(reading, truth and Truth(reading, truth), terms, solver)
        self.root, self.masses, self.model = (
            self.listing.root,
            self.listing.masses,
            self.listing.model,
        )
        self.allocation = settings.get("allocation")
        if self.allocation is None and method.allocation is None:
            self.allocation = "pass-down" if terms.size is None else "uniform"
        self.case = Case(terms, solver.complexity)
        self.round = 0
        self.cost: Real = 0
        self.calls: list[Call] = []
        self.kind = "fast"
        self.asked: list[Node] = []
        self.price: Real = 0
        self.answers: list[tuple[Node, Real, Real | None]] = []
        self.counts: Counter[str] = Counter()
        self.unheard = self.unused = 0
        self.to_record: list[tuple[Node, int | None, Real]] = []
        self.changed: list[Node] = []
        self.changed_explored: list[Node] = []
        self.moved: list[Node] = []
        self.claim: Claim | None = None
        self.wrong_fast: str | None = None
        self.off_event: str | None = None
        self.empty: Node | None = None
        self.witnesses: list[tuple[Side, Mapping[Node, tuple[Real, int]]]] = []
        self.unsupported: Node | None = None

    @property
    def wrong_truth(self) -> str | None:
        return None if self.listing.truth is None else self.listing.truth.wrong

    @property
    def wrong_bound(self) -> str | None:
        return self.listing.false_key or self.wrong_fast or self.listing.false_range

    @property
    def best_action(self) -> Node:
        """a*, or the first of them."""
        best = max if self.root.player == "max" else min
        return best(self.root.children, key=lambda action: worth_of(action, action.value))

    def regret(self, action: Node) -> Real:
        """How much worse than a* an action is."""
        return distance(*(worth_of(one, one.value) for one in (self.best_action, action)))

    @property
    def nodes(self) -> Iterator[Node]:
        """The explored nodes below the root. Walking them all is for lemmas checked at the end."""
        return islice(self.root.subtree(), 1, None)

    @cached_property
    def scales(self) -> Scales:
        """ρ_k and Γ_v^(k). ρ_0 is the widest of the actions' fast intervals."""
        self._require_paper_model()
        return Scales(self.terms, max(2 * action.bound for action in self.root.children))

    @cached_property
    def certificates(self) -> Certificates:
        """Cert, Comp, the active sets and K_s."""
        return Certificates(self.scales)

    @cached_property
    def ideal(self) -> Ideal:
        """J*, H(δ), Λ, P_h and W. They need every node of the tree."""
        if self.root.effective_gap == 0:
            raise NotApplicable("the best action is not unique")
        self._require_paper_model()
        if (inner := self._inner_nodes) is None:
            raise NotApplicable(f"the spec walks a whole tree only up to {MOST_NODES:,} nodes")
        self._require_paper_model()
        return Ideal(self.root, inner, self.scales)

    @property
    def is_whole(self) -> bool:
        """Lists the whole tree, unless it is too large, and says whether that was done."""
        return self._inner_nodes is not None

    @cached_property
    def _inner_nodes(self) -> list[Node] | None:
        """All of them below the root, parents first, unless the tree is too large to list."""
        if (self.terms.size or 0) > MOST_NODES:
            return None
        inner, pending = [], [self.root]
        while pending:
            inner.append(node := pending.pop())
            pending += [u for u in reversed(self.listing.children(node)) if u.player != "leaf"]
            if len(self.listing.nodes) > MOST_NODES:
                return None
        return inner[1:]

    def _require_paper_model(self) -> None:
        if self.model.departure is not None:
            raise NotApplicable(f"outside the paper's model: {self.model.departure}")
