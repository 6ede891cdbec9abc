"""A run of 2FFS on a tree of the paper's model, as a model of `tree`, `algorithm` and the bounds.

The intervals and the calls are the solver's. The certificates, counters and bounds are the audit's.
The rest are witnesses, such as which child attains a maximum, and the definitions check those too.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from itertools import count, product
from typing import Any, NamedTuple

import twoffs
from proofs_checks.proofs.algorithm import NEVER
from proofs_checks.ties.evaluation import Absent, World
from proofs_checks.ties.recording import Recording, whole
from twoffs_spec import SIDES, Call, Node, Run
from twoffs_spec.radii import confidence_interval

SCALES = range(9)
Meanings = dict[str, Callable[..., Any]]


class Seen(NamedTuple):
    """A node at one time. Each pair, and the first part of each key, is by side."""

    interval: Any
    local: Any
    expanded: bool
    samples: int
    cost: Any
    local_spent: dict[int, Any]
    recursive_spent: dict[int, Any]
    certificates: dict[tuple[bool, int], tuple[bool, bool, Any]]
    active_scale: list[Any]


def _seen(run: Run, v: Node) -> Seen:
    found, keys = run.certificates, product((False, True), SCALES if v.parent else ())
    tests = found.cert, found.comp, found.capped_scale
    return Seen(
        *(v.interval, v.local_interval, v.expanded, v.evidence.count, v.cost),
        *(dict(v.local_spent), dict(v.recursive_spent)),
        {(s, k): tuple(test(v, SIDES[s], k) for test in tests) for s, k in keys},  # type: ignore[misc]
        [found.active_scale(v, side) for side in SIDES] if v.parent else [],
    )


class TreeRun:
    """Searches an instance with the audit on. `world` is the run as a model."""

    def __init__(self, instance: twoffs.Instance[Any], **settings: Any) -> None:
        self._states: list[dict[Node, Seen]] = []
        self._calls: list[dict[Node, Call]] = []
        self.recording = Recording(instance, self._look, **settings)
        self._run = run = self.recording.run
        self._ideal, self._rho = run.ideal, run.scales.precision
        self._end, self._is_cut = len(self._states) - 1, self.recording.result.status == "budget"
        self._seen = cache(self._seen_at)
        nodes, times = whole(run.root), range(self._end + (not self._is_cut))
        gaps = {Fraction(v.effective_gap) / part for v in run.root.children for part in (1, 2)}
        precisions = sorted({self._rho(0), run.scales.local_cost(nodes[1], 1), *gaps})
        sequences = [("all_prices", nodes[1]), ("local_counters", nodes[1], self._end)]
        self.world = World(
            self._tree() | self._intervals() | self._algorithm() | self._bounds(),
            {"u": nodes, "v": nodes, "s": (False, True), "t": times, "t0": times}
            | {"j": SCALES, "k": SCALES, "d": range((run.root.height or 0) + 1)}
            | {"i": range(max(len(SCALES), *(len(v.children) for v in nodes)))}
            | {"n": range(max(4, *(v.evidence.count + 1 for v in nodes)))}
            | {"a": (0, 1, 2), "x": precisions, "y": precisions, "f": sequences, "g": sequences},
        )

    def _look(self, run: Run) -> None:
        self._states.append({v: _seen(run, v) for v in (run.root, *run.nodes)})
        self._calls.append({} if run.claim else {call.node: call for call in run.calls})

    def _fast(self, v: Node) -> Any:
        return self.recording.fast.get(v, v.value)

    def _own(self, width: Any) -> int:
        return next(k for k in count() if width > self._rho(k) / 2) if width > 0 else NEVER

    def _seen_at(self, v: Node, t: int) -> Seen:
        """A node that is not yet exposed has the fast interval that it will or could have."""
        if seen := self._states[min(t, self._end)].get(v):
            return seen
        interval, own = (self._fast(v) - v.bound, self._fast(v) + v.bound), self._own(2 * v.bound)
        certificates = {
            (s, k): (False, False, own) if 0 <= own <= k else (True, True, NEVER)
            for s, k in product((False, True), SCALES)
        }
        return Seen(interval, interval, False, 0, 0, {}, {}, certificates, [own, own])

    def _beta(self, v: Node, n: int) -> Any:
        return confidence_interval(self._run.terms, n, Fraction(0), Fraction(0), v.log_delta)[1]

    def _tree(self) -> Meanings:
        root, terms = self._run.root, self._run.terms
        envelope = {v.height: v.bound for v in whole(root)}
        ranked = sorted(root.children, key=lambda action: -action.value)
        return {
            **{"root": lambda: root, "second": lambda: ranked[1], "D": lambda: root.height},
            **{"c": lambda: terms.slow_cost, "epsilon": lambda: terms.epsilon},
            **{"parent": lambda v: v.parent, "h": lambda v: v.height, "V": lambda v: v.value},
            **{"moves": lambda v: len(v.children), "kid": lambda v, i: v.children[i]},
            **{"B": envelope.get, "alpha": lambda d: terms.alpha[d], "rho": self._rho},
            "place": lambda v: v.parent.children.index(v),
            "player": lambda v: v.player == "max",
            "best": lambda v: _movers(v, lambda u: u.value),
            "gap": lambda v: v.effective_gap,
        }

    def _intervals(self) -> Meanings:
        seen, slow = self._seen, self.recording.slow

        def needed(v: Node, x: Any) -> int:
            return bisect_left(range(2**60), True, 1, key=lambda n: self._beta(v, n) <= x / 4)

        def local_cost(v: Node, x: Any) -> Any:
            for k in SCALES:
                if x == self._rho(k):
                    return self._run.scales.local_cost(v, k)
            if x == v.effective_gap:
                return self._ideal.gap_cost(v)
            return 0 if 4 * v.bound <= x else self._run.terms.slow_cost * needed(v, x)

        return {
            **{"F": self._fast, "beta": self._beta, "m": needed, "Gamma": local_cost},
            "End": lambda v, s, t: seen(v, t).interval[s],
            "Local": lambda v, s, t: seen(v, t).local[s],
            "Slow": lambda v, s, n: slow[v][n][s] if n in slow[v] else v.value,
            "N": lambda v, t: seen(v, t).samples,
            "expanded": lambda v, t: seen(v, t).expanded,
            "pick": lambda v, s, t: _movers(v, lambda u: seen(u, t).interval[s]),
            "own": lambda v, t: self._own(seen(v, t).interval[1] - seen(v, t).interval[0]),
        }

    def _algorithm(self) -> Meanings:
        seen, actions, claim = self._seen, self._run.root.children, self._run.claim
        assert claim is not None

        def of_call(read: Callable[[Call], Any], otherwise: Any = False) -> Callable[..., Any]:
            calls = self._calls
            return lambda v, t: read(calls[t][v]) if t < self._end and v in calls[t] else otherwise

        def finite(scale: Any) -> Any:
            return NEVER if scale == math.inf else scale

        def cert(v: Node, s: bool, k: int, t: int, part: int = 0) -> Any:
            if k not in SCALES:
                raise Absent
            return seen(v, t).certificates[s, k][part]

        def leader(t: int) -> Node:
            return max(actions, key=lambda v: seen(v, t).interval[0])

        def challenger(t: int) -> Node:
            rivals = [v for v in actions if v is not leader(t)]
            return max(rivals, key=lambda v: (seen(v, t).interval[1], v in self._calls[t]))

        return {
            **{"leader": leader, "challenger": challenger, "Cert": cert},
            "Comp": lambda v, s, k, t: cert(v, s, k, t, 1),
            "K_capped": lambda v, s, k, t: finite(cert(v, s, k, t, 2)),
            "K": lambda v, s, t: finite(seen(v, t).active_scale[s]),
            "latched": lambda v, s, k, t: max(range(t + 1), key=lambda t0: cert(v, s, k, t0)),
            "running": lambda t: t < self._end or self._is_cut,
            "answer": lambda t: actions[claim.action],
            "called": of_call(lambda call: True),
            # The solver has no sides. These are the ones that the paper's rules come to.
            "side": lambda v, t: v.depth > 1 and v.parent.player == "max",
            "scale": of_call(lambda call: call.scale, 0),
            "capped": of_call(lambda call: call.cap < math.inf),
            "cap": of_call(lambda call: call.cap, 0),
            "paid": of_call(lambda call: call.cost, 0),
            "descends": of_call(lambda call: call.inner is not None),
            "callee": of_call(lambda call: (call.inner or call).node, actions[0]),
            "samples": of_call(lambda call: call.outcome == "sampled"),
            "expands": of_call(lambda call: call.outcome == "expanded"),
            "blocked": of_call(lambda call: call.outcome == "blocked"),
            "M_loc": lambda v, k, t: seen(v, t).local_spent.get(k, 0),
            "M_exp": lambda v, k, t: seen(v, t).recursive_spent.get(k, 0),
            "cost": lambda v, t: seen(v, t).cost,
        }

    def _bounds(self) -> Meanings:
        ideal, alpha = self._ideal, self._run.terms.alpha

        def regular(value: Any) -> Any:
            if math.inf in (ideal.lambda_pre, ideal.lambda_gap):
                raise Absent
            return value

        return {
            **{"W": ideal.direct_bound, "J": ideal.subtree_cost},
            "A": lambda v: len(list(self._run.scales.active(v))),
            "lambda_pre": lambda: regular(ideal.lambda_pre),
            "lambda_gap": lambda: regular(ideal.lambda_gap),
            "P": lambda d: regular(ideal.overheads[d]),
            "product": lambda d: regular(
                math.prod(1 + ideal.lambda_pre / a for a in alpha[1 : d + 1])
            ),
        }


def _movers(v: Node, value: Callable[[Node], Any]) -> Node:
    """The child that v's mover likes best."""
    return (max if v.player == "max" else min)(v.children, key=value, default=v)
