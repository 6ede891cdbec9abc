"""What the audit saw of a run on the paper's tree, at each of the theory's times."""

from bisect import bisect_right
from collections import defaultdict
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from twoffs_spec.intervals import WHOLE_LINE, exact
from twoffs_spec.node import Node
from twoffs_spec.protocols import Interval, Real
from twoffs_spec.radii import confidence_interval
from twoffs_spec.run import Call, Run


class Seen(NamedTuple):
    """A node at one time. `asked` counts its children that have had their fast query."""

    interval: Interval
    local: Interval
    samples: int
    asked: int
    cost: Real


class Timeline:
    """A value that changes at some times."""

    def __init__(self, first: Any = 0) -> None:
        self._times, self._values = [-1], [first]

    def at(self, time: int) -> Any:
        return self._values[bisect_right(self._times, time) - 1]

    def set(self, time: int, value: Any) -> None:
        self._times.append(time)
        self._values.append(value)

    def add(self, time: int, amount: Real) -> None:
        self.set(time, self._values[-1] + amount)


class History:
    """Time 0 is just after the first round. A round that ends in a contradiction is left out.

    nodes: what was seen of each.
    changed, calls: for each time, the nodes that the round before it touched, and its calls.
    fast, slow: each node's fast value, and its confidence intervals by the number of samples.
    starts_well: whether the first round asked for all the actions' fast values, and nothing else.
    """

    def __init__(self) -> None:
        blank = Seen(WHOLE_LINE, WHOLE_LINE, 0, 0, 0)
        self.nodes: dict[Node, Timeline] = defaultdict(lambda: Timeline(blank))
        self.changed: list[list[Node]] = []
        self.calls: list[dict[Node, Call]] = []
        self.fast: dict[Node, Real] = {}
        self.slow: dict[Node, dict[int, Interval]] = defaultdict(dict)
        self.starts_well = False
        self._sums: dict[Node, tuple[Any, Any]] = {}

    def take_in(self, run: Run) -> None:
        """Note the round that has just been answered."""
        if not run.answers:
            return
        if not self.changed:
            self.starts_well = run.kind == "fast" and set(run.asked) == set(run.root.children)
        for v in run.changed:
            asked = sum([u.exposed for u in v.children])
            seen = Seen(v.interval, v.local_interval, v.evidence.count, asked, v.cost)
            self.nodes[v].set(len(self.changed), seen)
        self.changed.append(list(run.changed))
        self.calls.append({call.node: call for call in run.calls})
        for v, told, given in run.answers:
            answer = exact(told if given is None else given)
            if run.kind == "fast":
                self.fast[v] = answer
            else:
                total, squares = self._sums.get(v, (exact(0.0), 0))
                self._sums[v] = total + answer, squares + answer * answer
        for v in run.asked if run.kind == "slow" else ():
            count = v.evidence.count
            mean, square = (total / count for total in self._sums[v])
            variance = square - mean * mean
            self.slow[v][count] = confidence_interval(run.terms, count, mean, variance, v.log_delta)


_HISTORIES: WeakKeyDictionary[Run, History] = WeakKeyDictionary()


def follow(run: Run) -> None:
    """Keep a run's `History` up to date, for as long as its tree is of the paper's model."""
    if run.model.departure is None:
        history_of(run).take_in(run)


def history_of(run: Run) -> History:
    """What `follow` has seen of a run."""
    if run not in _HISTORIES:
        _HISTORIES[run] = History()
    return _HISTORIES[run]
