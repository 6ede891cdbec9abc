"""The paper as executable definitions and lemmas.

Chen and Chen, "Two-Fidelity Best-Action Identification for Stochastic Minimax Tree",
arXiv:2606.01708. This package knows nothing of the solver: it reads a run through `protocols`, and
works out for itself whatever it checks. The names here are what a lemma of your own needs.
"""

from twoffs_spec.auditor import Finding, Violation
from twoffs_spec.case import Case
from twoffs_spec.claims import prove
from twoffs_spec.hypotheses import (
    Hypothesis,
    exact_identification,
    hypothesis,
    on_event,
    paper_algorithm,
    paper_model,
    ran_to_the_end,
    regularity,
    single_samples,
    true_values,
    unique_best,
)
from twoffs_spec.lemmas import LEMMAS
from twoffs_spec.node import Node, NotApplicable
from twoffs_spec.proof import Proof
from twoffs_spec.protocols import SIDES
from twoffs_spec.run import Call, Run
from twoffs_spec.statement import Check, Lemma, among, at_most, equal, lemma, less

__all__ = [
    "LEMMAS",
    "SIDES",
    "Call",
    "Case",
    "Check",
    "Finding",
    "Hypothesis",
    "Lemma",
    "Node",
    "NotApplicable",
    "Proof",
    "Run",
    "Violation",
    "among",
    "at_most",
    "equal",
    "exact_identification",
    "hypothesis",
    "lemma",
    "less",
    "on_event",
    "paper_algorithm",
    "paper_model",
    "prove",
    "ran_to_the_end",
    "regularity",
    "single_samples",
    "true_values",
    "unique_best",
]
