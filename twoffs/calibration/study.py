"""The searches that a calibration makes of one problem. All share its answers."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from itertools import islice
from typing import Any

from attrs import frozen

from twoffs.calibration.answers import Answers, Record, Stream
from twoffs.calibration.envelope import Enveloped, Error, Level, place_of
from twoffs.calibration.mirror import Doubled, Handicapped, Mirror
from twoffs.core.exact import Number, from_ticks, to_ticks
from twoffs.core.intervals import gap_bounds
from twoffs.core.model import Model, Site
from twoffs.core.search import Search, action_intervals, begin
from twoffs.problems.declarations import model_of
from twoffs.problems.problem import Instance, declares_slow
from twoffs.problems.truth import true_value, true_worth
from twoffs.running.oracles import Oracles
from twoffs.running.settings import Settings, rules_for

LONGEST_LINE, DEAREST_LINE = 24, 3
"""A line ends after so many plies, or once it has cost so many times its dearest node. The second
happens where the tree has no end, so that no node is cheaper than the one above."""


@frozen
class Terms:
    """What all the studies of a calibration share.

    settings: those of the search that is calibrated.
    judges_delta: the probability that samples may make a wrong action pass for a right one.
    tick: is called after each query.
    """

    settings: Settings
    judges_delta: float
    seed: int
    executor: object
    record: Record
    tick: Callable[[], None]


class Study(ExitStack):
    """One problem. Close it afterwards."""

    def __init__(self, instance: Instance[Any], number: int, terms: Terms) -> None:
        super().__init__()
        problem, seed = instance.problem, 2 * (terms.seed * 2**32 + number)
        self._instance, self._terms, self._seed = instance, terms, seed
        self._epsilon = to_ticks(terms.settings["epsilon"])
        self._shared = model_of(problem)
        self._answers = Answers(terms.record, number, self._shared, problem.key)
        parallel = terms.settings["parallel"]
        self._oracles = {
            stream: self.enter_context(Oracles(problem, seed + n, terms.executor, None, parallel))
            for n, stream in enumerate(("search", "judge"))
        }
        self.callback(self._oracles["judge"].repeats.warn, self._shared.sigma)
        self._verdicts: dict[int, bool] = {}

    @cached_property
    def honest(self) -> Search:
        """The search under the declared bounds."""
        return self._searched(Mirror(self._model()), "judge")

    def under(self, levels: Sequence[Level], scale: float) -> Search:
        """The search under an envelope, as it would guide a user's."""
        return self._searched(Enveloped(self._model(), levels, scale), "search")

    def errors(self, lines: int) -> Iterator[Error]:
        """The errors of the fast values on some random lines of play."""
        rng, seen = random.Random(self._seed), set[Site]()
        for _ in range(lines):
            costs: list[float] = []
            for ply, site in enumerate(islice(self._line(rng), LONGEST_LINE), 1):
                if costs and sum(costs) > DEAREST_LINE * max(costs):
                    break
                if site.bound_ticks and site not in seen:
                    seen.add(site)
                    value, cost = self._value(site)
                    costs.append(cost)
                    if value is not None:
                        (fast,) = self._answers.fast([site], self._oracles["judge"])
                        yield place_of(site, ply), float(value - site.sign * fast)

    def _line(self, rng: random.Random) -> Iterator[Site]:
        site = self._shared.root
        while site.player != "leaf":
            site = rng.choice([u for u in self._shared.children(site) if u.probability]).identity
            yield site

    def is_right(self, search: Search) -> bool:
        """Whether a search came to its end, with an action that can be shown to be within ε."""
        action = [node.name for node in search.root.children].index(search.action)
        if search.status != "budget" and action not in self._verdicts:
            self._verdicts[action] = self._is_within_epsilon(action)
        return search.status != "budget" and self._verdicts[action]

    def _is_within_epsilon(self, action: int) -> bool:
        root, truth, epsilon = self._shared.root, self._instance.truth, self._epsilon
        if truth is not None:
            sign = 1 if root.player == "max" else -1
            worths = [sign * to_ticks(true_worth(truth, u)) for u in self._shared.children(root)]
            return max(worths) - worths[action] <= epsilon
        if declares_slow(self._instance.problem):  # Samples need some of ε to be left to them.
            return self._wins_with(action, epsilon * 3 // 4)
        intervals = action_intervals(self.honest.root)
        if self.honest.status == "contradiction":
            return False
        if gap_bounds(intervals)[action] <= epsilon:
            return True
        best = max(low for low, _ in intervals)
        if best > intervals[action][1] + epsilon:
            return False
        # A little more than ε, so that an action that loses exactly ε is not just tied for best.
        return self._wins_with(action, epsilon + 1 + (epsilon + _finite(best)) // 2**30)

    def _wins_with(self, action: int, handicap: Number) -> bool:
        """Whether it is shown to be within ε, by a search that handicaps all its rivals."""
        last = self._searched(
            Handicapped(self._model(), action, handicap),
            "judge",
            method="adaptive",
            epsilon=from_ticks(max(self._epsilon - handicap, 0)),
            delta=self._terms.judges_delta,
        )
        intervals = action_intervals(last.root)
        low = intervals.pop(action)[0]
        is_shown = all(high + handicap <= low + self._epsilon for _, high in intervals)
        return is_shown and last.status != "contradiction"

    def _value(self, site: Site) -> tuple[Number | None, float]:
        """A node's value to within ε, if it can be had, and its cost. No guarantee rests on it."""
        if self._instance.truth is not None:
            return true_value(self._instance.truth, site), 0
        last = self._searched(Doubled(self._shared, site), "judge", method="adaptive", delta=0.5)
        lows, highs = zip(*action_intervals(last.root), strict=True)
        if last.status in ("budget", "contradiction") or min(highs) - max(lows) == math.inf:
            return None, last.cost
        return from_ticks(max(lows) + min(highs)) / 2, last.cost

    def _model(self) -> Model:
        """A graph is listed anew for each search, as the order can change its heights."""
        return model_of(self._instance.problem) if self._shared.has_keys else self._shared

    def _searched(self, mirror: Mirror, stream: Stream, **changes: Any) -> Search:
        settings: Any = self._terms.settings | changes
        search = begin(*rules_for(mirror.model, self._instance, settings))
        answers, oracles, origins = self._answers, self._oracles[stream], mirror.origins
        while (query := search.query) is not None:
            if query.kind == "fast":
                found = answers.fast([origins[u].site.identity for u in query.sites], oracles)
            else:
                wanted = [
                    (
                        origins[u.sites[0]].site.identity,
                        range(u.first_sample, u.first_sample + len(u.sites)),
                    )
                    for u in query.parts
                ]
                found = answers.slow(wanted, oracles, stream)
            search = search.tell(mirror.told(query, found))
            self._terms.tick()
        return search


def _finite(ticks: Number) -> Number:
    return 0 if isinstance(ticks, float) else max(ticks, -ticks)
