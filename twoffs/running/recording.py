"""Keeps a run's record, and resumes from one.

A search is decided by its declarations, its settings and its answers. So to resume is simply to run
again, taking each answer from the record if it is there. A run at another ε, or with another
`parallel`, may ask in another order. Its guarantee holds all the same, as a radius holds at every
count at once, and the run is refused unless each node has the mass that the record gave it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from typing import Any, BinaryIO

import attrs

from twoffs.core.exact import Number
from twoffs.core.model import Site
from twoffs.core.queries import Query, checked_answers
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.errors import FileError, OracleError
from twoffs.files import record_format
from twoffs.files.json_text import split_torn
from twoffs.files.text import PathLike, about, decode
from twoffs.problems.problem import Instance, Problem
from twoffs.running.claiming import Reach
from twoffs.running.headers import header_of, require_same
from twoffs.running.locks import held
from twoffs.running.recognising import Recogniser
from twoffs_spec.records.lines import (
    FORMAT,
    FORMATS,
    Claimed,
    Entry,
    FastAnswer,
    Header,
    Listing,
    NodePath,
    SlowAnswer,
    Upgrade,
)


@contextmanager
def recording(
    path: PathLike, instance: Instance[Any], first: Search, seed: int
) -> Iterator["Recorder"]:
    """The recorder of a search that has had no answer yet. An existing record is resumed."""
    header = header_of(instance, first, seed)
    with held(path) as file:
        with about(path):
            recorder = Recorder(path, file, header, instance.problem, first)
        recorder.declare(first)
        yield recorder


class Recorder:
    """A `Ledger` in a file. Each line goes to the operating system at once, in one write."""

    def __init__(
        self, path: PathLike, file: BinaryIO, header: Header, problem: Problem[Any], first: Search
    ) -> None:
        self._path, self._file, self._header = path, file, header
        self._model = first.position.rules.model
        self._recogniser = Recogniser(problem, self._path_of)
        self._listings: dict[NodePath, Listing] = {}
        self._answers: dict[tuple[NodePath, int | None], Number] = {}
        self._reach = Reach(first, self._path_of)
        self._last: Entry | None = None
        self._declared: dict[Site, int] = {}
        self._is_changed = False
        self._kept_bytes, self._torn, self._opening = 0, b"", ""
        self._read()

    def declare(self, search: Search) -> None:
        """Record the nodes that a state's next query relies on, or hold them against the record."""
        self._reach.follow(search)
        if (graph := search.position.graph) is not None:
            for site in self._model.log[len(self._declared) :]:
                self._declare_children(site, list(map(graph.node, self._model.children(site))))
            return
        step = search.step
        for route in [(search.root,)] if step is None else [u.route for u in (step, *step.also)]:
            new = takewhile(lambda node: node.site not in self._declared, reversed(route))
            for node in reversed([node for node in new if node.children]):
                self._declare_children(node.site, node.children)

    def known(self, query: Query) -> list[Number | None]:
        """The recorded answers to a query, with None for each that is missing."""
        if not self._answers:
            return [None] * len(query.sites)
        keys = self._keys(query, range(len(query.sites)))
        return [self._answers.pop(key, None) for key in keys]

    def keep(self, query: Query, slots: range, answers: Sequence[object]) -> None:
        """Record some answers. An unusable one is an error, and will be asked for again."""
        last = query.first_sample + len(query.sites) - 1
        entries: list[FastAnswer | SlowAnswer] = []
        failure = None
        keys = self._keys(query, slots)
        for (path, number), slot, answer in zip(keys, slots, answers, strict=True):
            try:
                (value,) = checked_answers(query.kind, [query.sites[slot]], [answer], self._model)
            except OracleError as error:
                failure = failure or error
                continue
            entries.append(
                FastAnswer(path, value) if number is None else SlowAnswer(path, number, last, value)
            )
        self._append(entries)
        if failure is not None:
            raise failure

    def claim(self, last: Search) -> None:
        """Record how the search ended, if that is news.

        So Ctrl-C adds no claim, and a rerun with a lower cost limit does not hide a certificate.
        """
        if last.status in ("running", "interrupted"):
            return
        self._reach.follow(last)
        claim = self._reach.claim()
        if self._is_changed or self._is_news(claim):
            self._append([claim])

    def _is_news(self, claim: Claimed) -> bool:
        """Whether a run that only replayed the record has something to add to its last line."""
        last = self._last
        if not isinstance(last, Claimed):
            return claim.status == "certified" or not claim.unused
        epsilon = self._header.epsilon if last.epsilon is None else last.epsilon
        if claim.status == "certified":
            said = last.status, last.action, last.gap_bound, epsilon
            return said != (claim.status, claim.action, claim.gap_bound, claim.epsilon)
        if claim.unused or (last.status == "certified" and claim.status != "contradiction"):
            return False
        return epsilon != claim.epsilon or last not in (claim, claim.in_first_format())

    def _path_of(self, site: Site) -> NodePath:
        if site.parent is None or not self._header.has_keys:
            return site.path
        return self._declared[site.parent], site.index

    def _keys(self, query: Query, slots: range) -> list[tuple[NodePath, int | None]]:
        if query.kind == "fast":
            return [(self._path_of(query.sites[slot]), None) for slot in slots]
        path = self._path_of(query.sites[0])
        return [(path, query.first_sample + slot) for slot in slots]

    def _read(self) -> None:
        self._file.seek(0)
        data = self._file.read()
        openings = [
            record_format.to_line(attrs.evolve(self._header, format=version))
            for version in reversed(FORMATS)
        ]
        if any(opening.encode().startswith(data) for opening in openings):
            self._opening = openings[0]  # It is new, or was killed within its first line.
            return
        if b"\0" in data[:4]:
            raise FileError("a record can be resumed only as UTF-8; save it so")
        whole, torn = split_torn(decode(data))
        recorded, entries = record_format.from_text(whole)
        latest_format = recorded.format
        self._header = attrs.evolve(self._header, epsilon=recorded.epsilon)
        with self._refusing():
            require_same(recorded, attrs.evolve(self._header, format=recorded.format))
        for _, entry in entries:
            self._last = entry
            self._reach.add(entry)
            if isinstance(entry, Listing):
                self._listings[entry.path] = entry
            elif isinstance(entry, Upgrade):
                latest_format = entry.format
            elif not isinstance(entry, Claimed):
                number = entry.number if isinstance(entry, SlowAnswer) else None
                self._answers[entry.path, number] = entry.value
        self._torn = torn.encode()
        self._kept_bytes = len(data) - len(self._torn)
        self._opening = "" if whole.endswith("\n") else "\n"
        if latest_format != FORMAT:
            self._opening += record_format.to_line(Upgrade(FORMAT))

    def _declare_children(self, site: Site, children: Sequence[Node]) -> None:
        path, number = self._path_of(site), len(self._declared)
        self._declared[site] = number
        recorded, numbers = self._listings.pop(path, None), self._reach.listings
        with about(self._path), self._refusing():
            if self._header.has_keys and numbers.get(path, len(numbers)) != number:
                raise FileError("it lists the states in another order than this run does")
            listing = self._recogniser.listing(site, children, recorded)
        if listing is not None:
            self._append([listing])

    def _append(self, entries: Sequence[Entry]) -> None:
        """The file is first changed here, so a record that is only replayed stays as it was."""
        if not entries:
            return
        text = "".join(map(record_format.to_line, entries))
        with about(self._path):
            if not self._is_changed:
                self._file.truncate(self._kept_bytes)
                text = self._opening + text
            self._is_changed, self._last = True, entries[-1]
            self._write(text.encode())
        for entry in entries:
            self._reach.add(entry)

    @contextmanager
    def _refusing(self) -> Iterator[None]:
        """If the record proves to be another run's, undo whatever this run has written to it."""
        try:
            yield
        except FileError as error:
            if self._is_changed:
                self._file.truncate(self._kept_bytes)
                self._write(self._torn)
            raise FileError(
                f"{error}. Use another file for this run; this one is unchanged"
            ) from None

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]
