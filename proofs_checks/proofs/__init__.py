"""The theory, proved by Z3 for any depth, branching and scale.

docs/theory/statements.md says how to read it.

`logic` has the rules. `tree` and `algorithm` define the paper's model, and `graph` the wider one.
"""

import importlib
from collections.abc import Iterator

from proofs_checks.proofs.logic import Fact, Theorem

TREE_MODULES = (
    *("sums", "tree", "algorithm", "validity", "collapse", "localization", "budgets"),
    *("direct_bound", "cost_bound"),
)
GRAPH_MODULES = ("sums", "graph", "pac")


def facts_of(modules: tuple[str, ...]) -> dict[Fact, str]:
    """The facts that these modules state, in order, each with its `module.name`."""
    facts: dict[Fact, str] = {}
    for module in modules:
        for name, value in vars(importlib.import_module(f"{__name__}.{module}")).items():
            if isinstance(value, Fact):
                facts.setdefault(value, f"{module}.{name}")
    return facts


FACTS = facts_of(TREE_MODULES + GRAPH_MODULES)
THEOREMS = [fact for fact in FACTS if isinstance(fact, Theorem)]


def cited(fact: Fact) -> Iterator[Fact]:
    """The facts that a proof cites, its own induction hypothesis aside."""
    return (use.fact for use in getattr(fact, "by", ()) if use.fact is not None)


def grounds(*facts: Fact) -> set[Fact]:
    """These facts, and all that they rest on."""
    found, pending = set(), list(facts)
    while pending:
        if (fact := pending.pop()) not in found:
            found.add(fact)
            pending += cited(fact)
    return found
