"""Keeps the spec's own tree in step with a solver, round by round."""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import islice
from operator import attrgetter
from typing import NamedTuple

from twoffs_spec.cycles import Moves, narrowed, unsupported
from twoffs_spec.intervals import contains, distance
from twoffs_spec.node import Node
from twoffs_spec.protocols import CallView, NodeView, PartView, Real, RoundView, WitnessView
from twoffs_spec.run import Call, Run
from twoffs_spec.witness import stream


class _Part(NamedTuple):
    view: PartView
    route: list[Node]
    price: Real


def _moves_of(node: Node) -> Moves[Node]:
    moves = node.children if node.is_listed else ()
    return [(move.probability, move.reward, move.discount, move.home) for move in moves]


class Follower:
    """Writes each of a solver's rounds into a `Run`, which the lemmas only read."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._parts: list[_Part] = []
        self._derive(run.root)
        self._compare_with_truth()

    def begin(self, round: RoundView) -> None:
        """Take in a round's query and calls. The intervals are still those that chose it."""
        run = self._run
        listing = run.listing
        listing.catch_up()
        run.round += bool(round.answers)
        run.kind = "slow" if any(part.samples for part in round.parts) else "fast"
        self._parts, run.asked, run.price = [], [], 0
        for part in round.parts:
            route = [run.root if part.start is None else listing.shared(part.start)]
            for index in part.path:
                route.append(listing.child(route[-1], index))
            asked = [listing.child(route[-1], index) for index in part.children]
            price = len(asked) + part.samples * run.terms.slow_cost
            self._parts.append(_Part(part, route, price))
            run.asked += route[-1:] if part.samples else asked
            run.price += price
        run.calls = self._chain(round.calls)

    def finish(self, round: RoundView, root: NodeView) -> None:
        """Take in the round's answers, and the tree that the solver made of them."""
        run = self._run
        counts = [part.view.samples for part in self._parts if part.view.samples]
        answers = iter(self._hear(round.answers, counts or [1] * len(run.asked)))
        for node, count in zip(run.asked, counts, strict=False):
            if samples := [node.declared.sign * answer for answer in islice(answers, count)]:
                bias = math.inf if node.slow_bias is None else node.slow_bias
                terms = run.terms.with_sigma(node.declared.sigma)
                node.own_evidence().add_samples(samples, node.log_delta, bias, terms)
        for node, answer in zip(run.asked, answers, strict=False):
            node.exposed = True
            node.own_evidence().add_fast(node.declared.sign * answer, node.bound)
        stale = {*run.asked, *self._list_routes()}
        if run.terms.has_keys:
            self._follow_graph(round, root)
        else:
            self._follow_routes(stale, root)
        run.changed_explored = [node for node in run.changed if node.exposed]
        self._compare_with_truth()
        self._charge()
        if run.calls and run.model.departure is None:
            run.certificates.latch(run.changed_explored, [call.scale for call in run.calls])

    def _hear(self, told: Sequence[Real], counts: Sequence[int]) -> list[Real]:
        """The record's or the oracles' own answers to the query, or else the solver's."""
        run = self._run
        heard, seed, run.answers = run.witness.take(), run.witness.seed, []
        slots = [(u, n) for u, count in zip(run.asked, counts, strict=True) for n in range(count)]
        record = run.witness.before
        for (node, place), answer in zip(slots, told, strict=False):
            number = node.evidence.count + place if run.kind == "slow" else None
            source = None if number is None else stream(seed, node.indices, number)
            # Siblings may be one and the same state, whose answers may then come in any order.
            given = heard.get((run.kind, id(node.declared.state), source))
            own = None if record is None else record.answer(node, number)
            if own is None and given:
                own = given.pop(given.index(answer) if answer in given else 0)
                if record is not None:
                    run.to_record.append((node, number, own))
            run.answers.append((node, answer, own))
            run.unheard += own is None
        run.unused += sum(map(len, heard.values()))
        run.counts[run.kind] += len(slots)
        return [answer if own is None else own for _, answer, own in run.answers]

    def _chain(self, views: Sequence[CallView]) -> list[Call]:
        """The calls, as far as they follow the tree. The lemmas then find the chain cut short."""
        run = self._run
        called, options = [], run.root.children
        for view in views:
            if not 0 <= view.index < len(options):
                break
            called.append((options[view.index].home, view))
            options = run.listing.children(options[view.index].home)
        calls: list[Call] = []
        paying = set(self._parts[0].route)
        for node, view in reversed(called):
            inner, paid = calls[-1] if calls else None, run.price if node in paying else 0
            calls.append(Call(node, view.scale, view.cap, view.cost, view.outcome, inner, paid))
        return calls[::-1]

    def _list_routes(self) -> Iterator[Node]:
        """The nodes that the solver listed in this round."""
        run = self._run
        for view, route, _ in self._parts:
            for node in route if view.lists_target else route[:-1]:
                if not node.is_listed:
                    node.is_listed = bool(run.listing.children(node))
                    yield node

    def _derive(self, node: Node) -> bool:
        """Back a node up, and say whether that changed it."""
        before, node.derived = node.derived, node.backed_up(self._run.terms)
        self._note(node)
        return node.derived != before

    def _note(self, node: Node) -> None:
        run = self._run
        run.listing.unround(node)
        if node.derived[0] > node.derived[1]:
            run.empty = run.empty or node

    def _follow_routes(self, stale: set[Node], root: NodeView) -> None:
        """On a tree, back the answers up as far as they change anything."""
        run = self._run
        touched = dict.fromkeys([*(u for part in self._parts for u in part.route), *run.asked])
        for node in sorted(touched, key=lambda node: -node.depth):
            if node in stale and self._derive(node) and node.parent is not None:
                stale.add(node.parent)
        self._read(root, touched)
        stale.update(node for node in run.changed if node.is_reported_anew)
        stale |= {node.parent for node in stale if node.parent is not None}
        run.moved = [node for node in run.changed if node in stale]

    def _follow_graph(self, round: RoundView, root: NodeView) -> None:
        """On a graph any order of backups is valid, so the spec makes them in the solver's."""
        run, identities = self._run, list(round.backups)
        for node in map(run.listing.shared, round.listings):
            node.is_listed = bool(run.listing.children(node))
        for identity in identities:
            self._derive(run.listing.shared(identity))
        for witness in round.witnesses:
            self._take(witness)
            identities += [identity for identity, _, _ in witness.ends]
        self._derive(run.root)
        self._report(run.root, root)
        run.changed = run.moved = [run.root]
        for identity in dict.fromkeys(reversed(identities)):
            run.changed.append(run.listing.shared(identity))
            self._report(run.changed[-1], run.solver.shared(identity))

    def _take(self, witness: WitnessView) -> None:
        """Narrow some nodes by a witness, if it holds."""
        run, side = self._run, witness.side
        ends = {run.listing.shared(identity): (x, rank) for identity, x, rank in witness.ends}
        failed = unsupported(side, ends, _moves_of, attrgetter("derived"), run.terms.endless)
        run.witnesses.append((side, ends))
        run.unsupported = run.unsupported or failed
        for node, (end, _) in ends.items() if failed is None else ():
            node.derived = narrowed(node.derived, side, end)
            self._note(node)

    def _compare_with_truth(self) -> None:
        run = self._run
        for node in run.asked:
            if node.given_value is None or run.unheard:
                return
            if run.wrong_fast is None and not contains(node.evidence.fast, node.value):
                error = distance(node.evidence.fast[0] + node.bound, node.value)
                run.wrong_fast = (
                    f"the fast value of {node} is outside its declared bound: it errs by "
                    f"{float(error):g}, and the bound is {float(node.bound):g}"
                )
            if run.off_event is None and not contains(node.evidence.slow, node.value):
                run.off_event = (
                    f"off 𝓔_δ: in round {run.round}, the mean of {node.evidence.count} samples "
                    f"at {node} was outside its confidence radius"
                )
        truth = run.listing.truth
        if truth and run.terms.endless is not None and not (run.wrong_bound or run.off_event):
            for node in run.changed:
                if not contains(node.derived, node.value):
                    truth.wrong = truth.wrong or f"the true value of {node} does not fit `endless`"
        if truth and truth.is_rounded and not (run.wrong_bound or run.off_event):
            for node in run.changed:  # The spec's own intervals rest on nothing but the equations.
                if not contains(node.derived, node.value):
                    truth.wrong = truth.wrong or f"the true value of {node} is too far from exact"
            if run.empty is not None and truth.wrong is None:
                truth.wrong = f"a declaration fails at {run.empty}, if only by a rounding"

    def _charge(self) -> None:
        """Put the query's real price, not the one that the calls claim, on each counter."""
        run = self._run
        run.cost += run.price
        for _, route, price in self._parts:
            for node in route:
                node.cost += price
        for call in run.calls:
            node = call.node
            is_local = run.kind == "slow" and node is self._parts[0].route[-1]
            node.spend(call.scale, call.paid, is_local=is_local)

    def _read(self, root: NodeView, touched: Container[Node]) -> None:
        """Read what the solver changed, skipping each subtree that is the same object as before."""
        run = self._run
        run.changed = []
        pending = [(run.root, root)]
        while pending:
            node, view = pending.pop()
            self._report(node, view)
            run.changed.append(node)
            if view.children:
                if len(view.children) != len(node.children):
                    run.listing.require_count(node, len(view.children))
                pairs = zip(run.listing.children(node), view.children, strict=True)
                pending += [(u, new) for u, new in pairs if new is not u.view or u in touched]

    def _report(self, node: Node, view: NodeView) -> None:
        node.report(view, *self._run.solver.intervals(view))
