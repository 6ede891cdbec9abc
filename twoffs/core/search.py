"""The search, as a state machine with no I/O.

A `Search` says which `Query` it wants, and `tell` takes the answers and returns the next `Search`.
Nothing is ever changed in place: an answer copies the one path from the root to the node that it
is about, and shares the rest, so every earlier state stays valid.

After each answer these rules apply, in order:

1. If some node's evidence leaves it no possible value, the status is `contradiction`.
2. If some action's gap bound is at most ε, the status is `certified`.
3. If the method has nothing more to ask, the status is `stalled`.
4. If the method's query would take the cost above the limit, the status is `budget`.
5. Otherwise the search is `running`, and wants that query.

Only rule 2 certifies, and it reads nothing but intervals. A method's nodes never enter the tree,
and its confidence masses are added up. So it can waste queries, but not make a certificate wrong.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Literal, TypeAlias

from attrs import evolve, field, frozen

from twoffs.core.allocation import ALL_OF_DELTA, Claimed, part_of
from twoffs.core.evidence import Evidence, with_fast, with_samples
from twoffs.core.exact import (
    Number,
    float_above,
    float_below,
    from_ticks,
    plain,
)
from twoffs.core.intervals import Interval, mirrored, recommend
from twoffs.core.queries import Query, checked_answers, describe_conflict
from twoffs.core.rules import MOST_IN_A_BATCH, Rules, root_share
from twoffs.core.step import BadStep, Method, Position, Step, follow
from twoffs.core.tree import Node, make_node, with_child
from twoffs.errors import ProblemError, RefusalError, SettingsError, TwoffsError, place

Status: TypeAlias = Literal[
    "running", "certified", "budget", "interrupted", "stalled", "contradiction"
]


@frozen(eq=False)
class Search:
    """One state of a search.

    status: "running" while it wants a query, and otherwise why it stopped.
    position: the explored tree and the counts.
    method: what chooses the queries.
    step: the method's next step along the engine's own nodes, while the search is running.
    query: what that step asks of the oracles.
    answers: the answers that led to this state from the one before.
    contradiction: the node and the evidence, if that is the status.
    """

    status: Status
    position: Position
    method: Method
    step: Step | None = field(default=None, repr=False)
    query: Query | None = None
    answers: tuple[Number, ...] = field(default=(), repr=False)
    contradiction: str | None = None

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
            action.name: (float_below(action.interval[0]), float_above(action.interval[1]))
            for action in self.root.children
        }

    def tell(self, answers: Iterable[object]) -> "Search":
        """The state that follows from the answers to `query`."""
        query, step = self.query, self.step
        if query is None or step is None:
            raise SettingsError(f"the search has stopped ({self.status}) and wants no answers")
        values = checked_answers(query.kind, query.sites, answers, self.position.rules.model)
        position, conflict = _answered(self.position, step, values)
        if conflict is not None:
            evidence = describe_conflict(conflict, position.rules.model)
            return Search("contradiction", position, self.method, None, None, values, evidence)
        return _next_state(position, self.method, values)

    def interrupted(self) -> "Search":
        """This state, stopped from outside if it was still running."""
        if self.status != "running":
            return self
        return evolve(self, status="interrupted", step=None, query=None)


def begin(rules: Rules, method: Method) -> Search:
    """The first state of a search."""
    model = rules.model
    if model.noisy_leaves and rules.ties_are_endless:
        raise SettingsError.endless_tie("the problem has uncertain leaves")
    with _blaming(method, "in its refusal"):
        if (reason := method.refusal(rules)) is not None:
            raise RefusalError.of(method.name, reason)
    blank = Position(rules, make_node(model.root, rules.share, Evidence(*model.value_range)))
    root = blank.listed(blank.root)
    return _next_state(_charged(Position(rules, root), [root]), method, ())


def with_allocation_of(method: Method, rules: Rules) -> Rules:
    """The rules under the method's own allocation, if it has one."""
    if method.allocation is None:
        return rules
    with _blaming(method, "in its allocation"):
        allocation = method.allocation(rules.model, rules.delta)
        return evolve(rules, share=root_share(allocation, rules.model, rules.delta))


def action_intervals(root: Node) -> list[Interval]:
    """The actions' intervals in ticks, mirrored if need be so that higher is better."""
    intervals = [(action.low, action.high) for action in root.children]
    return intervals if root.site.player == "max" else list(map(mirrored, intervals))


def decide(root: Node) -> tuple[int, Number]:
    """The index of the best action so far, and its gap bound in ticks."""
    return recommend(action_intervals(root))


def _next_state(position: Position, method: Method, answers: tuple[Number, ...]) -> Search:
    if decide(position.root)[1] <= position.rules.epsilon:
        return Search("certified", position, method, answers=answers)
    try:
        chosen = method.choose(position)
        if chosen is None:
            return Search("stalled", position, method, answers=answers)
        wanted, fresh = follow(chosen, position)
    except Exception:
        with _blaming(method, f"in round {position.rounds + 1}"):
            raise
    step = _affordable(wanted, position)
    if step is None:
        return Search("budget", position, method, answers=answers)
    return Search("running", _charged(position, fresh), method, step, _query(step), answers)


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
    """The position with the masses below newly listed nodes counted, if they are only claimed."""
    rules, claimed = position.rules, position.claimed
    if not fresh or type(rules.share) is not Claimed:
        return position
    for node in fresh:
        sampled = (child for child in node.children if child.site.slow_bias is not None)
        claimed += sum([part_of(rules.delta, child.share.log_delta) for child in sampled])
        if claimed > ALL_OF_DELTA:
            raise SettingsError(
                f"the allocation's masses sum to more than delta = {rules.delta} "
                f"once the children of {place(node.site.names)} have theirs"
            )
    return evolve(position, claimed=claimed)


def _affordable(step: Step, position: Position) -> Step | None:
    """The step, with its samples raised to a batch and then cut to the cost limit."""
    rules = position.rules
    left = rules.max_cost - position.cost
    if not step.samples:
        return step if len(step.children) <= left else None
    samples = min(max(step.samples, rules.batch), MOST_IN_A_BATCH)
    if samples * rules.model.slow_cost > left:
        samples = int(left // rules.model.slow_cost)
    if samples == step.samples:
        return step
    return evolve(step, samples=samples) if samples else None


def _query(step: Step) -> Query:
    target = step.route[-1]
    if step.samples:
        return Query("slow", (target.site,) * step.samples, target.samples)
    return Query("fast", tuple([target.children[index].site for index in step.children]))


def _answered(
    position: Position, step: Step, values: Sequence[Number]
) -> tuple[Position, Node | None]:
    """The position after a step, and the node left with no value, if any.

    A contradiction is paid for, but leaves the tree as it last made sense.
    """
    rules, target = position.rules, step.route[-1]
    evidence, children = target.evidence, list(target.children)
    conflict = None
    if step.samples:
        asked = [target]
        price, below = step.samples * rules.model.slow_cost, 0
        evidence = with_samples(evidence, target.site, target.share.log_delta, values, rules)
    else:
        asked = [children[index] for index in step.children]
        price = below = len(asked)
        for old, value in zip(asked, values, strict=True):
            found = with_fast(old.evidence, old.site, value)
            new = make_node(old.site, old.share, found, old.children, old.spent, old.note)
            children[old.site.index] = new
            if new.low > new.high:
                conflict = conflict or new
    node = make_node(
        target.site, target.share, evidence, tuple(children), target.spent + below, target.note
    )
    for parent in reversed(step.route[:-1]):
        if node.low > node.high:
            conflict = conflict or node
        node = with_child(parent, node, price)
    new_nodes = [n for n in asked if n.evidence.fast is None and not n.evidence.samples.count]
    known = position.known_nodes + len(new_nodes)
    if rules.model.size is not None and known >= rules.model.size:
        raise ProblemError(f"the tree has more nodes than its declared size, {rules.model.size}")
    return Position(
        rules,
        position.root if conflict else node,
        position.rounds + 1,
        position.fast_queries + len(step.children),
        position.slow_queries + step.samples,
        known,
        step.memory,
        position.claimed,
    ), conflict
