"""Notices a `children` that changes one board in place, where each child needs its own copy.

After a push and a pop, children that hold one board look just like children that share a constant,
or like moves that lead to one state. The difference shows only while `children` runs. So a few of
its calls are followed line by line, as a debugger would, and none is made for that alone.
"""

import inspect
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any, TypeAlias

from attrs import define, field

from twoffs.common.warning import warn
from twoffs.errors import ProblemError
from twoffs.problems.contents import Snapshot, are_alike, snapshots

Moves: TypeAlias = dict[Any, Any] | list[Any]

_LOOKS_AT_A_LINE = 2
_MOST_LOOKS = 200
_MOST_LINES = 20_000
_ADVICE = "Give each child a copy of its own, and leave the parent as it was"


@define
class InPlaceCheck:
    """Follows the first call of `children` that offers a choice, and then ever fewer.

    next_call: the number of the next call to follow.
    """

    next_call: float = 1
    _misses: int = 0

    def moves(self, list_moves: Callable[[Any], Moves], state: object, call: int) -> Moves:
        """`list_moves(state)`, with an error or a warning if it changes what the children hold."""
        parts = snapshots(state)
        if call > 1 and not parts:
            self.next_call = 4 * call
            return list_moves(state)
        trace, other = _Trace(parts), sys.gettrace()
        try:
            sys.settrace(other or trace)
            moves = list_moves(state)
        finally:
            if sys.gettrace() is trace:  # A breakpoint may have started a debugger.
                sys.settrace(None)
        children = list(moves.values() if isinstance(moves, dict) else moves)
        self._misses += len(children) < 2
        self.next_call = call + 1 if len(children) < 2 and self._misses < 8 else 4 * call
        if doubt := _doubt(trace, children, is_blind=other is not None and call == 1):
            self.next_call = float("inf")
            warn(f"{doubt}, so they may not be the states that you mean. {_ADVICE}")
        return moves


@define(eq=False)
class _Trace:
    """A trace function, and what it has seen.

    parts: the parent's mutable parts, before the call.
    changed: the ids of those that have been seen to differ since.
    made: whatever may be a finished child, by its id, with its parts as they were when it was.
    """

    parts: dict[int, Snapshot]
    changed: set[int] = field(factory=set)
    made: dict[int, tuple[object, dict[int, Snapshot]]] = field(factory=dict)
    _visits: Counter[object] = field(factory=Counter)
    _looks: int = 0
    _lines: int = 0

    def __call__(self, frame: FrameType, event: str, returned: object) -> "_Trace | None":
        self._lines += 1
        if self._lines > _MOST_LINES or self._looks > _MOST_LOOKS:
            sys.settrace(None)
            return None
        if event == "call":
            package = frame.f_globals.get("__name__", "").partition(".")[0]
            return None if package in _OURS or package in sys.stdlib_module_names else self
        line = frame.f_code, frame.f_lineno, event
        self._visits[line] += 1
        if self._visits[line] <= _LOOKS_AT_A_LINE:
            is_yield = event == "return" and frame.f_code.co_flags & inspect.CO_GENERATOR
            self._look([returned] if is_yield else _last_items(frame))
        return self

    def _look(self, candidates: Sequence[object]) -> None:
        self._looks += 1
        self.changed.update([key for key, part in self.parts.items() if part.has_changed])
        for item in candidates:
            if id(item) not in self.made:
                self.made[id(item)] = item, snapshots(item)


_OURS = ("twoffs", "twoffs_spec", "numpy")


def _last_items(frame: FrameType) -> list[object]:
    """What was last added to each of a function's own lists and dicts."""
    return [
        next(reversed(value.values() if type(value) is dict else value))
        for value in frame.f_locals.values()
        if type(value) in (dict, list) and value
    ]


def _doubt(trace: _Trace, children: Sequence[object], *, is_blind: bool) -> str | None:
    """What looks wrong with the children, if anything. What is surely wrong is an error.

    A cache or a counter that states share also changes, but it is no sequence and is not put back.
    """
    if not children:
        return None
    sample = [*children[:3], *children[3:][-1:]]
    held = [snapshots(child) for child in sample]
    shared = set(held[0]).intersection(*held[1:]) if len(children) > 1 else set()
    made = [trace.made[id(child)][1] for child in sample if id(child) in trace.made]
    spoilt = {key: part for own in made for key, part in own.items() if part.has_changed}
    altered = {key: part for key, part in trace.parts.items() if part.has_changed}
    undone = {key: trace.parts[key] for key in trace.changed - altered.keys()}
    if any(part.lists(child) for part in altered.values() for child in sample):
        return None
    if shared and all(are_alike(children[0], child) for child in children[1:]):
        for key, part in (spoilt | altered | undone).items():
            if key in shared and (key in undone or part.is_sequence):
                raise ProblemError(
                    f"{_changes(part)}, so every move leads to the same state. {_ADVICE}"
                )
        for key, part in (spoilt | altered).items():
            if key in shared:
                return _changes(part)
        if is_blind and shared & trace.parts.keys():
            return "the root's children are all alike, and hold a mutable part of the root"
    for place, (key, part) in enumerate(trace.parts.items()):
        # In another place a child may well hold its parent's board, as its history.
        holders = sum(list(own)[place : place + 1] == [key] for own in held)
        if key in undone and key in spoilt and holders == len(held) > 1:
            return _changes(part)
        if key in altered and part.is_sequence and holders:
            return _changes(part)
    return None


def _changes(snapshot: Snapshot) -> str:
    return f"children changes one {type(snapshot.part).__name__} in place, and the children hold it"
