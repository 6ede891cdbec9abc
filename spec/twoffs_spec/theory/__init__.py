"""The theory, proved for any depth, branching and scale. docs/theory/statements.md describes it.

Each module is one `Theory`, which has its name in capitals. Importing it checks its proofs, and
`import *` brings in all that it and the theories below it declare and prove.
"""

import importlib
import pkgutil
import sys

from twoffs_spec.logic import Fact, Theory

_LAST = ("frontier", "two_fidelity", "adaptive", "pac")
"""The others are imported by these."""


def shipped() -> list[Theory]:
    """Every shipped theory, each after those that it extends."""
    for name in (*_LAST, *(module.name for module in pkgutil.iter_modules(__path__))):
        importlib.import_module(f"{__name__}.{name}")
    return list(filter(is_shipped, Theory.all))


def is_shipped(theory: Theory) -> bool:
    """Whether it is one of this package's."""
    module = sys.modules.get(f"{__name__}.{theory.name}")
    return getattr(module, theory.name.upper(), None) is theory


def facts_of(*theories: Theory) -> list[Fact]:
    """The facts of these theories and of all that they extend, in order."""
    lineage = dict.fromkeys(below for theory in theories for below in theory.lineage)
    return [fact for theory in lineage for fact in theory.facts]
