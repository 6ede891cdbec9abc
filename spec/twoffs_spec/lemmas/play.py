"""The result's move, value, line and strategy, held against the spec's own tree.

Intervals are read as the root's player sees them, so that higher is better. The claim is that by
following `move_after` that player earns the lower end of `value`, where a state with no move counts
at its true value. That holds if each move keeps its state's lower end, and play cannot go round for
ever with nothing earned. Where an end is above what the children give, each move below it must be
a best one instead.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Protocol, cast

from twoffs_spec.intervals import backup
from twoffs_spec.node import Node, worth_interval
from twoffs_spec.protocols import Interval
from twoffs_spec.reals import above, below
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, among, equal, lemma


class PlayView(Protocol):
    """What the user's `Result` says of the play."""

    move: Any
    value: tuple[float, float]
    line: tuple[Any, ...]
    policy: Mapping[Any, Any] | None

    def move_after(self, *moves: Any) -> Any: ...


@lemma(when="end", source="ours")
def honest_moves(run: Run) -> Iterator[Check]:
    """The value and the line are those of the answers, and move_after keeps the player's end."""
    assert run.claim is not None
    root, result = run.root, cast(PlayView, run.claim.result)
    if run.empty is not None or run.claim.action < 0:
        yield equal(result.move_after(), None, "the move, where no action can be vouched for")
        return
    action, moves = root.children[run.claim.action], run.witness.children(root.declared.state)
    own = list(moves)[action.index] if isinstance(moves, dict) else action.index
    yield equal([result.move, result.move_after()], [own, own], "the move = the user's own")
    (low, high), (least, most) = root.derived, worth_interval(action, action.derived)
    low, high = (least, high) if root.player == "max" else (low, most)
    yield equal(result.value, (below(low), above(high)), "the value, rounded outward")
    yield from _line(run, result)
    yield from _Strategy(run, result, action).checks()


def _line(run: Run, result: PlayView) -> Iterator[Check]:
    node, line = run.root, result.line
    yield equal(line[:1], (result.move,), "the line starts with the move")
    for count, move in enumerate(line):
        listed = {child.name: child for child in node.children if node.is_listed}
        yield among(str(move), list(listed), "a move of the line", at=node)
        if str(move) not in listed:
            return
        yield among(result.move_after(*line[:count]), [move, None], "the line's move", at=node)
        node = listed[str(move)]


class _Strategy:
    """Follows `move_after` against every reply."""

    def __init__(self, run: Run, result: PlayView, action: Node) -> None:
        self._run, self._result, self._action = run, result, action
        self._player, self._key = run.root.player, run.witness.problem.key
        self._level: dict[Node, list[Node]] = {}

    def checks(self) -> Iterator[Check]:
        policy = self._result.policy
        yield equal(policy is None, self._key is None, "there is a policy ⇔ there are keys")
        pending: list[tuple[Node, bool, tuple[Any, ...]]] = [
            (self._action.home, False, (self._action.name,))
        ]
        seen: set[tuple[Node, bool]] = set()
        while pending:
            node, must_be_best, path = pending.pop()
            if node.player == "leaf" or (node, must_be_best) in seen:
                continue
            seen.add((node, must_be_best))
            end, hope = self._ends(node.derived)
            must_be_best &= end < hope
            moves = [move for move in node.children if node.is_listed and move.probability]
            if node.player == self._player:
                given = self._result.move_after(*path)
                if policy is not None:
                    listed = policy.get(self._key(node.declared.state))
                    yield equal(listed, given, "the policy's move = move_after's", at=node)
                options = self._options(node, given)
                moves = [move for move in options if given is not None and move.name == str(given)]
                yield self._is_sound(node, given, moves, options, must_be_best)
            worths = [self._worth(move)[0] for move in moves]
            if moves and node.player == "chance":
                odds = [move.probability for move in moves]
                mean = backup("chance", [worth_interval(u, u.derived) for u in moves], odds)
                worths = [self._ends(mean)[0]] * len(moves)
            pairs = list(zip(moves, worths, strict=True))
            pending += [(u.home, must_be_best or w < end, (*path, u.name)) for u, w in pairs]
            self._note_level_moves(node, pairs)
        if self._key is not None:
            trapped = self._trapped()
            yield equal(len(trapped), 0, "the states where play may go round for nothing")

    def _options(self, node: Node, given: object) -> list[Node]:
        """A node's listed moves. Where play returns to the root's state, the root's stand in."""
        root, key = self._run.root, self._key
        if key and key(node.declared.state) == key(root.declared.state) and not node.is_listed:
            return root.children if str(given) == self._action.name else []
        return node.children if node.is_listed else []

    def _is_sound(
        self, node: Node, given: object, moves: list[Node], options: list[Node], must_be_best: bool
    ) -> Check:
        end = self._ends(node.derived)[0]
        if given is None:  # On a graph, another path or a cycle may be the reason.
            keeps = any(self._worth(move)[0] >= end for move in options)
            is_held_back = keeps and not must_be_best and self._key is None
            is_held_back &= all(move.name != "None" for move in options)  # That may be the move.
            return equal(is_held_back, False, "a move that keeps the end is held back", at=node)
        least = self._worth(moves[0])[0] if moves else -math.inf
        hopes = [self._worth(move)[1] for move in options if move not in moves]
        is_best = all(hope <= least or hope < end for hope in hopes)
        is_sound = bool(moves) and (is_best or (least >= end and not must_be_best))
        return equal(is_sound, True, "move_after keeps the player's end", at=node)

    def _note_level_moves(self, node: Node, pairs: list[tuple[Node, Any]]) -> None:
        """Keep the moves by which play may go on with no discount, and nothing given away."""
        end = self._ends(node.derived)[0]
        if node.player == self._player:
            pairs = [(move, worth) for move, worth in pairs if worth >= end]
        elif node.player != "chance":
            pairs = [(move, worth) for move, worth in pairs if worth <= end]
        self._level[node] = [move.home for move, _ in pairs if move.discount == 1]

    def _trapped(self) -> set[Node]:
        """The player's states from which play can be kept level for ever, at a loss."""
        endless = self._run.terms.endless
        least = -math.inf if endless is None else self._ends((endless, endless))[0]
        level = {u: v for u, v in self._level.items() if v and self._ends(u.derived)[0] > least}
        while free := [
            node
            for node, after in level.items()
            if not (all if node.player == "chance" else any)(u in level for u in after)
        ]:
            for node in free:
                del level[node]
        return {node for node in level if node.player == self._player}

    def _ends(self, interval: Interval) -> Interval:
        return interval if self._player == "max" else (-interval[1], -interval[0])

    def _worth(self, move: Node) -> Interval:
        return self._ends(worth_interval(move, move.derived))
