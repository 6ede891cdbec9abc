"""The moves that a search can vouch for, and the line of play that they make.

Say that the root is Max. The promise is that by following these moves Max earns at least the lower
end of the recommended action, where a state that is not listed, or has no move, counts at its true
value.

1. A state gets a move that is known to be worth its lower end, and that makes progress.
2. That end may come from the state's own bound or samples, and be above what is known of any move.
   The state then gets a move only if all the others are ruled out.
3. Below such a state, be it Max's, Min's or chance's, to keep the lower ends is no longer enough,
   as more was promised. There a move is given only if it is shown to be the best.

The opponent's states get moves by the first two rules. They make the refutations.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from attrs import evolve, frozen

from twoffs.core.estimates import Estimates
from twoffs.core.exact import Ticks
from twoffs.core.model import Site
from twoffs.core.search import Search
from twoffs.core.tree import Node, children_interval
from twoffs.errors import SettingsError, place
from twoffs.running.progress import Side, possible, progressing

_MOST_NAMED = 12


class Turn(NamedTuple):
    """A listed state: its moves, the number of the turn after each if any, and the move to play."""

    moves: tuple[Any, ...]
    after: tuple[int | None, ...]
    choice: int | None


@frozen
class Turns:
    """A playbook as plain data, which holds no state and no function. The first is the root."""

    turns: Sequence[Turn]

    def move_after(self, moves: Sequence[Any]) -> Any:
        """The move to play after these, each of which may also be given by its name."""
        turn = self.turns[0]
        for count, move in enumerate(moves):
            index = turn.moves.index(move) if move in turn.moves else _named(turn, moves, count)
            if (number := turn.after[index]) is None:
                return None
            turn = self.turns[number]
        return None if turn.choice is None else turn.moves[turn.choice]


def _named(turn: Turn, moves: Sequence[Any], count: int) -> int:
    names = list(map(str, turn.moves))
    if str(moves[count]) not in names:
        shown = ", ".join(names[:_MOST_NAMED]) + ", ..." * (len(names) > _MOST_NAMED)
        raise SettingsError(
            f"there is no move {moves[count]!r} at {place(list(map(str, moves[:count])))}; the "
            f"moves there are {shown}"
        )
    return names.index(str(moves[count]))


class Playbook:
    """What to play in the listed states of one search.

    side: the root's player.
    action: the recommended action.
    nodes: the listed nodes, by their identity, with the root first.
    choices: for some of them, the index of the move to play.
    may_loop: whether play might go round a cycle with no discount.
    """

    def __init__(self, search: Search) -> None:
        root, model = search.root, search.position.rules.model
        self.side, self._model, self._position = Side(root.player), model, search.position
        self.action = next(move for move in root.children if move.name == search.action)
        self.nodes = _listed_nodes(root)
        self.choices: dict[Site, int] = {}
        self._root = root
        returns = dict.fromkeys(self._twins, root)
        self.may_loop = model.has_keys and model.discount == 1 and _has_cycle(self.nodes | returns)
        self._plies: dict[Site, int] = {}
        if search.status != "contradiction":
            self.choices = self._own_choices() | self._choices(self.side.opponent, self.nodes)
            self._resist_longest()

    @cached_property
    def turns(self) -> Turns:
        """The same as plain data."""
        numbers = {site: number for number, site in enumerate(self.nodes)}
        return Turns(
            [
                Turn(
                    tuple(move.site.move for move in node.children),
                    tuple(numbers.get(move.site.identity) for move in node.children),
                    self.choices.get(site),
                )
                for site, node in self.nodes.items()
            ]
        )

    @property
    def policy(self) -> dict[Hashable, Any] | None:
        """The move for each key that has one, or None if the problem has no keys."""
        if not self._model.has_keys:
            return None
        homes = dict(self._model.keys())
        if self._twins and self._twins[0] not in self._ways:  # Play never comes back to the root.
            homes[next(iter(homes))] = self._root.site
        moves = ((key, self.choice(home)) for key, home in homes.items())
        return {key: move.site.move for key, move in moves if move is not None}

    @property
    def plies(self) -> int | None:
        """Within how many moves every line ends in an exact leaf, if the root's player follows."""
        return self._plies.get(self._root.site)

    def choice(self, site: Site) -> Node | None:
        """The move to play at a site, if there is one."""
        index = self.choices.get(site.identity)
        return None if index is None else self.nodes[site.identity].children[index]

    def line(self) -> list[Node]:
        """The principal line. It ends where the search saw no further, or at a repeated state."""
        line, seen = [self.action], {self._root.site, *self._twins}
        while (site := line[-1].site.identity) in self.nodes and site not in seen:
            seen.add(site)
            node = self.nodes[site]
            move = self.choice(site) or self._estimates.best_move(node)
            if move is None or self._is_arbitrary(move, node):
                break
            line.append(move)
        return line if self.choices else line[:1]

    def followed_moves(self) -> Iterator[tuple[tuple[Any, ...], Any]]:
        """Each of the player's moves that the book may come to, after the moves that lead there."""
        for site in self._ways:
            if site.player == self.side.player and (move := self.choice(site)):
                moves = []
                while way := self._ways[site]:
                    site = way[0]
                    moves.append(way[1])
                yield tuple(reversed(moves)), move.site.move

    def followed(self, site: Site) -> list[Node]:
        """The moves that may be made at a listed node, if the root's player follows the book."""
        if self.nodes[site].player != self.side.player:
            return possible(self.nodes[site])
        return list(filter(None, [self.choice(site)]))

    @cached_property
    def _ways(self) -> dict[Site, tuple[Site, Any] | None]:
        """Each node that the book may come to, nearest first, with the node and move before it."""
        ways: dict[Site, tuple[Site, Any] | None] = {self._root.site: None}
        for site in (order := [self._root.site]):
            for move in self.followed(site) if site in self.nodes else ():
                if (home := move.site.identity) not in ways:
                    ways[home] = site, move.site.move
                    order.append(home)
        return ways

    @cached_property
    def _estimates(self) -> Estimates:
        return Estimates.of(self._position)

    def _is_arbitrary(self, move: Node, node: Node) -> bool:
        """Whether nothing is known of a move, and no estimate tells it from the others."""
        is_unknown = (move.low, move.high) == self._model.value_range
        return is_unknown and len(set(self._estimates.worths(node.children))) == 1

    def _best_first(self, side: Side, moves: list[Node]) -> list[Node]:
        """Where several moves secure the same and may be worth more, the estimates choose."""
        tied = [move for move in moves if side.worth(move)[0] == side.worth(moves[0])[0]]
        if len(tied) < 2 or tied[0].low == tied[0].high:
            return moves
        guesses = [side.ends(guess, guess) for guess in self._estimates.worths(tied)]
        best = moves.pop(guesses.index(max(guesses)))
        return [best, *moves]

    @cached_property
    def _twins(self) -> list[Site]:
        """The node that stands for the root's state where play returns to it, if there is one."""
        home = next(iter(self._model.keys().values()), self._root.site)
        return [] if home is self._root.site else [home]

    def _own_choices(self) -> dict[Site, int]:
        """The root's state gets the recommended move wherever it comes, if the promise allows."""
        first = {self._root.site: self.action.site.index}
        moves = (move for node in self.nodes.values() if self._twins for move in node.children)
        twin = next((u for u in moves if u.site.identity in self._twins), None)
        if twin and self.side.secured(twin) <= self.side.worth(self.action)[0]:
            site = twin.site.identity
            nodes = self.nodes | {site: evolve(twin, children=self._root.children)}
            choices = self._sure(self._choices(self.side, nodes, site), nodes)
            if choices.get(site) == self.action.site.index:
                self.nodes = nodes
                return choices | first
        return self._sure(self._choices(self.side, self.nodes), self.nodes) | first

    def _choices(
        self, side: Side, nodes: dict[Site, Node], twin: Site | None = None
    ) -> dict[Site, int]:
        """Rules 1 and 2."""
        options = {
            site: self._best_first(side, side.keeping(node))
            for site, node in nodes.items()
            if node.player == side.player
        }
        if twin is not None:
            options[twin] = [self.action]
        choices = {site: moves[0].site.index for site, moves in options.items() if moves}
        if self.may_loop:
            choices = progressing(side, nodes, options, self._model.endless)
        for site in (site for site, moves in options.items() if not moves):
            if len(left := _not_ruled_out(side, nodes[site])) == 1:
                choices[site] = left[0].site.index
        return choices

    def _sure(self, choices: dict[Site, int], nodes: dict[Site, Node]) -> dict[Site, int]:
        """Rule 3: the choices, less those that might fall short of what was promised above."""
        side, pending = self.side, [(self.action.site.identity, False)]
        reached: set[tuple[Site, bool]] = set()
        while pending:
            site, must_be_best = visit = pending.pop()
            if site not in nodes or visit in reached:
                continue
            reached.add(visit)
            node = nodes[site]
            must_be_best &= self.may_loop or node.low < node.high
            moves = possible(node)
            if node.player == side.player:
                moves = [node.children[choices[site]]] if site in choices else []
                if moves and must_be_best and not self._is_best(moves[0], node):
                    del choices[site]
                    continue
            for move, worth in zip(moves, _promised(side, node, moves), strict=True):
                pending.append((move.site.identity, must_be_best or worth < side.secured(node)))
        return choices

    def _is_best(self, move: Node, node: Node) -> bool:
        """On a cycle it must be the only best move, since one that ties may only postpone."""
        least = self.side.worth(move)[0]
        rivals = (u for u in _not_ruled_out(self.side, node) if u.site.index != move.site.index)
        return not any(self.may_loop or self.side.worth(rival)[1] > least for rival in rivals)

    def _resist_longest(self) -> None:
        """Of the opponent's equal replies, take the one that ends last."""
        other, self._plies = self.side.opponent, self._plies_to_the_end()
        for site in self._plies:
            if site in self.choices and (node := self.nodes[site]).player == other.player:
                ranks = {
                    move.site.index: (other.worth(move), self._plies.get(move.site.identity, 0))
                    for move in other.keeping(node)
                }
                self.choices[site] = max(ranks, key=ranks.__getitem__, default=self.choices[site])

    def _plies_to_the_end(self) -> dict[Site, int]:
        below = {site: self.followed(site) for site in self.nodes}
        plies: dict[Site, int] = {}
        for site in _bottom_up(below):
            counts = [0 if _is_end(u) else plies.get(u.site.identity, -1) for u in below[site]]
            if counts and min(counts) >= 0:
                plies[site] = max(counts) + (site.player != "chance")
        return plies


def _listed_nodes(root: Node) -> dict[Site, Node]:
    nodes, order = {root.site: root}, [root]
    for node in order:
        for child in node.children:
            if child.children and nodes.setdefault(child.site.identity, child) is child:
                order.append(child)
    return nodes


def _bottom_up(below: dict[Site, list[Node]]) -> Iterator[Site]:
    """Each node after all the listed ones that its moves lead to. One above a cycle never comes."""
    above: dict[Site, list[Site]] = defaultdict(list)
    missing: Counter[Site] = Counter()
    for site, moves in below.items():
        for home in (move.site.identity for move in moves if move.site.identity in below):
            above[home].append(site)
            missing[site] += 1
    ready = [site for site in below if not missing[site]]
    for site in ready:
        yield site
        for parent in above[site]:
            missing[parent] -= 1
            if not missing[parent]:
                ready.append(parent)


def _has_cycle(nodes: dict[Site, Node]) -> bool:
    below = {site: list(node.children) for site, node in nodes.items()}
    return len(list(_bottom_up(below))) < len(nodes)


def _not_ruled_out(side: Side, node: Node) -> list[Node]:
    """The moves that might be the best one."""
    return [move for move in node.children if side.worth(move)[1] >= side.secured(node)]


def _promised(side: Side, node: Node, moves: Sequence[Node]) -> list[Ticks]:
    """What each of some moves secures at a node. The outcomes of chance count only together."""
    if node.player == "chance":
        return [side.ends(*children_interval("chance", node.children))[0]] * len(moves)
    return [side.worth(move)[0] for move in moves]


def _is_end(node: Node) -> bool:
    return node.player == "leaf" and node.site.bound_ticks == 0 and node.low == node.high
