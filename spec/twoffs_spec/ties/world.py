"""A run on the paper's tree as a `World`: which values of a statement's variables are worth trying.

Every time is tried. At each, so are the nodes that its round or the one before touched, with their
children, and at the first and the last time all the explored nodes.
"""

import inspect
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from twoffs_spec.logic.evaluation import Meaning, Values, World
from twoffs_spec.logic.facts import Fact
from twoffs_spec.logic.kernel import DEFINITIONS, Theory
from twoffs_spec.logic.terms import Bool, Int, Real, Symbol, Term, parts, symbols_of
from twoffs_spec.node import Node
from twoffs_spec.run import Run
from twoffs_spec.theory import is_shipped
from twoffs_spec.ties.history import history_of
from twoffs_spec.ties.meanings import Meanings

FEW_NODES = 16
"""In a larger tree, a statement's second node is tried only near its first."""

_ROLES = {"t": "t", "t0": "t", "j": "k", "k": "k", "d": "d", "i": "i", "n": "n"}
"""The shipped variables are times, scales, heights, places and counts."""


class TreeWorld(World):
    """A run that has ended, and that `history.follow` has seen."""

    def __init__(self, run: Run) -> None:
        meanings, self._history = Meanings(run), history_of(run)
        super().__init__(meanings.all(), {})
        self._root, self._nodes, self._end = run.root, list(run.root.subtree()), meanings.end
        self._seen, self._near = meanings.seen, cache(self._nodes_near)
        changes = ((v, t) for t, nodes in enumerate(self._history.changed) for v in nodes[1:])
        scales = range(max(0, *(meanings.own_scale(v, t) for v, t in changes)) + 3)
        gaps = {Fraction(v.effective_gap) / part for v in run.root.children[:3] for part in (1, 2)}
        self._reals = sorted({*map(Fraction, (0, 1, 2)), *map(run.scales.precision, (0, 2)), *gaps})
        self._wholes: dict[str, Sequence[int]] = {
            **{"t": range(self._end + 1), "k": scales, "d": range((run.root.height or 0) + 1)},
            "i": range(max(len(v.children) for v in self._nodes)),
            "n": range(max(4, *(v.evidence.count + 2 for v in self._nodes))),
        }
        self._roles: dict[Term, str] = {}

    def meaning(self, symbol: Symbol) -> Meaning | None:
        return super().meaning(symbol) if _is_of_trees(symbol) else None

    def instances(self, fact: Fact, then: Term | None = None) -> Any:
        self._find_roles(*fact.given, fact.then)
        return super().instances(fact, then)

    def order(self, variables: list[Term]) -> list[Term]:
        return sorted(
            variables, key=lambda x: (str(x) != "t", self._role(x) != "t", x.sort.name != "Node")
        )

    def values(self, variable: Term, chosen: Values | None) -> Sequence[Any]:
        role, known = self._role(variable), (chosen or {}).items()
        t = next((value for x, value in known if self._role(x) == "t"), None)
        v = next((value for _, value in known if isinstance(value, Node)), None)
        if role == "t" and t is not None:
            return sorted({0, t // 2, max(t - 1, 0), t, min(t + 1, self._end), self._end})
        if role == "n" and v is not None:
            count = self._seen(v, self._end if t is None else t).samples
            return sorted({0, 1, 2, count // 2, count, count + 1, count + 2})
        if role in self._wholes:
            return self._wholes[role]
        if variable.sort.name == "Node":
            if v is not None and len(self._nodes) > FEW_NODES:
                family = [self._root, v.parent or v, *(v.parent or v).children, *v.children]
                return list(dict.fromkeys(family))
            return self._nodes if t in (None, 0, self._end) or v else self._near(t)
        if variable.sort.name == "Outcome":
            return ["this run"]
        return {Bool: (False, True), Real: self._reals}.get(variable.sort, ())

    def _nodes_near(self, t: int) -> list[Node]:
        changed, calls = self._history.changed, self._history.calls
        touched = [*changed[t], *changed[t + 1], *calls[t + 1]]
        return list(dict.fromkeys([u for v in touched for u in (v, *v.children)]))

    def _role(self, variable: Term) -> str:
        if variable.sort is not Int:
            return ""
        return self._roles.get(variable) or _ROLES.get(str(variable), "n")

    def _find_roles(self, *terms: Term) -> None:
        """A whole variable of the user's own is of the kind that it is first passed as."""
        bodies = [DEFINITIONS[x].then for x in symbols_of(*terms) if x in DEFINITIONS]
        for part in parts(*terms, *bodies):
            meaning = self.meaning(part.head) if isinstance(part.head, Symbol) else None
            names = inspect.signature(meaning).parameters if meaning else ()
            for name, argument in zip(
                reversed(list(names)), reversed(part.arguments), strict=False
            ):
                for x in _in_sum(argument) if name in _ROLES else ():
                    if x.sort is Int and str(x) not in _ROLES:
                        self._roles.setdefault(x, _ROLES[name])


def _in_sum(term: Term) -> list[Term]:
    if term.head in ("+", "-"):
        return [x for argument in term.arguments for x in _in_sum(argument)]
    return [term]


@cache
def _is_of_trees(symbol: Symbol) -> bool:
    """Whether it is the shipped symbol of its name, and not a user's or the wider model's."""
    return any(
        is_shipped(theory) and (theory.name == "sums" or "tree" in [x.name for x in theory.lineage])
        for theory in Theory.all
        if theory.owner(symbol) is theory
    )
