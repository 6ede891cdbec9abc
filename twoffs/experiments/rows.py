"""What is recorded of one search."""

from typing import Literal, TypeAlias

from attrs import field, fields, frozen

RowStatus: TypeAlias = Literal["certified", "budget", "stalled", "contradiction", "refused"]


@frozen(kw_only=True)
class Conditions:
    """All that decides a search, apart from its seed.

    instance, method: their names.
    instance_digest, method_digest: the start of the SHA-256 of the user's file that defines each,
        with the `:name` in it. It is "object" for a Python value, and empty for what is built in.
    delta, epsilon, radius, alpha_power, max_cost: as in `Settings`. None, or null in a file, is
        the method's own radius, or no cap.
    """

    instance: str
    instance_digest: str
    method: str
    method_digest: str
    delta: float
    epsilon: float
    radius: str | None
    alpha_power: float
    max_cost: float | None


@frozen(kw_only=True)
class Row(Conditions):
    """One finished search, with its `Conditions`. Rows that differ only in their times are equal.

    case: the name of its case.
    seed: the seed of its tree, and of its noise.
    status: as in `Result`, or "refused" if the method would not take the problem.
    reason: why it refused, or what the contradiction was.
    action: the best action when it stopped.
    correct: whether that is within ε of the best, or None without true values.
    cost, fast_queries, slow_queries: what was paid, and for what.
    operations: the bookkeeping that its steps took.
    seconds, cpu_seconds: its time by the clock, and on the processor, without loading.
    """

    case: str
    seed: int
    status: RowStatus
    reason: str | None
    action: str | None
    correct: bool | None
    cost: float
    fast_queries: int
    slow_queries: int
    operations: int
    seconds: float = field(eq=False)
    cpu_seconds: float = field(eq=False)

    @property
    def conditions(self) -> Conditions:
        """What it shares with the other seeds of its series."""
        return Conditions(**{key.name: getattr(self, key.name) for key in fields(Conditions)})
