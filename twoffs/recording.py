"""Keeps a run's record, and resumes from one.

A search is decided by its declarations, its settings and its answers. So to resume is simply to run
again, taking each answer from the record until the record has no more.
"""

import json
import math
import os
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import attrs

from twoffs.auditing import terms_of
from twoffs.core.exact import LARGEST, Number
from twoffs.core.model import Site
from twoffs.core.queries import Query, checked_answers
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.driver import Settings
from twoffs.errors import FileError, OracleError, SettingsError
from twoffs.files import record_format
from twoffs.files.record_format import (
    FIRST_FORMAT,
    FORMAT,
    Claimed,
    Entry,
    FastAnswer,
    Header,
    Listing,
    Queries,
    SlowAnswer,
    Upgrade,
)
from twoffs.files.text import STANDARD_INPUT, PathLike, about, decode
from twoffs.problems.fingerprint import fingerprint
from twoffs.problems.games import GameNode
from twoffs.problems.placing import Placed
from twoffs.problems.problem import Instance, Problem
from twoffs.recognising import Recogniser

_ANOTHER = "Use another file for this run; this one is unchanged"


@contextmanager
def recording(
    path: PathLike, instance: Instance[Any], first: Search, seed: int
) -> Iterator["Recorder"]:
    """The recorder of a search that has had no answer yet. An existing record is resumed."""
    header = _header(instance, first, seed)
    with about(path):
        if os.fspath(path) == STANDARD_INPUT or (Path(path).exists() and not Path(path).is_file()):
            raise FileError("a record must be an ordinary file")
        file = Path(path).open("a+b", buffering=0)  # noqa: SIM115
    with file:
        with about(path):
            _lock(file)
            recorder = Recorder(path, file, header, instance.problem, first)
        recorder.declare(first)
        try:
            yield recorder
        finally:
            with about(path):
                os.fsync(file.fileno())


def first_format_defaults(path: PathLike, instance: Instance[Any]) -> Settings:
    """The defaults that a record of the first format was made under, where they have changed."""
    with suppress(OSError, ValueError, TypeError, FileError):  # The recorder reports these.
        if instance.problem.sample_range is not None and Path(path).is_file():
            with Path(path).open("rb") as file:
                header, _ = record_format.from_text(decode(file.readline()))
            if header.format == FIRST_FORMAT:
                return {"radius": "bounded"}
    return {}


class Recorder:
    """A `Ledger` in a file. Each line goes to the operating system at once, in one write.

    recalled: how many answers it has handed back from the file so far.
    """

    def __init__(
        self, path: PathLike, file: BinaryIO, header: Header, problem: Problem[Any], first: Search
    ) -> None:
        self._path, self._file, self._header = path, file, header
        self._model = first.position.rules.model
        self._recogniser = Recogniser(problem)
        self._listings: dict[record_format.Path, Listing] = {}
        self._answers: dict[tuple[record_format.Path, int | None], Number] = {}
        self._reach = _Reach()
        self.recalled = 0
        self._last: Entry | None = None
        self._declared: set[Site] = set()
        self._format, self._is_changed = FORMAT, False
        self._kept_bytes, self._torn, self._opening = 0, b"", ""
        self._read()

    def declare(self, search: Search) -> None:
        """Record the nodes that a state's next query relies on, or hold them against the record."""
        self._reach.follow(search)
        route = (search.root,) if search.step is None else search.step.route
        new = []
        for node in reversed(route):
            if node.site in self._declared:
                break
            if node.children:
                new.append(node)
        for node in reversed(new):
            self._declare_children(node)

    def known(self, query: Query) -> list[Number | None]:
        """The recorded answers to a query, with None for each that is missing."""
        if not self._answers:
            return [None] * len(query.sites)
        answers = [self._answers.pop(key, None) for key in _keys(query, range(len(query.sites)))]
        self.recalled += len(answers) - answers.count(None)
        return answers

    def keep(self, query: Query, slots: range, answers: Sequence[object]) -> None:
        """Record some answers. An unusable one is an error, and will be asked for again."""
        last = query.first_sample + len(query.sites) - 1
        entries: list[FastAnswer | SlowAnswer] = []
        failure = None
        for (path, number), slot, answer in zip(_keys(query, slots), slots, answers, strict=True):
            try:
                (value,) = checked_answers(query.kind, [query.sites[slot]], [answer], self._model)
            except OracleError as error:
                failure = failure or error
                continue
            entries.append(
                FastAnswer(path, value) if number is None else SlowAnswer(path, number, last, value)
            )
        self._append(entries)
        for entry in entries:
            self._reach.add(entry)
        if failure is not None:
            raise failure

    def claim(self, last: Search) -> None:
        """Record how the search ended, if that is news.

        So Ctrl-C adds no claim, and a rerun with a lower cost limit does not hide a certificate.
        """
        if last.status in ("running", "interrupted"):
            return
        position, reach = last.position, self._reach
        reach.follow(last)
        unused = reach.answers - position.fast_queries - position.slow_queries
        had_certificate = isinstance(self._last, Claimed) and self._last.status == "certified"
        is_first_certificate = last.status == "certified" and not had_certificate
        if unused and not is_first_certificate and not self._is_changed:
            return
        claim = Claimed(
            status=last.status,
            action=last.action,
            gap_bound=last.gap_bound,
            cost=position.cost,
            fast_queries=position.fast_queries,
            slow_queries=position.slow_queries,
            unused=unused,
            intervals=tuple(last.intervals.values()),
            epsilon=self._header.epsilon,
            max_cost=position.rules.max_cost if last.status == "budget" else None,
            unused_fast=tuple(sorted(reach.unused_fast)),
            other_queries=reach.other_queries(),
            last_fast=reach.last_asked("fast"),
            last_slow=reach.last_asked("slow"),
        )
        if self._last not in (claim, claim.in_first_format()):
            self._append([claim])

    def _read(self) -> None:
        self._file.seek(0)
        data = self._file.read()
        openings = [
            record_format.to_line(attrs.evolve(self._header, format=version))
            for version in (FORMAT, FIRST_FORMAT)
        ]
        if any(opening.encode().startswith(data) for opening in openings):
            self._opening = openings[0]  # It is new, or was killed within its first line.
            return
        if b"\0" in data[:4]:
            raise FileError("a record can be resumed only as UTF-8; save it so")
        whole, torn = record_format.split_torn(decode(data))
        recorded, entries = record_format.from_text(whole)
        self._format = recorded.format
        _require_same(recorded, attrs.evolve(self._header, format=recorded.format))
        for _, entry in entries:
            self._last = entry
            if isinstance(entry, Listing):
                self._listings[entry.path] = entry
            elif isinstance(entry, Upgrade):
                self._format = entry.format
            elif not isinstance(entry, Claimed):
                number = entry.number if isinstance(entry, SlowAnswer) else None
                self._answers[entry.path, number] = entry.value
                self._reach.add(entry)
        self._torn = torn.encode()
        self._kept_bytes = len(data) - len(self._torn)
        self._opening = "" if whole.endswith("\n") else "\n"
        if self._format != FORMAT:
            self._opening += record_format.to_line(Upgrade(FORMAT))

    def _declare_children(self, node: Node) -> None:
        recorded = self._listings.pop(node.site.path, None)
        with about(self._path):
            try:
                listing = self._recogniser.listing(node, recorded)
            except FileError as error:
                self._restore()
                raise FileError(f"{error}. {_ANOTHER}") from None
        if listing is not None:
            self._append([listing])
        self._declared.add(node.site)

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

    def _restore(self) -> None:
        """A run that asks in another order may write before it finds that it is another run."""
        if self._is_changed:
            self._file.truncate(self._kept_bytes)
            self._write(self._torn)

    def _write(self, data: bytes) -> None:
        while data:
            data = data[self._file.write(data) :]


class _Reach:
    """Which of a record's answers the run has taken in, and in which queries."""

    def __init__(self) -> None:
        self.answers = 0
        self.unused_fast: set[record_format.Path] = set()
        self._recorded_ends: defaultdict[record_format.Path, list[int]] = defaultdict(list)
        self._taken_ends: defaultdict[record_format.Path, list[int]] = defaultdict(list)
        self._rounds = 0
        self._pending: Query | None = None
        self._answered: Query | None = None

    def add(self, answer: FastAnswer | SlowAnswer) -> None:
        self.answers += 1
        if isinstance(answer, FastAnswer):
            self.unused_fast.add(answer.path)
        else:
            self._recorded_ends[answer.path].append(answer.last)

    def follow(self, search: Search) -> None:
        """Take note of the run's next state, and so of the query that led to it."""
        query = self._pending
        if query is not None and search.position.rounds > self._rounds:
            self._answered, count = query, len(query.sites)
            if query.kind == "fast":
                self.unused_fast.difference_update(site.path for site in query.sites)
            else:
                self._taken_ends[query.sites[0].path] += [query.first_sample + count - 1] * count
        self._rounds, self._pending = search.position.rounds, search.query

    def other_queries(self) -> tuple[Queries, ...]:
        return tuple(
            Queries(path, tuple(dict.fromkeys(self._taken_ends[path])))
            for path, ends in sorted(self._recorded_ends.items())
            if ends != self._taken_ends[path]
        )

    def last_asked(self, kind: str) -> tuple[record_format.Path, ...]:
        query = self._answered
        if query is None or query.kind != kind:
            return ()
        return tuple(sorted(site.path for site in set(query.sites)))


def _keys(query: Query, slots: range) -> list[tuple[record_format.Path, int | None]]:
    if query.kind == "fast":
        return [(query.sites[slot].path, None) for slot in slots]
    path = query.sites[0].path
    return [(path, query.first_sample + slot) for slot in slots]


def _header(instance: Instance[Any], first: Search, seed: int) -> Header:
    rules = first.position.rules
    terms = terms_of(rules, first.method.name)
    return Header(
        format=FORMAT,
        instance=instance.name,
        root_digest=_root_digest(instance),
        root_player="max" if first.root.player == "max" else "min",
        meaning=instance.meaning,
        size=terms.size if terms.size and terms.size <= LARGEST else math.inf,
        sigma=terms.sigma,
        slow_cost=terms.slow_cost,
        value_range=terms.value_range,
        sample_range=terms.sample_range,
        method=terms.method,
        delta=terms.delta,
        epsilon=terms.epsilon,
        radius=rules.radius,
        alpha=terms.alpha,
        batch=terms.batch,
        seed=int(seed),
    )


def _root_digest(instance: Instance[Any]) -> str:
    """The built-in trees and games are known by their names alone, which say all about them."""
    root = instance.problem.root
    digest = None if isinstance(root, Placed | GameNode) else fingerprint(root)
    if digest is None and not instance.name:
        raise SettingsError(
            "a record must tell this problem from others, and cannot read its root; "
            "name it, as Instance(problem, name=...)"
        )
    return digest or ""


def _require_same(recorded: Header, current: Header) -> None:
    theirs, ours = (json.loads(record_format.to_line(header)) for header in (recorded, current))
    for key in attrs.fields_dict(Header):
        if getattr(recorded, key) != getattr(current, key):
            there, here = (json.dumps(side.get(key), ensure_ascii=False) for side in (theirs, ours))
            raise FileError(
                f"it records another problem or other settings: its {key} is {there[:200]}, "
                f"and this run's is {here[:200]}. {_ANOTHER}"
            )


def _lock(file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise FileError("another run is writing this record") from None
