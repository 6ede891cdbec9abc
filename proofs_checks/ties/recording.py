"""Watches an audited search through lemmas, which see it as a user's own would."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import twoffs
from twoffs_spec import Check, Lemma, Node, Run, equal
from twoffs_spec.protocols import Interval
from twoffs_spec.radii import confidence_interval
from twoffs_spec.statement import When


class Recording:
    """One search. `look` is shown it before each query but the first, and at the end.

    run, result: the search, once it has ended.
    fast: the fast value of each node that was asked about.
    slow: the confidence intervals of each node that was sampled, by the number of samples.
    """

    def __init__(
        self, instance: twoffs.Instance[Any], look: Callable[[Run], None], **settings: Any
    ) -> None:
        self.fast: dict[Node, Fraction] = {}
        self.slow: dict[Node, dict[int, Interval]] = defaultdict(dict)
        self._samples: dict[Node, list[Fraction]] = defaultdict(list)
        self._errors: list[Exception] = []
        lemmas = [
            self._watcher("query", lambda run: look(run) if run.round > 1 else None),
            self._watcher("answer", self._hear),
            self._watcher("end", look),
        ]
        self.result = twoffs.solve(instance, lemmas=lemmas, **settings)
        if self._errors:
            raise self._errors[0]

    def _watcher(self, when: When, watch: Callable[[Run], None]) -> Lemma:
        def conclusion(run: Run) -> Iterator[Check]:
            self.run = run
            try:
                watch(run)
            except Exception as error:  # The audit would turn it into a verdict.
                self._errors.append(error)
            yield equal(self._errors, [])

        return Lemma(f"recording-{when}", "ours", "The run is recorded.", (), when, conclusion)

    def _hear(self, run: Run) -> None:
        for node, told, given in run.answers:
            answer = Fraction(told if given is None else given)
            if run.kind == "fast":
                self.fast[node] = answer
            else:
                self._samples[node].append(answer)
        for node in run.asked if run.kind == "slow" else ():
            samples = self._samples[node]
            count = len(samples)
            mean = sum(samples, Fraction(0)) / count
            variance = sum(((x - mean) ** 2 for x in samples), Fraction(0)) / count
            ends = confidence_interval(run.terms, count, mean, variance, node.log_delta)
            self.slow[node][count] = ends


def whole(root: Node) -> list[Node]:
    """The root and each listed node, once."""
    nodes = [root]
    for node in nodes:
        nodes += [move for move in node.children if move.home is move]
    return nodes
