"""A run as a lemma sees it: the spec's own tree, kept in step with the solver's reports."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import Any

from attrs import frozen

from twoffs_spec.certificates import Certificates
from twoffs_spec.costs import Ideal, Scales
from twoffs_spec.intervals import WHOLE_LINE, contains, distance, exact
from twoffs_spec.model import PaperModel
from twoffs_spec.node import Node, NotApplicable
from twoffs_spec.problem import Declared, Reading
from twoffs_spec.protocols import CallView, Claim, MethodView, NodeView, Real, RoundView, SolverView
from twoffs_spec.truth import Truth
from twoffs_spec.witness import Witness, stream

MOST_NODES = 500_000
"""The largest tree that the spec walks whole, for the lemmas about J*, Λ and W."""


class Lost(NotApplicable):
    """The solver's tree has another shape than the user's, so the spec cannot follow it."""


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
    root: the tree.
    round, cost: the number of the current query, counting from 1, and all that has been paid.
    calls: the current round's chain of Resolve calls, outermost first.
    kind, asked, price: the current query ("fast" or "slow"), the nodes that it asks about, and
        what it costs.
    answers: its answers: each with its node, as the solver has it, and as the oracle gave it.
    counts, unheard, unused: the answers so far of each kind, those that no oracle was seen to
        give, and the oracles' answers that the solver left out.
    changed: the nodes that the last answer touched or that the solver changed, parents first.
    moved: those of them that were asked about, or where an interval is new: one of their own, or
        a child's. A lemma that reads only intervals has nothing new to check at the others.
    claim: what the solver told its user, once it has stopped.
    masses: how many of the listed nodes with a sampler have each ln δ_v.
    model: whether the tree is of the paper's kind.
    wrong_truth, wrong_bound, off_event: why the true values are not minimax values, why a
        declaration is false, and why 𝓔_δ has failed. Each is None while all is well.
    empty: the first node that the answers left with no possible value.
    lost: the first node to which the solver gave a wrong number of moves, and that number.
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
        self._reading = Reading(witness.problem, witness.children)
        self._truth = None if truth is None else Truth(self._reading, truth)
        self.terms = terms = self._reading.terms(settings, method)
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
        self.unheard = self.unused = 0
        self.changed: list[Node] = []
        self.moved: list[Node] = []
        self.claim: Claim | None = None
        self.masses: Counter[float] = Counter()
        self.model = PaperModel(terms)
        self.wrong_bound: str | None = None
        self.off_event: str | None = None
        self.empty: Node | None = None
        self._route: list[Node] = []
        self.lost: tuple[Node, int] | None = None
        self.root = self._node(self._reading.root, solver.root, None, 0)
        with suppress(Lost):
            self._list(self.root)

    @property
    def wrong_truth(self) -> str | None:
        return None if self._truth is None else self._truth.wrong

    @property
    def best_action(self) -> Node:
        """a*, or the first of them."""
        best = max if self.root.player == "max" else min
        return best(self.root.children, key=lambda action: action.value)

    def regret(self, action: Node) -> Real:
        """How much worse than a* an action is."""
        return distance(self.best_action.value, action.value)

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
            self._list(node)
        return True

    def begin(self, round: RoundView) -> None:
        """Take in a round's query and calls. The intervals are still those that chose it."""
        self.round += 1
        self._route = [self.root]
        for index in round.path:
            self._route.append(self._child(self._route[-1], index))
        target = self._route[-1]
        self.kind = "fast" if round.children else "slow"
        self.asked = [self._child(target, index) for index in round.children] or [target]
        self.price = len(round.children) or len(round.answers) * self.terms.slow_cost
        self.calls = self._chain(round.calls)

    def finish(self, round: RoundView, root: NodeView) -> None:
        """Take in the round's answers, and the tree that the solver made of them."""
        answers = self._hear(round.answers)
        if self.kind == "fast":
            for node, answer in zip(self.asked, answers, strict=False):
                node.exposed = True
                node.evidence.add_fast(answer, node.bound)
        elif answers:
            (node,) = self.asked
            bias = math.inf if node.slow_bias is None else node.slow_bias
            node.evidence.add_samples(answers, node.log_delta, bias, self.terms)
        touched = list(dict.fromkeys([*self._route, *self.asked]))
        news = self._derive(touched)
        self._compare_with_truth()
        self._charge()
        self._read(root, set(touched))
        news.update(node for node in self.changed if node.is_reported_anew)
        news |= {node.parent for node in news if node.parent is not None}
        self.moved = [node for node in self.changed if node in news]
        if self.calls and self.model.departure is None:
            for scale in {call.scale for call in self.calls}:
                self.certificates.latch(self.changed_explored, scale)

    def _require_paper_model(self) -> None:
        if self.model.departure is not None:
            raise NotApplicable(f"outside the paper's model: {self.model.departure}")

    def _node(self, declared: Declared, view: NodeView, parent: Node | None, index: int) -> Node:
        value = None if self._truth is None else self._truth.value(declared)
        node = Node(declared, view, parent, index, value, self.terms)
        self._unround(node)
        return node

    def _unround(self, node: Node) -> None:
        if self._truth is not None and self._truth.is_rounded and node.given_value is not None:
            node.value = self._truth.nearest(exact(node.given_value), node.derived)

    def _child(self, node: Node, index: int) -> Node:
        if node.player == "leaf":
            self._require_count(node, len(self.solver.children(node.view)))
        if index >= len(self._list(node)):
            self._require_count(node, index + 1)
        return node.children[index]

    def _require_count(self, node: Node, count: int) -> None:
        if count != len(self._reading.children(node.declared)):
            self.lost = self.lost or (node, count)
            raise Lost("the solver's tree is not the user's")

    def _list(self, node: Node) -> list[Node]:
        if node.children or node.player == "leaf":
            return node.children
        views = self.solver.children(node.view)
        self._require_count(node, len(views))
        node.children = [
            self._node(declared, views[index], node, index)
            for index, declared in enumerate(node.declared.children)
        ]
        self.model.admit_children(node)
        self.masses.update(u.log_delta for u in node.children if u.slow_bias is not None)
        if self._truth is not None:
            _ = node.effective_gap  # Known from the top down, so that it never recurses far.
            values = [child.value for child in node.children]
            self._truth.compare(node.declared, node.value, values)
            for child in (node, *node.children) if self.terms.value_range != WHOLE_LINE else ():
                if self.wrong_bound is None and not contains(self.terms.value_range, child.value):
                    self.wrong_bound = (
                        f"the true value of {child}, {float(child.value):g}, is outside the "
                        "declared value_range"
                    )
        return node.children

    def _hear(self, told: Sequence[Real]) -> list[Real]:
        """The oracles' own answers to the query, or else the solver's, where none was heard."""
        heard, node = self.witness.take(), self.asked[0]
        nodes = self.asked if self.kind == "fast" else self.asked * len(told)
        self.answers = []
        for number, (about, answer) in enumerate(zip(nodes, told, strict=False)):
            source = None
            if self.kind == "slow":
                source = stream(self.witness.seed, node.indices, node.evidence.count + number)
            # Siblings may be one and the same state, whose answers may then come in any order.
            given = heard.get((self.kind, id(about.declared.state), source))
            own = given.pop(given.index(answer) if answer in given else 0) if given else None
            self.answers.append((about, answer, own))
            self.unheard += own is None
        self.unused += sum(map(len, heard.values()))
        self.counts[self.kind] += len(nodes)
        return [answer if own is None else own for _, answer, own in self.answers]

    def _chain(self, views: Sequence[CallView]) -> list[Call]:
        """The calls, as far as they follow the tree. The lemmas then find the chain cut short."""
        called, options = [], self.root.children
        for view in views:
            if not 0 <= view.index < len(options):
                break
            called.append((options[view.index], view))
            options = self._list(options[view.index])
        calls: list[Call] = []
        paying = set(self._route)
        for node, view in reversed(called):
            inner, paid = calls[-1] if calls else None, self.price if node in paying else 0
            calls.append(Call(node, view.scale, view.cap, view.cost, view.outcome, inner, paid))
        return calls[::-1]

    def _derive(self, touched: list[Node]) -> set[Node]:
        """Back the answers up as far as they change anything. Gives the nodes worked out anew."""
        stale = set(self.asked)
        for node in (node for node in reversed(touched) if node in stale):
            before = node.derived
            node.derive(self.terms)
            self._unround(node)
            if node.derived[0] > node.derived[1]:
                self.empty = self.empty or node
            if node.derived != before and node.parent is not None:
                stale.add(node.parent)
        return stale

    def _compare_with_truth(self) -> None:
        for node in self.asked:
            if node.given_value is None or self.unheard > self.witness.recalled:
                return
            if self.wrong_bound is None and not contains(node.evidence.fast, node.value):
                error = distance(node.evidence.fast[0] + node.bound, node.value)
                self.wrong_bound = (
                    f"the fast value of {node} is outside its declared bound: it errs by "
                    f"{float(error):g}, and the bound is {float(node.bound):g}"
                )
            if self.off_event is None and not contains(node.evidence.slow, node.value):
                self.off_event = (
                    f"off 𝓔_δ: in round {self.round}, the mean of {node.evidence.count} samples "
                    f"at {node} was outside its confidence radius"
                )

    def _charge(self) -> None:
        """Put the query's real price, not the one that the calls claim, on each counter."""
        self.cost += self.price
        for node in self._route:
            node.cost += self.price
        for call in self.calls:
            node = call.node
            is_local = self.kind == "slow" and node is self._route[-1]
            (node.local_spent if is_local else node.recursive_spent)[call.scale] += call.paid

    def _read(self, root: NodeView, touched: set[Node]) -> None:
        """Read what the solver changed, skipping each subtree that is the same object as before."""
        self.changed = []
        pending = [(self.root, root)]
        while pending:
            node, view = pending.pop()
            node.report(view)
            self.changed.append(node)
            if view.children:
                self._require_count(node, len(view.children))
                pairs = zip(self._list(node), view.children, strict=True)
                pending += ((u, new) for u, new in pairs if new is not u.view or u in touched)
