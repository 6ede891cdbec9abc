"""The answers to one query, filled in as they arrive, from whatever source."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from twoffs.core.exact import Number
from twoffs.core.queries import Query, settled
from twoffs.errors import OracleError


class Ledger(Protocol):
    """Keeps answers, so that none is paid for twice. It is given queries of one part."""

    def known(self, query: Query) -> list[Number | None]:
        """The answers that it has to a query, with None for each that it lacks."""

    def keep(self, query: Query, slots: range, answers: Sequence[object]) -> None:
        """Take some of a query's answers, as soon as they arrive."""


class Slots:
    """One slot for each answer that a query wants. Those that the ledger has are filled already."""

    def __init__(self, query: Query, ledger: Ledger | None) -> None:
        self.query, self.ledger = query, ledger
        self.answers: list[Any] = []
        self._parts: list[tuple[Query, range]] = []
        for part in query.parts if query.sites else ():
            start = len(self.answers)
            self.answers += ledger.known(part) if ledger else [None] * len(part.sites)
            self._parts.append((part, range(start, len(self.answers))))

    def gaps(self) -> Iterator[tuple[range, int]]:
        """Each unbroken run of one part's empty slots, with the number of its first sample."""
        for part, slots in self._parts:
            for gap in _stretches([slot for slot in slots if self.answers[slot] is None]):
                yield gap, part.first_sample + gap.start - slots.start

    def fill(self, slots: Sequence[int], given: Sequence[object]) -> None:
        """Take the answers for some ascending slots. An unusable one costs no other its record."""
        for slot, answer in zip(slots, given, strict=True):
            self.answers[slot] = settled(answer)
        if self.ledger is None:
            return
        failure = None
        for part, span in self._parts:
            for own in _stretches([slot - span.start for slot in slots if slot in span]):
                answers = self.answers[span.start + own.start : span.start + own.stop]
                try:
                    self.ledger.keep(part, own, answers)
                except OracleError as error:
                    failure = failure or error
        if failure:
            raise failure


def _stretches(slots: Sequence[int]) -> list[range]:
    """Ascending numbers, as unbroken ranges."""
    if slots and slots[-1] - slots[0] + 1 == len(slots):
        return [range(slots[0], slots[-1] + 1)]
    found: list[range] = []
    for slot in slots:
        start = found.pop().start if found and found[-1].stop == slot else slot
        found.append(range(start, slot + 1))
    return found
