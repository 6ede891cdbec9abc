"""A result in plain words: what is claimed of the move, and why."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import cached_property

from twoffs.common.display import ASSUMPTIONS, digits_for, printable, rounded
from twoffs.core.exact import Ticks, float_above, float_below, from_ticks
from twoffs.core.search import Search
from twoffs.core.tree import Node
from twoffs.errors import ProblemError
from twoffs.hardness.paper_model import require_paper_children, require_paper_root
from twoffs.problems.games import GameNode, name_of_move
from twoffs.running.grounds import Ground, Proofs
from twoffs.running.playbook import Playbook
from twoffs.running.progress import possible

SLOW_SECONDS = 5
"""From this time on, a search counts as slow."""

_WIDTH, _LONGEST_NAME, _LONGEST_REASON = 100, 24, 280
_MOST_RIVALS, _MOST_REPLIES = 5, 3

_BY_THE_ENVELOPE = (
    "The move was chosen by the calibrated envelope, which may be wrong here. What follows is only "
    "what the declared bounds show."
)
_AT_THE_END: dict[Ground | None, str] = {
    "leaf": "an exact leaf",
    "bound": "a declared bound",
    "samples": "samples",
    "range": "the range of values",
    "rewards": "a cycle",
    None: "nothing known",
}


class Explanation:
    """The sentences about one stopped search."""

    def __init__(self, search: Search, book: Playbook) -> None:
        self._search, self._book, self._rules = search, book, search.position.rules
        self._side, self._action = book.side, book.action
        self._proofs = Proofs(book, self._rules.model.value_range)
        self._floor, self._top = self._side.ends(*self._rules.model.value_range)
        self._least, self._most = self._side.worth(book.action)
        others = (move for move in search.root.children if move is not book.action)
        self._rivals = sorted(others, key=lambda move: self._side.worth(move)[1], reverse=True)
        self._threat = self._side.worth(self._rivals[0])[1] if self._rivals else -math.inf

    @property
    def claim(self) -> str:
        """What the intervals say of the action, as a clause."""
        action, epsilon = f"action {self._action.name}", float(from_ticks(self._rules.epsilon))
        if not self._rivals:
            return f"{action} is the only move"
        if self._is_duel and self._least >= self._top:
            plies = self._book.plies
            return f"{action} wins" + (f" within {_count(plies, 'ply', 'plies')}" if plies else "")
        if self._is_duel and max(self._most, self._threat) <= self._floor:
            return f"every move loses, so no move is better than {action}"
        if epsilon:
            return f"{action} is within {epsilon:g} of the best"
        if self._least > self._threat:
            return f"{action} is the best"
        if self._is_duel and self._threat <= self._floor:
            return f"no move is better than {action}, as every other move loses"
        return f"no move is better than {action}"

    def verdict(self) -> list[str]:
        """The first sentences: the claim or why there is none, and what the move is worth."""
        search, name = self._search, self._action.name
        if search.status == "contradiction":
            return [f"Not certified (contradiction): {search.contradiction}."]
        if search.status == "certified":
            risk = f" (δ = {self._rules.delta:g})" if search.position.slow_queries else ""
            lines = [f"Certified: {self.claim}{risk}."]
        elif search.status == "calibrated":
            first, *rest = str(search.reason).split(". ")
            lines = [f"Calibrated, not certified: action {name}."]
            lines += [f"{sentence}." for sentence in (first[0].upper() + first[1:], *rest)]
        else:
            gap = rounded(search.gap_bound, 6, ROUND_CEILING)
            doubt = f"up to {gap}" if search.gap_bound < math.inf else "any amount"
            lines = [
                f"Not certified ({search.status}): {search.reason}.",
                f"Best so far: action {name}. Another move may be better by {doubt}.",
            ]
        if known_as := name_of_move(search.root.state, name):
            lines.append(f"Action {name} is {known_as}.")
        lines.append(self._worth())
        if assumption := ASSUMPTIONS.get(self._rules.radius):
            lines.append(f"This assumes that {assumption}.")
        return lines

    def line(self) -> str:
        """The principal line, by the moves' names."""
        return f"Line: {_moves(self._book.line(), _WIDTH - len('Line: '))}"

    def reasons(self) -> list[str]:
        """The line, the answers to other replies, the refutations, and what it all rests on."""
        if self._search.status == "contradiction":
            return []
        lines = [self.line(), *self._replies(), *self._refutations(), *self._rests_on()]
        return [_BY_THE_ENVELOPE, *lines] if self._search.status == "calibrated" else lines

    @cached_property
    def _is_duel(self) -> bool:
        """Whether the two ends of the range are a win and a loss."""
        root = self._search.root
        is_game = isinstance(root.state, GameNode) and root.state.state.num_players() == 2
        return is_game and (root.height is None or self._book.plies is not None)

    @cached_property
    def _digits(self) -> int:
        return digits_for(self._search.intervals.values())

    def _end(self, end: Ticks, *, is_secured: bool) -> str:
        """One of the side's ends as Max's number, rounded outward."""
        number = from_ticks(end if self._side.player == "max" else -end)
        if is_secured == (self._side.player == "max"):
            return rounded(float_below(number), self._digits, ROUND_FLOOR)
        return rounded(float_above(number), self._digits, ROUND_CEILING)

    def _limit(self, end: Ticks, *, is_secured: bool) -> str:
        word = "least" if is_secured == (self._side.player == "max") else "most"
        return f"at {word} {self._end(end, is_secured=is_secured)}"

    def _worth(self) -> str:
        least, most, is_plain = self._least, self._most, not self._action.site.gain
        if least == most:
            exact = float(from_ticks(self._action.worth_low))
            return f"It is worth {exact:.{self._digits}g}."
        has_floor = least > (self._floor if is_plain else -math.inf)
        has_top = most < (self._top if is_plain else math.inf)
        if has_floor and has_top:
            ends = [self._end(least, is_secured=True), self._end(most, is_secured=False)]
            low, high = ends if self._side.player == "max" else reversed(ends)
            return f"It is worth between {low} and {high}."
        if has_floor or has_top:
            limit = self._limit(least if has_floor else most, is_secured=has_floor)
            return f"It is worth {limit}. Its exact worth was left unknown."
        lost = ", so it may lose too" * (self._is_duel and self._threat <= self._floor)
        return f"What it is worth was left unknown{lost * bool(self._rivals)}."

    def _replies(self) -> Iterator[str]:
        node = self._book.nodes.get(self._action.site.identity)
        if node is None or node.player == self._side.player or self._least <= self._floor:
            return
        replies = sorted(possible(node), key=lambda u: (-u.site.probability, self._side.worth(u)))
        pairs = [
            (reply, answer)
            for reply in replies
            if reply.player == self._side.player and (answer := self._book.choice(reply.site))
        ]
        shown = [f"after {label(one)} play {label(two)}" for one, two in pairs[:_MOST_REPLIES]]
        if len(replies) > 1 and shown:
            more = f"; and {len(pairs) - len(shown):,} more" * (len(pairs) > len(shown))
            limit = self._limit(self._least, is_secured=True)
            yield f"To get {limit}: {'; '.join(shown)}{more}."

    def _refutations(self) -> Iterator[str]:
        """A rival is serious if anything is known against it. The nearest come first."""
        other, rivals = self._side.opponent, self._rivals
        blank = [u for u in rivals if other.secured(u) <= -self._top]
        known = [u for u in rivals if other.secured(u) > -self._top]
        yield from ["Other moves:"] * bool(rivals)
        for rival in known[:_MOST_RIVALS]:
            line, ground = self._proofs.refutation(rival)
            limit = self._limit(self._side.worth(rival)[1], is_secured=False)
            start, end = f"  {label(rival)}: {limit}", f" ({_AT_THE_END[ground]})"
            room = _WIDTH - len(start + end) - len(", after ")
            yield start + (f", after {_moves(line[1:], room)}" if line[1:] else "") + end
        if rest := known[_MOST_RIVALS:]:
            limit = self._limit(self._side.worth(rest[0])[1], is_secured=False)
            yield f"  {len(rest):,} more: {limit}"
        if blank:
            hope = self._side.worth(blank[0])[1]
            names = label(blank[0]) + f" and {len(blank) - 1:,} more" * (len(blank) > 1)
            if hope <= self._least + self._rules.epsilon:
                limit = self._limit(hope, is_secured=False)
                yield f"  {names}: {limit} by the range of values, so no refutation is needed"
            else:
                yield f"  {names}: not ruled out"

    def _rests_on(self) -> Iterator[str]:
        ends = [(self._action, self._side), *((u, self._side.opponent) for u in self._rivals)]
        counts = self._proofs.grounds(ends)
        phrases: dict[Ground, str] = {
            "leaf": _count(counts["leaf"], "exact leaf", "exact leaves"),
            "bound": f"the declared bounds of {_count(counts['bound'], 'state', 'states')}",
            "samples": f"the samples of {_count(counts['samples'], 'state', 'states')}",
            "range": "the range of values",
        }
        gains = (u.site.gain for node in self._book.nodes.values() for u in node.children)
        parts = ["the rewards"] * any(gain and gain.reward for gain in gains)
        parts += [phrase for ground, phrase in phrases.items() if counts[ground]]
        if self._book.may_loop and self._rules.model.endless is not None:
            parts.append("the declared value of endless play")
        listed = " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
        yield f"This rests on {listed or 'the moves alone'}."
        if counts["samples"]:
            yield f"The chance that any samples mislead is at most {self._rules.delta:g}."


def on_one_screen(lines: Sequence[str]) -> str:
    """Sentences as a text of bounded width and length."""
    clipped = (_clipped(printable(line), _LONGEST_REASON) for line in lines)
    return "\n".join(textwrap.fill(line, _WIDTH, subsequent_indent="    ") for line in clipped)


def method_hint(search: Search, seconds: float) -> list[str]:
    """Advice for a slow or stopped run of `2ffs` on a problem that it was not made for."""
    is_slow = seconds >= SLOW_SECONDS or search.status in ("budget", "interrupted")
    if search.method.name != "2ffs" or not is_slow or _is_in_paper_model(search):
        return []
    return ["Outside the paper's model, as here, the method adaptive is usually cheaper than 2ffs."]


def _is_in_paper_model(search: Search) -> bool:
    """As far as it has been explored."""
    model, nodes, envelope = search.position.rules.model, [search.root], dict[int, Ticks]()
    try:
        require_paper_root(model)
        for node in () if model.has_keys else nodes:
            require_paper_children(node.site, [child.site for child in node.children], envelope)
            nodes += [child for child in node.children if child.children]
    except ProblemError:
        return False
    return not model.has_keys


def label(move: Node) -> str:
    """A game's own name for a move, or else the move as text."""
    above = move.site.parent
    return _clipped((above and name_of_move(above.state, move.name)) or move.name, _LONGEST_NAME)


def _moves(line: Sequence[Node], room: int) -> str:
    text = label(line[0])
    for count, move in enumerate(line[1:], 1):
        rest = f" and {len(line) - count:,} more"
        if len(longer := f"{text} -> {label(move)}") + len(rest) * (count + 1 < len(line)) > room:
            return text + rest
        text = longer
    return text


def _clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"
