"""Keeps a run's record, and resumes from one.

A search is decided by its declarations, its settings and its answers. So to resume is simply to run
again, taking each answer from the record until the record has no more.
"""

import json
import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import attrs

from twoffs.auditing import terms_of
from twoffs.core.exact import LARGEST, Number
from twoffs.core.model import Site
from twoffs.core.queries import Query, checked_answers
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.errors import FileError, OracleError, SettingsError, place
from twoffs.files import record_format
from twoffs.files.record_format import (
    Claimed,
    Declared,
    Entry,
    FastAnswer,
    Header,
    Listing,
    SlowAnswer,
)
from twoffs.files.text import STANDARD_INPUT, PathLike, about, decode
from twoffs.problems.fingerprint import fingerprint
from twoffs.problems.games import GameNode
from twoffs.problems.placing import Placed
from twoffs.problems.problem import Instance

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
            recorder = Recorder(path, file, header, first)
        recorder.declare(first)
        try:
            yield recorder
        finally:
            with about(path):
                os.fsync(file.fileno())


class Recorder:
    """A `Ledger` in a file. Each line goes to the operating system at once, in one write.

    recalled: how many answers it has handed back from the file so far.
    """

    def __init__(self, path: PathLike, file: BinaryIO, header: Header, first: Search) -> None:
        self._path, self._file, self._model = path, file, first.position.rules.model
        self._listings: dict[record_format.Path, tuple[Declared, ...]] = {}
        self._answers: dict[tuple[record_format.Path, int | None], Number] = {}
        self._answer_count = self.recalled = 0
        self._last: Entry | None = None
        self._declared: set[Site] = set()
        self._keep_bytes: int | None = None
        self._opening = ""
        self._read(header)

    def declare(self, search: Search) -> None:
        """Record the nodes that a state's next query relies on, or hold them against the record."""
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
        entries: list[Entry] = []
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
        self._answer_count += len(entries)
        if failure is not None:
            raise failure

    def claim(self, last: Search) -> None:
        """Record how the search ended, if that is the outcome of all that the record holds.

        So Ctrl-C adds no claim, and a rerun with a lower cost limit does not hide a certificate.
        """
        position = last.position
        unused = self._answer_count - position.fast_queries - position.slow_queries
        had_certificate = isinstance(self._last, Claimed) and self._last.status == "certified"
        is_first_certificate = last.status == "certified" and not had_certificate
        if last.status in ("running", "interrupted") or (unused and not is_first_certificate):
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
        )
        if claim != self._last:
            self._append([claim])

    def _read(self, header: Header) -> None:
        self._file.seek(0)
        data = self._file.read()
        opening = record_format.to_line(header)
        if opening.encode().startswith(data):  # It is new, or was killed within its first line.
            self._keep_bytes, self._opening = 0, opening
            return
        if b"\0" in data[:4]:
            raise FileError("a record can be resumed only as UTF-8; save it so")
        whole, torn = record_format.split_torn(decode(data))
        recorded, entries = record_format.from_text(whole)
        _require_same(recorded, header)
        for _, entry in entries:
            self._last = entry
            if isinstance(entry, Listing):
                self._listings[entry.path] = entry.children
            elif not isinstance(entry, Claimed):
                number = entry.number if isinstance(entry, SlowAnswer) else None
                self._answers[entry.path, number] = entry.value
        self._answer_count = len(self._answers)
        self._keep_bytes = len(data) - len(torn.encode())
        self._opening = "" if whole.endswith("\n") else "\n"

    def _declare_children(self, node: Node) -> None:
        keys = attrs.fields_dict(Declared)
        children = tuple(Declared(*(getattr(u, key) for key in keys)) for u in node.children)
        recorded = self._listings.pop(node.site.path, None)
        if recorded is None:
            self._append([Listing(node.site.path, children)])
        elif recorded != children:
            with about(self._path):
                raise FileError(
                    f"it records another problem or allocation: the children of "
                    f"{place(node.site.names)} differ. {_ANOTHER}"
                )
        self._declared.add(node.site)

    def _append(self, entries: Sequence[Entry]) -> None:
        """The file is first changed here, so a record that is refused stays as it was."""
        if not entries:
            return
        data = (self._opening + "".join(map(record_format.to_line, entries))).encode()
        with about(self._path):
            if self._keep_bytes is not None:
                self._file.truncate(self._keep_bytes)
            self._keep_bytes, self._opening, self._last = None, "", entries[-1]
            while data:
                data = data[self._file.write(data) :]


def _keys(query: Query, slots: range) -> list[tuple[record_format.Path, int | None]]:
    if query.kind == "fast":
        return [(query.sites[slot].path, None) for slot in slots]
    path = query.sites[0].path
    return [(path, query.first_sample + slot) for slot in slots]


def _header(instance: Instance[Any], first: Search, seed: int) -> Header:
    rules = first.position.rules
    terms = terms_of(rules, first.method.name)
    return Header(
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
        seed=seed,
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
    for key in ours:
        if getattr(recorded, key) != getattr(current, key):
            there, here = (json.dumps(side[key], ensure_ascii=False) for side in (theirs, ours))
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
