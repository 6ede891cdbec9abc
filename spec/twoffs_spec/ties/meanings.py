"""What each symbol of the theory is, on one run.

The intervals and the calls are the solver's, and the tree and the bounds are the audit's. The rest
are witnesses, such as which child attains a maximum, and the theory's assumptions check those too.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from twoffs_spec.hypotheses import on_event, regularity
from twoffs_spec.intervals import exact, meet
from twoffs_spec.logic.evaluation import Meaning, absent
from twoffs_spec.node import Node, NotApplicable
from twoffs_spec.radii import confidence_interval, samples_needed
from twoffs_spec.run import Call, Run
from twoffs_spec.ties.history import Seen, Timeline, history_of

NEVER = -1
"""The scale that the paper writes as +∞."""


class Meanings:
    """A run that has ended. One that was not cut short stands still after its last time, `end`."""

    def __init__(self, run: Run) -> None:
        assert run.claim is not None
        self._run, self._history, self._claim = run, history_of(run), run.claim
        self.end = len(self._history.changed) - 1
        self._is_cut = not run.claim.is_certificate and run.claim.status != "stalled"
        self.seen = cache(self._seen)

    def all(self) -> dict[str, Meaning]:
        """By name. A parameter's name says what kind of number it is."""
        return self._tree() | self._runs() | self._scales() | self._race() | self._bounds()

    def own_scale(self, v: Node, t: int) -> int:
        low, high = self.seen(v, t).interval
        return self._run.scales.tolerating(high - low).bit_length() if low < high else NEVER

    def _time(self, t: int) -> int:
        if t < 0 or (t > self.end and self._is_cut):
            absent("the run has no such time")
        return min(t, self.end)

    def _fast(self, v: Node) -> Any:
        return self._history.fast.get(v, v.value)

    def _seen(self, v: Node, t: int) -> Seen:
        """A node that is not yet exposed has the fast interval that it will or could have."""
        seen: Seen = self._history.nodes[v].at(self._time(t))
        if v.parent is None:
            return seen
        fast = self._fast(v) - v.bound, self._fast(v) + v.bound
        return seen._replace(interval=meet(seen.interval, fast), local=meet(seen.local, fast))

    def _children(self, v: Node) -> list[Node]:
        return self._run.listing.children(v)

    def _movers(self, v: Node, value: Callable[[Node], Any]) -> Node:
        """The child that v's mover likes best."""
        return (max if v.player == "max" else min)(self._children(v), key=value, default=v)

    def _tree(self) -> dict[str, Meaning]:
        root, terms, children = self._run.root, self._run.terms, self._children
        envelope, line = {}, root
        while children(line):
            line = children(line)[0]
            envelope[line.height] = line.bound
        ranked = sorted(root.children, key=lambda action: -action.value)

        def beta(v: Node, n: int) -> Any:
            if n < 1 or v is root:
                absent("β needs a sample")
            return _finite(confidence_interval(terms, n, Fraction(0), Fraction(0), v.log_delta)[1])

        def needed(v: Node, x: Any) -> Any:
            if x <= 0 or v is root:
                absent("no number of samples gives that precision")
            return _finite(samples_needed(terms, v.log_delta, Fraction(x) / 4))

        return {
            **{"root": lambda: root, "second": lambda: ranked[1], "D": lambda: root.height},
            **{"c": lambda: terms.slow_cost, "epsilon": lambda: exact(terms.epsilon)},
            **{"parent": lambda v: v.parent or v, "h": lambda v: v.height, "V": lambda v: v.value},
            **{"F": self._fast, "beta": beta, "m": needed, "gap": lambda v: v.effective_gap},
            **{"moves": lambda v: len(children(v)), "place": lambda v: v.index},
            "kid": lambda v, i: children(v)[i] if 0 <= i < len(children(v)) else absent(),
            "B": lambda d: envelope[d] if d in envelope else absent(),
            "alpha": lambda d: exact(terms.alpha[d]) if 0 <= d < len(terms.alpha) else absent(),
            "rho": lambda k: self._run.scales.precision(k) if k >= 0 else absent(),
            "player": lambda v: v.player == "max",
            "best": lambda v: self._movers(v, lambda u: u.value),
            "true_bounds": lambda: self._run.wrong_bound is None,
        }

    def _runs(self) -> dict[str, Meaning]:
        seen, slow, actions = self.seen, self._history.slow, self._run.root.children

        def leader(t: int) -> Node:
            return max(actions, key=lambda v: seen(v, t).interval[0])

        def challenger(t: int) -> Node:
            called = self._calls(t) if t < self.end else ()
            rivals = [v for v in actions if v is not leader(t)]
            return max(rivals, key=lambda v: (seen(v, t).interval[1], v in called))

        return {
            **{"leader": leader, "challenger": challenger, "own": self.own_scale},
            "End": lambda v, s, t: seen(v, t).interval[s],
            "Local": lambda v, s, t: _finite(seen(v, t).local[s]) if v.parent else 0,
            "Slow": lambda v, s, n: _finite(slow[v][n][s]) if n in slow[v] else v.value,
            "pick": lambda v, s, t: self._movers(v, lambda u: seen(u, t).interval[s]),
            "N": lambda v, t: seen(v, t).samples,
            "asked": lambda v, t: seen(v, t).asked,
            "drawn": lambda v, t: seen(v, t + 1).samples - seen(v, t).samples,
            "queried": lambda v, t: seen(v, t + 1).asked - seen(v, t).asked,
            "cost": lambda v, t: seen(v, t).cost,
            "running": lambda t: self._time(t) < self.end or not self._claim.is_certificate,
            "answer": lambda t: actions[self._claim.action],
            "on_event": lambda: on_event.failure(self._run) is None,
        }

    def _scales(self) -> dict[str, Meaning]:
        """The certificates, as the collapse lemma has them."""
        own = cache(self.own_scale)

        def is_complete(v: Node, s: bool, k: int, t: int) -> bool:
            return not 0 <= own(v, t) <= k

        return {
            **{"Cert": is_complete, "Comp": is_complete, "latched": lambda v, s, k, t: t},
            "K": lambda v, s, t: own(v, t),
            "K_capped": lambda v, s, k, t: own(v, t) if own(v, t) <= k else NEVER,
        }

    def _calls(self, t: int) -> dict[Node, Call]:
        return self._history.calls[t + 1] if self._time(t + 1) > self._time(t) else {}

    def _race(self) -> dict[str, Meaning]:
        root = self._run.root
        paid: dict[tuple[Any, ...], Timeline] = defaultdict(Timeline)
        paid["spent", root].add(0, len(root.children))
        paid["expanded", root].add(0, len(root.children))
        for time, calls in enumerate(self._history.calls):
            for v, call in calls.items():
                accounts = [
                    ("spent", v),
                    (call.outcome, v),
                    (call.outcome == "sampled", v, call.scale),
                ]
                for account in accounts + [("spent", root)] * (v.parent is root):
                    paid[account].add(time, call.cost)

        def of_call(read: Callable[[Call], Any], otherwise: Any = False) -> Meaning:
            return lambda v, t: read(self._calls(t)[v]) if v in self._calls(t) else otherwise

        def total(t: int, *account: Any) -> Any:
            return paid[account].at(self._time(t))

        return {
            "walks": lambda t: bool(self._calls(t)),
            "called": of_call(lambda call: True),
            # The solver has no sides. These are the ones that the paper's rules come to.
            "side": lambda v, t: v.depth > 1 and v.parent.player == "max",
            "scale": of_call(lambda call: call.scale, 0),
            "capped": of_call(lambda call: call.cap < math.inf),
            "cap": of_call(lambda call: call.cap if call.cap < math.inf else 0, 0),
            "paid": of_call(lambda call: call.cost, 0),
            "descends": of_call(lambda call: call.inner is not None),
            "callee": of_call(lambda call: (call.inner or call).node, root.children[0]),
            "samples": of_call(lambda call: call.outcome == "sampled"),
            "expands": of_call(lambda call: call.outcome == "expanded"),
            "blocked": of_call(lambda call: call.outcome == "blocked"),
            "M_loc": lambda v, k, t: total(t, True, v, k),
            "M_exp": lambda v, k, t: total(t, False, v, k),
            "on_samples": lambda v, t: total(t, "sampled", v),
            "on_queries": lambda v, t: total(t, "expanded", v),
            "spent": lambda v, t: total(t, "spent", v),
        }

    def _bounds(self) -> dict[str, Meaning]:
        run = self._run

        def known(read: Meaning) -> Meaning:
            def meaning(*arguments: Any) -> Any:
                try:
                    return _finite(read(run.ideal, *arguments))
                except NotApplicable as reason:
                    return absent(str(reason))

            return meaning

        return {
            "W": known(lambda ideal, v: ideal.direct_bound(v)),
            "J": known(lambda ideal, v: ideal.subtree_cost(v)),
            "A": known(lambda _, v: len(list(run.scales.active(v)))),
            "lambda_pre": known(lambda ideal: ideal.lambda_pre),
            "lambda_gap": known(lambda ideal: ideal.lambda_gap),
            "regularity": known(lambda _: regularity.failure(run) is None),
        }


def _finite(value: Any) -> Any:
    return absent("it is infinite") if value in (math.inf, -math.inf) else exact(value)
