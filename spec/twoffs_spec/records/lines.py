"""What the lines of a run record say.

The first is the header. Each later line has a kind: the declarations of a node's children, one fast
answer, one slow answer, or the claim that a run made when it stopped. Each field that the first
format lacks has a default.
"""

from typing import Literal, TypeAlias

import attrs
from attrs import frozen

from twoffs_spec.protocols import Real

FORMATS = ("twoffs-record/1", "twoffs-record/2", "twoffs-record/3")
FIRST_FORMAT, FORMAT = FORMATS[0], FORMATS[-1]

NodePath: TypeAlias = tuple[int, ...]
"""The child indices from the root. With keys it is (n, i) for a node that was first declared as
child i of listing n, which stays short however deep the node lies. The root's is empty."""

Support: TypeAlias = tuple[int, Real, int]
"""A node in a witness: the number of its listing, one of its ends, and its rank."""


@frozen(kw_only=True)
class Header:
    """The problem and the settings. A run may resume only if all but `epsilon` is the same."""

    format: str
    instance: str
    root_digest: str
    root_player: Literal["max", "min"]
    meaning: str
    size: Real
    sigma: float
    slow_cost: Real
    value_range: tuple[Real, Real]
    sample_range: tuple[Real, Real] | None
    method: str
    delta: float
    epsilon: Real
    radius: Literal["union", "mixture", "bounded", "beta", "student", "own"]
    alpha: tuple[Real, ...]
    batch: int
    seed: int
    has_keys: bool = False
    endless: Real | None = None
    has_fast: bool = True


@frozen
class Declared:
    """What is declared about a move and its node.

    home: that node, if it is not a new one.
    sign: −1 if its answers, which are recorded as they were given, are values for Min.
    sigma: its σ, if that takes the place of the header's. It is infinite if it is unknown.
    """

    name: str
    player: Literal["max", "min", "chance", "leaf"]
    height: int | None
    probability: Real
    bound: Real
    slow_bias: Real | None
    log_delta: Real
    reward: Real = 0
    discount: Real = 1
    home: NodePath = ()
    sign: int = 1
    sigma: Real | None = None


@frozen
class Listing:
    """The children of the node at `path`.

    digests, own_digests: the `Digests` of their states. The second is kept only where it differs.
    """

    path: NodePath
    children: tuple[Declared, ...]
    digests: tuple[str, ...] = ()
    own_digests: tuple[str, ...] = ()
    kind: Literal["children"] = "children"


@frozen
class FastAnswer:
    """A node's fast value."""

    path: NodePath
    value: Real
    kind: Literal["fast"] = "fast"


@frozen
class SlowAnswer:
    """One of a node's slow samples, which are numbered from 0. Its query ends at `last`."""

    path: NodePath
    number: int
    last: int
    value: Real
    kind: Literal["slow"] = "slow"


@frozen
class Queries:
    """The numbers of the samples that ended a run's slow queries at one node."""

    path: NodePath
    ends: tuple[int, ...]


@frozen
class Claimed:
    """A run's result. It rests on all the answers above it, in their queries, unless it says so.

    unused: how many of those answers the run did not reach.
    epsilon: the ε at which it would stop.
    max_cost: its cost limit, if the status is "budget". Another limit alone is no other claim.
    unused_fast: the nodes whose fast answers it did not reach.
    other_queries: the nodes whose samples it took in other queries than the lines say, or not all.
    unused_listings: the nodes whose listings it did not take in, where a listing can narrow a node.
    last_fast, last_slow, last_listed: on a tree, what its last round asked about and listed.
    parallel: how many answers it could get at once.
    backups: on a graph in the second format, the numbers of the listings whose nodes it narrowed.
    is_behind: whether some of those backups were still to be made.
    lower, upper: on a graph since then, a witness for each side of the intervals.
    is_calibrated: whether a calibration chose its queries, its action and its moment to stop.
    """

    status: Literal["certified", "calibrated", "budget", "stalled", "contradiction"]
    action: str
    gap_bound: Real
    cost: Real
    fast_queries: int
    slow_queries: int
    unused: int
    intervals: tuple[tuple[Real, Real], ...]
    epsilon: Real | None = None
    max_cost: Real | None = attrs.field(default=None, eq=False)
    unused_fast: tuple[NodePath, ...] = ()
    other_queries: tuple[Queries, ...] = ()
    last_fast: tuple[NodePath, ...] = ()
    last_slow: tuple[NodePath, ...] = ()
    last_listed: tuple[NodePath, ...] = ()
    unused_listings: tuple[NodePath, ...] = ()
    parallel: int = attrs.field(default=1, eq=False)
    backups: tuple[int, ...] = ()
    is_behind: bool = False
    lower: tuple[Support, ...] = ()
    upper: tuple[Support, ...] = ()
    is_calibrated: bool = False
    kind: Literal["claim"] = "claim"

    def in_first_format(self) -> "Claimed":
        """This claim without the fields that have defaults."""
        fields = (field for field in attrs.fields(Claimed) if field.default is attrs.NOTHING)
        return Claimed(*(getattr(self, field.name) for field in fields))


@frozen
class Upgrade:
    """Says that the lines below it are in a later format than those above."""

    format: str
    kind: Literal["upgrade"] = "upgrade"


Entry: TypeAlias = Listing | FastAnswer | SlowAnswer | Claimed | Upgrade
