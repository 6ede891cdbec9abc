"""How a step and its answers turn one position into the next."""

from collections.abc import Sequence

from twoffs.core.cycles.solving import solved
from twoffs.core.evidence import with_fast, with_samples
from twoffs.core.exact import Number
from twoffs.core.graph import Graph
from twoffs.core.rules import Rules
from twoffs.core.step import Position, Step
from twoffs.core.store import Found, Update
from twoffs.core.tree import Node
from twoffs.errors import ProblemError


def answered(
    position: Position, step: Step, values: Sequence[Number]
) -> tuple[Position, Node | None]:
    """The position after a step, and the node left with no value, if any.

    A contradiction is paid for, but leaves the root as it last made sense.
    """
    rules, model = position.rules, position.rules.model
    update: Update
    if position.pause is None:
        update, parts = position.store.update(position.root), [step, *step.also]
    else:
        assert position.graph is not None
        update, parts = solved(position.graph, rules, position.pause), []
    fast = slow = 0
    known = position.known_nodes
    for part in parts:
        route = part.route if part is step else update.refreshed(part.route)
        answers = values[fast + slow : fast + slow + (part.samples or len(part.children))]
        found = _found(route[-1], part, answers, rules)
        unsampled = [u.evidence for u, _ in found if not u.evidence.samples.count]
        known += len([own for own in unsampled if own.fast is None or not model.has_fast])
        fast, slow = fast + len(part.children), slow + part.samples
        price = len(part.children) + part.samples * model.slow_cost
        update.take(route, found, price, is_local=part.samples > 0)
    if model.size is not None and known >= model.size:
        size = model.size - model.has_keys
        raise ProblemError(f"the tree has more nodes than its declared size, {size}")
    top = step.route[0] if step.route[0].site is model.root else position.root
    store, root, conflict = update.finish(position.root, fast + slow * model.slow_cost, top.note)
    if conflict is None and root.low > root.high:
        conflict = root
    return Position(
        rules,
        position.root if conflict else root,
        position.rounds + bool(values),
        position.fast_queries + fast,
        position.slow_queries + slow,
        known,
        step.memory,
        position.claimed,
        position.listed_nodes,
        store if isinstance(store, Graph) else None,
        None,
        position.is_spent,
    ), conflict


def _found(target: Node, part: Step, values: Sequence[Number], rules: Rules) -> Found:
    if part.samples:
        site, log_delta = target.site, target.share.log_delta
        values = values if site.sign > 0 else [-value for value in values]
        return [(target, with_samples(target.evidence, site, log_delta, values, rules))]
    asked = [target.children[index] for index in part.children]
    return [
        (u, with_fast(u.evidence, u.site, u.site.sign * x))
        for u, x in zip(asked, values, strict=True)
    ]
