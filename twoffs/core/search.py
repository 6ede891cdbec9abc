"""The search, as a state machine with no I/O.

A `Search` says which `Query` it wants, and `tell` takes the answers and returns the next `Search`.
Nothing is ever changed in place (updates.py), so every earlier state stays valid.

After each step these rules apply, in order:

1. If some node's evidence leaves it no possible value, the status is `contradiction`.
2. If the best action's gap bound is at most ε, the status is `certified`.
3. If the time limit has passed, the status is `budget`.
4. If the method has nothing more to ask, the status is `stalled`.
5. If the method's query would take the cost above the limit, the status is `budget`.
6. Otherwise the search is `running`, and wants that query.

A graph is solved (cycles/) now and then, and before rule 2, 4 or 5 stops its search. That is a
round with an empty query, as is a step that only lists. `tell` goes straight on from such a round,
unless the rules ask it to pause there.

Only rule 2 certifies, and it reads nothing but intervals. A method's nodes never enter the tree,
and its confidence masses are added up. So it can waste queries, but not make a certificate wrong.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Literal, TypeAlias

from attrs import evolve, field, frozen

from twoffs.core.decisions import action_intervals as action_intervals, choice, is_decided
from twoffs.core.estimates import recommend
from twoffs.core.evidence import Evidence
from twoffs.core.exact import Number, Ticks, float_above, float_below, from_ticks, plain
from twoffs.core.following import BadStep, affordable, charged, follow, query_of
from twoffs.core.frozen import quick_to_build
from twoffs.core.graph import Graph, Pause
from twoffs.core.queries import Query, checked_answers, describe_conflict
from twoffs.core.rules import Rules, root_share
from twoffs.core.stalls import reason_for_stall
from twoffs.core.step import Method, OutOfTime, Position, Step
from twoffs.core.ties import endless_sampling, refuse_endless_ties
from twoffs.core.tree import Node, listed, make_node
from twoffs.core.updates import answered
from twoffs.errors import RefusalError, SettingsError, TwoffsError

Status: TypeAlias = Literal[
    "running", "certified", "calibrated", "budget", "interrupted", "stalled", "contradiction"
]

_TOO_DEAR = "the next query would pass the cost limit"


@quick_to_build
@frozen(eq=False)
class Search:
    """One state of a search.

    status: "running" while it wants a query, and otherwise why it stopped.
    position: the explored tree and the counts.
    method: what chooses the queries.
    step: the method's next step along the engine's own nodes, while the search is running.
    query: what that step asks of the oracles.
    answers: the answers that led to this state from the one before.
    reason: why it stopped with no certificate, if it has.
    """

    status: Status
    position: Position
    method: Method
    step: Step | None = field(default=None, repr=False)
    query: Query | None = None
    answers: tuple[Number, ...] = field(default=(), repr=False)
    reason: str | None = None
    _contradiction: str | None = field(default=None, repr=False)  # The first release's `reason`.

    @property
    def root(self) -> Node:
        """The explored tree. Its children are the actions."""
        return self.position.root

    @property
    def cost(self) -> int | float:
        """Fast queries, plus slow samples at their price."""
        return plain(self.position.cost)

    @property
    def action(self) -> str:
        """The best action so far. It is certified only if the status says so.

        A search that a limit or an interrupt has stopped goes by its estimates. That takes a pass
        over the explored tree, so a running one names the action of least gap bound. To see what
        it would recommend, read `interrupted().action`.
        """
        return self.root.children[self._choice[0]].name

    @property
    def gap_bound(self) -> float:
        """The least ε at which the intervals certify `action`. A contradiction certifies none."""
        if self.status == "contradiction":
            return math.inf
        return float_above(from_ticks(self._choice[1]))

    @property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """Each action's interval, rounded outward."""
        return {
            action.name: (float_below(action.worth[0]), float_above(action.worth[1]))
            for action in self.root.children
        }

    @property
    def contradiction(self) -> str | None:
        """The node and the evidence, if the status is "contradiction"."""
        return self._contradiction or (self.reason if self.status == "contradiction" else None)

    @cached_property
    def _choice(self) -> tuple[int, Ticks]:
        position = self.position
        if self.status in ("budget", "interrupted"):
            return recommend(position)
        return choice(position.root, position.store.distances, position.rules.epsilon)

    def tell(self, answers: Iterable[object]) -> "Search":
        """The state that follows from the answers to `query`."""
        query = self.query
        if query is None:
            raise SettingsError(f"the search has stopped ({self.status}) and wants no answers")
        values = checked_answers(query.kind, query.sites, answers, self.position.rules.model)
        return _past_free_steps(_advanced(self, values))

    def interrupted(self) -> "Search":
        """This state, stopped from outside if it was still running."""
        if self.status != "running":
            return self
        reason = "the search was interrupted"
        return evolve(self, status="interrupted", step=None, query=None, reason=reason)


def begin(rules: Rules, method: Method) -> Search:
    """The first state of a search."""
    model = rules.model
    if model.noisy_leaves and rules.ties_are_endless:
        raise SettingsError.endless_tie("the problem has uncertain leaves")
    with _blaming(method, "in its refusal"):
        if (reason := method.refusal(rules)) is not None:
            raise RefusalError.of(method.name, reason)
    return _past_free_steps(_next_state(*first_position(rules), method, ()))


def first_position(rules: Rules) -> tuple[Position, Node | None]:
    """The position with only the root listed, and the root if that leaves it no value."""
    model = rules.model
    if model.has_keys:
        graph = Graph.of(rules)
        root = graph.root()
    else:
        graph = None
        root = listed(make_node(model.root, rules.share, Evidence(*model.value_range)), rules)
    refuse_endless_ties(root, rules)
    position = Position(rules, root, listed_nodes=1, graph=graph)
    position = evolve(position, claimed=charged(position, [root]))
    return position, root if root.low > root.high else None


def wanting(step: Step, position: Position, method: Method) -> Search:
    """The state that takes a step whatever the rules above say, as a guided search must."""
    step, fresh = follow(step, position)
    shown = position.shown(charged(position, fresh), len(fresh))
    return Search("running", shown, method, step, query_of(step))


def pausing(
    position: Position, method: Method, pause: Pause, answers: tuple[Number, ...] = ()
) -> Search | None:
    """The state whose next round works out what a graph's nodes imply, if that is due."""
    if not position.store.wants_solving(is_stopping=pause != "interim"):
        return None
    step = Step((position.root,), memory=position.memory)
    return Search("running", position.shown(pause=pause), method, step, query_of(step), answers)


def with_allocation_of(method: Method, rules: Rules) -> Rules:
    """The rules under the method's own allocation, if it has one."""
    if method.allocation is None:
        return rules
    with _blaming(method, "in its allocation"):
        allocation = method.allocation(rules.model, rules.delta)
        return evolve(rules, share=root_share(allocation, rules.model, rules.delta))


def _advanced(search: Search, values: tuple[Number, ...]) -> Search:
    assert search.step is not None
    position, conflict = answered(search.position, search.step, values)
    return _next_state(position, conflict, search.method, values)


def _past_free_steps(search: Search) -> Search:
    answers = search.answers
    while search.query and not search.query.sites and not search.position.rules.pauses:
        search = evolve(_advanced(search, ()), answers=answers)
    return search


def _next_state(
    position: Position, conflict: Node | None, method: Method, answers: tuple[Number, ...]
) -> Search:
    rules, store = position.rules, position.store

    def stopped(status: Status, reason: str | None) -> Search:
        return Search(status, position.shown(), method, None, None, answers, reason)

    def solving(pause: Pause) -> Search | None:
        return pausing(position, method, pause, answers)

    if conflict is not None:
        return stopped("contradiction", describe_conflict(conflict, rules.model))
    if is_decided(position.root, store.distances, rules.epsilon):
        return solving("last") or stopped("certified", None)
    try:
        if rules.is_late:
            raise OutOfTime
        if position.is_spent:
            return solving("limit") or stopped("budget", _TOO_DEAR)
        if (pause := solving("interim")) is not None:
            return pause
        wanted, fresh = _wanted(position, method)
    except OutOfTime:
        return stopped("budget", "the time limit has passed")
    if wanted is None:
        return solving("last") or stopped("stalled", reason_for_stall(position.root, rules.model))
    if tie := _endless_tie(wanted, position):
        return solving("last") or stopped("stalled", tie)
    step, is_cut = affordable(wanted, position)
    if step is None:
        return solving("limit") or stopped("budget", _TOO_DEAR)
    # What the method listed after a cut would give states other homes than an unbroken run does.
    is_spent = is_cut and store.shares_nodes
    shown = position.shown(charged(position, fresh), len(fresh), None, is_spent)
    return Search("running", shown, method, step, query_of(step), answers)


def _wanted(position: Position, method: Method) -> tuple[Step | None, Sequence[Node]]:
    """The method's step along the engine's own nodes, and the nodes that it lists."""
    try:
        chosen = method.choose(position) or position.listings_to_keep()
        return (None, ()) if chosen is None else follow(chosen, position)
    except Exception:
        with _blaming(method, f"in round {position.rounds + 1}"):
            raise


def _endless_tie(step: Step, position: Position) -> str | None:
    for part in (step, *step.also) if step.samples else ():
        node, drawn = part.route[-1], position.slow_queries
        if reason := endless_sampling(node, part.samples, drawn, position.rules):
            return reason
    return None


@contextmanager
def _blaming(method: Method, when: str) -> Iterator[None]:
    """Turn whatever goes wrong in a method into an error that names it."""
    try:
        yield
    except TwoffsError:
        raise
    except BadStep as fault:
        raise SettingsError(f"the method {method.name} chose a step that {fault}") from None
    except Exception as error:
        cause = f"{type(error).__name__} {when}: {error}"
        raise SettingsError(f"the method {method.name} raised {cause}") from error
