"""A run as a lemma sees it: the spec's own tree, kept in step with the solver's reports."""

import math
from collections import Counter
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from attrs import frozen

from twoffs_spec.certificates import Certificates
from twoffs_spec.costs import Ideal, Scales
from twoffs_spec.intervals import contains, distance
from twoffs_spec.listing import Listing
from twoffs_spec.node import Node, NotApplicable, worth_of
from twoffs_spec.problem import Declared, Reading
from twoffs_spec.protocols import (
    CallView,
    Claim,
    MethodView,
    NodeView,
    PartView,
    Real,
    RoundView,
    SolverView,
)
from twoffs_spec.truth import Truth
from twoffs_spec.witness import Witness, stream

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


class _Part(NamedTuple):
    view: PartView
    route: list[Node]
    price: Real


class Run:
    """One search, so far.

    settings, terms: the caller's keywords, and the constants that follow from them.
    allocation: the caller's, or the default unless the method brought its own.
    witness, solver: the calls to the user's functions, and what the solver made of the problem.
    root, listing: the tree, and what lists it.
    round, cost: the number of the current query, counting from 1, and all that has been paid.
    calls: the current round's chain of Resolve calls, outermost first.
    kind, asked, price: the current query ("fast" or "slow"), the nodes that it asks about, and
        what it costs.
    answers: its answers: each with its node, as the solver has it, and as the oracle gave it.
    counts, unheard, unused: the answers so far of each kind, those that no oracle was seen to
        give, and the oracles' answers that the solver left out.
    lull: on a graph, the backups since the last answer.
    changed: the nodes that the last answer touched or that the solver changed, parents first.
    moved: those of them that were asked about, or where an interval is new: one of their own, or
        a child's. A lemma that reads only intervals has nothing new to check at the others.
    claim: what the solver told its user, once it has stopped.
    masses: how many of the listed nodes with a sampler have each ln δ_v.
    model: whether the tree is of the paper's kind.
    wrong_truth, wrong_bound, off_event: why the true values are not minimax values, why a
        declaration is false, and why 𝓔_δ has failed. Each is None while all is well.
    empty: the first node that the answers left with no possible value.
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
        self.round = 0
        self.cost: Real = 0
        self.calls: list[Call] = []
        self.kind = "fast"
        self.asked: list[Node] = []
        self.price: Real = 0
        self.answers: list[tuple[Node, Real, Real | None]] = []
        self.counts: Counter[str] = Counter()
        self.unheard = self.unused = self.lull = 0
        self.changed: list[Node] = []
        self.moved: list[Node] = []
        self.claim: Claim | None = None
        self._wrong_fast: str | None = None
        self.off_event: str | None = None
        self.empty: Node | None = None
        self._parts: list[_Part] = []
        self._derive(self.root)

    @property
    def wrong_truth(self) -> str | None:
        return None if self.listing.truth is None else self.listing.truth.wrong

    @property
    def wrong_bound(self) -> str | None:
        return self.listing.false_key or self._wrong_fast or self.listing.false_range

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

    @property
    def changed_explored(self) -> list[Node]:
        """Those of `changed` that have had their fast query. The root is never one."""
        return [node for node in self.changed if node.exposed]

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
        if not self.is_whole:
            raise NotApplicable(f"the spec walks a whole tree only up to {MOST_NODES:,} nodes")
        self._require_paper_model()
        return Ideal(self.root, self.scales)

    @cached_property
    def is_whole(self) -> bool:
        """Lists the whole tree, unless it is too large, and says whether that was done."""
        if (self.terms.size or 0) > MOST_NODES:
            return False
        for number, node in enumerate(self.root.subtree(explored=False)):
            if number >= MOST_NODES:
                return False
            self.listing.children(node)
        return True

    def begin(self, round: RoundView) -> None:
        """Take in a round's query and calls. The intervals are still those that chose it."""
        listing = self.listing
        listing.catch_up()
        self.round += bool(round.answers)
        self.kind = "slow" if any(part.samples for part in round.parts) else "fast"
        self._parts, self.asked, self.price = [], [], 0
        for part in round.parts:
            route = [self.root if part.start is None else listing.shared(part.start)]
            for index in part.path:
                route.append(listing.child(route[-1], index))
            asked = [listing.child(route[-1], index) for index in part.children]
            price = len(asked) + part.samples * self.terms.slow_cost
            self._parts.append(_Part(part, route, price))
            self.asked += route[-1:] if part.samples else asked
            self.price += price
        self.calls = self._chain(round.calls)

    def finish(self, round: RoundView, root: NodeView) -> None:
        """Take in the round's answers, and the tree that the solver made of them."""
        counts = [part.view.samples for part in self._parts if part.view.samples]
        answers = iter(self._hear(round.answers, counts or [1] * len(self.asked)))
        for node, count in zip(self.asked, counts, strict=False):
            if samples := list(islice(answers, count)):
                bias = math.inf if node.slow_bias is None else node.slow_bias
                node.evidence.add_samples(samples, node.log_delta, bias, self.terms)
        for node, answer in zip(self.asked, answers, strict=False):
            node.exposed = True
            node.evidence.add_fast(answer, node.bound)
        stale = {*self.asked, *self._list_routes()}
        if self.terms.has_keys:
            self._follow_backups(round.backups, root)
        else:
            self._follow_routes(stale, root)
        self._compare_with_truth()
        self._charge()
        if self.calls and self.model.departure is None:
            for scale in {call.scale for call in self.calls}:
                self.certificates.latch(self.changed_explored, scale)

    def _require_paper_model(self) -> None:
        if self.model.departure is not None:
            raise NotApplicable(f"outside the paper's model: {self.model.departure}")

    def _hear(self, told: Sequence[Real], counts: Sequence[int]) -> list[Real]:
        """The oracles' own answers to the query, or else the solver's, where none was heard."""
        heard, seed, self.answers = self.witness.take(), self.witness.seed, []
        slots = [(u, n) for u, count in zip(self.asked, counts, strict=True) for n in range(count)]
        for (node, number), answer in zip(slots, told, strict=False):
            source = None
            if self.kind == "slow":
                source = stream(seed, node.indices, node.evidence.count + number)
            # Siblings may be one and the same state, whose answers may then come in any order.
            given = heard.get((self.kind, id(node.declared.state), source))
            own = given.pop(given.index(answer) if answer in given else 0) if given else None
            self.answers.append((node, answer, own))
            self.unheard += own is None
        self.unused += sum(map(len, heard.values()))
        self.counts[self.kind] += len(slots)
        return [answer if own is None else own for _, answer, own in self.answers]

    def _chain(self, views: Sequence[CallView]) -> list[Call]:
        """The calls, as far as they follow the tree. The lemmas then find the chain cut short."""
        called, options = [], self.root.children
        for view in views:
            if not 0 <= view.index < len(options):
                break
            called.append((options[view.index].home, view))
            options = self.listing.children(options[view.index].home)
        calls: list[Call] = []
        paying = set(self._parts[0].route)
        for node, view in reversed(called):
            inner, paid = calls[-1] if calls else None, self.price if node in paying else 0
            calls.append(Call(node, view.scale, view.cap, view.cost, view.outcome, inner, paid))
        return calls[::-1]

    def _list_routes(self) -> Iterator[Node]:
        """The nodes that the solver listed in this round."""
        for view, route, _ in self._parts:
            for node in route if view.lists_target else route[:-1]:
                if not node.is_listed:
                    node.is_listed = bool(self.listing.children(node))
                    yield node

    def _derive(self, node: Node) -> bool:
        """Back a node up, and say whether that changed it."""
        before = node.derived
        node.derive(self.terms)
        self.listing.unround(node)
        if node.derived[0] > node.derived[1]:
            self.empty = self.empty or node
        return node.derived != before

    def _follow_routes(self, stale: set[Node], root: NodeView) -> None:
        """On a tree, back the answers up as far as they change anything."""
        touched = dict.fromkeys([*(u for part in self._parts for u in part.route), *self.asked])
        for node in sorted(touched, key=lambda node: -node.depth):
            if node in stale and self._derive(node) and node.parent is not None:
                stale.add(node.parent)
        self._read(root, touched)
        stale.update(node for node in self.changed if node.is_reported_anew)
        stale |= {node.parent for node in stale if node.parent is not None}
        self.moved = [node for node in self.changed if node in stale]

    def _follow_backups(self, identities: Sequence[object], root: NodeView) -> None:
        """On a graph any order of backups is valid, so the spec makes them in the solver's."""
        for identity in identities:
            self._derive(self.listing.shared(identity))
        self.lull = 0 if self.asked else self.lull + len(identities)
        self._derive(self.root)
        self.root.report(root)
        self.changed = self.moved = [self.root]
        for identity in dict.fromkeys(reversed(identities)):
            self.changed.append(self.listing.shared(identity))
            self.changed[-1].report(self.solver.shared(identity))

    def _compare_with_truth(self) -> None:
        for node in self.asked:
            if node.given_value is None or self.unheard > self.witness.recalled:
                return
            if self._wrong_fast is None and not contains(node.evidence.fast, node.value):
                error = distance(node.evidence.fast[0] + node.bound, node.value)
                self._wrong_fast = (
                    f"the fast value of {node} is outside its declared bound: it errs by "
                    f"{float(error):g}, and the bound is {float(node.bound):g}"
                )
            if self.off_event is None and not contains(node.evidence.slow, node.value):
                self.off_event = (
                    f"off 𝓔_δ: in round {self.round}, the mean of {node.evidence.count} samples "
                    f"at {node} was outside its confidence radius"
                )
        truth = self.listing.truth
        if truth and truth.is_rounded and not (self.wrong_bound or self.off_event):
            for node in self.changed:  # The spec's own intervals rest on nothing but the equations.
                if not contains(node.derived, node.value):
                    truth.wrong = truth.wrong or f"the true value of {node} is too far from exact"

    def _charge(self) -> None:
        """Put the query's real price, not the one that the calls claim, on each counter."""
        self.cost += self.price
        for _, route, price in self._parts:
            for node in route:
                node.cost += price
        for call in self.calls:
            node = call.node
            is_local = self.kind == "slow" and node is self._parts[0].route[-1]
            (node.local_spent if is_local else node.recursive_spent)[call.scale] += call.paid

    def _read(self, root: NodeView, touched: Container[Node]) -> None:
        """Read what the solver changed, skipping each subtree that is the same object as before."""
        self.changed = []
        pending = [(self.root, root)]
        while pending:
            node, view = pending.pop()
            node.report(view)
            self.changed.append(node)
            if view.children:
                self.listing.require_count(node, len(view.children))
                pairs = zip(self.listing.children(node), view.children, strict=True)
                pending += ((u, new) for u, new in pairs if new is not u.view or u in touched)
