"""The seam between the engine and a method: what a method sees, and what it answers."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Literal, TypeAlias

from attrs import field, frozen

from twoffs.core.exact import Number
from twoffs.core.rules import Rules
from twoffs.core.tree import Node, listed
from twoffs.errors import SettingsError, place

Outcome: TypeAlias = Literal["sampled", "expanded", "descended", "blocked"]


@frozen(eq=False)
class Position:
    """What has been learnt so far.

    rules: the problem's declarations and the settings.
    root: the explored tree.
    rounds: how many queries have been answered, counting a batch as one.
    fast_queries, slow_queries: how many answers each oracle has given.
    known_nodes: how many nodes have had an answer.
    memory: the frozen value that the method left in its last step.
    """

    rules: Rules = field(repr=False)
    root: Node
    rounds: int = 0
    fast_queries: int = 0
    slow_queries: int = 0
    known_nodes: int = 0
    memory: Any = None

    @property
    def cost(self) -> Number:
        """The cost so far (C_t), exactly."""
        return self.fast_queries + self.slow_queries * self.rules.model.slow_cost

    def listed(self, node: Node) -> Node:
        """`node` with its children listed, which is free."""
        found = listed(node, self.rules)
        if found is not node and self.rules.ties_are_endless:
            for child in found.children:
                if child.site.is_noisy_leaf:
                    raise SettingsError.endless_tie(
                        f"{place(child.site.names)} is an uncertain leaf"
                    )
        return found


@frozen(eq=False, weakref_slot=False)
class Call:
    """One invocation of the paper's Resolve(v, s, k, B). Certificates are the same on both sides.

    node: v, as the call found it.
    scale: k.
    cap: B, the most that the call may spend.
    cost: what it spends.
    outcome: whether it samples v, expands v, passes on a child's work, or is blocked.
    """

    node: Node
    scale: int
    cap: Number
    cost: Number
    outcome: Outcome


@frozen(eq=False)
class Step:
    """A method's choice of the next query: fast values or slow samples, never both.

    route: the nodes from the root to the target, each a child of the one before.
    children: the indices of the target's children whose fast values are wanted.
    samples: how many slow samples of the target are wanted.
    calls: the chain of Resolve calls that led here, for the methods that make them.
    memory: a frozen value that the method will find in the next position.
    """

    route: tuple[Node, ...] = field(converter=tuple[Node, ...])
    children: tuple[int, ...] = field(default=(), converter=tuple[int, ...])
    samples: int = 0
    calls: tuple[Call, ...] = ()
    memory: Any = None


def fault_in(step: Step, root: Node) -> str | None:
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


def _accept_all(rules: Rules) -> None:
    return None


@frozen
class Method:
    """A way to choose queries. The engine does the rest, so any method's certificate is sound.

    name: what results and tables call it.
    choose: gives the next step, or None if the method has nothing more to ask.
    radius: its confidence radius, unless the caller picks one.
    allocation: given a model and δ, its allocation, unless the caller picks one.
    refusal: given the rules, the reason why it cannot run under them, or None.
    """

    name: str
    choose: Callable[[Position], Step | None] = field(repr=False)
    radius: str = "union"
    allocation: Callable[..., Any] | None = field(default=None, repr=False)
    refusal: Callable[[Rules], str | None] = field(default=_accept_all, repr=False)
