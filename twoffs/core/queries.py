"""What a search asks of the oracles, and what is said of answers that cannot be right."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from attrs import field, frozen

from twoffs.core.evidence import fast_interval
from twoffs.core.exact import LARGEST, Number, as_list, as_number, from_ticks, to_ticks
from twoffs.core.intervals import WHOLE_LINE, Interval
from twoffs.core.model import Model, Site
from twoffs.core.tree import Node, children_interval
from twoffs.errors import OracleError, place


@frozen(eq=False)
class Query:
    """What a search wants next: one answer for each of `states`, in order.

    kind: "fast" for the fast values of some siblings, or "slow" for samples of one node. With
        `parallel` above 1 it may be several such queries, all of one kind: its `parts`.
    sites: the node that each answer is about.
    first_sample: how many samples that node has had before, for a slow query of one part.
    """

    kind: Literal["fast", "slow"]
    sites: tuple[Site, ...] = field(repr=False)
    first_sample: int = 0
    _parts: tuple["Query", ...] = field(default=(), repr=False)

    @property
    def parts(self) -> tuple["Query", ...]:
        """The queries that it is made of, in order: each about one node or some siblings."""
        return self._parts or (self,)

    @property
    def states(self) -> tuple[Any, ...]:
        """The problem's own value for the node that each answer is about."""
        return tuple([site.state for site in self.sites])

    @property
    def paths(self) -> tuple[tuple[str, ...], ...]:
        """The moves that lead to the node that each answer is about."""
        return tuple(site.names for site in self.sites)


def answers_in_batch(kind: str, first: Site, returned: object, count: int) -> list[Any]:
    """What `fast_batch` or `slow_batch` returned, as one item for each answer that was wanted."""
    given = as_list(returned)
    if given is None and count == 1 and (kind == "fast" or hasattr(returned, "shape")):
        given = [returned]  # A network's output loses its last dimension when it is squeezed.
    if given is None or len(given) != count:
        shape = getattr(returned, "shape", None)
        found = f"a {type(returned).__name__}" if given is None else f"{len(given)}"
        wanted = "values" if kind == "fast" else "samples"
        fault = ValueError(
            f"{kind}_batch must give a sequence of the {count} {wanted} asked for, "
            f"not {found if shape is None else f'an array of shape {shape}'}"
        )
        raise OracleError.raised(kind, first.names, fault)
    return [row[0] if type(row) is list and len(row) == 1 else row for row in given]


def settled(answer: object) -> object:
    """A usable answer as a plain number, since an array may be a buffer that is written again."""
    return answer if (number := as_number(answer)) is None else number


def checked_answers(
    kind: str, sites: Sequence[Site], answers: Iterable[object], model: Model
) -> tuple[Number, ...]:
    """An oracle's answers as plain numbers, or the error that names the first unusable one."""
    if (given := as_list(answers)) is None:
        raise OracleError(f"the answers must come as a sequence, not as {answers!r}")
    if len(given) != len(sites):
        raise OracleError(f"the query wants {len(sites)} {kind} answers, not {len(given)}")
    allowed = model.sample_range if kind == "slow" else None
    values = []
    for site, answer in zip(sites, given, strict=True):
        value = as_number(answer)
        if value is not None and (
            allowed is None or allowed[0] <= site.sign * to_ticks(value) <= allowed[1]
        ):
            values.append(value)
            continue
        wanted = f"a finite number within ±{LARGEST}"
        if value is not None and allowed is not None:
            wanted = f"in the declared sample_range {_show(allowed)}"
            wanted += " once it is made a value for Max" * (site.sign < 0)
        raise OracleError(
            f"the {kind} oracle answered {answer!r} at {place(site.names)}, which is not {wanted}"
        )
    return tuple(values)


def describe_conflict(node: Node, model: Model) -> str:
    """The evidence that leaves a node no possible value."""
    fast = node.evidence.fast if model.has_fast else None
    sources = {
        "the declared value_range gives": model.value_range,
        "its fast value gives": WHOLE_LINE if fast is None else fast_interval(node.site, fast),
        f"its {node.samples} slow samples give": node.evidence.samples.interval,
        "its children give": children_interval(node.player, node.children),
    }
    said = [f"{who} {_show(what)}" for who, what in sources.items() if what != WHOLE_LINE]
    cause = (
        "A declared bound, range or sigma is too small, or the samples were unlucky "
        "(with probability at most delta)"
    )
    if (miss := node.low - node.high) * 10**12 <= max(node.low, -node.low):
        cause = (
            f"They miss each other by only {float(from_ticks(miss)):.1g}, as rounded floats can. "
            "Declare the bound or the range a little wider, or give the numbers as Fractions"
        )
    where = place(node.site.names)
    return f"the evidence at {where} leaves no possible value: {'; '.join(said)}. {cause}"


def _show(interval: Interval) -> str:
    low, high = (float(from_ticks(end)) for end in interval)
    return f"[{low!r}, {high!r}]" if low <= high else f"at least {low!r} but at most {high!r}"
