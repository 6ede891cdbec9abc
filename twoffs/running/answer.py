"""What a result reads off its search when it is first asked, and what of that a pickle keeps."""

import math
import pickle
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import Any

from attrs import frozen

from twoffs.common.collector import fewer_collections
from twoffs.core.exact import float_above, float_below
from twoffs.core.search import Search
from twoffs.errors import SettingsError
from twoffs.running.explanation import Explanation, method_hint
from twoffs.running.playbook import Playbook, Turns

_KEPT = (
    *("move", "value", "line", "policy", "turns"),
    *("player", "value_range", "verdict", "hint", "lines"),
)


class Answer:
    """The attributes are those of `Result`, or say in words what it claims."""

    def __init__(self, search: Search, seconds: float) -> None:
        self._search, self._seconds = search, seconds
        self.player, name = search.root.player, search.action
        self._action = next(move for move in search.root.children if move.name == name)

    @property
    def move(self) -> Any:
        return self._action.site.move

    @property
    def value(self) -> tuple[float, float]:
        """The player's end is the move's own, since that is what playing it secures."""
        root = self._search.root
        if self._search.status == "contradiction":
            return -math.inf, math.inf
        (low, high), (least, most) = root.interval, self._action.worth
        low, high = (least, high) if root.player == "max" else (low, most)
        return float_below(low), float_above(high)

    @property
    def value_range(self) -> tuple[float, float]:
        """The interval of a move of which nothing is known."""
        low, high = self._search.root.local_interval
        return float_below(low), float_above(high)

    @cached_property
    def book(self) -> Playbook:
        with fewer_collections():
            return Playbook(self._search)

    @cached_property
    def words(self) -> Explanation:
        return Explanation(self._search, self.book)

    @cached_property
    def line(self) -> tuple[Any, ...]:
        return tuple(move.site.move for move in self.book.line())

    @cached_property
    def policy(self) -> dict[Hashable, Any] | None:
        return self.book.policy

    @property
    def turns(self) -> Turns:
        return self.book.turns

    @property
    def verdict(self) -> list[str]:
        return self.words.verdict()

    @cached_property
    def hint(self) -> list[str]:
        return method_hint(self._search, self._seconds)

    @cached_property
    def lines(self) -> list[str]:
        """The sentences of the explanation, which do not depend on how long the search took."""
        return [*self.verdict, *self.words.reasons(), *method_hint(self._search, 0)]

    def packed(self) -> "PackedAnswer":
        """All that can be pickled without the search."""
        parts = {}
        for name in _KEPT:
            value = getattr(self, name)
            with suppress(Exception):
                parts[name] = pickle.dumps(value)
        return PackedAnswer(parts)


@frozen(slots=False)
class PackedAnswer:
    """An `Answer` whose search was left behind. Each part is unpickled when it is first read."""

    parts: dict[str, bytes]

    def __getattr__(self, name: str) -> Any:
        if name not in _KEPT:
            raise AttributeError(name)
        if name not in self.parts:
            raise SettingsError("this result's moves or keys could not be pickled with it")
        return vars(self).setdefault(name, pickle.loads(self.parts[name]))
