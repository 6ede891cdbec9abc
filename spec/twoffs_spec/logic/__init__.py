"""The rules of proof, for theorems of any size. docs/guide/proofs.md shows how to use them."""

from twoffs_spec.logic.facts import Fact, smaller
from twoffs_spec.logic.kernel import Theory
from twoffs_spec.logic.terms import (
    FALSE,
    TRUE,
    And,
    Bool,
    If,
    Implies,
    Int,
    LogicError,
    Not,
    Or,
    Real,
    Term,
    at,
)

__all__ = [
    "FALSE",
    "TRUE",
    "And",
    "Bool",
    "Fact",
    "If",
    "Implies",
    "Int",
    "LogicError",
    "Not",
    "Or",
    "Real",
    "Term",
    "Theory",
    "at",
    "smaller",
]
