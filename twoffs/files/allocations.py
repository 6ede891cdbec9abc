"""The file format `twoffs-allocation/1`: δ_v for some nodes, each named by its moves."""

import json
from typing import Any

from attrs import frozen

from twoffs.core.allocation import Allocation
from twoffs.files.json_text import parse
from twoffs.files.structure import Name, require_format, require_object, structure, structure_at
from twoffs.files.text import PathLike, about, read_text, write_whole

FORMAT = "twoffs-allocation/1"


@frozen
class _Header:
    format: str
    nodes: tuple[Any, ...]


@frozen
class _Entry:
    path: tuple[Name, ...]
    delta: float


def read_allocation(path: PathLike) -> Allocation:
    """The allocation in a file."""
    with about(path):
        document = require_object(parse(read_text(path)))
        require_format(document.get("format"), FORMAT)
        nodes = enumerate(structure(document, _Header).nodes)
        entries = [structure_at(f"at nodes[{index}]", raw, _Entry) for index, raw in nodes]
        return Allocation([(entry.path, entry.delta) for entry in entries])


def write_allocation(allocation: Allocation, path: PathLike, *, overwrite: bool = False) -> None:
    """Save an allocation."""
    entries = ({"path": names, "delta": mass} for names, mass in allocation.masses)
    lines = ",".join(f"\n {json.dumps(entry, ensure_ascii=False)}" for entry in entries)
    write_whole(path, f'{{"format": "{FORMAT}", "nodes": [{lines}]}}\n', overwrite=overwrite)
