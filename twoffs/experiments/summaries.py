"""From rows to the table: each series' means, and each method's cost against the best baseline."""

import statistics
from collections.abc import Collection, Iterable, Mapping, Sequence

from attrs import field, frozen

from twoffs.experiments.cases import BASELINES
from twoffs.experiments.rows import Conditions, Row


@frozen
class Spread:
    """A mean, and the sample standard deviation, which a single run does not have."""

    mean: float
    deviation: float | None

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread | None":
        """The spread of some values, or None if there are none."""
        if not values:
            return None
        return cls(statistics.fmean(values), statistics.stdev(values) if len(values) > 1 else None)


@frozen(kw_only=True)
class Summary:
    """One method on one case. A run that did not certify counts with what it had spent.

    trees: how many runs there were.
    capped, refused: how many the cost cap stopped, and how many the method would not take. A
        refused run counts against `stopping`, and is left out of all that follows it.
    stopping: the share of runs that ended with a certificate.
    accuracy: the share whose action, certified or not, was within ε of the best, if that is known.
    samples: the sampling count, which is fast queries plus slow samples.
    operations, cost, cpu_seconds: as in `Row`.
    ratio: the mean cost over that of the case's best baseline: the cheapest that always certified.
    lower_bound: the mean of its trees' lower bounds, if each has one and they were computed.
    lower_bound_ratio: the mean cost over that.
    """

    case: str
    method: str
    trees: int
    capped: int
    refused: int
    stopping: float
    accuracy: float | None
    samples: Spread | None
    operations: Spread | None
    cost: Spread | None
    cpu_seconds: Spread | None
    ratio: float | None
    lower_bound: float | None = field(default=None, eq=False)
    lower_bound_ratio: float | None = field(default=None, eq=False)


@frozen
class Standing:
    """One method over all the cases in which it has a ratio.

    geometric_mean, worst: of those ratios.
    always_certified: whether every run did. If not, the true ratios are higher.
    """

    method: str
    cases: int
    geometric_mean: float
    worst: float
    always_certified: bool


def summarise(
    rows: Iterable[Row],
    baselines: Collection[str] = BASELINES,
    lower_bounds: Mapping[tuple[str, int], float] | None = None,
) -> tuple[Summary, ...]:
    """A summary for each case and method. Rows of different conditions are never pooled.

    lower_bounds: those of a `Report`.
    """
    series: dict[tuple[str, Conditions], dict[int, Row]] = {}
    for row in rows:
        series.setdefault((row.case, row.conditions), {}).setdefault(row.seed, row)
    groups = [list(by_seed.values()) for by_seed in series.values()]
    best: dict[object, float] = {}
    for group in groups:
        if group[0].method in baselines and all(row.status == "certified" for row in group):
            cost, contest = statistics.fmean(row.cost for row in group), _contest(group[0])
            best[contest] = min(cost, best.get(contest, cost))
    floors = lower_bounds or {}
    return tuple(_summary(group, best.get(_contest(group[0])), floors) for group in groups)


def standings(summaries: Iterable[Summary]) -> tuple[Standing, ...]:
    """Each method's ratios, taken together."""
    rated: dict[str, list[tuple[float, bool]]] = {}
    for summary in summaries:
        if summary.ratio:
            rated.setdefault(summary.method, []).append((summary.ratio, summary.stopping == 1))
    found = []
    for method, pairs in rated.items():
        ratios, certified = zip(*pairs, strict=True)
        mean = statistics.geometric_mean(ratios)
        found.append(Standing(method, len(ratios), mean, max(ratios), all(certified)))
    return tuple(found)


def _contest(row: Row) -> object:
    """What two series must share for their costs to be compared."""
    return row.case, row.instance, row.instance_digest, row.delta, row.epsilon


def _summary(
    rows: Sequence[Row], best_cost: float | None, floors: Mapping[tuple[str, int], float]
) -> Summary:
    ran = [row for row in rows if row.status != "refused"]
    judged = [row.correct for row in ran if row.correct is not None]
    cost = Spread.of([row.cost for row in ran])
    known = [floors[row.case, row.seed] for row in ran if (row.case, row.seed) in floors]
    floor = statistics.fmean(known) if known and len(known) == len(ran) else None
    return Summary(
        case=rows[0].case,
        method=rows[0].method,
        trees=len(rows),
        capped=sum(row.status == "budget" for row in rows),
        refused=len(rows) - len(ran),
        stopping=sum(row.status == "certified" for row in rows) / len(rows),
        accuracy=sum(judged) / len(judged) if judged else None,
        samples=Spread.of([row.fast_queries + row.slow_queries for row in ran]),
        operations=Spread.of([row.operations for row in ran]),
        cost=cost,
        cpu_seconds=Spread.of([row.cpu_seconds for row in ran]),
        ratio=cost.mean / best_cost if cost and best_cost else None,
        lower_bound=floor,
        lower_bound_ratio=cost.mean / floor if cost and floor else None,
    )
