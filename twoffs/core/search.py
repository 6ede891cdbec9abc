"""The search, as a state machine with no I/O.

A `Search` says which `Query` it wants, and `tell` takes the answers and returns the next `Search`.
Nothing is ever changed in place (updates.py), so every earlier state stays valid.

After each step these rules apply, in order:

1. If some node's evidence leaves it no possible value, the status is `contradiction`.
2. If some action's gap bound is at most ε, the status is `certified`.
3. If the time limit has passed, the status is `budget`.
4. If the method has nothing more to ask and no backup is of use, the status is `stalled`.
5. If the method's query would take the cost above the limit, the status is `budget`.
6. Otherwise the search is `running`, and wants that query.

A step may only list nodes or back them up. Its query is empty, and `tell` goes straight on to the
next step, unless the rules ask it to pause there.

Only rule 2 certifies, and it reads nothing but intervals. A method's nodes never enter the tree,
and its confidence masses are added up. So it can waste queries, but not make a certificate wrong.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, TypeAlias

from attrs import evolve, field, frozen

from twoffs.core.allocation import ALL_OF_DELTA, Claimed, part_of
from twoffs.core.evidence import Evidence
from twoffs.core.exact import (
    Number,
    Ticks,
    float_above,
    float_below,
    from_ticks,
    plain,
)
from twoffs.core.frozen import quick_to_build
from twoffs.core.graph import Graph
from twoffs.core.intervals import TickInterval, mirrored, recommend
from twoffs.core.model import Site
from twoffs.core.queries import Query, checked_answers, describe_conflict
from twoffs.core.rules import MOST_IN_A_BATCH, Rules, root_share
from twoffs.core.stalls import catching_up, reason_for_stall
from twoffs.core.step import (
    BadStep,
    Method,
    OutOfTime,
    Position,
    Step,
    asked_sites,
    follow,
)
from twoffs.core.ties import endless_sampling, refuse_endless_ties
from twoffs.core.tree import Node, listed, make_node
from twoffs.core.updates import answered
from twoffs.errors import RefusalError, SettingsError, TwoffsError, place

Status: TypeAlias = Literal[
    "running", "certified", "calibrated", "budget", "interrupted", "stalled", "contradiction"
]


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
        """The best action so far. It is certified only if the status says so."""
        return self.root.children[decide(self.root)[0]].name

    @property
    def gap_bound(self) -> float:
        """The least ε at which the intervals certify `action`. A contradiction certifies none."""
        if self.status == "contradiction":
            return math.inf
        return float_above(from_ticks(decide(self.root)[1]))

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
    root = make_node(model.root, rules.share, Evidence(*model.value_range))
    if model.has_keys:
        graph = Graph.of(rules)
        actions = tuple(map(graph.node, model.children(root.site)))
        root = make_node(root.site, root.share, root.evidence, actions)
    else:
        graph, root = None, listed(root, rules)
    refuse_endless_ties(root, rules)
    position = _charged(Position(rules, root, graph=graph), [root])
    return position, root if root.low > root.high else None


def wanting(step: Step, position: Position, method: Method) -> Search:
    """The state that takes a step whatever the rules above say, as a guided search must."""
    step, fresh = follow(step, position)
    return Search("running", _charged(position, fresh), method, step, _query(step))


def with_allocation_of(method: Method, rules: Rules) -> Rules:
    """The rules under the method's own allocation, if it has one."""
    if method.allocation is None:
        return rules
    with _blaming(method, "in its allocation"):
        allocation = method.allocation(rules.model, rules.delta)
        return evolve(rules, share=root_share(allocation, rules.model, rules.delta))


def action_intervals(root: Node) -> list[TickInterval]:
    """The actions' intervals, mirrored if need be so that higher is better."""
    intervals = [(action.worth_low, action.worth_high) for action in root.children]
    return intervals if root.site.player == "max" else list(map(mirrored, intervals))


def decide(root: Node) -> tuple[int, Ticks]:
    """The index of the best action so far, and its gap bound."""
    return recommend(action_intervals(root))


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
    def stopped(status: Status, reason: str | None) -> Search:
        return Search(status, position, method, None, None, answers, reason)

    rules = position.rules
    if conflict is not None:
        return stopped("contradiction", describe_conflict(conflict, rules.model))
    if (gap := decide(position.root)[1]) <= rules.epsilon:
        return stopped("certified", None)
    try:
        if rules.is_late:
            raise OutOfTime
        if position.lull and position.graph and not position.graph.is_stale:
            position = evolve(position, lull=None)  # Late backups may have misled the method.
        chosen = None if position.lull else method.choose(position) or position.listings_to_keep()
        wanted, fresh = (None, ()) if chosen is None else follow(chosen, position)
    except OutOfTime:
        return stopped("budget", "the time limit has passed")
    except Exception:
        with _blaming(method, f"in round {position.rounds + 1}"):
            raise
    if wanted is None or (tie := _endless_tie(wanted, position)):
        if (waiting := catching_up(position, gap)) is None:
            return stopped("stalled", reason_for_stall(position) if wanted is None else tie)
        pause = Step((position.root,), memory=position.memory)
        return Search("running", waiting, method, pause, _query(pause), answers)
    if (step := _affordable(wanted, position)) is None:
        return stopped("budget", "the next query would pass the cost limit")
    return Search("running", _charged(position, fresh), method, step, _query(step), answers)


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


def _charged(position: Position, fresh: Sequence[Node]) -> Position:
    """The position with newly listed nodes counted, and their masses if they are only claimed."""
    if not fresh:
        return position
    rules, claimed, graph = position.rules, position.claimed, position.graph
    counted: set[Site] = set()
    for node in fresh if type(rules.share) is Claimed else ():
        for child in node.children:
            home = child.site.identity
            is_known = home in counted or (graph and node.site.parent and home in graph)
            if child.site.slow_bias_ticks is not None and not is_known:
                counted.add(home)
                claimed += part_of(rules.delta, child.share.log_delta)
        if claimed > ALL_OF_DELTA:
            raise SettingsError(
                f"the allocation's masses sum to more than delta = {rules.delta} "
                f"once the children of {place(node.site.names)} have theirs"
            )
    return evolve(position, claimed=claimed, listed_nodes=position.listed_nodes + len(fresh))


def _affordable(step: Step, position: Position) -> Step | None:
    """The step, with its samples raised to a batch, and then cut to the cost limit."""
    rules = position.rules
    if rules.max_cost == math.inf and not (step.samples or step.also):
        return step
    left, parts = rules.max_cost - position.cost, []
    for part in (step, *step.also):
        if part.samples:
            samples = min(max(part.samples, rules.batch), MOST_IN_A_BATCH)
            if samples * rules.model.slow_cost > left:
                samples = int(left // rules.model.slow_cost)
            if not samples:
                break
            part = part if samples == part.samples else evolve(part, samples=samples)
        if (left := left - len(part.children) - part.samples * rules.model.slow_cost) < 0:
            break
        parts.append(part)
    if step.also and parts:
        return evolve(parts[0], also=tuple(parts[1:]))
    return parts[0] if parts else None


def _query(step: Step) -> Query:
    if not step.also:
        return _query_of_part(step)
    parts = [query for query in map(_query_of_part, (step, *step.also)) if query.sites]
    if len(parts) < 2:
        return parts[0] if parts else Query("fast", ())
    sites = tuple([site for part in parts for site in part.sites])
    return Query(parts[0].kind, sites, parts[0].first_sample, tuple(parts))


def _query_of_part(part: Step) -> Query:
    if part.samples:
        return Query("slow", tuple(asked_sites(part)) * part.samples, part.route[-1].samples)
    return Query("fast", tuple(asked_sites(part)))
