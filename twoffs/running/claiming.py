"""Follows a run through its record, so that its claim can say exactly what it rests on."""

from collections import defaultdict
from collections.abc import Callable, Iterable

import attrs

from twoffs.core.cycles.solving import witnesses_for
from twoffs.core.cycles.witness import Witness
from twoffs.core.exact import from_ticks
from twoffs.core.model import Site
from twoffs.core.queries import Query
from twoffs.core.search import Search
from twoffs.core.step import Step
from twoffs.running.settings import CALIBRATED
from twoffs_spec.records.lines import (
    Claimed,
    Entry,
    FastAnswer,
    Listing,
    NodePath,
    Queries,
    SlowAnswer,
    Support,
)


class Reach:
    """Which of a record's answers and listings a run has taken in, and how.

    listings: the number of each listing in the record, by its node.
    """

    def __init__(self, first: Search, path_of: Callable[[Site], NodePath]) -> None:
        model = first.position.rules.model
        self.listings: dict[NodePath, int] = {}
        self._search, self._path_of = first, path_of
        self._listings_narrow = model.has_keys or model.has_gains
        self._answers = 0
        self._unused_fast: set[NodePath] = set()
        self._recorded_ends: defaultdict[NodePath, list[int]] = defaultdict(list)
        self._taken_ends: defaultdict[NodePath, list[int]] = defaultdict(list)
        self._listed = {model.root}
        self._last_round: tuple[Query, set[Site]] = Query("fast", ()), set()

    def add(self, entry: Entry) -> None:
        """Take note of a line of the record."""
        self._answers += isinstance(entry, FastAnswer | SlowAnswer)
        if isinstance(entry, FastAnswer):
            self._unused_fast.add(entry.path)
        elif isinstance(entry, SlowAnswer):
            self._recorded_ends[entry.path].append(entry.last)
        elif isinstance(entry, Listing):
            self.listings.setdefault(entry.path, len(self.listings))

    def follow(self, search: Search) -> None:
        """Take note of the run's next state, and so of the round that led to it."""
        before, self._search = self._search, search
        if search.position is before.position or before.step is None or before.query is None:
            return
        for part in before.query.parts:
            if part.kind == "fast":
                self._unused_fast.difference_update(map(self._path_of, part.sites))
            else:
                count = len(part.sites)
                ends = self._taken_ends[self._path_of(part.sites[0])]
                ends += [part.first_sample + count - 1] * count
        listed = _listed_on(before.step) - self._listed if self._listings_narrow else set()
        self._listed |= listed
        if (graph := search.position.graph) is not None:
            self._listed.update(graph.changes.listings)
        elif before.query.sites or listed:
            self._last_round = before.query, listed

    def claim(self) -> Claimed:
        """The claim of the run, which has stopped by itself."""
        last, (query, listed) = self._search, self._last_round
        position, rules = last.position, last.position.rules
        assert last.status != "running" and last.status != "interrupted"
        claim = Claimed(
            status=last.status,
            action=last.action,
            gap_bound=last.gap_bound,
            cost=position.cost,
            fast_queries=position.fast_queries,
            slow_queries=position.slow_queries,
            unused=self._answers - position.fast_queries - position.slow_queries,
            intervals=tuple(last.intervals.values()),
            epsilon=from_ticks(rules.epsilon),
            max_cost=rules.max_cost if last.status == "budget" else None,
            unused_fast=tuple(sorted(self._unused_fast)),
            other_queries=tuple(
                Queries(path, tuple(dict.fromkeys(self._taken_ends[path])))
                for path, ends in sorted(self._recorded_ends.items())
                if ends != self._taken_ends[path]
            ),
            last_fast=self._paths(query.sites if query.kind == "fast" else ()),
            last_slow=self._paths(query.sites if query.kind == "slow" else ()),
            last_listed=self._paths(listed),
            parallel=rules.parallel,
            is_calibrated=last.method.name.endswith(CALIBRATED),
        )
        if position.graph is not None:
            lower, upper = (self._lines(one) for one in witnesses_for(position.graph, rules.model))
            claim = attrs.evolve(claim, lower=lower, upper=upper)
        if not self._listings_narrow:
            return claim
        unused = self.listings.keys() - self._paths(self._listed)
        return attrs.evolve(claim, unused_listings=tuple(sorted(unused)))

    def _lines(self, witness: Witness) -> tuple[Support, ...]:
        ends = [(self.listings[self._path_of(u)], from_ticks(x), n) for u, x, n in witness.ends]
        return tuple(sorted(ends))

    def _paths(self, sites: Iterable[Site]) -> tuple[NodePath, ...]:
        return tuple(sorted(map(self._path_of, set(sites))))


def _listed_on(step: Step) -> set[Site]:
    return {u.site.identity for part in (step, *step.also) for u in part.route if u.children}
