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

Only rule 2 certifies, and it reads nothing but intervals. So a method can waste queries, but it
cannot make a certificate wrong.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypeAlias

from attrs import evolve, field, frozen

from twoffs.core.evidence import Evidence, fast_interval, with_fast, with_samples
from twoffs.core.exact import (
    LARGEST,
    Number,
    as_list,
    as_number,
    float_above,
    float_below,
    from_ticks,
    plain,
    to_ticks,
)
from twoffs.core.intervals import WHOLE_LINE, Interval, mirrored, recommend
from twoffs.core.model import Model, Site
from twoffs.core.rules import Rules
from twoffs.core.step import Method, Position, Step
from twoffs.core.tree import Node, children_interval, make_node, with_child
from twoffs.errors import OracleError, ProblemError, SettingsError, TwoffsError, place

Status: TypeAlias = Literal[
    "running", "certified", "budget", "interrupted", "stalled", "contradiction"
]


@frozen(eq=False)
class Query:
    """What a search wants next: one answer for each of `states`, in order.

    kind: "fast" for the fast values of some siblings, or "slow" for samples of one node.
    sites: the node that each answer is about.
    first_sample: how many samples that node has had before, for a slow query.
    """

    kind: Literal["fast", "slow"]
    sites: tuple[Site, ...] = field(repr=False)
    first_sample: int = 0

    @property
    def states(self) -> tuple[Any, ...]:
        """The problem's own value for the node that each answer is about."""
        return tuple([site.state for site in self.sites])

    @property
    def paths(self) -> tuple[tuple[str, ...], ...]:
        """The moves that lead to the node that each answer is about."""
        return tuple(site.names for site in self.sites)


@frozen(eq=False)
class Search:
    """One state of a search.

    status: "running" while it wants a query, and otherwise why it stopped.
    position: the explored tree and the counts.
    method: what chooses the queries.
    step: the method's next step, with its chain of calls, while the search is running.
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
            evidence = _describe(conflict, position.rules.model)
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
    if (reason := method.refusal(rules)) is not None:
        raise SettingsError(f"the method {method.name} cannot solve this problem: {reason}")
    blank = Position(rules, make_node(model.root, rules.share, Evidence(*model.value_range)))
    return _next_state(Position(rules, blank.listed(blank.root)), method, ())


def action_intervals(root: Node) -> list[Interval]:
    """The actions' intervals in ticks, mirrored if need be so that higher is better."""
    intervals = [(action.low, action.high) for action in root.children]
    return intervals if root.site.player == "max" else list(map(mirrored, intervals))


def decide(root: Node) -> tuple[int, Number]:
    """The index of the best action so far, and its gap bound in ticks."""
    return recommend(action_intervals(root))


def checked_answers(
    kind: str, sites: Sequence[Site], answers: Iterable[object], model: Model
) -> tuple[Number, ...]:
    """An oracle's answers as plain numbers, or the error that names the first unusable one."""
    if (given := as_list(answers)) is None:
        raise OracleError(f"the answers must come as a sequence, not as {answers!r}")
    if len(given) != len(sites):
        raise OracleError(f"the query wants {len(sites)} {kind} answers, not {len(given)}")
    allowed = model.sample_range if kind == "slow" else None
    values = []
    for site, answer in zip(sites, given, strict=True):
        value = as_number(answer)
        if value is not None and (allowed is None or allowed[0] <= to_ticks(value) <= allowed[1]):
            values.append(value)
            continue
        wanted = f"a finite number within ±{LARGEST}"
        if value is not None and allowed is not None:
            wanted = f"in the declared sample_range {_show(allowed)}"
        raise OracleError(
            f"the {kind} oracle answered {answer!r} at {place(site.names)}, which is not {wanted}"
        )
    return tuple(values)


def _next_state(position: Position, method: Method, answers: tuple[Number, ...]) -> Search:
    if decide(position.root)[1] <= position.rules.epsilon:
        return Search("certified", position, method, answers=answers)
    try:
        wanted = method.choose(position)
    except TwoffsError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__} in round {position.rounds + 1}: {error}"
        raise SettingsError(f"the method {method.name} raised {cause}") from error
    if wanted is None:
        return Search("stalled", position, method, answers=answers)
    if (fault := _fault_in(wanted, position.root)) is not None:
        raise SettingsError(f"the method {method.name} chose a step that {fault}")
    step = _affordable(wanted, position)
    if step is None:
        return Search("budget", position, method, answers=answers)
    return Search("running", position, method, step, _query(step), answers)


def _affordable(step: Step, position: Position) -> Step | None:
    """The step, with its samples raised to a batch and then cut to the cost limit."""
    rules = position.rules
    left = rules.max_cost - position.cost
    if not step.samples:
        return step if len(step.children) <= left else None
    samples = max(step.samples, rules.batch)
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


def _fault_in(step: Step, root: Node) -> str | None:
    """Why a step cannot be taken, if it cannot. This keeps any method's certificate sound."""
    if not isinstance(step, Step) or not isinstance(step.samples, int):
        return f"is not a Step with a whole number of samples, but {step!r}"
    options: Sequence[Node] = (root,)
    for node in step.route:
        index = node.site.index if isinstance(node, Node) else len(options)
        known = options[index] if index < len(options) else None
        if known is None or not (node is known or _is_same_but_listed(node, known)):
            return "does not follow the explored tree from its root"
        options = node.children
    if not step.route or bool(step.children) == bool(step.samples) or step.samples < 0:
        return "asks for both oracles, or for neither"
    target = step.route[-1]
    if step.samples and (target.site.slow_bias is None or target.share.log_delta == -math.inf):
        return f"samples {place(target.site.names)}, which has no sampler or no confidence mass"
    unasked = {child.site.index for child in options if child.evidence.fast is None}
    if len(unasked.intersection(step.children)) < len(step.children):
        return (
            f"asks below {place(target.site.names)} for a fast value that is known or is not there"
        )
    return None


def _is_same_but_listed(node: Node, known: Node) -> bool:
    return (
        node.site is known.site
        and node.evidence is known.evidence
        and (node.children is known.children or not known.children)
    )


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
    known = position.known_nodes + sum(n.evidence.fast is None and not n.samples for n in asked)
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
    ), conflict


def _describe(node: Node, model: Model) -> str:
    fast = node.evidence.fast
    sources = {
        "the declared value_range gives": model.value_range,
        "its fast value gives": WHOLE_LINE if fast is None else fast_interval(node.site, fast),
        f"its {node.samples} slow samples give": node.evidence.samples.interval,
        "its children give": children_interval(node.player, node.children),
    }
    said = [f"{who} {_show(what)}" for who, what in sources.items() if what != WHOLE_LINE]
    return (
        f"the evidence at {place(node.site.names)} leaves no possible value: {'; '.join(said)}. "
        "A declared bound, range or sigma is too small, or the samples were unlucky "
        "(with probability at most delta)"
    )


def _show(interval: Interval) -> str:
    low, high = (float(from_ticks(end)) for end in interval)
    return f"[{low!r}, {high!r}]" if low <= high else f"at least {low!r} but at most {high!r}"
