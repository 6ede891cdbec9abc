"""The answers in a run's record, which the spec reads for itself."""

import json
from collections import defaultdict
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from twoffs_spec.node import Node
from twoffs_spec.protocols import Real
from twoffs_spec.records.lines import NodePath


class Archive:
    """A record as it stood at one moment. Lines that make no sense, as a torn one, are left out."""

    def __init__(self, path: Path | None = None) -> None:
        self._has_keys = False
        self._listings: dict[NodePath, int] = {}
        self._paths: dict[Node, NodePath | None] = {}
        self._answers: dict[NodePath | None, dict[int | None, Real]] = defaultdict(dict)
        with suppress(OSError):
            for line in path.read_bytes().split(b"\n") if path else ():
                with suppress(ValueError, LookupError, TypeError, AttributeError):
                    self._read(json.loads(line))

    def answer(self, node: Node, number: int | None) -> Real | None:
        """A node's sample of this number, or for no number its fast value, if that is recorded."""
        return self._answers[self._path_of(node)].get(number) if self._answers else None

    def _read(self, line: Any) -> None:
        kind = line.get("kind")
        if kind is None:
            self._has_keys = line["has_keys"]
        elif kind == "children":
            self._listings.setdefault(tuple(line["path"]), len(self._listings))
        elif kind in ("fast", "slow"):
            value = Fraction(line["value"]) if isinstance(line["value"], str) else line["value"]
            self._answers[tuple(line["path"])][line["number"] if kind == "slow" else None] = value

    def _path_of(self, node: Node) -> NodePath | None:
        if not self._has_keys:
            return node.indices
        line = [node]
        while line[-1] not in self._paths and (parent := line[-1].parent) is not None:
            line.append(parent)
        path = self._paths.get(line.pop(), ())
        for below in reversed(line):
            listing = None if path is None else self._listings.get(path)
            path = self._paths[below] = None if listing is None else (listing, below.index)
        return path
