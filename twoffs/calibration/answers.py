"""The answers that a calibration has paid for, and their file format, `twoffs-answers/1`.

It has one JSON object to a line. After the `format`, a line gives the `digest` of the `problem` of
some number, or one answer about it: a `path` of child indices and a `value`. A sample also has its
number, as `sample`, and a `stream`, which is "search" or "judge".
"""

import json
import os
import tempfile
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal, TypeAlias

from attrs import frozen

from twoffs.common.warning import warn
from twoffs.core.exact import Number, as_number
from twoffs.core.model import Model, Site
from twoffs.core.queries import Query, checked_answers
from twoffs.errors import FileError, OracleError
from twoffs.files.json_text import parse, split_torn
from twoffs.files.structure import require_format, require_object, structure_at, unstructure_number
from twoffs.files.text import PathLike, about, decode
from twoffs.problems.games import GameNode
from twoffs.problems.placing import Placed
from twoffs.problems.problem import Instance
from twoffs.running.fingerprint import fingerprint
from twoffs.running.locks import held
from twoffs.running.oracles import Oracles

FORMAT = "twoffs-answers/1"

Stream: TypeAlias = Literal["search", "judge"]
"""Whose samples they are. A judge that saw the search's own would share its bad luck."""

_HEADER = json.dumps({"format": FORMAT}) + "\n"


@frozen
class _Problem:
    problem: int
    digest: str


@frozen
class _Answer:
    problem: int
    path: tuple[int, ...]
    value: Number
    stream: Stream = "search"
    sample: int | None = None


class Record:
    """A file that takes each answer as it arrives, and gives back those of earlier runs."""

    def __init__(self, path: PathLike, file: BinaryIO) -> None:
        self.path, self._file = path, file
        self.has_answers = False
        self._digests: dict[int, str] = {}
        self._answers: defaultdict[int, list[_Answer]] = defaultdict(list)
        self._unwritten = ""
        self._kept_bytes: int | None = 0
        with about(path):
            self._read()

    def recognise(self, number: int, digest: str) -> None:
        """Refuse the record if it has another problem under this number."""
        if number not in self._digests:
            self._digests[number] = digest
            self._unwritten += json.dumps({"problem": number, "digest": digest}) + "\n"
        elif self._digests[number] != digest:
            raise self.misfit()

    def misfit(self) -> FileError:
        """The error for a problem that is not the recorded one."""
        return FileError(
            f"{os.fspath(self.path)} has the answers of another problem in its place. Give the "
            "same problems in the same order, or use another file"
        )

    def answers(self, number: int) -> list[_Answer]:
        """What earlier runs were told about one problem."""
        return self._answers.pop(number, [])

    def write(self, lines: str) -> None:
        """The file is first changed here, so one that is only replayed stays as it was."""
        data, self._unwritten = (self._unwritten + lines).encode(), ""
        self.has_answers = True
        try:
            if self._kept_bytes is not None:
                self._file.truncate(self._kept_bytes)
                self._kept_bytes = None
            while data:
                data = data[self._file.write(data) :]
        except OSError:
            with about(self.path):
                raise

    def _read(self) -> None:
        self._file.seek(0)
        data = self._file.read()
        if _HEADER.encode().startswith(data):
            self._unwritten = _HEADER
            return
        if b"\0" in data[:4]:
            raise FileError("a record can be resumed only as UTF-8; save it so")
        whole, torn = split_torn(decode(data))
        lines = ((number, line) for number, line in enumerate(whole.split("\n"), 1) if line.strip())
        number, line = next(lines, (1, torn))
        require_format(require_object(parse(line, number)).get("format"), FORMAT)
        for number, line in lines:
            raw, where = parse(line, number), f"line {number}"
            if isinstance(raw, dict) and "digest" in raw:
                problem = structure_at(where, raw, _Problem)
                self._digests[problem.problem] = problem.digest
                continue
            answer = structure_at(where, raw, _Answer)
            if answer.problem not in self._digests or as_number(answer.value) is None:
                raise FileError(f"{where}: an answer needs a known problem and a finite value")
            self._answers[answer.problem].append(answer)
        self._kept_bytes = len(data) - len(torn.encode())
        self._unwritten = "" if whole.endswith("\n") else "\n"
        if self._answers and len(set(self._digests.values())) < len(self._digests):
            warn(
                "some of the record's problems have the same first states, so it can know them "
                "only by their order. To have that checked, name each: Instance(problem, name=...)"
            )


@contextmanager
def kept(path: PathLike | None) -> Iterator[Record]:
    """The caller's record, or a temporary one, which is left behind if the work is cut short."""
    is_temporary, record = path is None, None
    if path is None:
        descriptor, path = tempfile.mkstemp(prefix="twoffs-answers-", suffix=".jsonl")
        os.close(descriptor)
    try:
        with held(path) as file:
            yield (record := Record(path, file))
    except BaseException as stop:
        if record is not None and record.has_answers:
            stop.add_note(f"The answers so far are in {os.fspath(path)}; give that as the record.")
            is_temporary = False
        raise
    finally:
        if is_temporary:
            Path(path).unlink()


def digest_of(instance: Instance[Any], model: Model) -> str:
    """What tells a problem from others: its name and its actions, with their states if need be."""
    actions = model.children(model.root)
    known = [instance.name, [site.name for site in actions]]
    if isinstance(model.root.state, Placed | GameNode):
        return fingerprint(known) or ""
    states = [site.state for site in (model.root, *actions)]
    return fingerprint([known, states]) or fingerprint(known) or ""


class Answers:
    """One problem's answers, each of which is paid for once. It is a `Ledger` for its oracles."""

    def __init__(self, record: Record, number: int, model: Model, key: Any) -> None:
        self._record, self._number, self._model, self._key = record, number, model, key
        self._stream: Stream = "search"
        self._known: dict[Hashable, Number] = {}
        for answer in record.answers(number):
            self._stream = answer.stream
            self._known[self._slot(self._site_at(answer.path), answer.sample)] = answer.value

    def fast(self, sites: Sequence[Site], oracles: Oracles) -> list[Number]:
        """The fast values of some of the problem's sites."""
        slots, known = [self._slot(site, None) for site in sites], self._known
        if missing := {slot: u for slot, u in zip(slots, sites, strict=True) if slot not in known}:
            oracles.answer(Query("fast", tuple(missing.values())), self)
        return [known[slot] for slot in slots]

    def slow(
        self, wanted: Sequence[tuple[Site, range]], oracles: Oracles, stream: Stream
    ) -> list[Number]:
        """The samples of these numbers, for each of some sites. A site may come twice."""
        self._stream, spans = stream, dict[Site, range]()
        for site, numbers in wanted:
            old = spans.get(site, numbers)
            spans[site] = range(min(old.start, numbers.start), max(old.stop, numbers.stop))
        parts = tuple(Query("slow", (u,) * len(span), span.start) for u, span in spans.items())
        if any(None in self.known(part) for part in parts):
            oracles.answer(Query("slow", sum((u.sites for u in parts), ()), 0, parts), self)
        return [self._known[self._slot(site, n)] for site, numbers in wanted for n in numbers]

    def known(self, query: Query) -> list[Number | None]:
        return [self._known.get(self._slot(*asked)) for asked in _asked(query)]

    def keep(self, query: Query, slots: range, answers: Sequence[object]) -> None:
        lines, failure = [], None
        for (site, sample), answer in zip(_asked(query, slots), answers, strict=True):
            try:
                (value,) = checked_answers(query.kind, [site], [answer], self._model)
            except OracleError as error:
                failure = failure or error
                continue
            self._known[self._slot(site, sample)] = value
            line = {"problem": self._number, "path": site.path, "value": unstructure_number(value)}
            more = {} if sample is None else {"stream": self._stream, "sample": sample}
            lines.append(json.dumps(line | more) + "\n")
        if lines:
            self._record.write("".join(lines))
        if failure is not None:
            raise failure

    def _slot(self, site: Site, sample: int | None) -> Hashable:
        node = site if self._key is None else self._key(site.state)
        return (node,) if sample is None else (node, self._stream, sample)

    def _site_at(self, path: Sequence[int]) -> Site:
        site = self._model.root
        for index in path:
            if site.player == "leaf" or not 0 <= index < len(below := self._model.children(site)):
                raise self._record.misfit()
            site = below[index]
        return site


def _asked(query: Query, slots: range | None = None) -> list[tuple[Site, int | None]]:
    """The site and the sample number of each answer to a query of one part."""
    slots = range(len(query.sites)) if slots is None else slots
    if query.kind == "fast":
        return [(query.sites[slot], None) for slot in slots]
    return [(query.sites[slot], query.first_sample + slot) for slot in slots]
