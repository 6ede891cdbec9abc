"""A statement of a theory as a lemma, which the audit and `falsify` evaluate on real runs."""

from collections.abc import Iterator
from functools import cache, lru_cache

from twoffs_spec import hypotheses
from twoffs_spec.lemmas.adaptive import adaptive_method
from twoffs_spec.logic import Fact, LogicError, Term, Theory
from twoffs_spec.logic.evaluation import Values, World
from twoffs_spec.logic.kernel import DEFINITIONS
from twoffs_spec.logic.terms import symbols_of, term
from twoffs_spec.node import Node, NotApplicable
from twoffs_spec.run import Run
from twoffs_spec.statement import Check, Lemma
from twoffs_spec.theory import is_shipped
from twoffs_spec.ties.history import follow, history_of
from twoffs_spec.ties.world import TreeWorld

_RELATIONS = {"<=": "≤", ">=": "≥", "<": "<", ">": ">", "=": "="}
_HELD = Check(True, True, "=", True, "", None)


@hypotheses.hypothesis("the first round asks for the actions' fast values")
def _starts_well(run: Run) -> str | None:
    return (
        None if history_of(run).starts_well else "the first round was not the actions' fast values"
    )


_NEEDED = {
    "race": [hypotheses.single_samples],
    "two_fidelity": [hypotheses.paper_algorithm],
    "adaptive": [adaptive_method],
}
"""What a run must be, for each theory to describe it."""


@cache
def as_lemma(fact: Fact) -> Lemma:
    """The lemma that a statement of a theory is true of a run on the paper's tree."""
    theory = next((one for one in Theory.all if any(fact is x for x in one.facts)), None)
    if theory is None:
        raise LogicError(f"{fact!r} is not a fact of any theory")
    needed = [x for one in filter(is_shipped, theory.lineage) for x in _NEEDED.get(one.name, ())]

    def conclusion(run: Run) -> Iterator[Check]:
        world = world_of(run)
        for symbol in symbols_of(*fact.given, fact.then):
            if symbol is not term and symbol not in DEFINITIONS and world.meaning(symbol) is None:
                raise NotApplicable(f"{symbol.name} has no meaning on a run of the paper's model")
        for failure in world.instances(fact):
            yield _HELD if failure is None else _failed(world, fact.then, failure)

    assumed = (hypotheses.paper_model, hypotheses.true_values, _starts_well, *needed)
    return Lemma(fact.name, "yours", fact.text, assumed, "end", conclusion, follow)


@lru_cache(maxsize=1)
def world_of(run: Run) -> TreeWorld:
    """The run as a model, once it has ended."""
    return TreeWorld(run)


def _failed(world: World, claim: Term, values: Values) -> Check:
    """The part of a claim that is false, with both its sides."""
    while claim.head in ("and", "=>", "ite"):
        first, *rest = claim.arguments
        if claim.head == "and":
            claim = next(part for part in claim.arguments if not world.value(part, values))
        else:
            claim = rest[0] if world.value(first, values) else rest[1]
    where = [f"{x} = {value}" for x, value in values.items() if x.sort.name != "Outcome"]
    text = f"{claim}, with {', '.join(where)}" if where else str(claim)
    if claim.head not in _RELATIONS:
        return Check(False, False, "=", True, text, None)
    left, right = (world.value(side, values) for side in claim.arguments)
    left, right = (str(side) if isinstance(side, Node) else side for side in (left, right))
    return Check(False, left, _RELATIONS[str(claim.head)], right, text, None)
